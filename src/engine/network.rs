//! The replies for many nodes at once: a matrix, a flow, and the indices of the largest component.

use std::time::{Duration, Instant};

use serde::Serialize;
use utoipa::ToSchema;

use super::error::QueryError;
use super::{Effort, Engine};
use crate::algorithms::network::{self, Current, Estimate};
use crate::algorithms::{Algorithm, Guarantee, Options, Tolerance, Work};
use crate::control::{Crew, Deadline};

const MOST_EDGES: u64 = 10_000;
/// On a slow machine, what it takes to gather a cell and write its three numbers.
const CELL_TIME: Duration = Duration::from_nanos(300);

/// A row for each source, and in it a number for each target, or null between components.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Matrix<'a> {
    pub(crate) resistance: Vec<Vec<Option<f64>>>,
    pub(crate) lower: Vec<Vec<Option<f64>>>,
    pub(crate) upper: Vec<Vec<Option<f64>>>,
    /// Whether every cell is within `epsilon` of all of its interval.
    pub(crate) converged: bool,
    /// For each cell.
    confidence: f64,
    pub(crate) work: Effort,
    graph_version: &'a str,
}

/// One id, or several whose nodes are wired together.
#[derive(Debug, Serialize, ToSchema)]
#[serde(untagged)]
pub(crate) enum End<S> {
    One(S),
    Wired(Vec<S>),
}

impl<S> End<S> {
    pub(crate) fn ids(&self) -> &[S] {
        match self {
            Self::One(id) => std::slice::from_ref(id),
            Self::Wired(ids) => ids,
        }
    }
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Flow<'a> {
    #[schema(inline, value_type = End<String>)]
    source: End<&'a str>,
    #[schema(inline, value_type = End<String>)]
    target: End<&'a str>,
    /// False if no path joins the two ends, and then the four numbers are null.
    pub(crate) connected: bool,
    #[schema(required)]
    pub(crate) resistance: Option<f64>,
    #[schema(required)]
    pub(crate) lower: Option<f64>,
    #[schema(required)]
    pub(crate) upper: Option<f64>,
    /// The resistance times the sum of the weighted degrees of the components that the ends touch.
    #[schema(required)]
    commute_time: Option<f64>,
    /// The edges that carry most, the greatest current first.
    pub(crate) edges: Vec<Carrier<'a>>,
    /// No edge's current is off by more than this.
    pub(crate) current_error: f64,
    /// Whether the resistance and every current are within `epsilon`.
    pub(crate) converged: bool,
    guarantee: Guarantee,
    confidence: f64,
    algorithm: Algorithm,
    seed: u64,
    pub(crate) work: Effort,
    graph_version: &'a str,
}

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Current)]
pub(crate) struct Carrier<'a> {
    pub(crate) from: &'a str,
    pub(crate) to: &'a str,
    /// The share of the unit that this edge carries.
    pub(crate) current: f64,
}

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Indices<'a> {
    /// The sum of the resistances of all pairs.
    pub(crate) kirchhoff: Bounded,
    /// The steps that a random walk expects to take to a node that is drawn by its degree.
    pub(crate) kemeny: Bounded,
    /// The size of the largest component, which both describe.
    nodes: u32,
    /// Whether both are within `epsilon` of all of their intervals.
    pub(crate) converged: bool,
    /// For each of the two.
    confidence: f64,
    pub(crate) work: Effort,
    graph_version: &'a str,
}

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Estimate)]
pub(crate) struct Bounded {
    pub(crate) value: f64,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl From<Estimate> for Bounded {
    fn from(Estimate { value, interval, .. }: Estimate) -> Self {
        Self { value, lower: interval.lower, upper: interval.upper }
    }
}

impl Engine {
    /// `field` names where the ids came from.
    pub(crate) fn nodes<S: AsRef<str>>(&self, field: &str, ids: &[S]) -> Result<Vec<u32>, QueryError> {
        if ids.is_empty() {
            return Err(QueryError::InvalidParameter(format!("`{field}` is empty; name at least one node")));
        }
        ids.iter().map(|id| self.node(field, id.as_ref(), true)).collect()
    }

