//! What a column holds, going by the sample.

use std::collections::HashSet;

use super::case::{Case, share};

/// Two columns of one kind of id cover at least this much of their joint range.
const SHARED_RANGE: f64 = 0.5;
/// Or one of them finds this share of its values in the other.
const SHARED_VALUES: f64 = 0.3;
/// And neither has more than so many times as many values as the other.
const VARIETY_RATIO: usize = 4;

pub(super) struct Profile<'c> {
    pub(super) column: usize,
    pub(super) values: HashSet<&'c str>,
    /// The cells in their order, if all are whole numbers.
    pub(super) numbers: Option<Vec<i64>>,
    has_fractions: bool,
    cells: usize,
}

impl<'c> Profile<'c> {
    pub(super) fn new(case: &Case<'c>, column: usize) -> Self {
        let cells = case.cells(column);
        let numbers: Option<Vec<i64>> = cells.clone().map(|cell| cell.parse().ok()).collect();
        let has_fractions = numbers.is_none() && cells.clone().all(|cell| cell.parse::<f64>().is_ok());
        Self { column, values: cells.clone().collect(), numbers, has_fractions, cells: cells.count() }
    }

    pub(super) fn is_unique(&self) -> bool {
        self.values.len() == self.cells
    }

    pub(super) fn is_sorted(&self) -> bool {
        self.numbers.as_ref().is_some_and(|numbers| numbers.is_sorted())
    }

    /// Whether it goes up by one from row to row.
    pub(super) fn counts_rows(&self, case: &Case) -> bool {
        let step = case.statistics.sample.step() as i64;
        let counts =
            |numbers: &Vec<i64>| numbers.windows(2).all(|pair| pair[0].checked_add(step) == Some(pair[1]));
        self.cells >= 4 && self.numbers.as_ref().is_some_and(counts)
    }

    /// Whether it holds marks on a short scale, whole or half, from above 0 to at most `top`.
    pub(super) fn is_rating(&self, top: f64) -> bool {
        let is_mark = |mark: f64| mark > 0.0 && mark <= top && (2.0 * mark).fract() == 0.0;
        self.values.iter().all(|value| value.parse().is_ok_and(is_mark))
    }

    /// Whether it holds years, or days or hours in any spelling: `2019`, `20190301`, `1.3.2019`, `08:15`.
    pub(super) fn is_dated(&self) -> bool {
        let is_dated = |value: &&str| match value.parse::<u32>() {
            Ok(number) => matches!(number, 1900..=2100 | 19_000_101..=21_001_231),
            Err(_) => {
                let has_marks = value.contains(':') || value.matches(['/', '.', '-']).count() >= 2;
                has_marks && value.bytes().all(|byte| byte.is_ascii_digit() || b"/.-: ".contains(&byte))
            }
        };
        self.values.iter().all(is_dated)
    }

    fn range(&self) -> Option<[f64; 2]> {
        let numbers = self.numbers.as_ref()?;
        Some([*numbers.iter().min()? as f64, *numbers.iter().max()? as f64 + 1.0])
    }

    /// Whether the two could be the ends of edges between nodes of one kind.
    pub(super) fn is_like(&self, other: &Self, case: &Case) -> bool {
        let (fewer, more) =
            (self.values.len().min(other.values.len()), self.values.len().max(other.values.len()));
        if fewer < 3 || more > VARIETY_RATIO * fewer || self.has_fractions || other.has_fractions {
            return false;
        }
        match (self.range(), other.range()) {
            (Some([a, b]), Some([c, d])) => b.min(d) - a.max(c) >= SHARED_RANGE * (b.max(d) - a.min(c)),
            (None, None) => self.share_in(other, case).max(other.share_in(self, case)) >= SHARED_VALUES,
            _ => false,
        }
    }

    /// The graph knows all the values of an end, where the sample knows few.
    fn share_in(&self, other: &Self, case: &Case) -> f64 {
        let end = case.statistics.ends.iter().position(|&end| end == other.column);
        share(&self.values, |value| {
            other.values.contains(value) || end.is_some_and(|it| case.stands_at(it, value))
        })
    }
}
