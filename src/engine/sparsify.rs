//! A graph with fewer edges and nearly the same spectrum.

use std::fmt;
use std::ops::RangeInclusive;

use super::{Engine, Error, QueryError};
use crate::algorithms::Context;
use crate::algorithms::network::{self, Goal};
use crate::control::Deadline;
use crate::graph::Names;
use crate::progress::{Progress, Silent};

/// How far to thin a graph.
#[derive(Clone, Debug)]
pub struct SparsifyRequest {
    goal: Goal,
    seed: u64,
}

impl SparsifyRequest {
    /// Keep this share of the edges, or as many more as keep every component connected.
    pub fn keep(share: f64) -> Self {
        Self { goal: Goal::Keep(share), seed: 0 }
    }

    /// Keep as few edges as move no eigenvalue of the Laplacian by more than this share.
    pub fn epsilon(share: f64) -> Self {
        Self { goal: Goal::Epsilon(share), seed: 0 }
    }

    /// Another seed gives another sample. By default 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    pub(crate) fn check(&self) -> Result<(), QueryError> {
        let (field, share) = match self.goal {
            Goal::Keep(share) => ("keep", share),
            Goal::Epsilon(share) => ("epsilon", share),
        };
        if share > 0.0 && share <= 1.0 {
            return Ok(());
        }
        let detail = format!("`{field}` must be above 0 and at most 1, such as 0.2, not {share:?}");
        Err(QueryError::InvalidParameter(detail))
    }
}

/// A sample of a graph's edges, weighted to make up for those left out.
pub struct Sparsifier<'a> {
    /// As measured, each eigenvalue of the Laplacian has moved by a factor in this range.
    pub distortion: RangeInclusive<f64>,
    /// How many edges it takes to keep the components connected.
    pub(crate) forest: usize,
    edges: Vec<(u32, u32, f64)>,
    names: &'a Names,
}

impl<'a> Sparsifier<'a> {
    /// Each edge's ends and conductance, as [`Engine::from_edges`] takes them.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (&'a str, &'a str, f64)> {
        self.edges.iter().map(|&(a, b, conductance)| (self.names.name(a), self.names.name(b), conductance))
    }
}

impl fmt::Debug for Sparsifier<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Sparsifier").field("distortion", &self.distortion).finish_non_exhaustive()
    }
}

impl Engine {
    /// A graph with fewer edges and nearly the same spectrum, and so nearly the same resistances.
    ///
    /// ```
    /// # use effres::{Engine, SparsifyRequest};
    /// let clique = Engine::from_edges((0..40).flat_map(|a| (0..a).map(move |b| (a, b, 1.0))))?;
    /// let sparse = Engine::from_edges(clique.sparsify(&SparsifyRequest::keep(0.25))?.edges())?;
    /// assert!(sparse.facts().edges < 200 && sparse.facts().components == 1);
    /// # Ok::<(), effres::Error>(())
    /// ```
    pub fn sparsify(&self, request: &SparsifyRequest) -> Result<Sparsifier<'_>, Error> {
        Ok(self.sparsify_within(request, self.context(&Deadline::never(), self.helpers()), &Silent)?)
    }

    pub(crate) fn sparsify_within(
        &self,
        request: &SparsifyRequest,
        context: Context,
        progress: &dyn Progress,
    ) -> Result<Sparsifier<'_>, QueryError> {
        request.check()?;
        let late = || {
            QueryError::OverBudget("the time ran out before there was a sample; raise `timeout_ms`".into())
        };
        let found = network::sparsify(context, request.goal, request.seed, progress).ok_or_else(late)?;
        Ok(Sparsifier {
            distortion: found.distortion.least..=found.distortion.most,
            forest: found.forest,
            edges: found.edges,
            names: &self.graph.names,
        })
    }
}
