//! Which nodes each round of a push takes: those whose gain for each edge is above a falling threshold.

use super::limits::Limits;
use super::local_solve::LocalSystem;
use super::relax::Relaxation;
use crate::algorithms::Tolerance;
use crate::index::{Core, Index, PUSH_OVERHEAD};

/// The first round's threshold is this share of the error allowed, but no less than this share of the best gain.
const FIRST_THRESHOLD: f64 = 0.03;
const FIRST_REACH: f64 = 1.0 / 1024.0;
/// A push crawls when this share of a round's gain is from nodes pushed before. After this many
/// edges, it then solves for those nodes together.
const CRAWLING: f64 = 0.5;
const SOLVE_AFTER: u64 = 1_500;
/// Gains this far below the resistance are rounding.
const NEGLIGIBLE: f64 = 1e-24;

pub(super) struct Schedule {
    tolerance: Tolerance,
    /// What each round divides the threshold by.
    fall: f64,
    threshold: f64,
    /// What was known when the round in progress began, and the best gain that it found.
    open: Option<(f64, f64)>,
    /// Whether the last round ended with a local solve.
    has_solved: bool,
}

/// A round that is over.
pub(super) struct Round {
    pub(super) gain: f64,
    /// Whether it found nothing to push but rounding.
    pub(super) is_idle: bool,
}

impl Schedule {
    pub(super) fn new(tolerance: Tolerance, fall: f64) -> Self {
        Self { tolerance, fall, threshold: f64::INFINITY, open: None, has_solved: false }
    }

    /// Pushes until a round is over, or pauses once it has made this `gain`. `total` is the resistance so far.
    pub(super) fn advance(
        &mut self,
        index: &Index,
        (relaxation, local): (&mut Relaxation, &mut LocalSystem),
        total: f64,
        gain: f64,
        limits: &mut Limits,
    ) -> Option<Round> {
        let known = relaxation.known();
        let (before, best) =
            self.open.unwrap_or_else(|| (known, self.choose(&index.core, relaxation, total)));
        self.open = Some((before, best));
        // A local solve moves every node again, so a look before it would read each one's row twice.
        let pause = if self.has_solved { f64::INFINITY } else { known + gain };
        let repeated = relaxation.sweep(index, pause, limits)?;
        self.open = None;
        self.has_solved = repeated > CRAWLING && relaxation.edges > SOLVE_AFTER;
        if self.has_solved {
            local.solve(&index.core, relaxation, self.threshold, limits);
        }
        let has_gains = best > NEGLIGIBLE * total;
        Some(Round { gain: relaxation.known() - before, is_idle: !has_gains })
    }

    /// Chooses a round's nodes, and returns the best gain that it found.
    fn choose(&mut self, core: &Core, relaxation: &mut Relaxation, total: f64) -> f64 {
        self.threshold /= self.fall;
        let best = relaxation.survey(core, self.threshold);
        if self.threshold.is_infinite() {
            let allowed = self.tolerance.at(total.max(best * PUSH_OVERHEAD as f64));
            self.threshold = (FIRST_THRESHOLD * allowed).max(FIRST_REACH * best);
        }
        if relaxation.candidates() == 0 {
            self.threshold = self.threshold.min(best / 2.0);
            relaxation.survey(core, self.threshold);
        }
        best
    }
}
