//! Sums of resistances: each node's closeness, and the two indices of the largest component.

use std::time::Instant;

use serde::Serialize;

use super::{Changes, CheckedOptions, Effort, Engine, Error, Options, QueryError};
use crate::algorithms::network::{self, Closeness};
use crate::algorithms::{Context, Diagonal, Purpose, Work};
use crate::control::{Deadline, Helpers};
use crate::progress::{Progress, Silent};

/// Nodes computed before any is handed on.
const CHUNK: usize = 8192;

/// A number, with the interval that holds the truth.
#[derive(Clone, Copy, Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate, which lies in the interval.
    pub value: f64,
    /// The lower end of the interval.
    pub lower: f64,
    /// The upper end of the interval.
    pub upper: f64,
    /// Whether the value is within `epsilon` of all of the interval.
    #[serde(skip)]
    pub converged: bool,
}

impl Estimate {
    pub(super) fn new(network::Estimate { value, interval, converged }: network::Estimate) -> Self {
        Self { value, lower: interval.lower, upper: interval.upper, converged }
    }
}

/// Two numbers for how well the largest component is connected.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Indices<'a> {
    /// The sum of the resistances of all pairs.
    pub kirchhoff: Estimate,
    /// The steps that a random walk expects to take to a node that is drawn by its degree.
    pub kemeny: Estimate,
    /// The size of the largest component, which both describe.
    pub nodes: usize,
    /// How many components the graph has. If there are others, the two say nothing of the whole graph, whose
    /// own are infinite, and cutting a part off *lowers* them.
    pub components: usize,
    /// The nodes of those others.
    pub other_nodes: usize,
    /// Whether both are within `epsilon` of all of their intervals.
    pub converged: bool,
    /// For each of the two.
    confidence: f64,
    pub(crate) work: Effort,
    graph_version: &'a str,
}

/// How central one node is.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Centrality<'a> {
    /// The node's id.
    pub node: &'a str,
    /// One over the sum of its resistances to the rest of its component. `None` for a node with no edges.
    pub closeness: Option<Estimate>,
}

impl Engine {
    /// The Kirchhoff index and Kemeny's constant of the largest component.
    ///
    /// ```
    /// let engine = effres::Engine::from_edges([("a", "b", 1.0), ("b", "c", 1.0)])?;
    /// let indices = engine.indices(&effres::Options::default())?;
    /// assert!((indices.kirchhoff.value - (1.0 + 1.0 + 2.0)).abs() <= 0.04);
    /// # Ok::<(), effres::Error>(())
    /// ```
    pub fn indices(&self, options: &Options) -> Result<Indices<'_>, Error> {
        let checked = options.check_relative()?;
        if options.changes.is_empty() {
            self.prepare_diagonal(&Deadline::never(), self.helpers());
        }
        Ok(self.indices_within(&checked, &options.changes, &options.deadline(), self.helpers())?)
    }

    pub(crate) fn indices_within(
        &self,
        options: &CheckedOptions,
        changes: &Changes,
        deadline: &Deadline,
        helpers: &Helpers,
    ) -> Result<Indices<'_>, QueryError> {
        let start = Instant::now();
        self.check_has_pairs()?;
        let (found, [nodes, components]) =
            self.on_changed(changes, Purpose::Queries, self.context(deadline, helpers), |context| {
                let components = &context.graph.components;
                let own;
                let (diagonal, central) = if std::ptr::eq(context.graph, &self.graph) {
                    (self.diagonal(deadline)?, self.central)
                } else {
                    own = Diagonal::prepare(context).ok_or_else(QueryError::late)?;
                    (&own, components.in_largest())
                };
                Ok((
                    network::indices(context, diagonal, central, options),
                    [components.of(central).nodes as usize, components.list.len()],
                ))
            })?;
        let [kirchhoff, kemeny] = found.map(Estimate::new);
        Ok(Indices {
            kirchhoff,
            kemeny,
            nodes,
            components,
            other_nodes: self.graph.csr.nodes() - nodes,
            converged: kirchhoff.converged && kemeny.converged,
            confidence: options.confidence,
            work: Effort::since(start, Work::default()),
            graph_version: &self.version,
        })
    }

    /// Every node's current-flow closeness, in order of name, shorter names first.
    ///
    /// ```
    /// let engine = effres::Engine::from_edges([("a", "b", 1.0), ("b", "c", 1.0)])?;
    /// let middle = engine.centrality(&effres::Options::default())?[1];
    /// assert!(middle.node == "b" && (middle.closeness.unwrap().value - 0.5).abs() <= 0.005);
    /// # Ok::<(), effres::Error>(())
    /// ```
    pub fn centrality(&self, options: &Options) -> Result<Vec<Centrality<'_>>, Error> {
        let mut nodes = Vec::with_capacity(self.graph.csr.nodes());
        let checked = options.unchanged()?.check_relative()?;
        self.prepare_diagonal(&Deadline::never(), self.helpers());
        self.each_centrality::<Error>(
            &checked,
            self.context(&options.deadline(), self.helpers()),
            &Silent,
            |node| {
                nodes.push(node);
                Ok(())
            },
        )?;
        Ok(nodes)
    }

    pub(crate) fn each_centrality<'a, E: From<QueryError>>(
        &'a self,
        options: &CheckedOptions,
        context @ Context { deadline, helpers, .. }: Context,
        progress: &dyn Progress,
        mut visit: impl FnMut(Centrality<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        let nodes = self.graph.csr.nodes();
        progress.begin("summing the resistances", None);
        let closeness = Closeness::new(context, self.diagonal(deadline)?, options);
        progress.begin("answering", Some(nodes as u64));
        for first in (0..nodes).step_by(CHUNK) {
            QueryError::unless_cancelled(deadline)?;
            let count = CHUNK.min(nodes - first);
            let found = helpers.map(count, |offset| closeness.of((first + offset) as u32));
            for (node, own) in (first as u32..).zip(found) {
                visit(Centrality { node: self.graph.names.name(node), closeness: own.map(Estimate::new) })?;
            }
            progress.advance(count as u64);
        }
        Ok(())
    }
}
