//! A graph with its index, and the queries that it answers, by node name.

mod facts;
mod fields;
mod load;
mod lookup;
mod nearest;
mod pair;
mod snapshot;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

pub(crate) use facts::Facts;
pub(crate) use fields::Fields;
pub(crate) use load::{LoadError, Source};
pub(crate) use lookup::quoted;
pub(crate) use nearest::{Ranking, Wanted};
pub(crate) use pair::{Effort, Outcome, Reply};

use crate::algorithms::nearest::Diagonal;
pub(crate) use crate::algorithms::nearest::Score;
use crate::algorithms::{Context, Refusal};
use crate::control::{Crew, Deadline};
use crate::graph::Graph;
use crate::index::Index;
use crate::input::Reading;
use crate::walk::{Spectrum, Walker};

pub(crate) struct Engine {
    pub(crate) graph: Graph,
    pub(crate) index: Index,
    pub(crate) reading: Reading,
    /// The graph's version, in hexadecimal.
    pub(crate) version: String,
    build_seconds: f64,
    from_snapshot: bool,
    walker: Walker,
    /// Prepared after the engine starts to serve, since only `/nearest` needs it.
    diagonal: OnceLock<Diagonal>,
    /// A node of the largest component.
    central: u32,
}

/// Why a query has no answer. Each holds a message that names the field and the mend.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum QueryError {
    #[error("{0}")]
    UnknownNode(String),
    #[error("{0}")]
    InvalidParameter(String),
    #[error("{0}")]
    NotApplicable(String),
    #[error("{0}")]
    OverBudget(String),
    #[error("{0}")]
    TooLarge(String),
}

impl From<Refusal> for QueryError {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::InvalidParameter(detail) => Self::InvalidParameter(detail),
            Refusal::NotApplicable(detail) => Self::NotApplicable(detail),
            Refusal::OverBudget(detail) => Self::OverBudget(detail),
        }
    }
}

impl Engine {
    fn new(graph: Graph, index: Index, reading: Reading, build_seconds: f64) -> Self {
        Self {
            version: format!("{:016x}", graph.version),
            from_snapshot: false,
            walker: Walker::new(&graph.csr),
            diagonal: OnceLock::new(),
            central: graph.components.in_largest(),
            graph,
            index,
            reading,
            build_seconds,
        }
    }

    /// Prepares what `/nearest` needs, unless the deadline passes first.
    pub(crate) fn prepare_ranking(&self, deadline: &Deadline, crew: &Crew) {
        if self.diagonal.get().is_none()
            && let Some(diagonal) = Diagonal::prepare(&self.graph, &self.index, deadline, crew)
        {
            self.diagonal.get_or_init(|| diagonal);
        }
    }

    /// Measures the spectrum of the largest component, unless the deadline passes first.
    pub(crate) fn measure_spectrum(&self, deadline: &Deadline) {
        self.walker.spectra.measure(&self.graph, self.central, deadline);
    }

    fn spectrum(&self) -> Option<Spectrum> {
        self.walker.spectra.known(&self.graph, self.central)
    }

    pub(crate) fn context<'a>(&'a self, deadline: &'a Deadline, crew: &'a Crew) -> Context<'a> {
        Context { graph: &self.graph, index: &self.index, walker: &self.walker, deadline, crew }
    }
}
