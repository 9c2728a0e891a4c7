//! `/nearest`: which nodes may be ranked, and the reply.

use std::time::Instant;

use serde::Serialize;
use utoipa::ToSchema;

use super::error::{QueryError, check_count, quoted};
use super::{Effort, Engine};
use crate::algorithms::nearest::{Routes, Score, Scored, Search, is_too_late};
use crate::algorithms::{Options, Work};
use crate::control::Deadline;

const MOST_RESULTS: u64 = 1_000;
const MOST_CANDIDATES: usize = 10_000;

/// What to rank.
pub(crate) struct Wanted<'a, S> {
    pub(crate) source: &'a str,
    pub(crate) k: u64,
    pub(crate) score: Score,
    pub(crate) candidates: Option<&'a [S]>,
    pub(crate) side: Option<&'a str>,
    pub(crate) exclude_neighbors: bool,
    pub(crate) exclude: &'a [S],
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Ranking<'a> {
    /// The best first. Ties stand in order of name, shorter names first.
    pub(crate) results: Vec<Ranked<'a>>,
    /// The candidates that are not in the graph.
    pub(crate) unknown: Vec<&'a str>,
    /// Whether each score is within `epsilon`, and no node left out is better by more than that.
    pub(crate) converged: bool,
    pub(crate) work: Effort,
    graph_version: &'a str,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Ranked<'a> {
    pub(crate) node: &'a str,
    pub(crate) score: f64,
    /// The interval of a score by resistance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) lower: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) upper: Option<f64>,
}

impl<S> Wanted<'_, S> {
    /// The checks that need no graph.
    pub(crate) fn check(&self) -> Result<(), QueryError> {
        if !(1..=MOST_RESULTS).contains(&self.k) {
            return Err(QueryError::InvalidParameter(format!(
                "`k` must be from 1 to {MOST_RESULTS}, not {}",
                self.k
            )));
        }
        check_count("candidates", self.candidates.map_or(0, <[S]>::len), MOST_CANDIDATES)
    }
}

impl Engine {
    /// Of `options`, only the tolerance and the confidence count.
    pub(crate) fn nearest<'a, S: AsRef<str>>(
        &'a self,
        wanted: &Wanted<'a, S>,
        options: &Options,
        deadline: &Deadline,
    ) -> Result<Ranking<'a>, QueryError> {
        wanted.check()?;
        self.check_has_pairs()?;
        let start = Instant::now();
        let source = self.node("source", wanted.source, true)?;
        // Candidates may need no solve, but all nodes do.
        let is_too_late =
            is_too_late(&self.index, deadline) && (wanted.candidates.is_none() || deadline.passed());
        let (nodes, unknown) = self.eligible(source, wanted, is_too_late)?;
        // There is one solve, each node may get six queries, and the ranking holds only if they all do.
        let confidence =
            (1.0 - options.risk() / (1 + 6 * nodes.len()).next_power_of_two() as f64).min(1.0 - f64::EPSILON);
        let mut search = Search {
            graph: &self.graph,
            index: &self.index,
            diagonal: &self.diagonal,
            source,
            k: wanted.k as usize,
            options: Options { confidence, ..*options },
            deadline,
            edges: 0,
            routes: Routes::default(),
        };
        let (ranked, converged) = match wanted.score {
            _ if is_too_late => (Vec::new(), false),
            _ if nodes.is_empty() => (Vec::new(), true),
            Score::Resistance => search.by_resistance(&nodes),
            Score::Cosine => search.by_cosine(&nodes),
        };
        let result = |Scored { node, estimate, interval }| {
            let node = self.graph.names.name(node);
            match wanted.score {
                Score::Resistance => {
                    Ranked { node, score: estimate, lower: Some(interval.lower), upper: Some(interval.upper) }
                }
                Score::Cosine => Ranked { node, score: 0.0 - estimate, lower: None, upper: None },
            }
        };
        let work = Effort::since(start, Work { edges: search.edges, ..Work::default() });
        Ok(Ranking {
            results: ranked.into_iter().map(result).collect(),
            unknown,
            converged,
            work,
            graph_version: &self.version,
        })
    }

    /// The nodes that may be results, ascending, and the unknown candidates.
    fn eligible<'a, S: AsRef<str>>(
        &self,
        source: u32,
        wanted: &Wanted<'a, S>,
        only_candidates: bool,
    ) -> Result<(Vec<u32>, Vec<&'a str>), QueryError> {
        let (graph, mut unknown) = (&self.graph, Vec::new());
        let prefix = wanted.side.map(|side| self.side_prefix(side)).transpose()?;
        let mut nodes = match wanted.candidates {
            None if only_candidates => Vec::new(),
            None => graph.components.members(source),
            Some(names) => {
                let mut seen = hashbrown::HashSet::new();
                let distinct = names.iter().map(AsRef::as_ref).filter(|&name| seen.insert(name));
                let mut nodes = Vec::new();
                for name in distinct {
                    match graph.names.find(name) {
                        Some(node) => nodes.extend(graph.components.connected(source, node).then_some(node)),
                        None => unknown.push(name),
                    }
                }
                nodes.sort_unstable();
                nodes
            }
        };
        let mut excluded: Vec<u32> = wanted
            .exclude
            .iter()
            .filter_map(|name| graph.names.find(name.as_ref()))
            .chain([source])
            .collect();
        if wanted.exclude_neighbors {
            excluded.extend(graph.csr.neighbors(source));
        }
        excluded.sort_unstable();
        let mut excluded = excluded.into_iter().peekable();
        nodes.retain(|&node| {
            while excluded.next_if(|&other| other < node).is_some() {}
            excluded.peek() != Some(&node)
                && prefix.as_ref().is_none_or(|prefix| graph.names.raw(node).starts_with(prefix.as_bytes()))
        });
        Ok((nodes, unknown))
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
