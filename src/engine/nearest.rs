//! `/nearest`: which nodes may be ranked, and the reply.

use std::time::Instant;

use hashbrown::HashSet;
use serde::{Deserialize, Serialize};

use super::error::quoted;
use super::options::check_auto_or_exact;
use super::{CheckedOptions, Effort, Engine, Error, List, NodeId, Options, QueryError, Text, check_k, whole};
use crate::algorithms::nearest::{Score, Scored, Search, is_too_late};
use crate::algorithms::{Guarantee, Interval, Work};
use crate::control::{Deadline, Helpers};

const USUAL_RESULTS: u64 = 10;
const MOST_RESULTS: u64 = 1_000;

/// Which nodes to rank, for which source.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", schema(examples(json!({"source": "Valjean", "k": 5, "score": "cosine", "exclude_neighbors": true}))))]
pub struct NearestRequest {
    source: NodeId,
    /// How many nodes to return.
    #[cfg_attr(feature = "server", schema(default = 10, minimum = 1, maximum = 1000))]
    #[serde(default, deserialize_with = "whole")]
    k: Option<u64>,
    score: Option<Score>,
    /// Rank only these, not the source's whole component.
    #[cfg_attr(feature = "server", schema(value_type = Option<Vec<NodeId>>, max_items = 10000))]
    candidates: Option<List<NodeId, 10_000>>,
    /// On a graph with two kinds of node, rank only this kind, such as `item`.
    #[cfg_attr(feature = "server", schema(value_type = Option<String>, max_length = 8192))]
    side: Option<Text>,
    /// Leave out what the source already has.
    #[cfg_attr(feature = "server", schema(default = false))]
    exclude_neighbors: Option<bool>,
    /// Leave out these. Ids that are not in the graph are ignored.
    #[cfg_attr(feature = "server", schema(value_type = Option<Vec<NodeId>>, max_items = 250000))]
    exclude: Option<List<NodeId, 250_000>>,
}

impl NearestRequest {
    /// The 10 nodes of least resistance from `source`.
    pub fn new(source: impl AsRef<str>) -> Self {
        let source = NodeId::new(source);
        Self {
            source,
            k: None,
            score: None,
            candidates: None,
            side: None,
            exclude_neighbors: None,
            exclude: None,
        }
    }

    /// How many nodes to return, from 1 to 1,000.
    #[must_use]
    pub fn k(self, k: usize) -> Self {
        Self { k: Some(k as u64), ..self }
    }

    /// What to rank by.
    #[must_use]
    pub fn score(self, score: Score) -> Self {
        Self { score: Some(score), ..self }
    }

    /// Rank only these, not the source's whole component.
    #[must_use]
    pub fn candidates(self, ids: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { candidates: Some(ids.into_iter().map(NodeId::new).collect()), ..self }
    }

    /// On a graph with two kinds of node, rank only this kind, such as `item`.
    #[must_use]
    pub fn side(self, side: impl AsRef<str>) -> Self {
        Self { side: Some(Text::new(side)), ..self }
    }

    /// Whether to leave out the source's neighbours.
    #[must_use]
    pub fn exclude_neighbors(self, exclude: bool) -> Self {
        Self { exclude_neighbors: Some(exclude), ..self }
    }

    /// Leave out these. Ids that are not in the graph are ignored.
    #[must_use]
    pub fn exclude(self, ids: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { exclude: Some(ids.into_iter().map(NodeId::new).collect()), ..self }
    }

    pub(crate) fn checked_k(&self) -> Result<usize, QueryError> {
        check_k(self.k.unwrap_or(USUAL_RESULTS), MOST_RESULTS)
    }
}

/// The nodes closest to a source.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Ranking<'a> {
    /// The best first. Ties stand in order of name, shorter names first.
    pub results: Vec<Ranked<'a>>,
    /// The candidates that are not in the graph.
    pub unknown: Vec<String>,
    /// Whether each score is within `epsilon`, and no node left out is better by more than that.
    pub converged: bool,
    /// `exact` if the bounds are certain. Otherwise they hold, all together, with the `confidence` asked for.
    pub guarantee: Guarantee,
    pub(crate) work: Effort,
    graph_version: &'a str,
}

/// A node of a ranking.
#[derive(Clone, Copy, Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Ranked<'a> {
    /// Its id.
    pub node: &'a str,
    /// Its resistance from the source, or its cosine.
    pub score: f64,
    /// The lower end of the interval of a score by resistance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower: Option<f64>,
    /// The upper end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper: Option<f64>,
}

