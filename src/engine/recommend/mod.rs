//! Recommendations: from ids and filters to a page of the ranking, and back.

mod evaluate;
mod reply;
mod request;
mod rules;
#[cfg(feature = "server")]
mod schema;

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

pub(crate) use evaluate::{Appraisal, Hidden};
use hashbrown::HashMap;
use reply::{Fields, Selection};
pub use reply::{Recommendations, Recommended};
pub use request::{Boost, RecommendRequest, Seed};
use rules::{Named, Policy, RequestRules, needed};
use xxhash_rust::xxh3::xxh3_64;

use super::catalogue::Catalogue;
use super::error::quoted;
use super::{Effort, Engine, Error, NodeId, Options, QueryError};
use crate::algorithms::Work;
use crate::algorithms::recommend::{self, Interactions, Kind, Pick, Query, Recommender};
use crate::control::Deadline;
use crate::graph::Graph;

/// Numbers ids: the graph's nodes, then the items that only the catalogue has, and then unknown ones.
struct Finder<'a> {
    graph: &'a Graph,
    catalogue: Option<&'a Catalogue>,
    ids: usize,
    unknown: Vec<String>,
    numbers: HashMap<&'a str, u32>,
}

impl<'a> Finder<'a> {
    fn first_unknown(&self) -> u32 {
        self.catalogue.map_or(self.graph.csr.nodes() as u32, |catalogue| catalogue.new_items().end)
    }

    fn find(&mut self, id: &'a NodeId) -> u32 {
        let (id, next) = (id.as_ref(), self.first_unknown() + self.unknown.len() as u32);
        self.ids += 1;
        self.graph.names.find(id).or_else(|| self.catalogue?.find_new(id)).unwrap_or_else(|| {
            *self.numbers.entry(id).or_insert_with(|| {
                self.unknown.push(id.to_owned());
                next
            })
        })
    }

    fn find_all(&mut self, ids: &'a [NodeId]) -> Vec<u32> {
        ids.iter().map(|id| self.find(id)).collect()
    }

    /// Ascending by node.
    fn find_seeds(&mut self, seeds: &'a [Seed]) -> Vec<recommend::Seed> {
        let find = |Seed { node, weight, time }: &'a Seed| {
            let untimed = recommend::Seed::new(self.find(node), *weight);
            recommend::Seed { time: time.unwrap_or(untimed.time), ..untimed }
        };
        let mut seeds: Vec<_> = seeds.iter().map(find).collect();
        seeds.sort_by_key(|seed| seed.node);
        seeds
    }

    /// The name of a number that is no node's.
    fn name_of_other(&self, item: u32) -> &str {
        match (item.checked_sub(self.first_unknown()), self.catalogue) {
            (None, Some(catalogue)) => catalogue.name_of_new(item),
            (place, _) => &self.unknown[place.unwrap_or_default() as usize],
        }
    }
}

