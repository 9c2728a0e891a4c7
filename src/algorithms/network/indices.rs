//! Two numbers for how well a whole component is connected: the Kirchhoff index (Klein and Randić 1993) and
//! Kemeny's constant (Kemeny and Snell 1960). Both are sums of all its resistances.
//!
//! For any weights `w` with sum `W`, `½ Σ w(s) w(t) R(s, t) = W Σ w(v) G(v, v) − wᵀGw`.

use super::estimate::Estimate;
use super::trace::trace;
use crate::algorithms::diagonal::Diagonal;
use crate::algorithms::{Context, Interval, Options};
use crate::control::Cost;
use crate::graph::Component;
use crate::index::has_time_to_solve;
use crate::linalg::{Sum, reciprocal};

/// The solve for `wᵀGw` may take this share of the error allowed.
const SOLVE_SHARE: f64 = 0.05;

/// The Kirchhoff index and Kemeny's constant of the component of `node`.
pub(crate) fn indices(context: Context, diagonal: &Diagonal, node: u32, options: &Options) -> [Estimate; 2] {
    let Context { graph, index, deadline, .. } = context;
    let bounds = bounds(graph.components.of(node));
    let mut found = bounds.map(|certain| Estimate::new(certain.lower, certain, options.tolerance));
    // The first gets half of the time. Its passes over the nodes take less than a solve.
    let first_half = &deadline.within(deadline.remaining() / 2);
    if found[0].converged && found[1].converged || !has_time_to_solve(index, true, deadline) {
        return found;
    }
    let nodes = graph.components.members(&graph.csr, node);
    found[0] = kirchhoff(Context { deadline: first_half, ..context }, diagonal, &nodes, options);
    if has_time_to_solve(index, true, deadline) {
        found[1] = kemeny(context, diagonal, &nodes, options);
    }
    found
}

/// What is known of the two with no work. A clique of the same total weight has the least of both.
fn bounds(component: &Component) -> [Interval; 2] {
    let &Component { volume, diameter, .. } = component;
    let count = f64::from(component.nodes);
    let kirchhoff = Interval {
        lower: count * (count - 1.0).powi(2) * reciprocal(volume),
        upper: count * (count - 1.0) / 2.0 * diameter,
    };
    let kemeny = Interval { lower: (count - 1.0).powi(2) / count, upper: volume * diameter / 2.0 };
    [kirchhoff, kemeny].map(Interval::with_long_sums)
}

/// The sum of the resistances of all pairs. `nodes` are one whole component.
pub(super) fn kirchhoff(context: Context, diagonal: &Diagonal, nodes: &[u32], options: &Options) -> Estimate {
    let (count, [certain, _]) = (nodes.len() as f64, bounds(context.graph.components.of(nodes[0])));
    let mean = diagonal.grounding(context.graph, nodes[0]).mean_interval();
    let offset = Interval { lower: count * count * mean.lower, upper: count * count * mean.upper };
    trace(context, diagonal, (nodes, |_| count), [offset.widened(context.index.rounding), certain], options)
}

/// The steps that a walk expects to take to a node drawn by degree, from any start.
fn kemeny(context: Context, diagonal: &Diagonal, nodes: &[u32], options: &Options) -> Estimate {
    let Context { graph, index, deadline, .. } = context;
    let [_, certain] = bounds(graph.components.of(nodes[0]));
    let degree = |node: u32| match graph.csr.weights.get(graph.csr.entries(node)) {
        Some(weights) => Sum::of(weights.iter().copied()),
        None => graph.csr.degree(node),
    };
    let volume = Sum::of(nodes.iter().map(|&node| degree(node)));
    let shares = nodes.iter().map(|&node| (node, degree(node) / volume));
    let allowed = SOLVE_SHARE * options.tolerance.at(certain.lower) / volume;
    let energy = index.solve(shares, None, |_, error| error <= allowed, deadline).energy;
    let offset =
        Interval { lower: volume * energy.lower, upper: volume * energy.upper }.widened(index.rounding);
    if !deadline.allows_finishing(Cost::TRACE_NODE.times(nodes.len())) {
        return Estimate::new(certain.lower, certain, options.tolerance);
    }
    trace(context, diagonal, (nodes, degree), [offset, certain], options)
}
