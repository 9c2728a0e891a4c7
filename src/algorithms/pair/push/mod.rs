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
mod settle;

use gauge::Gauge;
use limits::Limits;
use relax::Relaxation;
use schedule::Schedule;
use settle::Patch;

use super::reduced::Reduced;
use crate::algorithms::{Algorithm, Answer, Tolerance, Work};
use crate::control::Deadline;
use crate::index::Index;

/// What each round divides the threshold by. A small step overshoots less, but takes more surveys.
const FALL: f64 = 2.25;
/// There is a look only after a round that gained less than this many times the error allowed.
const LOOK_BELOW: f64 = 8.0;
/// Within a round, looks are at least this share of the error allowed apart.
const LEAST_GAIN: f64 = 0.3;

#[derive(Default)]
pub(super) struct Scratch {
    relaxation: Relaxation,
    patch: Patch,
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
    let Scratch { relaxation, patch, gauge } = scratch;
    let core = &index.core;
    gauge.start(index, pair.currents, risk);
    let mut schedule = Schedule::new(tolerance, FALL);
    let mut limits = Limits::new(most_edges, deadline);
    let mut is_last = limits.are_reached(0, 0);
    // A late batch has thousands of pairs left, and the sketch can measure each without a write to scratch.
    let is_only_measured = is_last && index.sketch.is_some();
    relaxation.start(core, if is_only_measured { &[] } else { pair.currents });
    let mut is_near = true;
    let (estimate, interval) = loop {
        let known = relaxation.known();
        let total = pair.energy + known;
        if is_last || is_near {
            let (error, stray) = (relaxation.rounding(index.rounding), relaxation.stray(core));
            let with =
                |lower, upper| pair.total_with_stray(known - error + lower, known + error + upper, stray);
            if let Some(left) = gauge.look(index, relaxation, with(0.0, 0.0), tolerance, is_last) {
                let interval = with(left.lower, left.upper);
                if is_last || tolerance.accepts(interval) {
                    break (total + left.estimate, interval);
                }
            }
        }
        let pauses = is_near && known > 0.0;
        let gain = if pauses { gauge.next_gain.max(LEAST_GAIN * tolerance.at(total)) } else { f64::INFINITY };
        if let Some(round) = schedule.advance(index, (relaxation, patch), total, gain, &mut limits) {
            let excess = round.gain / tolerance.at(pair.energy + relaxation.known());
            // After a round that gained much, the remainder is not yet small, and a look would be wasted.
            is_near = excess <= LOOK_BELOW;
            let is_hopeless = limits.is_hopeless(relaxation.edges, excess);
            is_last = round.is_idle || is_hopeless || limits.are_reached(relaxation.edges, relaxation.volume);
        }
    };
    let work = Work { edges: pair.edges + relaxation.edges, ..Work::default() };
    Answer::new(Algorithm::Push, estimate, interval, tolerance, work)
}
