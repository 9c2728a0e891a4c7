//! The resistance from the pair's surroundings alone.
//!
//! For any potentials `x` and their residual `r = b − Lx`, `R = known + rᵀL⁺r`. Pushing a node raises
//! its potential until its residual is zero, which moves `r²/d` from the second term to the first.
//! Rounds push whatever gains most for each edge scanned, under a falling threshold, and the sketch
//! measures what is left. It decides only when to stop, never what to push, so it stays unbiased.

pub(super) mod alone;
mod gauge;
mod limits;
mod relax;
mod schedule;

use gauge::Gauge;
use limits::Limits;
use relax::Relaxation;
use schedule::Schedule;

use super::reduced::Reduced;
use crate::algorithms::{Algorithm, Answer, Tolerance, Work};
use crate::control::Deadline;
use crate::index::Index;

/// Gains this far below the known sum are rounding.
const NEGLIGIBLE: f64 = 1e-24;
/// There is a look only after a round that gained less than this many times the error allowed.
const LOOK_BELOW: f64 = 8.0;

#[derive(Default)]
pub(super) struct Scratch {
    relaxation: Relaxation,
    gauge: Gauge,
}

/// Stops when the tolerance is met, the deadline passes, or `most_edges` turn out not to be enough.
pub(super) fn run(
    index: &Index,
    pair: &Reduced,
    tolerance: Tolerance,
    risk: f64,
    most_edges: u64,
    deadline: &Deadline,
    scratch: &mut Scratch,
) -> Answer {
    let Scratch { relaxation, gauge } = scratch;
    let core = &index.core;
    gauge.start(index, pair.currents, risk);
    relaxation.start(core, pair.currents);
    let mut schedule = Schedule::new(tolerance);
    let mut limits = Limits::new(most_edges, deadline);
    let mut gain = 0.0;
    let mut is_last = limits.are_reached(0, 0);
    let (estimate, interval) = loop {
        let known = relaxation.known();
        let total = pair.energy + known;
        // After a round that gained much, the remainder is not yet small, and a look would waste risk.
        let is_worth_a_look = is_last || gain <= LOOK_BELOW * tolerance.at(total);
        if is_worth_a_look && let Some(left) = gauge.look(index, relaxation, is_last) {
            let (error, stray) = (relaxation.rounding(index.rounding), relaxation.stray(core));
            let interval =
                pair.total_with_stray(known - error + left.lower, known + error + left.upper, stray);
            if is_last || tolerance.accepts(interval) {
                break (total + left.estimate, interval);
            }
        }
        let best = schedule.round(core, relaxation, total, &mut limits);
        gain = relaxation.known() - known;
        let has_gains = best > NEGLIGIBLE * total;
        let is_hopeless = limits.is_hopeless(relaxation.edges, gain / tolerance.at(total + gain));
        is_last = !has_gains || is_hopeless || limits.are_reached(relaxation.edges, relaxation.volume);
    };
    let work = Work { edges: pair.edges + relaxation.edges, ..Work::default() };
    Answer::new(Algorithm::Push, estimate, interval, tolerance, work)
}
