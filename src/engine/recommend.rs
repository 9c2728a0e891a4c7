//! `/recommend`: from ids and filters to a page of the ranking, and back.

use std::collections::BTreeMap;
use std::time::Instant;

use hashbrown::HashSet;
use serde::Serialize;
use utoipa::ToSchema;

use super::Engine;
use super::catalogue::{Catalogue, Cell, Test};
use super::error::{QueryError, check_count, quoted};
use super::pair::Effort;
use crate::algorithms::Work;
use crate::algorithms::recommend::{Ask, Kind, Pick};
use crate::control::Deadline;
use crate::graph::{CONDUCTANCES, Graph};

const MOST_RANKS: u64 = 1_000;
const MOST_IDS: usize = 10_000;
/// A filter that no more nodes pass is met from its own list. For any other, a scan by popularity soon
/// finds enough.
const FEW_HOLDERS: usize = 4096;

/// For each column, its values.
pub(crate) type Conditions = BTreeMap<String, Vec<String>>;

/// What to recommend.
#[derive(Clone, Default)]
pub(crate) struct Wish<'a> {
    pub(crate) source: Option<&'a str>,
    pub(crate) seeds: Vec<(&'a str, f64)>,
    pub(crate) k: u64,
    pub(crate) offset: u64,
    pub(crate) candidates: Option<Vec<&'a str>>,
    pub(crate) exclude: Vec<&'a str>,
    pub(crate) include_seen: bool,
    pub(crate) required: Option<&'a Conditions>,
    pub(crate) forbidden: Option<&'a Conditions>,
    pub(crate) fields: &'a [String],
    pub(crate) explain: bool,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Recommendations<'a> {
    /// The best first. Ties stand in order of name, shorter names first.
    pub(crate) results: Vec<Recommended<'a>>,
    /// The source, seeds, candidates and exclusions that are not in the graph.
    pub(crate) unknown: Vec<&'a str>,
    graph_version: &'a str,
    /// How many ids the request had.
    #[serde(skip)]
    pub(crate) ids: usize,
    #[serde(skip)]
    pub(crate) work: Effort,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Recommended<'a> {
    pub(crate) node: &'a str,
    /// It orders one list, and has no interval. Below zero for a node that dislikes push away.
    pub(crate) score: f64,
    /// True if the seeds did not reach it, and its popularity put it here. Its score is then 0.
    pub(crate) popular: bool,
    /// With `explain`: up to three seeds, those that gave it most.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) because: Option<Vec<&'a str>>,
    /// The columns that were asked for.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    #[schema(required = false)]
    pub(crate) fields: BTreeMap<&'a str, Cell<'a>>,
}

impl Wish<'_> {
    /// The checks that need no graph.
    pub(crate) fn check(&self) -> Result<(), QueryError> {
        let invalid = |detail: String| Err(QueryError::InvalidParameter(detail));
        let Self { k, offset, .. } = *self;
        if !(1..=MOST_RANKS).contains(&k) {
            return invalid(format!("`k` must be from 1 to {MOST_RANKS}, not {k}"));
        }
        if offset > MOST_RANKS - k {
            return invalid(format!("`offset` plus `k` must be at most {MOST_RANKS}, not {offset} plus {k}"));
        }
        check_count("seeds", self.seeds.len(), MOST_IDS)?;
        check_count("candidates", self.candidates.as_ref().map_or(0, Vec::len), MOST_IDS)?;
        let most = *CONDUCTANCES.end();
        match self.seeds.iter().find(|(_, weight)| !(-most..=most).contains(weight)) {
            Some((id, weight)) => invalid(format!(
                "`seeds`: the weight of {} must be within ±{most:e}, not {weight:e}",
                quoted(id)
            )),
            None => Ok(()),
        }
    }
}

/// Looks ids up, and keeps those that it does not find.
struct Finder<'a> {
    graph: &'a Graph,
    ids: usize,
    unknown: Vec<&'a str>,
    listed: HashSet<&'a str>,
}

impl<'a> Finder<'a> {
    fn find(&mut self, id: &'a str) -> Option<u32> {
        let node = self.graph.names.find(id);
        self.ids += 1;
        if node.is_none() && self.listed.insert(id) {
            self.unknown.push(id);
        }
        node
    }

    /// Distinct, and ascending.
    fn find_all(&mut self, ids: &[&'a str]) -> Vec<u32> {
        distinct(ids.iter().filter_map(|id| self.find(id)))
    }
}

fn distinct(nodes: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut nodes: Vec<u32> = nodes.collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

fn needed<'a>(catalogue: Option<&'a Catalogue>, field: &str) -> Result<&'a Catalogue, QueryError> {
    let detail =
        || format!("`{field}` needs columns, and there are none; start the service with --attributes FILE");
    catalogue.ok_or_else(|| QueryError::InvalidParameter(detail()))
}

