//! What a caller asks of any algorithm. Values are checked once, when they get their type.

use serde::{Deserialize, Serialize};

use super::Interval;

/// How a pair's resistance is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Algorithm {
    /// The cheaper of `exact` and `push`, pair by pair.
    #[default]
    Auto,
    /// By the factor, or by conjugate gradients.
    Exact,
    /// From the pair's surroundings, and the sketch.
    Push,
    /// By walks, from transition probabilities.
    Tp,
    /// By collisions of walks of half the length.
    Tpc,
    /// By walks, from the chance of escape.
    Mc,
    /// For an edge, from how a walk first arrives.
    Mc2,
    /// By walks, as a ratio of counts of spanning trees.
    St,
    /// For an edge, from uniform spanning trees.
    Ust,
}

impl Algorithm {
    pub(crate) fn all() -> &'static [Self] {
        &[Self::Auto, Self::Exact, Self::Push, Self::Tp, Self::Tpc, Self::Mc, Self::Mc2, Self::St, Self::Ust]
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
        match self {
            Self::Auto | Self::Exact | Self::Push => false,
            Self::Tp | Self::Tpc | Self::Mc | Self::Mc2 | Self::St | Self::Ust => true,
        }
    }
}

/// What `epsilon` measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum EpsilonMode {
    /// The error as a share of the true value.
    #[default]
    Relative,
    /// The error itself.
    Absolute,
}

/// How a walk algorithm decides on its lengths and counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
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

    /// For each of so many parts of one answer, which holds only if they all do.
    pub(crate) fn for_each_of(&self, parts: usize) -> Self {
        Self { confidence: (1.0 - self.risk() / parts as f64).min(1.0 - f64::EPSILON), ..*self }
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
