//! A graph with its index, and the queries that it answers, by node name.

mod catalogue;
mod error;
mod evaluate;
mod facts;
mod fields;
mod load;
mod lookup;
mod nearest;
mod network;
mod pair;
mod recommend;
mod snapshot;
mod stamp;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;
use std::time::Instant;

use arc_swap::ArcSwapOption;
use catalogue::Catalogue;
pub(crate) use catalogue::Cell;
pub(crate) use error::{QueryError, check_count};
pub(crate) use evaluate::{Appraisal, Hidden};
pub(crate) use facts::Facts;
pub(crate) use fields::Fields;
pub(crate) use load::{LoadError, Loader, Source};
pub(crate) use nearest::{Ranking, Wanted};
pub(crate) use network::{End, Flow, Indices, Matrix};
pub(crate) use pair::{Effort, Outcome, Reply};
pub(crate) use recommend::{Conditions, Recommendations, Wish};
use serde::{Deserialize, Serialize};
pub(crate) use stamp::Stamp;

pub(crate) use crate::algorithms::nearest::Score;
use crate::algorithms::recommend::{Kinds, Recipe, Recommender};
use crate::algorithms::{Context, Diagonal};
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
    pub(crate) parts: Parts,
    /// A reload replaces it, and may leave all else as it is.
    pub(crate) catalogue: ArcSwapOption<Catalogue>,
    build_seconds: f64,
    from_snapshot: bool,
    walker: Walker,
    /// Prepared after the engine starts to serve, since no pair needs it.
    diagonal: OnceLock<Diagonal>,
    /// Likewise, for `/recommend`, and what it is built with.
    recommender: OnceLock<Recommender>,
    recipe: Recipe,
    /// A node of the largest component.
    central: u32,
}

/// Which kinds of query have an index.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Parts {
    pub(crate) pairs: bool,
    pub(crate) recommend: bool,
}

impl Default for Parts {
    fn default() -> Self {
        Self { pairs: true, recommend: true }
    }
}

impl Engine {
    fn new(graph: Graph, index: Index, reading: Reading, recipe: Recipe, build_seconds: f64) -> Self {
        Self {
            version: format!("{:016x}", graph.version),
            parts: Parts::default(),
            catalogue: ArcSwapOption::empty(),
            recommender: OnceLock::new(),
            recipe,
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

    /// Prepares what rankings, centrality and the indices need, unless the deadline passes first.
    pub(crate) fn prepare_diagonal(&self, deadline: &Deadline, crew: &Crew) {
        if self.parts.pairs
            && self.diagonal.get().is_none()
            && let Some(diagonal) = Diagonal::prepare(&self.graph, &self.index, deadline, crew)
        {
            self.diagonal.get_or_init(|| diagonal);
        }
    }

    fn check_has_pairs(&self) -> Result<(), QueryError> {
        if self.parts.pairs {
            return Ok(());
        }
        let detail = "this needs the pair index; load or index the graph without --pair-index off";
        Err(QueryError::NotApplicable(detail.into()))
    }

    /// Just after a start it may be on its way, and is waited for, for half of the time left.
    pub(crate) fn diagonal(&self, deadline: &Deadline) -> Result<&Diagonal, QueryError> {
        self.check_has_pairs()?;
        let detail = "the diagonal of the graph's inverse is still being prepared; retry shortly";
        let patience = deadline.within(deadline.remaining() / 2);
        patience.wait_for(&self.diagonal).ok_or_else(|| QueryError::NotReady(detail.into()))
    }

    /// Prepares what `/recommend` needs on the current rayon pool, unless the deadline passes first.
    pub(crate) fn prepare_recommender(&self, deadline: &Deadline) {
        if !self.lacks_recommender() {
            return;
        }
        let start = Instant::now();
        let Some(built) =
            Recommender::build(&self.graph.csr, Kinds::new(&self.graph), &self.recipe, deadline)
        else {
            return;
        };
        let seconds = start.elapsed().as_millis() as f64 / 1e3;
        let how = match built.held_out {
            Some(found) => format!(
                "its recall@{} on held-out rows is {:.3}, and popularity's {:.3}",
                found.k, found.recall, found.popularity.recall
            ),
            None => "there are too few rows to choose better".into(),
        };
        tracing::info!(seconds, "recommendations are ready, with {}; {how}", built.parameters());
        self.recommender.get_or_init(|| built);
    }

    pub(crate) fn lacks_recommender(&self) -> bool {
        self.parts.recommend && self.recommender.get().is_none()
    }

    fn check_recommends(&self) -> Result<(), QueryError> {
        if self.parts.recommend {
            return Ok(());
        }
        let detail =
            "recommendations are switched off; load or index the graph without --recommend-index off";
        Err(QueryError::NotApplicable(detail.into()))
    }

    pub(crate) fn recommender(&self) -> Result<&Recommender, QueryError> {
        self.check_recommends()?;
        let detail = "the lists for recommendations are still being built; retry shortly";
        self.recommender.get().ok_or_else(|| QueryError::NotReady(detail.into()))
    }

    /// About the graph's file and the attributes'.
    pub(crate) fn warning_count(&self) -> usize {
        let of_attributes =
            self.catalogue.load().as_ref().map_or(0, |catalogue| catalogue.facts.warnings.len());
        self.reading.warnings.len() + of_attributes
    }

    /// Says how the file was read, and what the index lacks.
    pub(crate) fn log(&self) {
        self.reading.log();
        self.index.left_out.iter().for_each(|omission| tracing::info!("{omission}"));
    }

    /// The memory of all that has been built for the graph and counts towards its budget.
    pub(crate) fn index_bytes(&self) -> usize {
        self.index.bytes() + self.recommender.get().map_or(0, Recommender::bytes)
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
