//! A graph with its index, and the queries that it answers, by node name.
//!
//! A query's file holds its request, with its defaults and limits, its reply, and the method that answers
//! it. That is `*_within`, to which the server lends a deadline and threads, or `each_*` for rows that are
//! streamed. The public method builds what the query needs, and calls it with the engine's own threads.

mod batch;
mod bounded;
mod builder;
mod catalogue;
mod centrality;
mod changes;
mod edges;
mod error;
mod facts;
mod flow;
mod ids;
mod impact;
mod load;
mod loader;
mod lookup;
mod matrix;
mod nearest;
mod options;
mod overridden;
mod packed;
mod pair;
mod potentials;
mod public_error;
mod recommend;
mod snapshot;
mod sparsify;
mod stamp;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::{Arc, OnceLock};

use arc_swap::ArcSwapOption;
pub(crate) use batch::BatchRequest;
pub(crate) use bounded::{List, MOST_CHARACTERS, Map, TOO_LARGE, Text, Whole, metered, whole};
pub use builder::EngineBuilder;
pub(crate) use catalogue::{Catalogue, CatalogueFacts, CatalogueSource};
pub use catalogue::{Cell, Condition};
pub use centrality::{Centrality, Estimate, Indices};
pub(crate) use changes::Changes;
pub use edges::Edge;
pub(crate) use edges::USUAL_TREES;
pub(crate) use error::{QueryError, check_k};
pub use facts::Facts;
pub use flow::{Current, Flow, FlowRequest};
pub(crate) use ids::NodeId;
pub(crate) use impact::MOST_TRIED;
pub use impact::{Impact, ImpactRequest, Impacts};
pub(crate) use load::{LoadError, Source};
pub(crate) use loader::{Loaded, Loader, Stamps};
pub use matrix::{Matrix, MatrixRequest};
pub use nearest::{NearestRequest, Ranked, Ranking};
pub use options::Options;
pub(crate) use options::{Accuracy, DEFAULT_TIMEOUT_MS, Method, checked_timeout};
pub(crate) use packed::PackedPairs;
pub use pair::Resistance;
pub(crate) use pair::{Effort, Outcome, PairRequest};
pub use potentials::{Potentials, PotentialsRequest};
pub use public_error::{Error, ErrorKind};
pub(crate) use recommend::{Appraisal, Hidden};
pub use recommend::{Boost, RecommendRequest, Recommendations, Recommended, Seed};
use serde::{Deserialize, Serialize};
pub use sparsify::{Sparsifier, SparsifyRequest};

pub use crate::algorithms::nearest::Score;
pub(crate) use crate::algorithms::recommend::{Cut, Parameter, Pins, Quality};
use crate::algorithms::recommend::{Recipe, Recommender};
pub use crate::algorithms::{Algorithm, EpsilonMode, Guarantee};
use crate::algorithms::{Context, Diagonal, PairScratch};
pub(crate) use crate::algorithms::{Description, Options as CheckedOptions, Sampling};
use crate::control::{Deadline, Helpers, Prepared, Turns};
use crate::graph::Graph;
use crate::index::Index;
use crate::input::Reading;
pub use crate::input::Weights;
use crate::store::Workspaces;
use crate::walk::{Spectrum, Walker};

/// A graph with its index. It never changes, and any number of threads may query it at once.
///
/// The index for pairs is built with the engine. What only some queries need is built when first asked for.
pub struct Engine {
    pub(crate) graph: Graph,
    /// A reload shares this, and all else that follows from the edges alone, if those are the same.
    pub(crate) index: Arc<Index>,
    pub(crate) reading: Reading,
    /// The graph's version, in hexadecimal.
    pub(crate) version: String,
    pub(crate) parts: Parts,
    /// A reload replaces it, and may leave all else as it is.
    pub(crate) catalogue: ArcSwapOption<Catalogue>,
    build_seconds: f64,
    from_snapshot: bool,
    /// What it was built with, and how many of the reading's last warnings are about this load alone.
    settings: overridden::Settings,
    overridden: usize,
    walker: Arc<Walker>,
    workspaces: Arc<Workspaces<PairScratch>>,
    /// Prepared after the engine starts to serve, since no pair needs it.
    diagonal: Arc<Prepared<Diagonal>>,
    /// Likewise, for `/recommend`, and what it is built with.
    pub(crate) recommender: Arc<Prepared<Recommender>>,
    recipe: Recipe,
    /// A node of the largest component.
    central: u32,
    rebuilds: Turns,
    threads: usize,
    /// Started by the first query that brings no threads of its own.
    helpers: OnceLock<Helpers>,
}

