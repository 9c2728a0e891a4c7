//! Iterative refinement (Wilkinson 1963), for a flow that the first solve leaves short of its goal.
//!
//! That happens with many terminals in a row, and where a strong edge's drop is less than the rounding of
//! its ends. In a copy of the graph all terminals of a part are one node, so a solve there for the
//! imbalances corrects the other nodes and leaves the terminals level.

use super::field::Field;
use super::terminals::Terminals;
use crate::algorithms::Context;
use crate::algorithms::rebuilt::{Purpose, Rebuilt};
use crate::graph::Csr;
use crate::index::has_time_to_solve;

/// Each round gains up to twelve digits, and a field holds about thirty.
const MOST_ROUNDS: usize = 6;
/// The squared relative error of an iterative solve.
const SOLVE_ERROR: f64 = 1e-16;

/// Offers `take` better and better fields, until it returns true. Returns the edges read.
pub(super) fn refine(context: Context, terminals: &Terminals, mut take: impl FnMut(&Field) -> bool) -> u64 {
    let Context { graph, deadline, .. } = context;
    // Each part's first terminal stands for all of them.
    let mut hubs = vec![0; terminals.parts.len()];
    terminals.list.iter().rev().for_each(|terminal| hubs[terminal.group / 2] = terminal.node);
    let mut merged: Vec<u32> = (0..graph.csr.nodes() as u32).collect();
    terminals.list.iter().for_each(|terminal| merged[terminal.node as usize] = hubs[terminal.group / 2]);
    let wired = || {
        let moved = |(a, b, weight): (u32, u32, f64)| ([merged[a as usize], merged[b as usize]], weight);
        Csr::from_edges(graph.csr.nodes(), graph.csr.edge_list().map(moved).collect())
    };
    let Some(copy) = Rebuilt::new(context, Purpose::Solves, wired) else { return 0 };
    let (index, mut edges) = (copy.context(context).index, 0);

    let mut field = Field::new(graph, terminals, |_| 0.0);
    for _ in 0..MOST_ROUNDS {
        if !has_time_to_solve(index, true, deadline) {
            break;
        }
        let mut currents: Vec<f64> = field.imbalances.iter().map(|outflow| -outflow).collect();
        for (node, outflow) in (0..).zip(&field.imbalances) {
            terminals
                .part_of(graph, node)
                .into_iter()
                .for_each(|part| currents[hubs[part] as usize] += outflow);
        }
        let solved =
            index.solve((0..).zip(currents), None, |known, error| error <= SOLVE_ERROR * known, deadline);
        edges += solved.edges + graph.csr.targets.len() as u64;
        field.raise(graph, terminals, |node, part| solved.at(merged[node as usize]) - solved.at(hubs[part]));
        if take(&field) {
            break;
        }
    }
    edges
}
