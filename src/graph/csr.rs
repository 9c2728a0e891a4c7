//! Adjacency in compressed sparse rows, with every edge listed from both ends.

use std::ops::Range;

use crate::store::Array;

#[derive(Clone)]
pub(crate) struct Csr {
    /// Node `v` owns the entries `offsets[v]..offsets[v + 1]`.
    pub(crate) offsets: Array<u32>,
    /// Ascending within a node.
    pub(crate) targets: Array<u32>,
    /// One conductance an entry, or none at all when every edge has conductance 1.
    pub(crate) weights: Array<f64>,
}

impl Csr {
    pub(crate) fn nodes(&self) -> usize {
        self.offsets.len() - 1
    }

    pub(crate) fn edges(&self) -> usize {
        self.targets.len() / 2
    }

    pub(crate) fn is_weighted(&self) -> bool {
        !self.weights.is_empty()
    }

    #[inline(always)]
    pub(crate) fn entries(&self, node: u32) -> Range<usize> {
        self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize
    }

    #[inline(always)]
    pub(crate) fn neighbors(&self, node: u32) -> &[u32] {
        &self.targets[self.entries(node)]
    }

    #[inline(always)]
    pub(crate) fn weight(&self, entry: usize) -> f64 {
        self.weights.get(entry).copied().unwrap_or(1.0)
    }

    /// Each neighbour, with the conductance to it.
    #[inline(always)]
    pub(crate) fn links(&self, node: u32) -> impl Iterator<Item = (u32, f64)> + '_ {
        self.entries(node).map(|entry| (self.targets[entry], self.weight(entry)))
    }

    /// The sum of the node's conductances.
    pub(crate) fn degree(&self, node: u32) -> f64 {
        let entries = self.entries(node);
        if self.is_weighted() { self.weights[entries].iter().sum() } else { entries.len() as f64 }
    }

    /// The least conductance. It reads all of them.
    pub(crate) fn weakest(&self) -> f64 {
        self.weights.iter().copied().reduce(f64::min).unwrap_or(1.0)
    }

    /// The entry for the edge from `from` to `to`, if there is one.
    pub(crate) fn entry(&self, from: u32, to: u32) -> Option<usize> {
        self.neighbors(from).binary_search(&to).ok().map(|rank| self.entries(from).start + rank)
    }

    /// Every edge once, as `(smaller end, larger end, conductance)`, in ascending order.
    pub(crate) fn edge_list(&self) -> impl Iterator<Item = (u32, u32, f64)> + '_ {
        (0..self.nodes() as u32)
            .flat_map(|u| self.links(u).filter(move |&(v, _)| u < v).map(move |(v, w)| (u, v, w)))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.offsets.bytes() + self.targets.bytes() + self.weights.bytes()
    }
}
