//! What queries have in common: how accurate, how long, and by which algorithm.
//!
//! These fields are declared here alone. A request's body, a command's flags and the library's setters
//! all fill them, and their comments are the help and the contract.

use std::time::Duration;

use super::changes::Link;
use super::{Changes, CheckedOptions, NodeId, QueryError};
use crate::algorithms::{Algorithm, EpsilonMode, Sampling, Tolerance};
use crate::control::Deadline;

pub(crate) const DEFAULT_TIMEOUT_MS: u64 = 5_000;

/// How accurate an answer must be, and how long it may take.
///
/// By default the error is at most 1% with a confidence of 99%, and there is no deadline. A value that is
/// out of range fails the query that it is given to.
///
/// ```
/// use std::time::Duration;
///
/// let options = effres::Options::default().epsilon(1e-6).timeout(Duration::from_millis(50));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) accuracy: Accuracy,
    pub(crate) method: Method,
    pub(crate) changes: Changes,
}

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Request"))]
pub(crate) struct Accuracy {
    /// The error allowed; by default 0.01.
    #[cfg_attr(feature = "server", schema(default = 0.01, exclusive_minimum = 0))]
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) epsilon: Option<f64>,
    /// What the error is measured against; by default it is relative.
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) epsilon_mode: Option<EpsilonMode>,
    /// The probability that each interval holds; by default 0.99.
    #[cfg_attr(feature = "server", schema(default = 0.99, exclusive_minimum = 0, exclusive_maximum = 1))]
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) confidence: Option<f64>,
    /// Counted from arrival, queueing included. At most 60,000 unless configured.
    #[cfg_attr(feature = "server", schema(default = 5000, minimum = 1))]
    #[cfg_attr(feature = "cli", arg(long, help = TIMEOUT_HELP))]
    pub(crate) timeout_ms: Option<u64>,
}

#[cfg(feature = "cli")]
const TIMEOUT_HELP: &str = "The time allowed once the graph is loaded: for each pair, edge or ranking, by default \
                            5000; for the whole run of any other command, by default no limit";

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Request"))]
pub(crate) struct Method {
    /// Which algorithm answers; by default auto.
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) algorithm: Option<Algorithm>,
    /// Drawn if absent. The same graph, request and seed give the same converged answer.
    #[cfg_attr(feature = "server", schema(format = "uint64", maximum = 18446744073709551615u64))]
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) seed: Option<u64>,
    /// How a walk algorithm picks its lengths and counts; by default adaptive.
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) sampling: Option<Sampling>,
    /// For `tp` and `tpc`: assume that the walk's second eigenvalue is at most this.
    #[cfg_attr(feature = "server", schema(exclusive_minimum = 0, exclusive_maximum = 1))]
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) lambda: Option<f64>,
    /// For `mc`: assume that the resistance is at most this. For `mc2`: at least this.
    #[cfg_attr(feature = "server", schema(exclusive_minimum = 0))]
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) gamma: Option<f64>,
    /// For `tpc`: assume that this bounds the walks' collision probabilities.
    #[cfg_attr(feature = "server", schema(exclusive_minimum = 0))]
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) beta: Option<f64>,
    /// For walk algorithms: stop after this many steps, as at a deadline.
    #[cfg_attr(feature = "server", schema(format = "uint64", maximum = 18446744073709551615u64))]
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) max_steps: Option<u64>,
}

impl Options {
    /// The error allowed, above 0.
    #[must_use]
    pub fn epsilon(mut self, epsilon: f64) -> Self {
        self.accuracy.epsilon = Some(epsilon);
        self
    }

    /// What the error is measured against. Centrality and the indices take only a relative one.
    #[must_use]
    pub fn epsilon_mode(mut self, mode: EpsilonMode) -> Self {
        self.accuracy.epsilon_mode = Some(mode);
        self
    }

    /// The probability that each interval holds, strictly between 0 and 1.
    #[must_use]
    pub fn confidence(mut self, confidence: f64) -> Self {
        self.accuracy.confidence = Some(confidence);
        self
    }

