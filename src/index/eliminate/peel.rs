//! Exact elimination of low-degree nodes. What remains is the core: their Schur complement, or Kron reduction.
//!
//! Each pass takes nodes that are not neighbours of each other, so a query crosses at most one
//! eliminated node a pass on each side, even on a path of a million nodes.

use std::sync::OnceLock;

use super::columns::{Columns, Record};
use super::shrinking::Shrinking;
use crate::graph::Csr;
use crate::store::Array;

/// A pass that removes less than this share of the nodes lets the next take a higher degree.
const LOW_YIELD: usize = 32;
/// At the highest degree, a pass that removes less than this share is the last.
const NO_YIELD: usize = 1024;
/// The degree rises no further once an elimination adds more edges than this, judged by a sample.
const EDGES_A_NODE: usize = 16;
const SAMPLES: usize = 64;
/// A core this small will be factored, so its edges matter less than its nodes.
const SMALL_CORE: usize = 20_000;
/// Enough to take apart a clique of the highest degree, one node a pass.
const LAST_PASSES: usize = 24;
/// How many nodes before its turn a node's edges are fetched.
const AHEAD: usize = 8;

/// Nodes are renumbered by *position*: the eliminated ones first, in order, and then the core.
pub(crate) struct Peel {
    /// Empty when nothing was eliminated and nodes keep their numbers.
    pub(crate) positions: Array<u32>,
    /// Column `i` eliminates position `i`, and its rows ascend.
    pub(crate) columns: Columns,
    pub(crate) core_nodes: OnceLock<Vec<u32>>,
}

/// Eliminates nodes of up to `most_degree` neighbours, adding at most `most_fill` edges in all.
/// Returns the core, the original number of each of its nodes, and the eliminations.
pub(crate) fn eliminate(graph: &Csr, mut most_degree: usize, most_fill: usize) -> (Csr, Vec<u32>, Record) {
    let mut shrinking = Shrinking::new(graph);
    let mut alive: Vec<u32> = (0..graph.nodes() as u32).collect();
    let mut blocked_in = vec![0u32; graph.nodes()];
    let (mut degree, mut fill, mut star) = (most_degree.min(2), 0, Vec::new());
    let (mut pass, mut last_passes) = (0, 0);
    while last_passes < LAST_PASSES && !alive.is_empty() {
        pass += 1;
        let (mut sampled, mut new_edges) = (0, 0);
        for (turn, &node) in alive.iter().enumerate() {
            alive.get(turn + AHEAD).into_iter().for_each(|&later| shrinking.fetch(later, degree));
            // Up to degree 3, an elimination adds no more edges than it removes.
            let most = if fill < most_fill { degree } else { degree.min(3) };
            if blocked_in[node as usize] == pass || !shrinking.star(node, most, &mut star) {
                continue;
            }
            if star.len() == degree
                && sampled < SAMPLES
                && shrinking.record.nodes.len().is_multiple_of(1 + alive.len() / 8192)
            {
                (sampled, new_edges) = (sampled + 1, new_edges + shrinking.unjoined_pairs(&star));
            }
            let pivot = shrinking.eliminate(node, &star);
            shrinking.join_all(&star, pivot);
            star.iter().for_each(|link| blocked_in[link.node as usize] = pass);
            fill += star.len() * star.len().saturating_sub(3) / 2;
        }
        let before = alive.len();
        alive.retain(|&node| shrinking.is_alive(node));
        let is_dear = sampled >= SAMPLES / 8
            && new_edges > sampled * (degree + EDGES_A_NODE)
            && alive.len() > SMALL_CORE;
        if is_dear || (fill >= most_fill && degree >= 3) {
            most_degree = degree;
        }
        let removed = before - alive.len();
        if removed * LOW_YIELD < before && degree < most_degree {
            degree += 1;
        } else if removed * LOW_YIELD < before {
            last_passes += if removed * NO_YIELD < before { LAST_PASSES } else { 1 };
        }
    }
    let (core, record) = shrinking.finish(&alive);
    (core, alive, record)
}

impl Peel {
    pub(crate) fn none() -> Self {
        Self { positions: Array::default(), columns: Record::new().finish(), core_nodes: OnceLock::new() }
    }

    /// `core` lists the remaining nodes in their final order.
    pub(crate) fn new(record: &Record, core: &[u32]) -> Self {
        let peeled = record.nodes.len();
        let mut positions = vec![0; peeled + core.len()];
        for (position, &node) in record.nodes.iter().chain(core).enumerate() {
            positions[node as usize] = position as u32;
        }
        // In postorder, the nodes that one query crosses lie close together in memory.
        let parents: Vec<u32> = (0..peeled)
            .map(|column| {
                record.column(column).map(|(row, _)| positions[row as usize]).min().unwrap_or(u32::MAX)
            })
            .collect();
        let order = postorder(&parents);
        for (position, &column) in order.iter().enumerate() {
            positions[record.nodes[column as usize] as usize] = position as u32;
        }
        let (mut sorted, mut entries) = (Record::new(), Vec::new());
        for (position, &column) in order.iter().enumerate() {
            entries
                .extend(record.column(column as usize).map(|(row, share)| (positions[row as usize], share)));
            entries.sort_unstable_by_key(|&(row, _)| row);
            sorted.push(position as u32, record.inverse_pivots[column as usize], entries.drain(..));
        }
        Self { positions: positions.into(), columns: sorted.finish(), core_nodes: OnceLock::new() }
    }

    /// How many nodes were eliminated.
    pub(crate) fn len(&self) -> usize {
        self.columns.len()
    }

    pub(crate) fn position(&self, node: u32) -> u32 {
        self.positions.get(node as usize).copied().unwrap_or(node)
    }

    /// By core node, its number in the graph. Empty when nodes keep their numbers.
    pub(crate) fn core_nodes(&self) -> &[u32] {
        self.core_nodes.get_or_init(|| {
            let mut nodes = vec![0; self.positions.len().saturating_sub(self.len())];
            for (node, &position) in (0..).zip(&*self.positions) {
                (position as usize).checked_sub(self.len()).into_iter().for_each(|place| nodes[place] = node);
            }
            nodes
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.positions.bytes() + self.columns.bytes()
    }
}

/// A forest's nodes with each subtree together, its root last and its largest child just before.
/// Every parent has a higher number than its child, and a root's is out of range.
pub(crate) fn postorder(parents: &[u32]) -> Vec<u32> {
    let count = parents.len();
    let parent = |node: usize| (parents[node] as usize).min(count);
    let (mut sizes, mut largest) = (vec![1u32; count + 1], vec![u32::MAX; count + 1]);
    for node in 0..count {
        sizes[parent(node)] += sizes[node];
        if sizes.get(largest[parent(node)] as usize).is_none_or(|&size| size <= sizes[node]) {
            largest[parent(node)] = node as u32;
        }
    }
    // `places[v]` is where `v` goes, and `starts[v]` the first free place of its subtree.
    let (mut places, mut starts) = (vec![count as u32; count + 1], vec![0; count + 1]);
    let mut order = vec![0; count];
    for node in (0..count).rev() {
        let above = parent(node);
        places[node] = if largest[above] == node as u32 {
            places[above] - 1
        } else {
            starts[above] += sizes[node];
            starts[above] - 1
        };
        starts[node] = places[node] + 1 - sizes[node];
        order[places[node] as usize] = node as u32;
    }
    order
}
