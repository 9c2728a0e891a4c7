//! Bounds that need no walk. Shorting all other nodes together can only lower the resistance, and
//! cutting all edges but one path can only raise it.

use std::collections::VecDeque;

use hashbrown::HashMap;

use crate::algorithms::Interval;
use crate::control::Deadline;
use crate::graph::Graph;

/// The search for a path gives up after this many edges from either end.
const MOST_EDGES: usize = 8_192;
/// Covers the rounding of a degree's or a path's sum.
const ROUNDING: f64 = 1e-12;

/// `ends` are connected, and `least_degree` is the smaller of their degrees.
pub(super) fn bounds(graph: &Graph, ends: [u32; 2], least_degree: f64, deadline: &Deadline) -> Interval {
    let csr = &graph.csr;
    let path = match csr.entry(ends[0], ends[1]) {
        Some(entry) => Some(1.0 / csr.weight(entry)),
        None if deadline.passed() => None,
        None => short_path(graph, ends),
    };
    let upper = graph.components.of(ends[0]).diameter.min(path.unwrap_or(f64::INFINITY));
    Interval { lower: (1.0 - ROUNDING) / least_degree, upper: (1.0 + ROUNDING) * upper }
}

/// The resistance of a path found by breadth-first search from both ends.
fn short_path(graph: &Graph, ends: [u32; 2]) -> Option<f64> {
    let mut reached: [HashMap<u32, f64>; 2] = ends.map(|end| HashMap::from([(end, 0.0)]));
    let mut queues = ends.map(|end| VecDeque::from([end]));
    let mut scanned = [0, 0];
    loop {
        let side = usize::from(scanned[1] < scanned[0]);
        let node = queues[side].pop_front().filter(|_| scanned[side] < MOST_EDGES)?;
        let distance = reached[side][&node];
        for (next, weight) in graph.csr.links(node).take(MOST_EDGES) {
            scanned[side] += 1;
            if let Some(rest) = reached[1 - side].get(&next) {
                return Some(distance + 1.0 / weight + rest);
            }
            reached[side].entry(next).or_insert_with(|| {
                queues[side].push_back(next);
                distance + 1.0 / weight
            });
        }
    }
}
