//! The potentials that any currents drive.

use std::collections::BTreeMap;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::error::quoted;
use super::{Changes, CheckedOptions, Effort, Engine, Error, List, Map, NodeId, Options, QueryError, Text};
use crate::algorithms::{Purpose, Work, network};
use crate::control::{Deadline, Helpers};
use crate::graph::{CONDUCTANCES, Graph};
use crate::linalg::Sum;

const MOST_NODES: usize = 100_000;
/// A component's currents may miss zero by this share of their sizes, as rounded figures do. `error` covers it.
const MOST_SURPLUS: f64 = 1e-9;

/// Where current enters and leaves, and whose potentials are wanted.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(examples(json!({"currents": {"Myriel": 2, "Cosette": -1, "Javert": -1}, "nodes": ["Valjean", "Marius"]}))))]
pub struct PotentialsRequest {
    #[cfg_attr(feature = "server", schema(schema_with = currents_schema))]
    currents: Map<f64, MOST_NODES>,
    /// Whose potentials to return. By default those that have a current, in order of their ids' text.
    #[cfg_attr(feature = "server", schema(value_type = Option<Vec<NodeId>>, max_items = 100000))]
    nodes: Option<List<NodeId, MOST_NODES>>,
}

#[cfg(feature = "server")]
fn currents_schema() -> utoipa::openapi::ObjectBuilder {
    use utoipa::openapi::schema::{ObjectBuilder, Type};
    let of = |kind| ObjectBuilder::new().schema_type(kind);
    of(Type::Object)
        .property_names(Some(of(Type::String).max_length(Some(super::MOST_CHARACTERS))))
        .additional_properties(Some(of(Type::Number)))
        .max_properties(Some(MOST_NODES))
        .description(Some("By id, the current that enters there. In each component they sum to zero."))
}

impl PotentialsRequest {
    /// The current that enters at each of some nodes. In each component they must sum to zero.
    pub fn new(currents: impl IntoIterator<Item = (impl AsRef<str>, f64)>) -> Self {
        let mut all = Map::default();
        currents.into_iter().for_each(|(id, current)| *all.0.entry(Text::new(id)).or_default() += current);
        Self { currents: all, nodes: None }
    }

    /// Whose potentials to return. By default those that have a current, in order of their ids' text.
    #[must_use]
    pub fn nodes(self, ids: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { nodes: Some(ids.into_iter().map(NodeId::new).collect()), ..self }
    }
}

/// The potentials of some nodes.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Potentials<'a> {
    /// Their ids.
    pub nodes: Vec<&'a str>,
    /// In that order. Over all nodes of a component, their mean is zero.
    pub potentials: Vec<f64>,
    /// No potential is off by more than this, nor any difference of two. It is certain.
    pub error: f64,
    /// Whether `error` is within `epsilon`. If that is relative, it is to the greatest difference in the graph.
    pub converged: bool,
    pub(crate) work: Effort,
    graph_version: &'a str,
}

fn check_balance(graph: &Graph, currents: &[(u32, f64)]) -> Result<(), QueryError> {
    let invalid = |node: u32, fault: String| {
        Err(QueryError::InvalidParameter(format!("`currents`: {fault} {}", quoted(graph.names.name(node)))))
    };
    let mut sums = BTreeMap::<u32, (u32, Sum, f64)>::new();
    for &(node, current) in currents {
        if !(0.0..=*CONDUCTANCES.end()).contains(&current.abs()) {
            return invalid(
                node,
                format!("a current must be within ±{:e}, and is {current:e} at", CONDUCTANCES.end()),
            );
        }
        let (_, sum, size) =
            sums.entry(graph.components.label[node as usize]).or_insert((node, Sum::default(), 0.0));
        sum.add(current);
        *size += current.abs();
    }
    match sums.into_values().find(|(_, sum, size)| sum.value().abs() > MOST_SURPLUS * size) {
        Some((node, sum, _)) => {
            invalid(node, format!("they must sum to zero, and sum to {:?} in the component of", sum.value()))
        }
        None => Ok(()),
    }
}

impl Engine {
    /// The potentials that some currents drive, as in a DC power flow.
    ///
    /// ```
    /// # use effres::{Engine, Options, PotentialsRequest};
    /// let engine = Engine::from_edges([("a", "b", 1.0), ("b", "c", 1.0)])?;
    /// let request = PotentialsRequest::new([("a", 2.0), ("c", -2.0)]).nodes(["a", "b"]);
    /// let found = engine.potentials(&request, &Options::default())?;
    /// assert!((found.potentials[0] - 2.0).abs() <= found.error && found.potentials[1].abs() <= found.error);
    /// # Ok::<(), effres::Error>(())
    /// ```
    pub fn potentials(
        &self,
        request: &PotentialsRequest,
        options: &Options,
    ) -> Result<Potentials<'_>, Error> {
        let checked = options.check_accuracy()?;
        Ok(self.potentials_within(
            request,
            &checked,
            &options.changes,
            &options.deadline(),
            self.helpers(),
        )?)
    }

    pub(crate) fn potentials_within(
        &self,
        request: &PotentialsRequest,
        options: &CheckedOptions,
        changes: &Changes,
        deadline: &Deadline,
        helpers: &Helpers,
    ) -> Result<Potentials<'_>, QueryError> {
        let start = Instant::now();
        let current = |(id, &current): (&Text, &f64)| Ok((self.node("currents", id, true)?, current));
        let currents = request.currents.0.iter().map(current).collect::<Result<Vec<_>, QueryError>>()?;
        let nodes = match &request.nodes {
            Some(ids) => {
                ids.iter().map(|id| self.node("nodes", id.as_ref(), true)).collect::<Result<_, _>>()?
            }
            None => currents.iter().map(|&(node, _)| node).collect::<Vec<_>>(),
        };
        let found =
            self.on_changed(changes, Purpose::Solves, self.context(deadline, helpers), |context| {
                check_balance(context.graph, &currents)?;
                Ok(network::potentials(context, &currents, &nodes, options.tolerance))
            })?;
        Ok(Potentials {
            nodes: nodes.iter().map(|&node| self.graph.names.name(node)).collect(),
            potentials: found.values,
            error: found.error,
            converged: found.converged,
            work: Effort::since(start, Work { edges: found.edges, ..Work::default() }),
            graph_version: &self.version,
        })
    }
}
