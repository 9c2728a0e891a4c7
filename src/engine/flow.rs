//! Where a unit of current runs, between two nodes or two groups that are wired together.

use std::fmt;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::ids::End;
use super::options::check_auto_or_exact;
use super::{Changes, CheckedOptions, Effort, Engine, Error, NodeId, Options, QueryError, check_k, whole};
use crate::algorithms::{Algorithm, Guarantee, Purpose, Tolerance, Work, local_allowance, network};
use crate::control::{Deadline, Helpers};
use crate::graph::{Csr, Graph};

const USUAL_EDGES: u64 = 20;
const MOST_EDGES: u64 = 10_000;

/// Where a unit of current enters and leaves.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(examples(json!({"source": "Myriel", "target": ["Cosette", "Marius"], "k": 5}))))]
pub struct FlowRequest {
    #[cfg_attr(feature = "server", schema(schema_with = super::ids::schema::end))]
    source: End,
    #[cfg_attr(feature = "server", schema(schema_with = super::ids::schema::end))]
    target: End,
    /// How many edges to return.
    #[cfg_attr(feature = "server", schema(default = 20, minimum = 1, maximum = 10000))]
    #[serde(default, deserialize_with = "whole")]
    k: Option<u64>,
    /// Whether every edge's current is wanted, so that the far ones should not be rough.
    #[serde(skip)]
    pub(crate) is_for_all: bool,
}

impl FlowRequest {
    /// From `sources`, which are wired together, to `targets`, which are too.
    pub fn new(
        sources: impl IntoIterator<Item = impl AsRef<str>>,
        targets: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        Self {
            source: End::Wired(sources.into_iter().map(NodeId::new).collect()),
            target: End::Wired(targets.into_iter().map(NodeId::new).collect()),
            k: None,
            is_for_all: false,
        }
    }

    /// How many of the edges that carry most to list, from 1 to 10,000. By default 20.
    #[must_use]
    pub fn k(mut self, k: usize) -> Self {
        self.k = Some(k as u64);
        self
    }

    pub(crate) fn checked_k(&self) -> Result<usize, QueryError> {
        check_k(self.k.unwrap_or(USUAL_EDGES), MOST_EDGES)
    }
}

/// One id, or several whose nodes are wired together.
#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(untagged)]
enum Echo<'a> {
    One(&'a str),
    Wired(Vec<&'a str>),
}

/// The resistance between two ends, and the currents when a unit runs from one to the other.
#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Flow<'a> {
    #[cfg_attr(feature = "server", schema(inline))]
    source: Echo<'a>,
    #[cfg_attr(feature = "server", schema(inline))]
    target: Echo<'a>,
    /// False if no path joins the two ends. The four numbers are then infinite, or null in JSON.
    pub connected: bool,
    /// The estimate, which lies in the interval.
    #[cfg_attr(feature = "server", schema(required, value_type = Option<f64>))]
    pub resistance: f64,
    /// The lower end of the interval.
    #[cfg_attr(feature = "server", schema(required, value_type = Option<f64>))]
    pub lower: f64,
    /// The upper end of the interval.
    #[cfg_attr(feature = "server", schema(required, value_type = Option<f64>))]
    pub upper: f64,
    /// The resistance times the sum of the weighted degrees of the components that the ends touch.
    #[cfg_attr(feature = "server", schema(required, value_type = Option<f64>))]
    pub commute_time: f64,
    /// The edges that carry most, the greatest current first.
    pub edges: Vec<Current<'a>>,
    /// No edge's current is off by more than this.
    pub current_error: f64,
    /// Whether the resistance and every current are within `epsilon`.
    pub converged: bool,
    /// `exact` if the bounds are certain. Otherwise the interval and `current_error` hold with `confidence`.
    pub guarantee: Guarantee,
    confidence: f64,
    algorithm: Algorithm,
    seed: u64,
    pub(crate) work: Effort,
    graph_version: &'a str,
    #[serde(skip)]
    field: Field<'a>,
}

/// The nodes, the edges as changed, and the potentials, from which any edge's current follows.
struct Field<'a>(&'a Graph, Csr, Solved<'a>);

enum Solved<'a> {
    Locally(network::LocalFlow<'a>),
    Wholly(network::Flow),
}

impl fmt::Debug for Field<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("..")
    }
}

/// An edge, in the direction of its current.
#[derive(Clone, Copy, Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Current<'a> {
    /// The end at the higher potential.
    pub from: &'a str,
    /// The other end.
    pub to: &'a str,
    /// The share of the unit that this edge carries.
    pub current: f64,
}

impl<'a> Current<'a> {
    fn new(graph: &'a Graph, network::Current { from, to, amount }: network::Current) -> Self {
        Self { from: graph.names.name(from), to: graph.names.name(to), current: amount }
    }
}