fn tests<'a>(
    catalogue: Option<&'a Catalogue>,
    field: &str,
    conditions: Option<&Conditions>,
) -> Result<Vec<Test<'a>>, QueryError> {
    let conditions = conditions.into_iter().flatten();
    conditions.map(|(column, values)| needed(catalogue, field)?.test(field, column, values)).collect()
}

impl Engine {
    /// The caller holds the `catalogue`, since a reload may replace the engine's at any time.
    pub(crate) fn recommend<'a>(
        &'a self,
        catalogue: Option<&'a Catalogue>,
        wish: &Wish<'a>,
        deadline: &Deadline,
    ) -> Result<Recommendations<'a>, QueryError> {
        wish.check()?;
        let start = Instant::now();
        let required = tests(catalogue, "where", wish.required)?;
        let forbidden = tests(catalogue, "where_not", wish.forbidden)?;
        let mut columns = BTreeMap::new();
        for name in wish.fields {
            columns.insert(name.as_str(), needed(catalogue, "fields")?.column("fields", name)?);
        }

        let graph = &self.graph;
        let mut finder = Finder { graph, ids: 0, unknown: Vec::new(), listed: HashSet::new() };
        let source = wish.source.and_then(|id| finder.find(id));
        let mut seeds: Vec<(u32, f64)> =
            wish.seeds.iter().filter_map(|&(id, weight)| Some((finder.find(id)?, weight))).collect();
        seeds.sort_by_key(|&(node, _)| node);
        let kind = self.kind_of_seeds(source, &seeds)?;
        let candidates = wish.candidates.as_ref().map(|ids| finder.find_all(ids));
        let excluded = finder.find_all(&wish.exclude);

        let passes = |node: u32, test: &Test| catalogue.is_some_and(|catalogue| catalogue.passes(node, test));
        let admits = |node: u32| {
            candidates.as_ref().is_none_or(|candidates| candidates.binary_search(&node).is_ok())
                && excluded.binary_search(&node).is_err()
                && required.iter().all(|test| passes(node, test))
                && !forbidden.iter().any(|test| passes(node, test))
        };
        let pool = || {
            let rare = required.iter().filter(|test| test.most_holders() <= FEW_HOLDERS);
            let holders = || Some(distinct(rare.min_by_key(|test| test.most_holders())?.holders()));
            let mut pool = candidates.clone().or_else(holders)?;
            pool.retain(|&node| Kind::of(graph, node) == kind);
            Some(pool)
        };
        let ask = Ask {
            source,
            seeds: &seeds,
            kind,
            page: wish.offset as usize..(wish.offset + wish.k) as usize,
            include_seen: wish.include_seen,
            explain: wish.explain,
            admits: &admits,
            pool: &pool,
        };
        let picks = self.recommender()?.rank(&ask, deadline).ok_or_else(QueryError::late)?;

        let result = |Pick { node, score, popular, because }| {
            let cell = |(&name, &column)| Some((name, catalogue?.cell(node, column)));
            Recommended {
                node: graph.names.name(node),
                score,
                popular,
                because: wish.explain.then(|| because.iter().map(|&seed| graph.names.name(seed)).collect()),
                fields: columns.iter().filter_map(cell).collect(),
            }
        };
        Ok(Recommendations {
            results: picks.into_iter().map(result).collect(),
            unknown: finder.unknown,
            graph_version: &self.version,
            ids: finder.ids,
            work: Effort::since(start, Work::default()),
        })
    }

    /// The kind that the source's neighbours and the seeds share. Without any, the second.
    fn kind_of_seeds(&self, source: Option<u32>, seeds: &[(u32, f64)]) -> Result<Kind, QueryError> {
        let graph = &self.graph;
        let own = source.and_then(|source| graph.csr.neighbors(source).first().copied());
        let mut all = own.into_iter().chain(seeds.iter().map(|&(node, _)| node));
        let Some(first) = all.next() else { return Ok(Kind::Second) };
        let kind = Kind::of(graph, first);
        let Some(odd) = all.find(|&node| Kind::of(graph, node) != kind) else { return Ok(kind) };
        let whose = if own.is_some() { ", which the source has," } else { "" };
        Err(QueryError::InvalidParameter(format!(
            "`seeds` must all be of one kind, but {}{whose} and {} are not",
            quoted(graph.names.name(first)),
            quoted(graph.names.name(odd))
        )))
    }
}
