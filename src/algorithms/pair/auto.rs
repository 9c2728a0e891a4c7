//! The cheaper of `exact` and `push`, pair by pair.
//!
//! A push is usually over long before an exact solve would be, but no local method is fast on every
//! graph. So it may spend a part of what `exact` would cost, and then hands over. Costs are counted
//! in edges, not seconds, so that every replica makes the same choice.

use super::exact::{self, Aim};
use super::reduced::Reduced;
use super::{Solvers, push};
use crate::algorithms::{Answer, Options};
use crate::control::Deadline;
use crate::index::Index;

/// Factor entries are read in sequence, and edges are not.
pub(crate) const ENTRIES_AN_EDGE: f32 = 6.0;
/// An exact path that costs no more edges than this is not worth avoiding.
pub(super) const CHEAP_EDGES: u64 = 8_000;
/// Conjugate gradients take some tens of passes over the core, each faster than a push's.
const PASSES: u64 = 4;
const ITERATION_RISK: f64 = 0.05;

/// The edges that a push may scan before `exact` would have been cheaper.
pub(super) fn allowance(index: &Index, pair: &Reduced) -> u64 {
    match &index.factor {
        Some(factor) => (factor.path_cost(pair.currents) / ENTRIES_AN_EDGE) as u64,
        None => PASSES * index.core.csr.targets.len() as u64,
    }
}

pub(super) fn run(
    index: &Index,
    pair: &Reduced,
    options: &Options,
    deadline: &Deadline,
    scratch: &mut Solvers,
) -> Answer {
    let allowance = allowance(index, pair);
    let worth_pushing = index.sketch.is_some() && !pair.currents.is_empty() && allowance > CHEAP_EDGES;
    // Without a factor, both methods look at the sketch, so they share the risk.
    let risk = if index.factor.is_some() { 0.0 } else { ITERATION_RISK * options.risk() };
    let push = |scratch| {
        push::run(index, pair, options.tolerance, options.risk() - risk, allowance, deadline, scratch)
    };
    let pushed = worth_pushing.then(|| push(&mut scratch.push));
    if let Some(answer) = pushed.as_ref().filter(|answer| answer.converged) {
        return answer.clone();
    }
    let mut answer =
        exact::run(index, pair, options.tolerance, Aim::Tolerance { risk }, deadline, &mut scratch.path);
    if let Some(mut pushed) = pushed {
        answer.work.edges += pushed.work.edges - pair.edges;
        if !answer.converged && pushed.interval.width() < answer.interval.width() {
            pushed.work = answer.work;
            return pushed;
        }
    }
    answer
}
