//! The graph as loaded: immutable, and shared by all threads.

mod builder;
mod components;
mod csr;
mod names;
mod stored;

pub(crate) use builder::{Builder, CONDUCTANCES, Listing, NUMBERS, Repeats, TooLarge};
pub(crate) use components::{Component, Components};
pub(crate) use csr::Csr;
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
        Self { components, version, csr, names, sides }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.csr.bytes() + self.names.bytes() + self.components.label.bytes() + self.components.list.bytes()
    }
}
