//! One pair's resistance from the index.

mod auto;
mod exact;
mod push;
mod reduced;

use std::cell::Cell;

use reduced::Reduced;

use super::{Algorithm, Answer, Interval, Options, Tolerance};
use crate::control::Deadline;
use crate::graph::Graph;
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

/// An estimate for a few microseconds' work, with an interval so safe that it can be kept for every
/// node of a graph and used at any confidence.
pub(crate) fn glance(graph: &Graph, index: &Index, source: u32, target: u32) -> (f64, Interval) {
    /// The edges that it may scan: this many, and this many for each of the source's own.
    const MOST_EDGES: [u64; 2] = [1_000, 16];
    const RISK: f64 = 1e-15;
    reduce(index, source, target, |pair, solvers| {
        if index.sketch.is_none() {
            let alone = pair
                .currents
                .iter()
                .map(|&(node, current)| current * current / index.core.degrees[node as usize]);
            return (
                pair.energy + alone.clone().sum::<f64>(),
                pair.total(alone.fold(0.0, f64::max), f64::INFINITY),
            );
        }
        let answer = push::run(
            index,
            pair,
            Tolerance::relative(0.15),
            RISK,
            MOST_EDGES[0] + MOST_EDGES[1] * graph.csr.entries(source).len() as u64,
            &Deadline::never(),
            &mut solvers.push,
        );
        (answer.resistance, answer.interval)
    })
}

fn reduce<T>(index: &Index, source: u32, target: u32, method: impl FnOnce(&Reduced, &mut Solvers) -> T) -> T {
    let mut scratch = SCRATCH.take().unwrap_or_default();
    let (frontier, solvers) = &mut *scratch;
    let result = method(&Reduced::new(index, source, target, frontier), solvers);
    SCRATCH.set(Some(scratch));
    result
}
