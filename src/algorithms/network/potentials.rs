//! The potentials that any currents drive, with a certain bound on every difference.
//!
//! If a solve's error has the energy `E`, the drop between two nodes is off by at most `√(E R)`.

use std::collections::BTreeMap;

use crate::algorithms::{Context, Tolerance};
use crate::index::has_time_to_solve;
use crate::linalg::Sum;

/// The share of the error allowed that the iteration may take. The rest is for rounding.
const SOLVE_SHARE: f64 = 0.9;

pub(crate) struct Levels {
    /// With a mean of zero over each component.
    pub(crate) values: Vec<f64>,
    pub(crate) error: f64,
    pub(crate) converged: bool,
    pub(crate) edges: u64,
}

/// `currents` name each node once, and sum to about zero in each component. A relative tolerance is of the
/// greatest difference between two potentials.
pub(crate) fn potentials(
    context: Context,
    currents: &[(u32, f64)],
    nodes: &[u32],
    tolerance: Tolerance,
) -> Levels {
    let Context { graph, index, deadline, .. } = context;
    let label = |node: u32| graph.components.label[node as usize];
    // Solved for currents of size 1, so that their squares stay in range.
    let scale = currents.iter().map(|(_, current)| current.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let mut surpluses = BTreeMap::<u32, Sum>::new();
    currents
        .iter()
        .for_each(|&(node, current)| surpluses.entry(label(node)).or_default().add(current / scale));
    let diameter =
        surpluses.keys().map(|&it| graph.components.list[it as usize].diameter).fold(0.0, f64::max);
    let traffic = Sum::of(currents.iter().map(|(_, current)| current.abs() / scale));
    let unmet: f64 = surpluses.values().map(|surplus| surplus.value().abs()).sum();
    // Across components, the errors of two means add.
    let error_of = |energy: f64| {
        2.0 * ((energy * diameter).sqrt() + (unmet + 2.0 * index.rounding * traffic) * diameter)
    };
    // The energy is at most the greatest drop times the current that flows.
    let allowed = |energy: f64| tolerance.at(2.0 * energy / traffic * scale) / scale;
    if traffic == 0.0 || !has_time_to_solve(index, true, deadline) {
        let error = 2.0 * traffic * diameter * scale;
        return Levels { values: vec![0.0; nodes.len()], error, converged: error == 0.0, edges: 0 };
    }

    let scaled = currents.iter().map(|&(node, current)| (node, current / scale));
    let is_enough = |known: f64, error: f64| 2.0 * (error * diameter).sqrt() <= SOLVE_SHARE * allowed(known);
    let solved = index.solve(scaled, None, is_enough, deadline);
    let mut sums = vec![Sum::default(); graph.components.list.len()];
    (0..graph.csr.nodes() as u32).for_each(|node| sums[label(node) as usize].add(solved.at(node)));
    let mean = |node: u32| sums[label(node) as usize].value() / f64::from(graph.components.of(node).nodes);
    let error = error_of(solved.energy.error);
    Levels {
        values: nodes.iter().map(|&node| scale * (solved.at(node) - mean(node))).collect(),
        error: scale * error,
        converged: error <= allowed(solved.energy.lower),
        edges: solved.edges,
    }
}
