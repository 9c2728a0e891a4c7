//! The resistance by direct means: two paths of the factor, or else conjugate gradients on the core.

use super::reduced::Reduced;
use crate::algorithms::{Algorithm, Answer, Guarantee, Interval, Tolerance, Work};
use crate::control::{Cost, Deadline};
use crate::index::{self, Index, Pace, PathScratch, has_time_to_solve};
use crate::store::Buffer;

/// A path that reads fewer entries than this runs even after the deadline.
const BRIEF_PATH: f32 = 50_000.0;
/// A solve that stalls with its ends more than this factor apart has got nowhere.
const NOWHERE: f64 = 2.0;

/// How far conjugate gradients go.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    Exact,
    /// Only as far as was asked, which the sketch may confirm at this risk.
    Tolerance {
        risk: f64,
    },
}

pub(super) fn run(
    index: &Index,
    pair: &Reduced,
    tolerance: Tolerance,
    aim: Aim,
    deadline: &Deadline,
    scratch: &mut PathScratch,
) -> Answer {
    let has_time = |cost: f32| cost < BRIEF_PATH || deadline.allows(Cost::PATH_ENTRY.times(cost as usize));
    let (interval, edges) = match &index.factor {
        _ if pair.currents.is_empty() => (pair.total(0.0, 0.0), 0),
        Some(factor) if has_time(factor.path_cost(pair.currents)) => {
            let path = factor.energy(pair.currents, scratch);
            (pair.total(path.energy - path.error, path.energy + path.error), path.entries_read)
        }
        None if has_time_to_solve(index, false, deadline) => {
            return iterate(index, pair, tolerance, aim, deadline);
        }
        _ => (pair.total(0.0, f64::INFINITY), 0),
    };
    answer(pair, interval.middle(), interval, tolerance, edges, true)
}

fn answer(
    pair: &Reduced,
    estimate: f64,
    interval: Interval,
    tolerance: Tolerance,
    edges: u64,
    is_certain: bool,
) -> Answer {
    let work = Work { edges: pair.edges + edges, ..Work::default() };
    let guarantee = if is_certain && is_exact(interval) { Guarantee::Exact } else { Guarantee::Bounded };
    Answer { guarantee, ..Answer::new(Algorithm::Exact, estimate, interval, tolerance, work) }
}

fn is_exact(interval: Interval) -> bool {
    Tolerance::EXACT.accepts(interval)
}

fn iterate(index: &Index, pair: &Reduced, tolerance: Tolerance, aim: Aim, deadline: &Deadline) -> Answer {
    let mut currents = Buffer::zeroed(index.core.nodes());
    for &(node, current) in pair.currents {
        currents[node as usize] = [current];
    }
    let risk = if let Aim::Tolerance { risk } = aim { Some(risk) } else { None };
    let is_enough = |known: f64, least: f64, most: f64| {
        let interval = pair.total(known + least, known + most);
        tolerance.accepts(interval) && (risk.is_some() || is_exact(interval))
    };
    let solved = index::iterate(index, &currents, risk, &is_enough, &mut Pace::new(deadline));
    let interval = pair.total(solved.energy.lower, solved.energy.upper);
    // The tree's bound is loose, so the truth is near the lower end. But iteration gets nowhere only if
    // the weights are very far apart, and then the strongest path, which the tree takes, is nearly all.
    let got_nowhere = solved.energy.has_stalled && NOWHERE * interval.lower < interval.upper;
    let estimate = if got_nowhere { interval.upper } else { interval.lower };
    answer(pair, estimate, interval, tolerance, solved.edges, aim == Aim::Exact)
}
