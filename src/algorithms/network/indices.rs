//! Two numbers for how well a whole component is connected. Both are sums of all its resistances.
//!
//! For any weights `w` with sum `W`, `½ Σ w(s) w(t) R(s, t) = W Σ w(v) G(v, v) − wᵀGw`.

use super::estimate::Estimate;
use super::trace::trace;
use crate::algorithms::diagonal::Diagonal;
use crate::algorithms::{Context, Interval, Options};
use crate::index::{Sum, has_time_to_solve, potentials};
use crate::store::Buffer;

/// The solve for `wᵀGw` may take this share of the error allowed.
const SOLVE_SHARE: f64 = 0.05;

/// The Kirchhoff index: the sum of the resistances of all pairs. `nodes` are one whole component.
pub(crate) fn kirchhoff(context: Context, diagonal: &Diagonal, nodes: &[u32], options: &Options) -> Estimate {
    let (component, count) = (context.graph.components.of(nodes[0]), nodes.len() as f64);
    if nodes.len() == 1 {
        return Estimate::ZERO;
    }
    // A clique with the same total weight has the least.
    let lower = count * (count - 1.0).powi(2) / component.volume;
    let certain =
        Interval { lower, upper: count * (count - 1.0) / 2.0 * component.diameter }.with_long_sums();
    let mean = diagonal.grounding(context.graph, nodes[0]).mean_interval();
    let offset = Interval { lower: count * count * mean.lower, upper: count * count * mean.upper };
    trace(context, diagonal, (nodes, |_| count), [offset.widened(context.index.rounding), certain], options)
}

/// Kemeny's constant: the steps that a walk expects to take to a node drawn by degree, from any start.
pub(crate) fn kemeny(context: Context, diagonal: &Diagonal, nodes: &[u32], options: &Options) -> Estimate {
    let Context { graph, index, deadline, .. } = context;
    let (component, count) = (graph.components.of(nodes[0]), nodes.len() as f64);
    if nodes.len() == 1 {
        return Estimate::ZERO;
    }
    // A clique has the least.
    let lower = (count - 1.0).powi(2) / count;
    let certain = Interval { lower, upper: component.volume * component.diameter / 2.0 }.with_long_sums();
    if !has_time_to_solve(index, true, deadline) {
        return Estimate::new(lower, certain, options.tolerance);
    }
    let degree = |node: u32| Sum::of(graph.csr.links(node).map(|(_, weight)| weight));
    let volume = Sum::of(nodes.iter().map(|&node| degree(node)));
    let mut shares = Buffer::zeroed(graph.csr.nodes());
    nodes.iter().for_each(|&node| shares[index.peel.position(node) as usize] = [degree(node) / volume]);
    let allowed = SOLVE_SHARE * options.tolerance.at(lower) / volume;
    let energy = potentials(index, shares, None, |_, error| error <= allowed, deadline).energy;
    let offset =
        Interval { lower: volume * energy.lower, upper: volume * energy.upper }.widened(index.rounding);
    trace(context, diagonal, (nodes, degree), [offset, certain], options)
}
