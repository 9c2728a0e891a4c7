//! The resistance by direct means: two paths of the factor, or else conjugate gradients on the core.

use std::time::Duration;

use super::reduced::Reduced;
use crate::algorithms::{Algorithm, Answer, Guarantee, Interval, Tolerance, Work};
use crate::control::Deadline;
use crate::index::{Energy, Index, PathScratch, Verdict};
use crate::store::Buffer;

/// An interval this narrow, relative to its value, is called exact.
const EXACT: f64 = 1e-10;
/// A path that reads fewer entries than this runs even after the deadline.
const BRIEF_PATH: f32 = 50_000.0;
/// Nanoseconds that no machine beats: for an entry of a path, and for an entry of the core in the
/// shortest solve. Neither can be interrupted, so neither starts without that much time.
const PATH_NANOS: f32 = 0.2;
const SOLVE_NANOS: u64 = 3;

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
    let has_time =
        |cost: f32| cost < BRIEF_PATH || deadline.allows(Duration::from_nanos((PATH_NANOS * cost) as u64));
    let shortest_solve = Duration::from_nanos(SOLVE_NANOS * index.core.csr.targets.len() as u64);
    let (interval, edges) = match &index.factor {
        _ if pair.currents.is_empty() => (pair.total(0.0, 0.0), 0),
        Some(factor) if has_time(factor.path_cost(pair.currents)) => {
            let path = factor.energy(pair.currents, scratch);
            (pair.total(path.energy - path.error, path.energy + path.error), path.entries_read)
        }
        None if deadline.allows(shortest_solve) => iterate(index, pair, tolerance, aim, deadline),
        _ => (pair.total(0.0, f64::INFINITY), 0),
    };
    // A tree bound is loose, so after an iteration the truth is near the lower end.
    let is_iterated = index.factor.is_none() && edges > 0;
    let estimate = if is_iterated { interval.lower } else { interval.middle() };
    let work = Work { edges: pair.edges + edges, ..Work::default() };
    let is_certain = !is_iterated || aim == Aim::Exact;
    let guarantee = if is_certain && is_exact(interval) { Guarantee::Exact } else { Guarantee::Bounded };
    Answer { guarantee, ..Answer::new(Algorithm::Exact, estimate, interval, tolerance, work) }
}

fn is_exact(interval: Interval) -> bool {
    Tolerance::relative(EXACT).accepts(interval)
}

fn iterate(
    index: &Index,
    pair: &Reduced,
    tolerance: Tolerance,
    aim: Aim,
    deadline: &Deadline,
) -> (Interval, u64) {
    let mut currents = Buffer::zeroed(index.core.nodes());
    for &(node, current) in pair.currents {
        currents[node as usize] = [current];
    }
    let interval = |&Energy { known: [known], least: [least], left: [left], .. }: &Energy<1>| {
        pair.total(known + least, known + left)
    };
    let risk = if let Aim::Tolerance { risk } = aim { Some(risk) } else { None };
    let (solver, energy) = index.iterate(&currents, risk, |energy| {
        let interval = interval(energy);
        Verdict::of(tolerance.accepts(interval) && (risk.is_some() || is_exact(interval)), deadline.passed())
    });
    (interval(&energy), (solver.iterations * index.core.csr.targets.len()) as u64)
}