    /// The cells row by row, and the edges that were read.
    pub(crate) fn cells(
        &self,
        ends: [&[u32]; 2],
        options: &Options,
        deadline: &Deadline,
        crew: &Crew,
    ) -> (Vec<Option<Estimate>>, u64) {
        network::matrix(self.context(deadline, crew), self.diagonal.get(), ends, options)
    }

    pub(crate) fn matrix(
        &self,
        ends: [&[u32]; 2],
        options: &Options,
        deadline: &Deadline,
        crew: &Crew,
    ) -> Matrix<'_> {
        let start = Instant::now();
        let to_reply = CELL_TIME * (ends[0].len() * ends[1].len()) as u32;
        let deadline = &deadline.within(deadline.remaining().saturating_sub(to_reply));
        let (cells, edges) = self.cells(ends, options, deadline, crew);
        let rows = |number: fn(Estimate) -> f64| {
            cells.chunks(ends[1].len()).map(|row| row.iter().map(|cell| cell.map(number)).collect()).collect()
        };
        Matrix {
            resistance: rows(|cell| cell.value),
            lower: rows(|cell| cell.interval.lower),
            upper: rows(|cell| cell.interval.upper),
            converged: cells.iter().flatten().all(|cell| cell.converged),
            confidence: options.confidence,
            work: Effort::since(start, Work { edges, ..Work::default() }),
            graph_version: &self.version,
        }
    }

    /// With the `k` edges that carry most.
    pub(crate) fn flow<'a, S: AsRef<str>>(
        &'a self,
        [source, target]: [&'a End<S>; 2],
        k: u64,
        options: &Options,
        deadline: &Deadline,
        crew: &Crew,
    ) -> Result<Flow<'a>, QueryError> {
        if !(1..=MOST_EDGES).contains(&k) {
            return Err(QueryError::InvalidParameter(format!("`k` must be from 1 to {MOST_EDGES}, not {k}")));
        }
        let (start, context) = (Instant::now(), self.context(deadline, crew));
        let ends = [self.nodes("source", source.ids())?, self.nodes("target", target.ids())?];
        let flow = network::flow(context, [&ends[0], &ends[1]], options);
        let name = |node: u32| self.graph.names.name(node);
        let carrier =
            |Current { from, to, amount }| Carrier { from: name(from), to: name(to), current: amount };
        let echo = |end: &'a End<S>| match end {
            End::One(id) => End::One(id.as_ref()),
            End::Wired(ids) => End::Wired(ids.iter().map(AsRef::as_ref).collect()),
        };
        let found = flow.resistance;
        let is_exact = flow.is_certain && found.is_none_or(|found| Tolerance::EXACT.accepts(found.interval));
        Ok(Flow {
            source: echo(source),
            target: echo(target),
            connected: found.is_some(),
            resistance: found.map(|found| found.value),
            lower: found.map(|found| found.interval.lower),
            upper: found.map(|found| found.interval.upper),
            commute_time: found.map(|found| (found.value * flow.volume).min(f64::MAX)),
            edges: flow.strongest(context, k as usize).into_iter().map(carrier).collect(),
            current_error: flow.current_error,
            converged: flow.has_converged(options.tolerance),
            guarantee: if is_exact { Guarantee::Exact } else { Guarantee::Bounded },
            confidence: options.confidence,
            algorithm: Algorithm::Exact,
            seed: options.seed,
            work: Effort::since(start, Work { edges: flow.edges_read, ..Work::default() }),
            graph_version: &self.version,
        })
    }

    pub(crate) fn indices(
        &self,
        options: &Options,
        deadline: &Deadline,
        crew: &Crew,
    ) -> Result<Indices<'_>, QueryError> {
        let (start, diagonal) = (Instant::now(), self.diagonal(deadline)?);
        let [kirchhoff, kemeny] =
            network::indices(self.context(deadline, crew), diagonal, self.central, options);
        Ok(Indices {
            converged: kirchhoff.converged && kemeny.converged,
            kirchhoff: kirchhoff.into(),
            kemeny: kemeny.into(),
            nodes: self.graph.components.of(self.central).nodes,
            confidence: options.confidence,
            work: Effort::since(start, Work::default()),
            graph_version: &self.version,
        })
    }
}
