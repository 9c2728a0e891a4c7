//! Coarse bounds for a few microseconds' work, so safe that they can be kept for every node of a graph and
//! used at any confidence.

use super::push::{self, single_source::SingleSource};
use super::{push_from_one, reduce};
use crate::algorithms::{Context, Interval, Tolerance};
use crate::graph::Graph;

/// The edges that a coarse push may scan: this many, and this many for each of its node's own.
const MOST_EDGES: [u64; 2] = [1_000, 16];
const RISK: f64 = 1e-15;
const ERROR: f64 = 0.15;
/// A lower bound alone stops once a round adds about this share, and the sketch need not confirm it.
const LOWER_ERROR: f64 = 0.005;

fn most_edges(graph: &Graph, node: u32) -> u64 {
    MOST_EDGES[0] + MOST_EDGES[1] * graph.csr.entries(node).len() as u64
}

/// An estimate of the resistance, its interval, and whether that is as narrow as a coarse push aims at.
pub(crate) fn coarse_bounds(context: Context, source: u32, target: u32) -> (f64, Interval, bool) {
    let Context { graph, index, deadline, .. } = context;
    reduce(context, source, target, |pair, solvers| {
        if index.sketch.is_none() {
            let alone = |&(node, current): &(u32, f64)| current * current / index.core.degrees[node as usize];
            let energies = pair.currents.iter().map(alone);
            let interval = pair.total(energies.clone().fold(0.0, f64::max), f64::INFINITY);
            return (pair.energy + energies.sum::<f64>(), interval, false);
        }
        let (tolerance, most_edges) = (Tolerance::relative(ERROR), most_edges(graph, source));
        let answer = push::run(index, pair, tolerance, RISK, most_edges, deadline, &mut solvers.push);
        (answer.resistance, answer.interval, answer.converged)
    })
}

/// A certain lower bound on the energy of a unit current from `node` to a `sink` that is spread over many
/// nodes. The sink's currents are by position, and have been passed on through the peel.
///
/// Any potentials `x` give the bound `2bᵀx − xᵀLx`. These are of a push from the node alone.
pub(crate) fn least_energy_to(context: Context, node: u32, sink: &[[f64; 1]]) -> f64 {
    let Context { graph, index, .. } = context;
    let mut passed = Vec::new();
    let currents = index.peel.drain(node, &mut passed);
    let energy: f64 = passed.iter().map(|(_, part)| part * part).sum();
    let (tolerance, most_edges) = (Tolerance::relative(LOWER_ERROR), most_edges(graph, node));
    let task = SingleSource { currents: &currents, energy, tolerance, depth: 1, most_edges };
    let pushed = push_from_one(context, &task);

    let inverse_pivots = &index.peel.columns.inverse_pivots;
    let on_peel =
        passed.iter().map(|&(at, part)| part * inverse_pivots[at as usize].sqrt() * sink[at as usize][0]);
    let on_core = pushed.potentials.iter().map(|&(at, own)| own * sink[index.peel.len() + at as usize][0]);
    // The sink's currents are plain sums, so its terms are all taken at their worst.
    let shared: f64 = on_peel.chain(on_core).map(f64::abs).sum();
    let shared = Interval { lower: shared, upper: shared }.with_long_sums().upper;
    let known =
        (energy + pushed.known) * (1.0 - index.rounding) - pushed.rounding_with(&pushed, index.rounding);
    ((known - 2.0 * shared).max(0.0).sqrt() - pushed.stray).max(0.0).powi(2)
}