impl fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Engine").field("graph_version", &self.version).finish_non_exhaustive()
    }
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
    fn new(graph: Graph, index: Arc<Index>, reading: Reading, recipe: Recipe, build_seconds: f64) -> Self {
        Self {
            version: format!("{:016x}", graph.version),
            parts: Parts::default(),
            catalogue: ArcSwapOption::empty(),
            recommender: Arc::default(),
            recipe,
            from_snapshot: false,
            settings: overridden::Settings::new(),
            overridden: 0,
            walker: Walker::new(&graph.csr).into(),
            workspaces: PairScratch::pool(&index).into(),
            diagonal: Arc::default(),
            central: graph.components.in_largest(),
            rebuilds: Turns::default(),
            threads: 1,
            helpers: OnceLock::new(),
            graph,
            index,
            reading,
            build_seconds,
        }
    }

    /// An engine for a file that holds this graph again, which shares all that is still right.
    fn renewed(&self, graph: Graph, reading: Reading) -> Self {
        let times = |graph: &Graph| graph.history.as_ref().map(|history| history.version);
        let has_same_times = times(&graph) == times(&self.graph);
        Self {
            walker: Arc::clone(&self.walker),
            workspaces: Arc::clone(&self.workspaces),
            diagonal: Arc::clone(&self.diagonal),
            recommender: if has_same_times { Arc::clone(&self.recommender) } else { Arc::default() },
            ..Self::new(graph, Arc::clone(&self.index), reading, self.recipe, self.build_seconds)
        }
    }

    /// A warning that a snapshot of this engine would not keep.
    fn warn_of_load(&mut self, warning: String) {
        self.reading.warnings.push(warning);
        self.overridden += 1;
    }

    /// The time of the newest row that is not from the future, in Unix seconds, if the rows have dates.
    pub(crate) fn newest_row(&self, now: f64) -> Option<f64> {
        /// A log in local time may be so far ahead of UTC.
        const AHEAD: f64 = 86_400.0;
        let has_dates = self.reading.last_time.as_ref()?.parse::<f64>().is_err();
        let times = self.graph.history.as_ref().filter(|_| has_dates)?.times.iter().copied();
        times.filter(|time| time.is_finite() && *time < now + AHEAD).reduce(f64::max)
    }

    pub(crate) fn helpers(&self) -> &Helpers {
        self.helpers.get_or_init(|| Helpers::new(self.threads))
    }

    /// Measures what the algorithm needs of the graph, so that the first pair's time is its own.
    pub(crate) fn prepare_for(&self, algorithm: Algorithm) {
        if matches!(algorithm, Algorithm::Tp | Algorithm::Tpc | Algorithm::St) {
            self.measure_spectrum(&Deadline::never());
        }
    }

    /// Prepares what rankings, centrality and the indices need, unless the deadline passes first.
    pub(crate) fn prepare_diagonal(&self, deadline: &Deadline, helpers: &Helpers) {
        let (context, may_be_local) = (self.context(deadline, helpers), self.prepare_for_flows(deadline));
        if self.parts.pairs
            && let Some(diagonal) = self.diagonal.get_or_build(deadline, || Diagonal::prepare(context))
            && may_be_local
        {
            diagonal.hubs(context);
        }
    }

    /// False if every flow and ranking on this graph takes a whole solve.
    fn prepare_for_flows(&self, deadline: &Deadline) -> bool {
        let may_be_local =
            crate::algorithms::local_allowance(&self.index, &CheckedOptions::default()).is_some();
        if may_be_local {
            self.index.prepare_for_flows(&self.graph.csr, deadline);
        }
        may_be_local
    }

    pub(crate) fn check_has_pairs(&self) -> Result<(), QueryError> {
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
        self.diagonal.wait(&patience).ok_or_else(|| QueryError::NotReady(detail.into()))
    }

    /// About the graph's file and the attributes'.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let catalogue = self.catalogue.load();
        let of_attributes = catalogue.iter().flat_map(|catalogue| &catalogue.facts.warnings);
        self.reading.warnings.iter().chain(of_attributes).cloned().collect()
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

    /// The memory of the workspaces that no query is using.
    pub(crate) fn scratch_bytes(&self) -> usize {
        self.workspaces.idle_bytes() + self.recommender.get().map_or(0, Recommender::scratch_bytes)
    }

    /// Measures the spectrum of the largest component, unless the deadline passes first.
    pub(crate) fn measure_spectrum(&self, deadline: &Deadline) {
        self.walker.spectra.measure(&self.graph, self.central, deadline);
    }

    fn spectrum(&self) -> Option<Spectrum> {
        self.walker.spectra.known(&self.graph, self.central)
    }

    pub(crate) fn context<'a>(&'a self, deadline: &'a Deadline, helpers: &'a Helpers) -> Context<'a> {
        let Self { graph, index, walker, workspaces, rebuilds, .. } = self;
        Context { graph, index, walker, workspaces, rebuilds, deadline, helpers }
    }
}
