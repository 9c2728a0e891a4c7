//! The series that `tp` and `tpc` sum.
//!
//! Let `xₖ` be where a walk from `s` stands after `k` steps, less where one from `t` does. The walk is
//! reversible, so `Σᵥ xₐ(v) x_b(v) / dᵥ` depends only on `a + b`. That is term `a + b`, and the terms sum to `R`.
//! Those of the lazy walk sum to `2R`.
//!
//! Term `i` is `Σ c μⁱ` over the walk's eigenvalues `μ` but the first, with every `c ≥ 0`. So if an even term
//! is known, all the terms from `ℓ` places after it sum to that term times a mean of `μˡ / (1 − μ)`.

use super::job::Job;
use super::mixing::Mixing;
use crate::algorithms::Interval;

/// Covers the rounding of the exact terms, each a sum of up to a million products.
const ROUNDING: f64 = 1e-9;

/// The start of the series, known exactly up to an even term. That one is at place 0, and those after it
/// are at places 1, 2 and so on.
#[derive(Clone, Copy)]
pub(super) struct Series {
    pub(super) mixing: Mixing,
    /// The resistance that a sample of 1 stands for: the first term's. Samples are thus of a size that can be squared.
    pub(super) unit: f64,
    /// The sum of the terms before place 0, in units.
    before: f64,
    /// The term at place 0, in units.
    last: f64,
}

impl Series {
    /// With only the first term known.
    pub(super) fn new(job: &Job, mixing: Mixing) -> Self {
        let unit = if mixing.lazy { job.scale() / 2.0 } else { job.scale() };
        Self { mixing, unit, before: 0.0, last: 1.0 }
    }

    /// With two more terms known, given in units.
    pub(super) fn extended(self, odd: f64, even: f64) -> Self {
        Self { before: self.before + self.last + odd, last: even, ..self }
    }

    /// What the terms from place `length` on may add to the resistance.
    pub(super) fn tail(self, length: u64) -> Interval {
        let Mixing { second, negative, .. } = self.mixing;
        let size = |eigenvalue: f64| self.unit * self.last * eigenvalue.powf(length as f64);
        let rising = if second < 1.0 { size(second) / (1.0 - second) } else { f64::INFINITY };
        let swinging = size(negative) / (1.0 + negative);
        if length.is_multiple_of(2) {
            Interval { lower: 0.0, upper: rising.max(swinging) }
        } else {
            Interval { lower: -swinging, upper: rising }
        }
    }

    /// The resistance, if the terms after place 0 sum to `sampled`.
    pub(super) fn value(self, sampled: f64) -> f64 {
        self.unit * (self.before + self.last + sampled)
    }

    /// The interval, if the terms from place 1 to `length − 1` sum to within `radius` of `sampled`.
    pub(super) fn interval(self, length: u64, sampled: f64, radius: f64) -> Interval {
        let (tail, radius) = (self.tail(length), radius + ROUNDING);
        Interval {
            lower: self.value(sampled - radius) + tail.lower,
            upper: self.value(sampled + radius) + tail.upper,
        }
    }

    /// What the known terms say alone. `1 / (1 − μ)` is at least a half.
    pub(super) fn bounds(self) -> Interval {
        Interval {
            lower: self.unit * (self.before + self.last / 2.0 - ROUNDING),
            upper: self.unit * (self.before + ROUNDING) + self.tail(0).upper,
        }
    }
}

/// What the paper's counts for `tp` and `tpc` are worked out from.
pub(super) struct PaperSeries {
    /// The paper counts in units of one edge, so a weighted graph is scaled until its least degree is 1.
    pub(super) conductance: f64,
    /// The absolute error allowed on the scaled graph.
    pub(super) epsilon: f64,
    /// The terms that it sums, enough for `1/dₛ + 1/dₜ ≤ 2`. Infinite if no spectral gap is known.
    pub(super) length: f64,
}

impl PaperSeries {
    /// The chance that one of its counts fails.
    pub(super) const FAILURE: f64 = 0.1;

    pub(super) fn new(job: &Job, mixing: Mixing) -> Self {
        let conductance = if job.context.graph.csr.is_weighted() { job.component.least_degree } else { 1.0 };
        let (epsilon, lambda) = (job.absolute_epsilon() * conductance, mixing.lambda());
        let length = ((4.0 / (epsilon * (1.0 - lambda))).ln() / -lambda.ln()).ceil().max(1.0);
        Self { conductance, epsilon, length: if lambda < 1.0 { length } else { f64::INFINITY } }
    }
}
