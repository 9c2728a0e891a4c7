//! What every algorithm returns.

use serde::Serialize;

use super::{Algorithm, Tolerance};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl Interval {
    /// If the two nodes share an edge: the rest of the graph can only lower its resistance.
    pub(crate) fn of_edge(csr: &crate::graph::Csr, a: u32, b: u32) -> Option<Self> {
        let (from, to) = if csr.entries(a).len() <= csr.entries(b).len() { (a, b) } else { (b, a) };
        let conductance = csr.weight(csr.entry(from, to)?);
        let upper = conductance.recip();
        Some(Self {
            lower: 0.0,
            upper: if upper.mul_add(conductance, -1.0) < 0.0 { upper.next_up() } else { upper },
        })
    }

    pub(crate) fn middle(self) -> f64 {
        self.lower + (self.upper - self.lower) / 2.0
    }

    pub(crate) fn width(self) -> f64 {
        self.upper - self.lower
    }

    /// For ends that are not negative, and may each be off by this share.
    pub(crate) fn widened(self, share: f64) -> Self {
        Self { lower: self.lower * (1.0 - share), upper: self.upper * (1.0 + share) }
    }

    /// For ends that come from plain sums over a node's edges or a path's, which have under 2³² terms.
    pub(crate) fn with_long_sums(self) -> Self {
        const LONG_SUM: f64 = 1e-6;
        self.widened(LONG_SUM)
    }

    pub(crate) fn nearest(self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper)
    }

    /// The part of this interval that lies in `certain`. If none does, this one has missed, and only
    /// `certain` is left. An end that is not a number says nothing.
    pub(crate) fn within(self, certain: Self) -> Self {
        let (lower, upper) = (self.lower.max(certain.lower), self.upper.min(certain.upper));
        if lower <= upper { Self { lower, upper } } else { certain }
    }
}

/// How far an interval can be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Guarantee {
    /// Right to rounding, which the interval covers.
    Exact,
    /// The interval holds with at least the confidence asked for.
    Bounded,
    /// The interval holds only if the assumptions do.
    Conditional,
}

impl Guarantee {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Bounded => "bounded",
            Self::Conditional => "conditional",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Work {
    pub(crate) walks: u64,
    pub(crate) steps: u64,
    /// Edges and factor entries read other than by walks.
    pub(crate) edges: u64,
}

/// What a walk algorithm that did not converge would have needed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Advice {
    /// `None` if it is not a matter of time.
    pub(crate) needed_ms: Option<f64>,
    pub(crate) text: String,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Answer {
    pub(crate) resistance: f64,
    pub(crate) interval: Interval,
    pub(crate) converged: bool,
    pub(crate) advice: Option<Advice>,
    pub(crate) guarantee: Guarantee,
    pub(crate) assumptions: Vec<String>,
    pub(crate) algorithm: Algorithm,
    pub(crate) work: Work,
}

impl Answer {
    /// A `bounded` answer. The estimate is moved as little as makes it good for the whole interval.
    pub(crate) fn new(
        algorithm: Algorithm,
        estimate: f64,
        interval: Interval,
        tolerance: Tolerance,
        work: Work,
    ) -> Self {
        let good = tolerance.estimates(interval);
        Self {
            resistance: good.unwrap_or(interval).nearest(estimate),
            interval,
            converged: good.is_some(),
            advice: None,
            guarantee: Guarantee::Bounded,
            assumptions: Vec::new(),
            algorithm,
            work,
        }
    }
}

/// Why an algorithm gave no answer. Each holds the cause and the mend.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    InvalidParameter(String),
    NotApplicable(String),
    OverBudget(String),
}
