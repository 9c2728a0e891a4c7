//! Which of the columns that read as times says when each row happened, going by all of its rows.
//!
//! A film's release date is the same in all of the film's rows, and a duration has no order.

use super::column::Column;
use super::name::Name;
use super::{DAY, NO_TIME};
use crate::graph::{Graph, Rows};
use crate::input::sniff::words::has_word;

/// So many rows that agree are no chance.
const TELLING_ROWS: usize = 20;
/// A column with fewer exceptions than one in so many rows follows the rule.
const EXCEPTIONS: usize = 100;

/// The lower, the likelier. The fields count in their order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    is_sparse: bool,
    is_fixed: bool,
    is_counter: bool,
    is_qualified: bool,
    has_only_days: bool,
    name: Name,
}

/// None if the column holds something else. With `is_needed`, a plain name is enough.
pub(super) fn rank(column: &Column, graph: &Graph, rows: &Rows, is_needed: bool) -> Option<Rank> {
    let known = || column.times.iter().copied().filter(|&time| time != NO_TIME);
    let [source, target] = [0, 1].map(|end| Course::along(end, column, graph, rows));
    let is_sparse = 2 * known().count() < column.times.len();
    let is_counter = column.is_counter();
    let is_plain = column.kind.is_plain();

    let least = if is_plain { TELLING_ROWS } else { 2 };
    let is_fixed = source.is_fixed(least) || target.is_fixed(least);
    // A basket or a paper has one date, which is that of its rows. An item or an account only has an age.
    let is_an_age = !is_plain
        || graph.sides.is_some() && (target.is_fixed(least) || has_word(&column.name, "created create year"));
    let is_duration =
        is_counter && column.kind != Name::Stamp && !source.rises() && !is_far_from_zero(known());
    let is_other = (is_fixed && is_an_age) || is_duration || (is_sparse && !is_plain);
    let rank = Rank {
        is_sparse,
        is_fixed,
        is_counter,
        is_qualified: !is_plain,
        has_only_days: known().all(|time| time % DAY == 0.0),
        name: column.kind,
    };
    (known().next().is_some() && (!is_other || (is_needed && is_plain))).then_some(rank)
}

/// Durations start near 0, and a clock that has run for a while does not.
fn is_far_from_zero(times: impl Iterator<Item = f64> + Clone) -> bool {
    /// Below this, a narrow range may well be one of minutes or of kilometres.
    const LEAST_READING: f64 = 1000.0;
    let (least, most) = (times.clone().fold(f64::MAX, f64::min), times.fold(f64::MIN, f64::max));
    least >= LEAST_READING && 2.0 * least > most
}

/// How the time changes from one row of a node to its next row with another node.
#[derive(Default)]
struct Course {
    same: usize,
    later: usize,
    earlier: usize,
}

impl Course {
    fn along(end: usize, column: &Column, graph: &Graph, rows: &Rows) -> Self {
        let mut last = vec![(NO_TIME, 0); graph.csr.nodes()];
        let mut course = Self::default();
        for ((ends, _), &time) in rows.iter().zip(&column.times).filter(|&(_, &time)| time != NO_TIME) {
            let (before, other) = std::mem::replace(&mut last[ends[end] as usize], (time, ends[1 - end]));
            if before != NO_TIME && (other != ends[1 - end] || time != before) {
                course.same += usize::from(time == before);
                course.later += usize::from(time > before);
                course.earlier += usize::from(time < before);
            }
        }
        course
    }

    fn is_fixed(&self, least_rows: usize) -> bool {
        self.same >= least_rows && EXCEPTIONS * (self.later + self.earlier) < self.same
    }

    fn rises(&self) -> bool {
        self.later >= TELLING_ROWS && EXCEPTIONS * self.earlier < self.later
    }
}
