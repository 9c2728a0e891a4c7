//! Whole rows from the factor, many solves at a time: `R(s, t) = G(s, s) + G(t, t) − 2 G(s, t)`.

use crate::algorithms::diagonal::Diagonal;
use crate::algorithms::network::estimate::Estimate;
use crate::algorithms::{Context, Interval, Tolerance};
use crate::index::has_time_to_solve;

/// Solves that share a pass over the factor, which makes each about so many times cheaper.
const LANES: usize = 32;
const SAVING: u64 = 4;
/// What a cell costs by any other method, in edges.
const CELL_COST: u64 = 40;
const MOST_BLOCK_BYTES: usize = 64 << 20;

pub(super) fn pay(Context { graph, index, .. }: Context, [sources, targets]: [&[u32]; 2]) -> bool {
    let fits = size_of::<[f64; LANES]>() * graph.csr.nodes() <= MOST_BLOCK_BYTES;
    let is_wide = index.solve_cost() <= SAVING * CELL_COST * targets.len() as u64;
    index.is_direct() && fits && is_wide && sources.len() >= LANES
}

/// The first rows, as many as there is time for, and the edges that were read.
pub(super) fn cells(
    Context { graph, index, deadline, helpers, .. }: Context,
    diagonal: &Diagonal,
    [sources, targets]: [&[u32]; 2],
    tolerance: Tolerance,
) -> (Vec<Option<Estimate>>, u64) {
    let about =
        |&node: &u32| (node, graph.components.label[node as usize], diagonal.entries[node as usize].estimate);
    let columns: Vec<_> =
        targets.iter().map(|node| (about(node), index.peel.position(*node) as usize)).collect();
    let block = |rows: &[u32]| {
        has_time_to_solve(index, true, deadline).then_some(())?;
        let levels =
            index.solve_lanes::<LANES>(rows.iter().enumerate().map(|(lane, &node)| (lane, node, 1.0)));
        let mut cells = Vec::with_capacity(rows.len() * targets.len());
        for (lane, (source, label, own)) in rows.iter().map(about).enumerate() {
            cells.extend(columns.iter().map(|&((target, other_label, other), position)| {
                // `G(s, t)` is less than either entry of the diagonal.
                let (value, error) =
                    (own + other - 2.0 * levels[position][lane], 2.0 * index.rounding * (own + other));
                let interval = Interval { lower: (value - error).max(0.0), upper: value + error };
                let cell = || {
                    if source == target { Estimate::ZERO } else { Estimate::new(value, interval, tolerance) }
                };
                (label == other_label).then(cell)
            }));
        }
        Some(cells)
    };
    let (mut cells, mut edges) = (Vec::with_capacity(sources.len() * targets.len()), 0);
    // A few blocks at a time, so that their memory is used again.
    for rows in sources.chunks(LANES * helpers.threads()) {
        let blocks: Vec<&[u32]> = rows.chunks(LANES).collect();
        for found in helpers.map(blocks.len(), |place| block(blocks[place])) {
            let Some(found) = found else { return (cells, edges) };
            cells.extend_from_slice(&found);
            edges += index.solve_cost() * LANES as u64 / SAVING;
        }
    }
    (cells, edges)
}