impl<'a> Flow<'a> {
    /// Every edge of the graph once, or none if the time ran out before the currents were found.
    ///
    /// Each is right to `current_error`, which far from the ends may be more than an edge carries. Ask with
    /// [`Algorithm::Exact`] for those too.
    pub fn currents(&self) -> impl Iterator<Item = Current<'a>> {
        let Field(graph, csr, solved) = &self.field;
        let currents: Box<dyn Iterator<Item = _> + Send + Sync> = match solved {
            Solved::Locally(flow) => Box::new(flow.currents(csr)),
            Solved::Wholly(flow) => Box::new(flow.currents(csr)),
        };
        currents.map(|current| Current::new(graph, current))
    }
}

impl Engine {
    /// Where a unit of current runs. `epsilon` is also the error allowed in each edge's current.
    ///
    /// ```
    /// # use effres::{Engine, FlowRequest, Options};
    /// let engine = Engine::from_edges([("a", "b", 1.0), ("b", "c", 1.0), ("a", "c", 1.0)])?;
    /// let flow = engine.flow(&FlowRequest::new(["a"], ["c"]), &Options::default())?;
    /// assert_eq!((flow.edges[0].from, flow.edges[0].to), ("a", "c"));
    /// assert!((flow.edges[0].current - 2.0 / 3.0).abs() <= 0.01);
    /// # Ok::<(), effres::Error>(())
    /// ```
    pub fn flow(&self, request: &FlowRequest, options: &Options) -> Result<Flow<'_>, Error> {
        if !request.is_for_all {
            self.prepare_for_flows(&Deadline::never());
        }
        Ok(self.flow_within(
            request,
            &options.check()?,
            &options.changes,
            &options.deadline(),
            self.helpers(),
        )?)
    }

    pub(crate) fn flow_within(
        &self,
        request: &FlowRequest,
        options: &CheckedOptions,
        changes: &Changes,
        deadline: &Deadline,
        helpers: &Helpers,
    ) -> Result<Flow<'_>, QueryError> {
        let (start, k, graph) = (Instant::now(), request.checked_k()?, &self.graph);
        let sources = self.nodes("source", request.source.ids())?;
        let targets = self.nodes("target", request.target.ids())?;
        let context = self.context(deadline, helpers);
        check_auto_or_exact(options)?;
        let (each, mut edges) = (options.for_each_of(2), 0);
        let may_be_local = !request.is_for_all && changes.is_empty();
        let local = match (&sources[..], &targets[..], local_allowance(&self.index, options)) {
            (&[a], &[b], Some(allowance)) if may_be_local && a != b && graph.components.connected(a, b) => {
                network::LocalFlow::find(&self.index, context, [a, b], (k, &each), allowance, &mut edges)
            }
            _ => None,
        };
        let (solved, csr) = match local {
            Some(flow) => (Solved::Locally(flow), graph.csr.clone()),
            None => self.on_changed(changes, Purpose::Solves, context, |context| {
                let flow = network::flow(context, [&sources, &targets], &each);
                Ok((Solved::Wholly(flow), context.graph.csr.clone()))
            })?,
        };
        let (found, volume, strongest, current_error) = match &solved {
            Solved::Locally(flow) => (
                Some(flow.resistance),
                graph.components.of(sources[0]).volume,
                flow.strongest.clone(),
                flow.current_error,
            ),
            Solved::Wholly(flow) => {
                edges += flow.edges_read;
                (flow.resistance, flow.volume, flow.strongest(&csr, k), flow.current_error)
            }
        };
        let is_certain = matches!(&solved, Solved::Wholly(flow) if flow.is_certain);
        let is_exact = is_certain && found.is_none_or(|found| Tolerance::EXACT.accepts(found.interval));
        let echo = |end: &End, nodes: &[u32]| match end {
            End::One(_) => Echo::One(graph.names.name(nodes[0])),
            End::Wired(_) => Echo::Wired(nodes.iter().map(|&node| graph.names.name(node)).collect()),
        };
        Ok(Flow {
            source: echo(&request.source, &sources),
            target: echo(&request.target, &targets),
            connected: found.is_some(),
            resistance: found.map_or(f64::INFINITY, |found| found.value),
            lower: found.map_or(f64::INFINITY, |found| found.interval.lower),
            upper: found.map_or(f64::INFINITY, |found| found.interval.upper),
            commute_time: found.map_or(f64::INFINITY, |found| (found.value * volume).min(f64::MAX)),
            edges: strongest.into_iter().map(|edge| Current::new(graph, edge)).collect(),
            current_error,
            converged: found.is_none_or(|found| found.converged)
                && current_error <= options.tolerance.epsilon,
            guarantee: if is_exact || (is_certain && options.algorithm == Algorithm::Exact) {
                Guarantee::Exact
            } else {
                Guarantee::Bounded
            },
            confidence: options.confidence,
            algorithm: if matches!(solved, Solved::Locally(_)) { Algorithm::Push } else { Algorithm::Exact },
            seed: options.seed,
            work: Effort::since(start, Work { edges, ..Work::default() }),
            graph_version: &self.version,
            field: Field(graph, csr, solved),
        })
    }
}
