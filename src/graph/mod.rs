//! The graph as loaded: immutable, and shared by all threads.

mod builder;
mod components;
mod csr;
mod history;
mod names;
mod stored;

pub(crate) use builder::{Builder, CONDUCTANCES, Listing, NUMBERS, Repeats, Rows, TooLarge};
pub(crate) use components::{Component, Components};
pub(crate) use csr::Csr;
pub(crate) use history::History;
pub(crate) use names::Names;
use xxhash_rust::xxh3::Xxh3;

pub(crate) struct Graph {
    pub(crate) csr: Csr,
    pub(crate) names: Names,
    pub(crate) components: Components,
    /// The name prefixes of the two kinds of node, such as `user` and `item`.
    pub(crate) sides: Option<[String; 2]>,
    /// A hash of names, edges and weights. The order and format of the file play no part.
    pub(crate) version: u64,
    /// The rows and their times, if the file has those. They play no part in `version`.
    pub(crate) history: Option<History>,
}

impl Graph {
    fn new(csr: Csr, names: Names, sides: Option<[String; 2]>) -> Self {
        let hash = || {
            let mut hasher = Xxh3::new();
            names.hash_into(&mut hasher);
            hasher.update(bytemuck::cast_slice(&csr.offsets));
            hasher.update(bytemuck::cast_slice(&csr.targets));
            hasher.update(bytemuck::cast_slice(&csr.weights));
            hasher.digest()
        };
        let (components, version) = rayon::join(|| Components::find(&csr), hash);
        Self { components, version, csr, names, sides, history: None }
    }

    /// The same nodes with other edges, and no times.
    pub(crate) fn with_edges(&self, csr: Csr) -> Self {
        Self::new(csr, self.names.clone(), self.sides.clone())
    }

    /// The node's kind, as an index into `sides`: 0 for a user and 1 for an item. None if there is one kind.
    pub(crate) fn side(&self, node: u32) -> Option<usize> {
        let [first, _] = self.sides.as_ref()?;
        let is_first = matches!(self.names.raw(node).strip_prefix(first.as_bytes()), Some([b':', ..]));
        Some(usize::from(!is_first))
    }

    /// The node's name without its kind, as the file has it.
    pub(crate) fn id(&self, node: u32) -> &str {
        let name = self.names.name(node);
        name.split_once(':').filter(|_| self.sides.is_some()).map_or(name, |(_, id)| id)
    }

    /// The node that `id` means on that side. With one kind of node, the side plays no part.
    pub(crate) fn find_id(&self, side: usize, id: &str) -> Option<u32> {
        match &self.sides {
            Some(sides) => self.names.find(&format!("{}:{id}", sides[side])),
            None => self.names.find(id),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        let components = self.components.label.bytes() + self.components.list.bytes();
        self.csr.bytes() + self.names.bytes() + components + self.history.as_ref().map_or(0, History::bytes)
    }
}
