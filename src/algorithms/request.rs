//! What a caller asks of any algorithm. Values are checked once, when they get their type.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Interval;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Algorithm {
    #[default]
    Auto,
    Exact,
    Push,
    Tp,
    Tpc,
    Mc,
    Mc2,
    St,
    Ust,
}

impl Algorithm {
    pub(crate) fn all() -> &'static [Self] {
        Self::value_variants()
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Exact => "exact",
            Self::Push => "push",
            Self::Tp => "tp",
            Self::Tpc => "tpc",
            Self::Mc => "mc",
            Self::Mc2 => "mc2",
            Self::St => "st",
            Self::Ust => "ust",
        }
    }

    pub(crate) fn walks(self) -> bool {
        !matches!(self, Self::Auto | Self::Exact | Self::Push)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum EpsilonMode {
    #[default]
    Relative,
    Absolute,
}

/// How a walk algorithm decides on its lengths and counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Sampling {
    #[default]
    Adaptive,
    Paper,
}

/// The error allowed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    /// Finite and above zero.
    pub(crate) epsilon: f64,
    pub(crate) mode: EpsilonMode,
}

impl Tolerance {
    /// A certain interval this narrow is called exact.
    pub(crate) const EXACT: Self = Self { epsilon: 1e-10, mode: EpsilonMode::Relative };

    pub(crate) fn relative(epsilon: f64) -> Self {
        Self { epsilon, mode: EpsilonMode::Relative }
    }

    /// The error allowed if the truth is `value`.
    pub(crate) fn at(self, value: f64) -> f64 {
        match self.mode {
            EpsilonMode::Relative => self.epsilon * value.abs(),
            EpsilonMode::Absolute => self.epsilon,
        }
    }

    /// The estimates that are within tolerance of every value in `interval`, if there are any.
    pub(crate) fn estimates(self, interval: Interval) -> Option<Interval> {
        // A hair less than is allowed, so that the claim survives the caller's own rounding.
        let allowed = |value: f64| self.at(value) * (1.0 - 1e-9);
        let lower = interval.lower.max(interval.upper - allowed(interval.upper));
        let upper = interval.upper.min(interval.lower + allowed(interval.lower));
        (lower <= upper && interval.upper.is_finite()).then_some(Interval { lower, upper })
    }

    pub(crate) fn accepts(self, interval: Interval) -> bool {
        self.estimates(interval).is_some()
    }
}

/// Everything about a query but its pair.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub(crate) algorithm: Algorithm,
    pub(crate) tolerance: Tolerance,
    /// Strictly between 0 and 1.
    pub(crate) confidence: f64,
    pub(crate) seed: u64,
    pub(crate) sampling: Sampling,
    pub(crate) lambda: Option<f64>,
    pub(crate) gamma: Option<f64>,
    pub(crate) beta: Option<f64>,
    pub(crate) max_steps: Option<u64>,
}

impl Options {
    /// The chance that the interval may miss.
    pub(crate) fn risk(&self) -> f64 {
        1.0 - self.confidence
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::Auto,
            tolerance: Tolerance::relative(0.01),
            confidence: 0.99,
            seed: 0,
            sampling: Sampling::Adaptive,
            lambda: None,
            gamma: None,
            beta: None,
            max_steps: None,
        }
    }
}
