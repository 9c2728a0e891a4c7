//! Which nodes each round of a push takes: those whose gain for each edge is above a falling threshold.

use super::limits::Limits;
use super::relax::Relaxation;
use crate::algorithms::Tolerance;
use crate::index::{Core, PUSH_OVERHEAD};

/// The first round's threshold is this share of the error allowed, but no less than this share of the best gain.
const FIRST_THRESHOLD: f64 = 0.01;
const FIRST_REACH: f64 = 1.0 / 1024.0;
/// What each round divides the threshold by.
const FALL: f64 = 4.0;
/// A push crawls when this share of a round's gain is from nodes pushed before. After this many
/// edges, it then settles those nodes together.
const CRAWLING: f64 = 0.5;
const SETTLE_AFTER: u64 = 1_500;

pub(super) struct Schedule {
    tolerance: Tolerance,
    threshold: f64,
}

impl Schedule {
    pub(super) fn new(tolerance: Tolerance) -> Self {
        Self { tolerance, threshold: f64::INFINITY }
    }

    /// Makes one round, where `total` is the resistance so far. Returns the best gain that it found.
    pub(super) fn round(
        &mut self,
        core: &Core,
        relaxation: &mut Relaxation,
        total: f64,
        limits: &mut Limits,
    ) -> f64 {
        self.threshold /= FALL;
        let best = relaxation.survey(core, self.threshold);
        if self.threshold.is_infinite() {
            let allowed = self.tolerance.at(total.max(best * PUSH_OVERHEAD as f64));
            self.threshold = (FIRST_THRESHOLD * allowed).max(FIRST_REACH * best);
        }
        if relaxation.candidates() == 0 {
            self.threshold = self.threshold.min(best / 2.0);
            relaxation.survey(core, self.threshold);
        }
        let is_crawling = relaxation.sweep(core, limits) > CRAWLING;
        if is_crawling && relaxation.edges > SETTLE_AFTER {
            relaxation.settle(core, self.threshold, limits);
        }
        best
    }
}
