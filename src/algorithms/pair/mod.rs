//! One pair's resistance from the index.

mod auto;
mod exact;
mod glance;
mod push;
mod reduced;

use std::cell::Cell;

pub(super) use auto::ENTRIES_AN_EDGE;
pub(super) use glance::{glance, least_energy_to};
pub(super) use push::alone::{Alone, Pushed};
use reduced::Reduced;

use super::{Algorithm, Answer, Options};
use crate::control::Deadline;
use crate::index::{Frontier, Index, PathScratch};

#[derive(Default)]
struct Solvers {
    path: PathScratch,
    push: push::Scratch,
}

thread_local! {
    /// Taken out while in use, so that a panic drops it instead of leaving it half reset.
    static SCRATCH: Cell<Option<Box<(Frontier, Solvers)>>> = const { Cell::new(None) };
}

/// `exact` or `push` if the options name it, and otherwise `auto`.
pub(crate) fn solve(
    index: &Index,
    source: u32,
    target: u32,
    options: &Options,
    deadline: &Deadline,
) -> Answer {
    reduce(index, source, target, |pair, solvers| match options.algorithm {
        Algorithm::Exact => {
            exact::run(index, pair, options.tolerance, exact::Aim::Exact, deadline, &mut solvers.path)
        }
        Algorithm::Push => {
            push::run(index, pair, options.tolerance, options.risk(), u64::MAX, deadline, &mut solvers.push)
        }
        _ => auto::run(index, pair, options, deadline, solvers),
    })
}

/// A push that gives up if `most_edges` are not enough.
pub(super) fn push_within(
    index: &Index,
    [source, target]: [u32; 2],
    options: &Options,
    most_edges: u64,
    deadline: &Deadline,
) -> Answer {
    reduce(index, source, target, |pair, solvers| {
        push::run(index, pair, options.tolerance, options.risk(), most_edges, deadline, &mut solvers.push)
    })
}

/// What an answer cost, in edges.
pub(super) fn cost(index: &Index, answer: &Answer) -> f64 {
    let is_by_factor = answer.algorithm == Algorithm::Exact && index.factor.is_some();
    answer.work.edges as f64 / if is_by_factor { f64::from(ENTRIES_AN_EDGE) } else { 1.0 }
}

pub(super) fn push_alone(index: &Index, task: &Alone, deadline: &Deadline) -> Pushed {
    with_scratch(|_, solvers| push::alone::run(index, task, deadline, &mut solvers.push))
}

fn reduce<T>(index: &Index, source: u32, target: u32, method: impl FnOnce(&Reduced, &mut Solvers) -> T) -> T {
    with_scratch(|frontier, solvers| method(&Reduced::new(index, source, target, frontier), solvers))
}

fn with_scratch<T>(work: impl FnOnce(&mut Frontier, &mut Solvers) -> T) -> T {
    let mut scratch = SCRATCH.take().unwrap_or_default();
    let (frontier, solvers) = &mut *scratch;
    let result = work(frontier, solvers);
    SCRATCH.set(Some(scratch));
    result
}
