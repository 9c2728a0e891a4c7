//! From a sorted list of edges to compressed sparse rows.

use rayon::prelude::*;

use crate::graph::Csr;
use crate::linalg::Sum;
use crate::store::{Array, Buffer, prefetch};

/// Every thread reads the edges from the start, so more of them gain little.
const MOST_THREADS: usize = 4;
/// How many edges ahead a node's place is fetched.
const AHEAD: usize = 16;

impl Csr {
    /// Loops are dropped, and edges between the same two nodes are in parallel.
    pub(crate) fn from_edges(nodes: usize, mut edges: Vec<([u32; 2], f64)>) -> Self {
        edges.retain(|&([a, b], _)| a != b);
        edges.iter_mut().for_each(|(ends, _)| ends.sort_unstable());
        edges.sort_by_key(|&(ends, _)| ends);
        let merged = |all: &[([u32; 2], f64)]| (all[0].0, Sum::of(all.iter().map(|&(_, weight)| weight)));
        let (ends, weights): (Vec<_>, Vec<_>) = edges.chunk_by(|a, b| a.0 == b.0).map(merged).unzip();
        drop(edges);
        Self::from_sorted_edges(
            nodes,
            &ends,
            if weights.iter().all(|&it| it == 1.0) { &[] } else { &weights },
        )
    }

    /// `edges` are distinct, ascending, and have their smaller end first. `weights` may be empty.
    pub(crate) fn from_sorted_edges(nodes: usize, edges: &[[u32; 2]], weights: &[f64]) -> Self {
        let mut next = vec![0u32; nodes + 1];
        for &end in edges.as_flattened() {
            next[end as usize + 1] += 1;
        }
        for node in 0..nodes {
            next[node + 1] += next[node];
        }
        let offsets = Array::from(next.clone());
        let mut targets = Buffer::zeroed(2 * edges.len());
        let mut both_ways = Buffer::zeroed(2 * weights.len());

        let mut shares = vec![Share {
            first: 0,
            next: &mut next[..nodes],
            targets: &mut targets,
            weights: &mut both_ways,
        }];
        while 2 * shares.len() <= rayon::current_num_threads().min(MOST_THREADS) {
            shares = shares.into_iter().flat_map(Share::halves).collect();
        }
        shares.into_par_iter().for_each(|share| share.fill(edges, weights));
        Self { offsets, targets: targets.into(), weights: both_ways.into() }
    }
}

/// A run of nodes and their entries, which one thread fills.
struct Share<'s> {
    first: u32,
    /// Each node's next free entry, counted from the start of the whole graph.
    next: &'s mut [u32],
    targets: &'s mut [u32],
    weights: &'s mut [f64],
}

impl Share<'_> {
    fn halves(self) -> [Self; 2] {
        let middle = self.next.len() / 2;
        let entries = self.next.get(middle).map_or(0, |start| (start - self.next[0]) as usize);
        let (next, later_next) = self.next.split_at_mut(middle);
        let (targets, later_targets) = self.targets.split_at_mut(entries);
        let (weights, later_weights) = self.weights.split_at_mut(entries.min(self.weights.len()));
        let later = self.first + middle as u32;
        [
            Self { first: self.first, next, targets, weights },
            Self { first: later, next: later_next, targets: later_targets, weights: later_weights },
        ]
    }

    fn fill(self, edges: &[[u32; 2]], weights: &[f64]) {
        let start = self.next.first().copied().unwrap_or(0);
        let end = self.first + self.next.len() as u32;
        let place = |node: u32| node.wrapping_sub(self.first) as usize;
        let edges = &edges[..edges.partition_point(|&[a, _]| a < end)];
        for (index, &[a, b]) in edges.iter().enumerate() {
            if let Some(&[_, coming]) = edges.get(index + AHEAD) {
                prefetch(self.next, place(coming).min(self.next.len()));
            }
            for (from, to) in [(a, b), (b, a)] {
                let Some(next) = self.next.get_mut(place(from)) else { continue };
                let entry = (*next - start) as usize;
                *next += 1;
                self.targets[entry] = to;
                if let Some(&weight) = weights.get(index) {
                    self.weights[entry] = weight;
                }
            }
        }
    }
}
