//! What the loss of each of some edges, or each of some new ones, would do to the Kirchhoff index.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::changes::Link;
use super::{CheckedOptions, Effort, Engine, Error, Estimate, List, Options, QueryError};
use crate::algorithms::what_if::{self, Change};
use crate::algorithms::{Context, Work};
use crate::control::{Deadline, Helpers};
use crate::progress::{Progress, Silent};

pub(crate) const MOST_TRIED: usize = 10_000;
/// Edges tried before any is handed on.
const CHUNK: usize = 1024;

/// Edges to try, each alone. With neither list, the loss of each edge of the graph.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(examples(json!({"remove": [["Valjean", "Myriel"], ["Myriel", "Napoleon"]]}))))]
pub struct ImpactRequest {
    #[cfg_attr(feature = "server", schema(schema_with = removed))]
    pub(crate) remove: Option<List<Link, MOST_TRIED>>,
    #[cfg_attr(feature = "server", schema(schema_with = added))]
    pub(crate) add: Option<List<Link, MOST_TRIED>>,
}

#[cfg(feature = "server")]
fn removed() -> utoipa::openapi::ArrayBuilder {
    super::changes::schema::links(false, MOST_TRIED, "Edges to remove, each `[a, b]`.")
}

#[cfg(feature = "server")]
fn added() -> utoipa::openapi::ArrayBuilder {
    super::changes::schema::links(
        true,
        MOST_TRIED,
        "Instead, edges to add, each `[a, b]` or `[a, b, weight]`.",
    )
}

impl ImpactRequest {
    /// The loss of each of these edges.
    pub fn remove(edges: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> Self {
        Self { remove: Some(edges.into_iter().map(|(a, b)| Link::new(a, b, None)).collect()), add: None }
    }

    /// Each of these new edges, with a weight that is read as the graph's are.
    pub fn add(edges: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>, f64)>) -> Self {
        Self {
            add: Some(edges.into_iter().map(|(a, b, weight)| Link::new(a, b, Some(weight))).collect()),
            remove: None,
        }
    }

    pub(crate) fn is_for_all(&self) -> bool {
        self.remove.is_none() && self.add.is_none()
    }
}

/// What one edge's change does.
#[derive(Clone, Copy, Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Impact<'a> {
    /// One end.
    pub source: &'a str,
    /// The other end.
    pub target: &'a str,
    /// The change in the sum of all resistances in the edge's component. There is none for a bridge. A new edge
    /// between two components adds the resistances of the pairs that it connects.
    #[cfg_attr(feature = "server", schema(required))]
    pub kirchhoff_change: Option<Estimate>,
    /// Whether the edge is a bridge, whose loss divides its component.
    pub splits: bool,
}

/// What each edge's change does.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Impacts<'a> {
    /// In the request's order.
    pub results: Vec<Impact<'a>>,
    /// Whether every change is within `epsilon` of all of its interval.
    pub converged: bool,
    pub(crate) work: Effort,
    graph_version: &'a str,
}

impl Engine {
    /// How much each of some edges matters: what its loss, or its addition, does to the Kirchhoff index.
    ///
    /// ```
    /// # use effres::{Engine, ImpactRequest, Options};
    /// let engine = Engine::from_edges([("a", "b", 1.0), ("b", "c", 1.0), ("a", "c", 1.0), ("c", "d", 1.0)])?;
    /// let found = engine.impact(&ImpactRequest::remove([("a", "b"), ("c", "d")]), &Options::default())?;
    /// assert!((found.results[0].kirchhoff_change.unwrap().value - 8.0 / 3.0).abs() < 0.03);
    /// assert!(found.results[1].splits);
    /// # Ok::<(), effres::Error>(())
    /// ```
    pub fn impact(&self, request: &ImpactRequest, options: &Options) -> Result<Impacts<'_>, Error> {
        let checked = options.unchanged()?.check_relative()?;
        self.prepare_for_impact(request)?;
        Ok(self.impact_within(request, &checked, &options.deadline(), self.helpers())?)
    }

    pub(crate) fn prepare_for_impact(&self, request: &ImpactRequest) -> Result<(), QueryError> {
        if self.any_joins(&self.tried(request)?) {
            self.prepare_diagonal(&Deadline::never(), self.helpers());
        }
        Ok(())
    }

    pub(crate) fn impact_within(
        &self,
        request: &ImpactRequest,
        options: &CheckedOptions,
        deadline: &Deadline,
        helpers: &Helpers,
    ) -> Result<Impacts<'_>, QueryError> {
        let (start, mut results) = (Instant::now(), Vec::new());
        self.each_impact::<QueryError>(
            request,
            options,
            self.context(deadline, helpers),
            &Silent,
            |impact| {
                results.push(impact);
                Ok(())
            },
        )?;
        let converged =
            results.iter().flat_map(|result| result.kirchhoff_change).all(|change| change.converged);
        Ok(Impacts {
            results,
            converged,
            work: Effort::since(start, Work::default()),
            graph_version: &self.version,
        })
    }

    fn any_joins(&self, tried: &[([u32; 2], Change)]) -> bool {
        tried.iter().any(|&([a, b], _)| !self.graph.components.connected(a, b))
    }

    /// Those that the request lists, each with its ends in the order given.
    fn tried(&self, request: &ImpactRequest) -> Result<Vec<([u32; 2], Change)>, QueryError> {
        if request.remove.is_some() && request.add.is_some() {
            return Err(QueryError::InvalidParameter("give `remove` or `add`, and not both".into()));
        }
        let in_order = |link: &Link, change @ Change { ends: [a, b], .. }: Change| {
            (if self.graph.names.name(a) == link.ends[0].as_ref() { [a, b] } else { [b, a] }, change)
        };
        let removal = |link| Ok(in_order(link, self.removal(link)?));
        // Counted from nothing, so that a weak edge beside a strong one is not rounded away.
        let addition =
            |link| self.addition(link).map(|(edge, new)| in_order(link, Change { old: 0.0, new, ..edge }));
        let removals = request.remove.iter().flat_map(|links| links.iter()).map(removal);
        removals.chain(request.add.iter().flat_map(|links| links.iter()).map(addition)).collect()
    }

    pub(crate) fn each_impact<'a, E: From<QueryError>>(
        &'a self,
        request: &ImpactRequest,
        options: &CheckedOptions,
        context: Context,
        progress: &dyn Progress,
        mut visit: impl FnMut(Impact<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (listed, csr) = (self.tried(request)?, &self.graph.csr);
        let diagonal = self.any_joins(&listed).then(|| self.diagonal(context.deadline)).transpose()?;
        let impacts = what_if::Impacts::new(context, diagonal, request.add.is_none(), options);
        progress.begin(
            "trying the edges",
            Some(if request.is_for_all() { csr.edges() } else { listed.len() } as u64),
        );
        let all = csr.edge_list().take_while(|_| request.is_for_all());
        let mut tried =
            listed.into_iter().chain(all.map(|(a, b, old)| ([a, b], Change { ends: [a, b], old, new: 0.0 })));
        loop {
            let (ends, changes): (Vec<_>, Vec<_>) = tried.by_ref().take(CHUNK).unzip();
            if ends.is_empty() {
                return Ok(());
            }
            QueryError::unless_cancelled(context.deadline)?;
            for (ends, found) in ends.into_iter().zip(impacts.of(&changes)) {
                let [source, target] = ends.map(|node| self.graph.names.name(node));
                visit(Impact {
                    source,
                    target,
                    kirchhoff_change: found.map(Estimate::new),
                    splits: found.is_none(),
                })?;
            }
            progress.advance(changes.len() as u64);
        }
    }
}
