//! A number with the interval that holds it.

use crate::algorithms::{Interval, Tolerance};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub(crate) value: f64,
    pub(crate) interval: Interval,
    /// Whether the value is within the tolerance of all of the interval.
    pub(crate) converged: bool,
}

impl Estimate {
    pub(crate) const ZERO: Self =
        Self { value: 0.0, interval: Interval { lower: 0.0, upper: 0.0 }, converged: true };

    /// The value is moved as little as makes it good for the whole interval.
    pub(crate) fn new(value: f64, interval: Interval, tolerance: Tolerance) -> Self {
        let good = tolerance.estimates(interval);
        Self { value: good.unwrap_or(interval).nearest(value), interval, converged: good.is_some() }
    }

    /// With what a further look has found. The two intervals hold together, at the sum of their risks.
    pub(super) fn narrowed(self, value: f64, interval: Interval, tolerance: Tolerance) -> Self {
        let is_better = (0.0..self.interval.width()).contains(&interval.width());
        let (value, better, other) =
            if is_better { (value, interval, self.interval) } else { (self.value, self.interval, interval) };
        // If they are disjoint, one has missed. The narrower is as good a bet, and lets the work end.
        Self::new(value, other.within(better), tolerance)
    }
}
