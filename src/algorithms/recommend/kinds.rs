//! The nodes of each kind, most popular first.

use rayon::prelude::*;

use crate::graph::{Csr, Graph};
use crate::store::{Array, Reader, SnapshotError, Writer};

/// Users are of the first kind and items of the second. With one kind of node, all are of the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    First,
    Second,
}

impl Kind {
    pub(crate) fn of(graph: &Graph, node: u32) -> Self {
        if graph.side(node) == Some(0) { Self::First } else { Self::Second }
    }
}

#[derive(Clone)]
pub(super) struct Kinds {
    first: Array<u32>,
    second: Array<u32>,
}

/// Sorts by falling number of edges, and then by name.
pub(super) fn popularity_key(csr: &Csr, node: u32) -> u64 {
    u64::from(!(csr.entries(node).len() as u32)) << 32 | u64::from(node)
}

fn by_popularity(csr: &Csr, nodes: &[u32]) -> Array<u32> {
    let mut keys: Vec<u64> = nodes.iter().map(|&node| popularity_key(csr, node)).collect();
    keys.par_sort_unstable();
    keys.into_iter().map(|key| key as u32).collect()
}

impl Kinds {
    pub(super) fn new(graph: &Graph) -> Self {
        let (first, second): (Vec<u32>, Vec<u32>) =
            (0..graph.csr.nodes() as u32).partition(|&node| Kind::of(graph, node) == Kind::First);
        Self { first: by_popularity(&graph.csr, &first), second: by_popularity(&graph.csr, &second) }
    }

    /// The same nodes, by their popularity in a graph with fewer edges.
    pub(super) fn within(&self, csr: &Csr) -> Self {
        Self { first: by_popularity(csr, &self.first), second: by_popularity(csr, &self.second) }
    }

    pub(super) fn are_two(&self) -> bool {
        !self.first.is_empty()
    }

    pub(super) fn nodes(&self, kind: Kind) -> &[u32] {
        if kind == Kind::First { &self.first } else { &self.second }
    }

    /// The nodes that get recommendations.
    pub(super) fn users(&self) -> &[u32] {
        if self.are_two() { &self.first } else { &self.second }
    }

    /// The nodes that are recommended to them.
    pub(super) fn items(&self) -> &[u32] {
        &self.second
    }

    pub(super) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.array("recommend.first", &self.first);
        writer.array("recommend.second", &self.second);
    }

    pub(super) fn load(reader: &Reader, nodes: usize) -> Result<Self, SnapshotError> {
        let first = reader.indices("recommend.first", nodes)?;
        let second = reader.indices("recommend.second", nodes)?;
        reader.check("recommend.second", first.len() + second.len() == nodes)?;
        Ok(Self { first, second })
    }
}
