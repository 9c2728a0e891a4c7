//! All that a ranking reads: one graph's conductances under one choice of parameters.

use super::best::Entry;
use super::conductances::{Conductances, RowScratch, by_node};
use super::kinds::Kinds;
use super::lists::Lists;
use super::parameters::Parameters;
use super::spectral::Spectral;
use crate::graph::Graph;
use crate::store::{Array, Reader, SnapshotError, Writer};

pub(super) struct Model {
    pub(super) conductances: Conductances,
    pub(super) kinds: Kinds,
    pub(super) lists: Lists,
    pub(super) spectral: Option<Spectral>,
    pub(super) parameters: Parameters,
    /// By node: `d^(−β)`.
    pub(super) discounts: Array<f32>,
}

fn discounts(conductances: &Conductances, beta: f64) -> Array<f32> {
    by_node(&conductances.csr, &|node| conductances.degrees[node as usize].powf(-beta as f32))
}

impl Model {
    /// Its degree, what passes through it, its paths, its discount, its popularity and its list's start.
    pub(super) const BYTES_A_NODE: usize = 6 * 4;

    pub(super) fn new(
        conductances: Conductances,
        kinds: Kinds,
        lists: Lists,
        parameters: Parameters,
    ) -> Self {
        let discounts = discounts(&conductances, parameters.beta);
        Self { conductances, kinds, lists, spectral: None, parameters, discounts }
    }

    /// Takes other parameters, which must give the same conductances.
    pub(super) fn adopt(&mut self, parameters: Parameters) {
        if parameters.beta != self.parameters.beta {
            self.discounts = discounts(&self.conductances, parameters.beta);
        }
        self.parameters = parameters;
    }

    /// The node's strongest conductances, from its list or else from its paths.
    #[inline]
    pub(super) fn row<'a>(&'a self, node: u32, scratch: &'a mut RowScratch) -> &'a [Entry] {
        self.lists.get(node).unwrap_or_else(|| {
            let row = self.conductances.row(node, scratch);
            self.lists.offer(node, row);
            row
        })
    }

    pub(super) fn bytes(&self) -> usize {
        let popularity = size_of::<u32>() * self.conductances.csr.nodes();
        let spectral = self.spectral.as_ref().map_or(0, Spectral::bytes);
        self.conductances.bytes() + self.discounts.bytes() + popularity + self.lists.bytes() + spectral
    }

    pub(super) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        self.conductances.save(writer);
        self.kinds.save(writer);
        self.lists.save(writer);
        writer.array("recommend.discounts", &self.discounts);
        if let Some(spectral) = &self.spectral {
            spectral.save(writer);
        }
    }

    pub(super) fn load(
        reader: &Reader,
        graph: &Graph,
        parameters: Parameters,
    ) -> Result<Self, SnapshotError> {
        let nodes = graph.csr.nodes();
        let kinds = Kinds::load(reader, nodes)?;
        Ok(Self {
            conductances: Conductances::load(reader, &graph.csr, &kinds, parameters.weight_exponent)?,
            kinds,
            lists: Lists::load(reader, nodes)?,
            spectral: Spectral::load(reader, nodes)?,
            parameters,
            discounts: reader.array_of("recommend.discounts", nodes)?,
        })
    }
}