fn distinct(nodes: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut nodes: Vec<u32> = nodes.collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

fn selection(
    catalogue: Option<&Arc<Catalogue>>,
    request: &RecommendRequest,
) -> Result<Option<Arc<Selection>>, QueryError> {
    let Some(names) = request.fields.as_ref().filter(|names| !names.is_empty()) else { return Ok(None) };
    let catalogue = Arc::clone(needed(catalogue, "fields")?);
    let mut columns: Vec<usize> =
        names.iter().map(|name| catalogue.column("fields", name)).collect::<Result<_, _>>()?;
    columns.sort_unstable_by_key(|&place| catalogue.name(place));
    columns.dedup();
    Ok(Some(Arc::new(Selection { catalogue, columns })))
}

impl Engine {
    /// Items for a user, a visitor or a basket. No unknown id fails the call, and where the seeds reach too
    /// little, popular nodes fill the list. Of `options`, only the timeout counts.
    ///
    /// ```
    /// # use effres::{Engine, Options, RecommendRequest};
    /// let likes = [("Ann", "Alien", 1.0), ("Bob", "Alien", 1.0), ("Bob", "Solaris", 1.0)];
    /// let engine = Engine::builder().bipartite(true).build(likes)?;
    /// let page = engine.recommend(&RecommendRequest::new("user:Ann"), &Options::default())?;
    /// assert_eq!(page.results[0].node, "item:Solaris");
    ///
    /// let basket = RecommendRequest::default().seeds(["item:Solaris"]);
    /// assert_eq!(engine.recommend(&basket, &Options::default())?.results[0].node, "item:Alien");
    /// # Ok::<(), effres::Error>(())
    /// ```
    pub fn recommend(
        &self,
        request: &RecommendRequest,
        options: &Options,
    ) -> Result<Recommendations<'_>, Error> {
        options.unchanged()?.check_accuracy()?;
        request.checked_page()?;
        self.prepare_recommender_on_own_threads()?;
        Ok(self.recommend_within(self.catalogue.load().as_ref(), request, &options.deadline())?)
    }

    /// The caller holds the `catalogue`, since a reload may replace the engine's at any time.
    pub(crate) fn recommend_within(
        &self,
        catalogue: Option<&Arc<Catalogue>>,
        request: &RecommendRequest,
        deadline: &Deadline,
    ) -> Result<Recommendations<'_>, QueryError> {
        let page = request.checked_page()?;
        let start = Instant::now();
        let table = catalogue.map(Arc::as_ref);
        let mut unknown_values = Default::default();
        let policy = Policy::new(table, request, &mut unknown_values)?;
        let selection = selection(catalogue, request)?;
        let (include_seen, explain) = (request.include_seen == Some(true), request.explain == Some(true));

        let (graph, nodes) = (&self.graph, self.graph.csr.nodes() as u32);
        let mut finder =
            Finder { graph, catalogue: table, ids: 0, unknown: Vec::new(), numbers: HashMap::new() };
        let source = request.source.as_ref().map(|id| finder.find(id));
        let mut seeds = finder.find_seeds(request.all_seeds());
        let new_seeds = seeds.split_off(seeds.partition_point(|seed| seed.node < nodes));
        let new_seeds = new_seeds.iter().map(|seed| seed.node).filter(|_| !include_seen);
        let candidates = request.candidates.as_ref().map(|ids| finder.find_all(ids));
        let named = Named {
            kept: candidates.clone().filter(|_| request.keeps_candidates()),
            candidates: candidates.map(|items| distinct(items.into_iter())),
            excluded: distinct(request.exclude.iter().flat_map(|ids| finder.find_all(ids))),
            seen: distinct(new_seeds.chain(source)),
        };
        let source = source.filter(|&source| source < nodes);
        let kind = self.kind_of_seeds(source, &seeds)?;

        let recommender = self.recommender()?;
        let rules = RequestRules::new(graph, table, kind, &policy, named, deadline);
        let query = Query { source, seeds: &seeds, kind, page, include_seen, explain, rules: &rules };
        let picks = recommender.rank(&query, deadline);
        let is_in_time = rules.finish();
        let picks = picks.filter(|_| is_in_time).ok_or_else(QueryError::late)?;

        let name = |item: u32| match item < nodes {
            true => Cow::from(graph.names.name(item)),
            false => finder.name_of_other(item).to_owned().into(),
        };
        let result = |Pick { node, score, popular, because }| Recommended {
            node: name(node),
            score,
            popular,
            because: explain.then(|| because.iter().map(|&seed| graph.names.name(seed)).collect()),
            fields: selection.clone().map(|selection| Fields { selection, node }),
        };
        Ok(Recommendations {
            results: picks.into_iter().map(result).collect(),
            unknown: finder.unknown,
            unknown_values,
            graph_version: &self.version,
            model_version: self.model_version(recommender, table),
            ids: finder.ids,
            work: Effort::since(start, Work::default()),
        })
    }

    pub(crate) fn model_version(&self, recommender: &Recommender, catalogue: Option<&Catalogue>) -> String {
        let parts =
            [self.graph.version, recommender.version, catalogue.map_or(0, |catalogue| catalogue.version)];
        format!("{:016x}", xxh3_64(bytemuck::cast_slice(&parts)))
    }

    /// The ids that get recommendations: the users, or with one kind of node, all.
    pub(crate) fn users(&self) -> impl Iterator<Item = &str> {
        let nodes = (0..self.graph.csr.nodes() as u32).filter(|&node| self.graph.side(node) != Some(1));
        nodes.map(|node| self.graph.names.name(node))
    }

    /// The kind that the source's neighbours and the seeds share. Without any, the second.
    fn kind_of_seeds(&self, source: Option<u32>, seeds: &[recommend::Seed]) -> Result<Kind, QueryError> {
        let graph = &self.graph;
        let own = source.and_then(|source| graph.csr.neighbors(source).first().copied());
        let mut all = own.into_iter().chain(seeds.iter().map(|seed| seed.node));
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

    /// Prepares what recommendations need on the current rayon pool, unless the deadline passes first.
    pub(crate) fn prepare_recommender(&self, deadline: &Deadline) {
        if !self.lacks_recommender() {
            return;
        }
        self.recommender.get_or_build(deadline, || {
            let start = Instant::now();
            let built = Recommender::build(&Interactions::new(&self.graph), &self.recipe, deadline)?;
            let seconds = start.elapsed().as_millis() as f64 / 1e3;
            let how = match built.held_out {
                Some(found) => format!(
                    "its recall@{} on held-out rows is {:.3}, and popularity's {:.3}",
                    found.k,
                    found.recall,
                    found.recent_popularity.unwrap_or(found.popularity).recall
                ),
                None => "there are too few rows to choose better".into(),
            };
            tracing::info!(seconds, "recommendations are ready, with {}; {how}", built.parameters());
            Some(built)
        });
    }

    pub(crate) fn prepare_recommender_on_own_threads(&self) -> Result<(), super::LoadError> {
        if self.lacks_recommender() {
            self.pool()?.install(|| self.prepare_recommender(&Deadline::never()));
        }
        Ok(())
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
}