impl Engine {
    /// The nodes closest to one source. On a large graph, nearest by resistance is nearly most popular.
    ///
    /// ```
    /// # use effres::{Engine, NearestRequest, Options};
    /// let engine = Engine::from_edges([("a", "b", 1.0), ("a", "c", 5.0), ("c", "d", 5.0)])?;
    /// let ranking = engine.nearest(&NearestRequest::new("a").k(2), &Options::default())?;
    /// assert_eq!([ranking.results[0].node, ranking.results[1].node], ["c", "d"]);
    /// # Ok::<(), effres::Error>(())
    /// ```
    pub fn nearest(&self, request: &NearestRequest, options: &Options) -> Result<Ranking<'_>, Error> {
        let checked = options.unchanged()?.check()?;
        self.prepare_diagonal(&Deadline::never(), self.helpers());
        Ok(self.nearest_within(request, &checked, &options.deadline())?)
    }

    /// Of `options`, only the tolerance, the confidence and the algorithm count.
    pub(crate) fn nearest_within(
        &self,
        request: &NearestRequest,
        options: &CheckedOptions,
        deadline: &Deadline,
    ) -> Result<Ranking<'_>, QueryError> {
        let (k, score) = (request.checked_k()?, request.score.unwrap_or_default());
        self.check_has_pairs()?;
        let start = Instant::now();
        let source = self.node("source", request.source.as_ref(), true)?;
        check_auto_or_exact(options)?;
        let (admits, no_helpers) = (self.filter(source, request)?, Helpers::none());
        let (candidates, unknown) =
            request.candidates.as_ref().map(|ids| self.candidates(source, ids)).unzip();
        let most = candidates.as_ref().map_or(self.graph.components.of(source).nodes as usize, Vec::len);
        let mut search =
            Search::new(self.context(deadline, &no_helpers), &self.diagonal, (source, k, most), options);
        let may_be_local = score == Score::Resistance && candidates.is_none() && !deadline.passed();
        let (ranked, converged) = match may_be_local.then(|| search.locally(options, &admits)).flatten() {
            Some(ranked) => (ranked, true),
            // Candidates may need no solve, but all nodes do.
            None if is_too_late(&self.index, deadline) && (candidates.is_none() || deadline.passed()) => {
                (Vec::new(), false)
            }
            None => {
                let mut nodes =
                    candidates.unwrap_or_else(|| self.graph.components.members(&self.graph.csr, source));
                nodes.retain(|&node| admits(node));
                match score {
                    _ if nodes.is_empty() => (Vec::new(), true),
                    Score::Resistance => search.by_resistance(&nodes),
                    Score::Cosine => search.by_cosine(&nodes),
                }
            }
        };
        let result = |Scored { node, estimate, interval }| {
            let edge = Interval::of_edge(&self.graph.csr, source, node);
            let node = self.graph.names.name(node);
            match score {
                Score::Resistance => {
                    let interval = edge.map_or(interval, |edge| interval.within(edge));
                    let estimate = interval.nearest(estimate);
                    Ranked { node, score: estimate, lower: Some(interval.lower), upper: Some(interval.upper) }
                }
                Score::Cosine => Ranked { node, score: 0.0 - estimate, lower: None, upper: None },
            }
        };
        let work = Effort::since(start, Work { edges: search.edges, ..Work::default() });
        Ok(Ranking {
            results: ranked.into_iter().map(result).collect(),
            unknown: unknown.unwrap_or_default(),
            converged,
            guarantee: if search.is_certain { Guarantee::Exact } else { Guarantee::Bounded },
            work,
            graph_version: &self.version,
        })
    }

    /// Those that are in the source's component, ascending, and those that are unknown.
    fn candidates(&self, source: u32, ids: &[NodeId]) -> (Vec<u32>, Vec<String>) {
        let (graph, mut seen) = (&self.graph, HashSet::new());
        let (mut nodes, mut unknown) = (Vec::new(), Vec::new());
        for name in ids.iter().map(AsRef::as_ref).filter(|&name| seen.insert(name)) {
            match graph.names.find(name) {
                Some(node) => nodes.extend(graph.components.connected(source, node).then_some(node)),
                None => unknown.push(name.to_owned()),
            }
        }
        nodes.sort_unstable();
        (nodes, unknown)
    }

    /// Whether a node passes `side` and the exclusions.
    fn filter(&self, source: u32, request: &NearestRequest) -> Result<impl Fn(u32) -> bool, QueryError> {
        let graph = &self.graph;
        let prefix = request.side.as_ref().map(|side| self.side_prefix(side)).transpose()?;
        let named =
            request.exclude.iter().flat_map(|ids| ids.iter()).filter_map(|id| graph.names.find(id.as_ref()));
        let mut excluded: HashSet<u32> = named.collect();
        if request.exclude_neighbors == Some(true) {
            excluded.extend(graph.csr.neighbors(source));
        }
        let is_of_side = move |node| {
            prefix.as_ref().is_none_or(|prefix| graph.names.raw(node).starts_with(prefix.as_bytes()))
        };
        Ok(move |node| {
            node != source && (excluded.is_empty() || !excluded.contains(&node)) && is_of_side(node)
        })
    }

    fn side_prefix(&self, side: &str) -> Result<String, QueryError> {
        match &self.graph.sides {
            Some(sides) if sides.iter().any(|known| known == side) => Ok(format!("{side}:")),
            Some([a, b]) => Err(format!("`side` must be {} or {}, not {}", quoted(a), quoted(b), quoted(side))),
            None => Err("`side` needs a graph with two kinds of node; leave it out, or load the graph with --bipartite".into()),
        }
        .map_err(QueryError::InvalidParameter)
    }
}