    /// The time allowed, rounded up to a millisecond. When it runs out, the query returns the intervals that
    /// it has, with `converged` false. What an engine builds for its first query of a kind is not counted.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        let milliseconds = timeout.as_nanos().div_ceil(1_000_000);
        self.accuracy.timeout_ms = Some(milliseconds.try_into().unwrap_or(u64::MAX));
        self
    }

    /// Which algorithm answers a pair, a batch or the edges. A flow and a ranking may be `Exact`, which keeps their
    /// bounds certain. Other queries have no choice, and refuse one.
    #[must_use]
    pub fn algorithm(mut self, algorithm: Algorithm) -> Self {
        self.method.algorithm = Some(algorithm);
        self
    }

    /// Makes a walk algorithm repeat its answer. By default each query draws a seed.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.method.seed = Some(seed);
        self
    }

    /// Answer as if the graph lacked this edge. Up to 100 edges may change, for a pair, a batch, a matrix, a flow,
    /// potentials or the indices. Nothing is stored.
    ///
    /// ```
    /// let engine = effres::Engine::from_edges([("a", "b", 1.0), ("b", "c", 1.0), ("a", "c", 1.0)])?;
    /// let answer = engine.resistance("a", "c", &effres::Options::default().remove_edge("a", "c"))?;
    /// assert!(answer.lower <= 2.0 && 2.0 <= answer.upper);
    /// # Ok::<(), effres::Error>(())
    /// ```
    #[must_use]
    pub fn remove_edge(mut self, a: impl AsRef<str>, b: impl AsRef<str>) -> Self {
        self.changes.remove.get_or_insert_default().push(Link::new(a, b, None));
        self
    }

    /// Answer as if the graph had this edge too, in parallel with any that is there.
    #[must_use]
    pub fn add_edge(mut self, a: impl AsRef<str>, b: impl AsRef<str>, weight: f64) -> Self {
        self.changes.add.get_or_insert_default().push(Link::new(a, b, Some(weight)));
        self
    }

    /// Answer as if this node had no edges.
    #[must_use]
    pub fn remove_node(mut self, id: impl AsRef<str>) -> Self {
        self.changes.remove_nodes.get_or_insert_default().push(NodeId::new(id));
        self
    }

    /// For a query that is only of the graph as it is.
    pub(super) fn unchanged(&self) -> Result<&Self, QueryError> {
        let refusal =
            || QueryError::InvalidParameter("this query cannot remove or add edges; leave them out".into());
        Some(self).filter(|_| self.changes.is_empty()).ok_or_else(refusal)
    }

    pub(crate) fn check(&self) -> Result<CheckedOptions, QueryError> {
        let check = |field: &str, value: Option<f64>, below: f64, example: f64| match value {
            Some(value) if !(value > 0.0 && value < below) => {
                let range =
                    if below.is_finite() { "strictly between 0 and 1" } else { "a finite number above 0" };
                Err(QueryError::InvalidParameter(format!(
                    "`{field}` must be {range}, such as {example}, not {value:?}"
                )))
            }
            _ => Ok(value),
        };
        let (Self { accuracy, method, .. }, defaults) = (self, CheckedOptions::default());
        Ok(CheckedOptions {
            algorithm: method.algorithm.unwrap_or_default(),
            tolerance: Tolerance {
                epsilon: check("epsilon", accuracy.epsilon, f64::INFINITY, 0.01)?
                    .unwrap_or(defaults.tolerance.epsilon),
                mode: accuracy.epsilon_mode.unwrap_or_default(),
            },
            confidence: check("confidence", accuracy.confidence, 1.0, 0.99)?.unwrap_or(defaults.confidence),
            // Below 2⁵³, so that a JavaScript caller can send it back unchanged.
            seed: method.seed.unwrap_or_else(|| rand::random::<u64>() >> 11),
            sampling: method.sampling.unwrap_or_default(),
            lambda: check("lambda", method.lambda, 1.0, 0.9)?,
            gamma: check("gamma", method.gamma, f64::INFINITY, 0.1)?,
            beta: check("beta", method.beta, f64::INFINITY, 0.1)?,
            max_steps: method.max_steps,
        })
    }

    /// For a query that has no choice of algorithm.
    pub(super) fn check_accuracy(&self) -> Result<CheckedOptions, QueryError> {
        if self.method.algorithm.is_some_and(|algorithm| algorithm != Algorithm::Auto) {
            let detail = "this query has no choice of `algorithm`; leave it out";
            return Err(QueryError::InvalidParameter(detail.into()));
        }
        self.check()
    }

    /// For a query whose error can only be relative, too.
    pub(crate) fn check_relative(&self) -> Result<CheckedOptions, QueryError> {
        if self.accuracy.epsilon_mode == Some(EpsilonMode::Absolute) {
            let detail = "this query's error is relative; leave `epsilon_mode` out";
            return Err(QueryError::InvalidParameter(detail.into()));
        }
        self.check_accuracy()
    }

    /// From now, and never if no timeout is given.
    pub(crate) fn deadline(&self) -> Deadline {
        let never = Deadline::never();
        match self.accuracy.timeout_ms {
            Some(milliseconds) => never.within(Duration::from_millis(milliseconds)),
            None => never,
        }
    }
}

/// For a flow or a ranking.
pub(super) fn check_auto_or_exact(options: &CheckedOptions) -> Result<(), QueryError> {
    match options.algorithm {
        Algorithm::Auto | Algorithm::Exact => Ok(()),
        other => Err(QueryError::InvalidParameter(format!(
            "`algorithm` must be auto or exact here, not {}",
            other.name()
        ))),
    }
}

/// The timeout of a caller who is owed a default, and may not ask for more than `most_ms`.
pub(crate) fn checked_timeout(timeout_ms: Option<u64>, most_ms: u64) -> Result<Duration, QueryError> {
    match timeout_ms.unwrap_or(DEFAULT_TIMEOUT_MS.min(most_ms)) {
        timeout if (1..=most_ms).contains(&timeout) => Ok(Duration::from_millis(timeout)),
        timeout => Err(QueryError::InvalidParameter(format!(
            "`timeout_ms` must be from 1 to {most_ms}, not {timeout}"
        ))),
    }
}
