//! The flags for how accurate an answer must be, on commands that have no choice of algorithm.

use super::command::{Failure, MOST_TIMEOUT_MS};
use crate::algorithms::{EpsilonMode, Options};
use crate::control::Deadline;
use crate::engine::Fields;

#[derive(Clone, Copy, Debug, clap::Args)]
pub(super) struct Accuracy {
    /// The error allowed [default: 0.01]
    #[arg(long)]
    epsilon: Option<f64>,
    /// What the error is measured against [default: relative]
    #[arg(long)]
    epsilon_mode: Option<EpsilonMode>,
    /// The probability that each answer holds [default: 0.99]
    #[arg(long)]
    confidence: Option<f64>,
}

impl Accuracy {
    pub(super) fn options(self) -> Result<Options, Failure> {
        let Self { epsilon, epsilon_mode, confidence } = self;
        Ok(Fields { epsilon, epsilon_mode, confidence, ..Fields::default() }.options()?)
    }
}

/// For work on the whole graph, which has no deadline unless it is given one.
#[derive(Clone, Copy, Debug, clap::Args)]
pub(super) struct Patience {
    /// The time allowed, once the graph is loaded [default: as long as it takes]
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..=MOST_TIMEOUT_MS))]
    timeout_ms: Option<u64>,
}

impl Patience {
    /// From now.
    pub(super) fn deadline(self) -> Deadline {
        self.timeout_ms
            .map_or_else(Deadline::never, |ms| Deadline::after(std::time::Duration::from_millis(ms)))
    }
}

pub(super) fn warn_of_wide(wide: usize, all: usize, things: &str) {
    if wide > 0 {
        tracing::warn!(
            "{wide} of {all} {things} did not reach epsilon, and have wider intervals; raise --epsilon or --timeout-ms"
        );
    }
}
