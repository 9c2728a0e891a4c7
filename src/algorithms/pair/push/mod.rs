//! The resistance from the pair's surroundings alone.
//!
//! For any potentials `x` and their residual `r = b − Lx`, `R = known + rᵀL⁺r`. Pushing a node raises
//! its potential until its residual is zero, which moves `r²/d` from the second term to the first.
//! Rounds push whatever gains most for each edge scanned, under a falling threshold, and the sketch
//! measures what is left. It decides only when to stop, never what to push, so it stays unbiased.

mod gauge;
mod relax;

use gauge::Gauge;
use relax::Relaxation;

use super::reduced::Reduced;
use crate::algorithms::{Algorithm, Answer, Tolerance, Work};
use crate::control::Deadline;
use crate::index::{Index, PUSH_OVERHEAD};

/// Gains this far below the known sum are rounding.
const NEGLIGIBLE: f64 = 1e-24;
/// The first round's threshold, as a share of the error allowed, and what each round divides it by.
const FIRST_THRESHOLD: f64 = 0.01;
const FALL: f64 = 4.0;
/// There is a look only after a round that gained less than this many times the error allowed.
const LOOK_BELOW: f64 = 8.0;
/// A push crawls when this share of a round's gain is from nodes pushed before. After this many
/// edges, it then settles those nodes together.
const CRAWLING: f64 = 0.5;
const SETTLE_AFTER: u64 = 1_500;
/// A push's cost grows about as its error falls. So once it has scanned this many edges and this
/// share of its allowance, it gives up if it is on course to need this many allowances.
const JUDGED_AFTER: u64 = 30_000;
const JUDGED_SHARE: u64 = 32;
const HOPELESS: f64 = 2.0;
/// Edges scanned between two looks at the clock.
const CHECK_EDGES: u64 = 1 << 15;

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
    let (mut threshold, mut gain, mut check_at) = (f64::INFINITY, 0.0, 0);
    let mut stop = |edges: u64| {
        let is_due = edges >= check_at;
        let is_late = is_due && deadline.passed();
        check_at = if is_due && !is_late { edges + CHECK_EDGES } else { check_at };
        edges >= most_edges || is_late
    };
    let mut finished = stop(0);
    let (estimate, interval) = loop {
        let (known, error) = (relaxation.known, relaxation.rounding());
        let total = pair.energy + known;
        // After a round that gained much, the remainder is not yet small, and a look would waste risk.
        if (finished || gain <= LOOK_BELOW * tolerance.at(total))
            && let Some(left) = gauge.look(index, relaxation, finished)
        {
            let interval = pair.total(known - error + left.lower, known + error + left.upper);
            if finished || tolerance.accepts(interval) {
                break (total + left.estimate, interval);
            }
        }
        threshold /= FALL;
        let best = relaxation.survey(core, threshold);
        if threshold.is_infinite() {
            let allowed = tolerance.at(total.max(best * PUSH_OVERHEAD as f64));
            threshold = (FIRST_THRESHOLD * allowed).max(best / 1024.0);
        }
        if relaxation.candidates() == 0 {
            threshold = threshold.min(best / 2.0);
            relaxation.survey(core, threshold);
        }
        let is_crawling = relaxation.sweep(core, &mut stop) > CRAWLING;
        if is_crawling && relaxation.edges > SETTLE_AFTER {
            relaxation.settle(core, threshold, &mut stop);
        }
        gain = relaxation.known - known;
        let has_gains = best > NEGLIGIBLE * total;
        let is_hopeless = relaxation.edges > JUDGED_AFTER.max(most_edges / JUDGED_SHARE)
            && relaxation.edges as f64 * gain > HOPELESS * most_edges as f64 * tolerance.at(total + gain);
        finished = !has_gains || is_hopeless || stop(relaxation.edges);
    };
    let work = Work { edges: pair.edges + relaxation.edges, ..Work::default() };
    Answer::new(Algorithm::Push, estimate, interval, tolerance, work)
}
