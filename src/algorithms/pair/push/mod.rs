//! The resistance from the pair's surroundings alone, by Gauss–Southwell relaxation, which on graphs is
//! known as *push* (Andersen, Chung and Lang 2006).
//!
//! For any potentials `x` and their residual `r = b − Lx`, `R = known + rᵀL⁺r`. Pushing a node raises
//! its potential until its residual is zero, which moves `r²/d` from the second term to the first.
//! Rounds push whatever gains most for each edge scanned, under a falling threshold, and the sketch
//! measures what is left. It decides only when to stop, never what to push, so it stays unbiased.

mod limits;
mod local_solve;
mod relax;
mod residual;
mod schedule;
pub(super) mod settle;
pub(super) mod single_source;
mod touched;

use limits::Limits;
use local_solve::LocalSystem;
use relax::Relaxation;
use residual::ResidualEstimate;
use schedule::Schedule;

use super::reduced::Reduced;
use crate::algorithms::{Algorithm, Answer, Tolerance, Work};
use crate::control::Deadline;
use crate::index::Index;
use crate::store::Workspace;

/// What each round divides the threshold by. A small step overshoots less, but takes more surveys.
const FALL: f64 = 2.25;
/// There is a look only after a round that gained less than this many times the error allowed.
const LOOK_BELOW: f64 = 8.0;
/// Within a round, looks are at least this share of the error allowed apart.
const LEAST_GAIN: f64 = 0.3;
/// To give up late costs more than to give up early, so the error that is left counts this many times.
const DOUBT: f64 = 1.5;

#[derive(Default)]
pub(super) struct Scratch {
    pub(super) relaxation: Relaxation,
    local: LocalSystem,
    remainder: ResidualEstimate,
}

impl Workspace for Scratch {
    fn bytes(&self) -> usize {
        // The rest is a few kilobytes, whatever the graph.
        self.relaxation.bytes() + self.local.bytes()
    }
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
    let Scratch { relaxation, local, remainder } = scratch;
    let core = &index.core;
    let mut schedule = Schedule::new(tolerance, FALL);
    let mut limits = Limits::new(most_edges, deadline);
    let mut is_last = limits.are_reached(0, 0);
    // A late batch has thousands of pairs left, and the sketch can measure each without a write to scratch.
    let is_only_measured = is_last && index.sketch.is_some();
    relaxation.start(core, if is_only_measured { &[] } else { pair.currents });
    let alone = |&(node, current): &(u32, f64)| current * current / core.degrees[node as usize];
    let first_gain = pair.currents.iter().map(alone).fold(0.0, f64::max);
    let mut is_near = first_gain <= LOOK_BELOW * tolerance.at(pair.energy + first_gain);
    if let Some(sketch) = index.sketch.as_ref().filter(|_| !is_near) {
        // These rows arrive while the first round runs.
        pair.currents.iter().for_each(|&(node, _)| sketch.fetch_potentials(node));
    }
    let (mut has_looked, mut seems_hopeless) = (false, false);
    let (estimate, interval) = loop {
        let known = relaxation.known();
        let total = pair.energy + known;
        let must_look = is_last || seems_hopeless;
        if must_look || is_near {
            if !std::mem::replace(&mut has_looked, true) {
                remainder.start(index, pair.currents, risk);
            }
            let (error, stray) = (relaxation.rounding(index.rounding), relaxation.stray(core));
            let with =
                |lower, upper| pair.total_with_stray(known - error + lower, known + error + upper, stray);
            if let Some(left) = remainder.look(index, relaxation, with(0.0, 0.0), tolerance, must_look) {
                let interval = with(left.lower, left.upper);
                // A round that gets past a bottleneck gains much and leaves little, so what is left decides.
                let excess = DOUBT * interval.width() / (2.0 * tolerance.at(total));
                let is_hopeless = seems_hopeless && limits.is_hopeless(relaxation.edges, excess);
                if is_last || is_hopeless || tolerance.accepts(interval) {
                    break (total + left.estimate, interval);
                }
            }
            seems_hopeless = false;
        }
        let pauses = is_near && known > 0.0;
        let gain =
            if pauses { remainder.next_gain.max(LEAST_GAIN * tolerance.at(total)) } else { f64::INFINITY };
        if let Some(round) = schedule.advance(index, (relaxation, local), total, gain, &mut limits) {
            let excess = round.gain / tolerance.at(pair.energy + relaxation.known());
            // After a round that gained much, the remainder is not yet small, and a look would be wasted.
            is_near = excess <= LOOK_BELOW;
            seems_hopeless = limits.is_hopeless(relaxation.edges, excess);
            is_last = round.is_idle || limits.are_reached(relaxation.edges, relaxation.volume);
        }
    };
    let work = Work { edges: pair.edges + relaxation.edges, ..Work::default() };
    Answer::new(Algorithm::Push, estimate, interval, tolerance, work)
}
