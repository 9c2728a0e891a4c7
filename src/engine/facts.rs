//! What `GET /graph` and `effres info` say.

use std::fmt;

use serde::Serialize;

use super::Engine;
use super::catalogue::CatalogueFacts;
use super::public_error::without_flags;
use crate::algorithms::recommend::{Evaluation, Parameters, Recommender};
use crate::index::Omission;
use crate::input::Reading;

/// A graph's size, and how it was read and indexed.
#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Facts<'a> {
    /// How many nodes it has.
    pub nodes: usize,
    /// How many edges, once parallel ones are merged.
    pub edges: usize,
    /// How many connected components.
    pub components: usize,
    /// Whether any edge has a conductance other than 1.
    pub weighted: bool,
    /// Whether the graph was read as having two kinds of node.
    pub bipartite: bool,
    /// The prefixes of the two kinds, such as `user` and `item`.
    sides: Option<Vec<&'a str>>,
    /// A hash of the names, edges and weights.
    pub graph_version: &'a str,
    /// It changes whenever the same request for recommendations could rank otherwise: graph, times,
    /// parameters or attributes. Null until they are ready.
    #[cfg_attr(feature = "server", schema(required))]
    model_version: Option<String>,
    /// The paper's λ for the largest component: the largest size of an eigenvalue of the walk, other
    /// than the first. It is 1 if that component is bipartite, and null until it has been measured.
    #[cfg_attr(feature = "server", schema(required))]
    lambda: Option<f64>,
    /// The second largest eigenvalue, which is what counts on a bipartite component.
    #[cfg_attr(feature = "server", schema(required))]
    second_eigenvalue: Option<f64>,
    /// Whether this was mapped from a snapshot, and `reading` tells of the file behind that.
    snapshot: bool,
    /// The memory that the graph itself takes.
    graph_bytes: usize,
    /// Two connected nodes to try.
    example: Vec<&'a str>,
    index: IndexFacts<'a>,
    recommend: RecommendFacts,
    /// Null without `--attributes`.
    #[cfg_attr(feature = "server", schema(required))]
    attributes: Option<CatalogueFacts>,
    reading: &'a Reading,
}

#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
struct IndexFacts<'a> {
    /// All that counts towards the budget, the lists for recommendations included.
    bytes: usize,
    build_seconds: f64,
    /// False under `--pair-index off`.
    pairs: bool,
    /// What is left after low-degree nodes are eliminated.
    core_nodes: usize,
    core_edges: usize,
    /// Null where the factor did not fit its budget.
    factor_entries: Option<usize>,
    /// The sketch's random columns, or 0 where there is no sketch.
    sketch_columns: usize,
    /// The slow modes that the sketch measures exactly.
    sketch_modes: usize,
    /// Whether conjugate gradients use approximate Cholesky, not just the diagonal.
    preconditioner: bool,
    /// What was left out or made smaller, and what would buy it.
    left_out: &'a [Omission],
}

#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
enum RecommendState {
    Off,
    Building,
    Ready,
}

#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
struct RecommendFacts {
    state: RecommendState,
    bytes: usize,
    /// What was chosen, or pinned by flags. Null unless ready.
    #[cfg_attr(feature = "server", schema(required))]
    parameters: Option<Parameters>,
    /// How they did on the rows that they were chosen by. Null too if there are too few to choose by.
    #[cfg_attr(feature = "server", schema(required))]
    held_out: Option<Evaluation>,
}

impl Facts<'_> {
    /// What had to be guessed about the file, and oddities that are worth checking.
    pub fn warnings(&self) -> Vec<String> {
        let of_attributes = self.attributes.iter().flat_map(|attributes| &attributes.warnings);
        self.reading.warnings.iter().chain(of_attributes).map(|warning| without_flags(warning)).collect()
    }
}

impl fmt::Debug for Facts<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&serde_json::to_string(self).or(Err(fmt::Error))?)
    }
}

impl Engine {
    /// The graph's size, and how it was read and indexed.
    pub fn facts(&self) -> Facts<'_> {
        let Self { graph, index, .. } = self;
        let (recommender, catalogue) = (self.recommender().ok(), self.catalogue.load());
        Facts {
            nodes: graph.csr.nodes(),
            edges: graph.csr.edges(),
            components: graph.components.list.len(),
            weighted: graph.csr.is_weighted(),
            bipartite: graph.sides.is_some(),
            sides: graph.sides.as_ref().map(|sides| sides.iter().map(String::as_str).collect()),
            graph_version: &self.version,
            model_version: recommender
                .map(|recommender| self.model_version(recommender, catalogue.as_deref())),
            lambda: self.spectrum().map(|spectrum| spectrum.lambda()),
            second_eigenvalue: self.spectrum().map(|spectrum| spectrum.second),
            snapshot: self.from_snapshot,
            graph_bytes: graph.bytes(),
            example: self.example().into(),
            index: IndexFacts {
                bytes: self.index_bytes(),
                build_seconds: self.build_seconds,
                pairs: self.parts.pairs,
                core_nodes: index.core.nodes(),
                core_edges: index.core.csr.edges(),
                factor_entries: index.factor.as_ref().map(|factor| factor.entries()),
                sketch_columns: index.sketch.as_ref().map_or(0, |sketch| sketch.draws),
                sketch_modes: index.sketch.as_ref().map_or(0, |sketch| sketch.modes),
                preconditioner: index.is_preconditioned(),
                left_out: &index.left_out,
            },
            recommend: RecommendFacts {
                state: match recommender {
                    Some(_) => RecommendState::Ready,
                    None if self.parts.recommend => RecommendState::Building,
                    None => RecommendState::Off,
                },
                bytes: recommender.map_or(0, Recommender::bytes),
                parameters: recommender.map(Recommender::parameters),
                held_out: recommender.and_then(|recommender| recommender.held_out),
            },
            attributes: catalogue.as_ref().map(|catalogue| catalogue.facts.clone()),
            reading: &self.reading,
        }
    }

    /// A well-connected node and its strongest tie, on which every algorithm applies.
    pub(crate) fn example(&self) -> [&str; 2] {
        let csr = &self.graph.csr;
        let connected = (0..csr.nodes() as u32).filter(|&node| !csr.neighbors(node).is_empty());
        let hub = connected.take(1000).max_by_key(|&node| csr.neighbors(node).len()).unwrap_or(0);
        let tie = csr.links(hub).take(1000).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(hub, |(node, _)| node);
        [hub, tie].map(|node| self.graph.names.name(node))
    }
}
