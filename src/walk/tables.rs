//! A graph made ready for walks, so that no query has to pass over all of it.

use super::alias::{self, Slot};
use super::swarm::{Random, Swarm};
use crate::graph::{Components, Csr};
use crate::store::Array;

pub(crate) struct Tables {
    csr: Csr,
    components: Components,
    /// Empty on an unweighted graph.
    slots: Array<Slot>,
    /// Empty on an unweighted graph.
    degrees: Array<f64>,
    /// All nodes, a component after another, each with its hub first.
    nodes: Vec<u32>,
    /// Where each component begins in `nodes`.
    starts: Vec<u32>,
}

impl Tables {
    pub(crate) fn new(csr: &Csr, components: &Components) -> Self {
        let mut tables = Self {
            csr: csr.clone(),
            components: components.clone(),
            slots: Array::default(),
            degrees: Array::default(),
            nodes: vec![0; csr.nodes()],
            starts: Vec::with_capacity(components.list.len()),
        };
        if csr.is_weighted() {
            tables.slots = alias::tables(csr);
            tables.degrees = (0..csr.nodes() as u32).map(|node| csr.degree(node)).collect();
        }
        tables.group_nodes();
        tables
    }

    fn group_nodes(&mut self) {
        let mut start = 0;
        for component in self.components.list.iter() {
            self.starts.push(start);
            start += component.nodes;
        }
        let mut ends = self.starts.clone();
        for node in 0..self.csr.nodes() as u32 {
            let label = self.components.label[node as usize] as usize;
            let (first, place) = (self.starts[label] as usize, ends[label] as usize);
            ends[label] += 1;
            self.nodes[place] = node;
            if self.degree(node) > self.degree(self.nodes[first]) {
                self.nodes.swap(first, place);
            }
        }
    }

    /// As `Csr::degree`, but in constant time.
    pub(crate) fn degree(&self, node: u32) -> f64 {
        if self.degrees.is_empty() { self.csr.degree(node) } else { self.degrees[node as usize] }
    }

    /// The node of largest degree in this node's component.
    pub(crate) fn hub(&self, node: u32) -> u32 {
        self.component(node)[0]
    }

    /// The nodes of this node's component, with the hub first.
    pub(super) fn component(&self, node: u32) -> &[u32] {
        let start = self.starts[self.components.label[node as usize] as usize];
        &self.nodes[start as usize..][..self.components.of(node).nodes as usize]
    }

    pub(super) fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    /// Walks that stand at `starts`: at most `LANES` nodes, each of which has an edge.
    pub(crate) fn swarm(&self, starts: impl IntoIterator<Item = u32>, random: Random) -> Swarm<'_> {
        Swarm::new(&self.csr, &self.slots, starts.into_iter().collect(), random)
    }
}
