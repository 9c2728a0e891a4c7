//! One pair's resistance from the index.

mod auto;
mod coarse;
mod dipole;
mod exact;
mod push;
mod reduced;
mod surroundings;

pub(super) use auto::ENTRIES_AN_EDGE;
pub(super) use coarse::{coarse_bounds, least_energy_to};
pub(super) use dipole::Dipole;
pub(super) use push::settle::Goal;
pub(super) use push::single_source::{Pushed, SingleSource};
use reduced::Reduced;
pub(super) use surroundings::{Descent, Surroundings};

use super::{Algorithm, Answer, Context, Options};
use crate::index::{Frontier, Index, PathScratch};
use crate::store::{Workspace, Workspaces};

/// A workspace is kept while it is within this much for each core node, which is what a push takes that
/// touches them all, and this much besides. A query that needs more has cost more than making those anew.
const KEPT_BYTES_A_NODE: usize = 48;
const KEPT_BYTES: usize = 16 << 20;

/// All that a pair writes to.
#[derive(Default)]
pub(crate) struct PairScratch {
    frontier: Frontier,
    solvers: Solvers,
}

#[derive(Default)]
struct Solvers {
    path: PathScratch,
    push: push::Scratch,
}

impl PairScratch {
    pub(crate) fn pool(index: &Index) -> Workspaces<Self> {
        Workspaces::new(KEPT_BYTES + KEPT_BYTES_A_NODE * index.core.nodes())
    }
}

impl Workspace for PairScratch {
    fn bytes(&self) -> usize {
        self.frontier.bytes() + self.solvers.path.bytes() + self.solvers.push.bytes()
    }
}

/// `exact` or `push` if the options name it, and otherwise `auto`.
pub(crate) fn solve(context: Context, source: u32, target: u32, options: &Options) -> Answer {
    use Algorithm::{Auto, Exact, Mc, Mc2, Push, St, Tp, Tpc, Ust};
    let Context { index, deadline, .. } = context;
    reduce(context, source, target, |pair, solvers| match options.algorithm {
        Exact => exact::run(index, pair, options.tolerance, exact::Aim::Exact, deadline, &mut solvers.path),
        Push => {
            push::run(index, pair, options.tolerance, options.risk(), u64::MAX, deadline, &mut solvers.push)
        }
        // A pair that is part of a larger query never walks.
        Auto | Tp | Tpc | Mc | Mc2 | St | Ust => auto::run(index, pair, options, deadline, solvers),
    })
}

/// A push that gives up if `most_edges` are not enough.
pub(super) fn push_within(
    context: Context,
    [source, target]: [u32; 2],
    options: &Options,
    most_edges: u64,
) -> Answer {
    let Context { index, deadline, .. } = context;
    reduce(context, source, target, |pair, solvers| {
        push::run(index, pair, options.tolerance, options.risk(), most_edges, deadline, &mut solvers.push)
    })
}

/// The edges that a push may scan in place of a whole solve. `None` if that has no chance to pay.
pub(crate) fn local_allowance(index: &Index, options: &Options) -> Option<u64> {
    /// A solve of fewer edges is over in about the time that a push would take.
    const BRIEF_SOLVE: u64 = 100_000;
    let is_worth_trying = options.algorithm != Algorithm::Exact && index.solve_cost() > BRIEF_SOLVE;
    (is_worth_trying && index.sketch.is_some()).then(|| index.solve_cost())
}

/// Whether `auto` would answer the pair exactly, without a push.
pub(super) fn is_exact_cheap(context: Context, [source, target]: [u32; 2]) -> bool {
    let index = context.index;
    index.is_direct()
        && reduce(context, source, target, |pair, _| auto::allowance(index, pair) <= auto::CHEAP_EDGES)
}

/// What an answer cost, in edges.
pub(super) fn cost(index: &Index, answer: &Answer) -> f64 {
    let is_by_factor = answer.algorithm == Algorithm::Exact && index.factor.is_some();
    answer.work.edges as f64 / if is_by_factor { f64::from(ENTRIES_AN_EDGE) } else { 1.0 }
}

pub(super) fn push_from_one(context: Context, task: &SingleSource) -> Pushed {
    let Context { index, workspaces, deadline, .. } = context;
    workspaces.with(|scratch| push::single_source::run(index, task, deadline, &mut scratch.solvers.push))
}

fn reduce<T>(
    context: Context,
    source: u32,
    target: u32,
    method: impl FnOnce(&Reduced, &mut Solvers) -> T,
) -> T {
    context.workspaces.with(|PairScratch { frontier, solvers }| {
        method(&Reduced::new(context.index, source, target, frontier), solvers)
    })
}
