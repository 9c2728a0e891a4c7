//! Cells from whole solves. With `G` the grounded inverse, `R(s, t) = G(s, s) + G(t, t) − 2 G(s, t)`.
//!
//! A solve for `s` whose error has energy norm `e` gives each `G(s, t)` to within `e √G(t, t)`.

use super::grid::{Grid, Open};
use crate::algorithms::diagonal::Diagonal;
use crate::algorithms::{Context, Interval};
use crate::index::has_time_to_solve;

/// A solve is this much tighter than the error allowed in `G(s, s)`, since a resistance may be far less.
const MARGIN: f64 = 32.0;

struct Row {
    /// `G(s, s)`.
    own: Interval,
    error: f64,
    /// `G(s, t)` for each open column, if `s` has a row.
    across: Vec<f64>,
    edges: u64,
}

/// Solves for each open row, and without a `diagonal` for each open column too. Returns the edges read.
pub(super) fn fill(context: Context, grid: &mut Grid, open: &Open, diagonal: Option<&Diagonal>) -> u64 {
    let Context { index, deadline, helpers, .. } = context;
    let mut has_row = vec![false; open.nodes.len()];
    open.rows.iter().for_each(|&row| has_row[open.rank(grid.sources[row])] = true);
    let is_enough = |own: f64, error: f64| MARGIN * (error * (own + error)).sqrt() <= grid.aim.at(own);
    let solve = |rank: usize| {
        let is_needed = has_row[rank] || diagonal.is_none();
        if !is_needed || !has_time_to_solve(index, true, deadline) {
            return None;
        }
        let solved = index.solve([(open.nodes[rank], 1.0)], None, is_enough, deadline);
        let at = |&column: &usize| solved.at(grid.targets[column]);
        let across = if has_row[rank] { open.columns.iter().map(at).collect() } else { Vec::new() };
        let own = Interval { lower: solved.energy.lower, upper: solved.energy.upper }.widened(index.rounding);
        Some(Box::new(Row { own, error: solved.energy.error.sqrt(), across, edges: solved.edges }))
    };
    let solved = helpers.map(open.nodes.len(), solve);
    let own_of = |&column: &usize| match diagonal {
        Some(diagonal) => Some(diagonal.entries[grid.targets[column] as usize].interval()),
        None => solved[open.rank(grid.targets[column])].as_ref().map(|solved| solved.own),
    };
    let targets: Vec<Option<Interval>> = open.columns.iter().map(own_of).collect();
    for &row in &open.rows {
        let Some(source) = &solved[open.rank(grid.sources[row])] else { continue };
        for ((&column, across), target) in open.columns.iter().zip(&source.across).zip(&targets) {
            let Some(target) = target.filter(|_| grid.is_open([row, column])) else { continue };
            let error = 2.0 * (source.error * target.upper.sqrt() + index.rounding * across.abs());
            let lower = source.own.lower + target.lower - 2.0 * across - error;
            let upper = source.own.upper + target.upper - 2.0 * across + error;
            let interval = Interval { lower, upper };
            grid.offer([row, column], interval.middle(), interval);
        }
    }
    solved.iter().flatten().map(|solved| solved.edges).sum()
}
