//! A graph in a snapshot. Loading checks every index that later code would follow.

use std::num::Wrapping;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Components, Csr, Graph, History, Names};
use crate::store::{Array, Reader, SnapshotError, Writer};

#[derive(Serialize, Deserialize)]
struct Summary {
    version: u64,
    name_seed: u64,
    sides: Option<[String; 2]>,
}

impl Csr {
    pub(crate) fn save<'a>(&'a self, name: &str, writer: &mut Writer<'a>) {
        writer.array(&format!("{name}.offsets"), &self.offsets);
        writer.array(&format!("{name}.targets"), &self.targets);
        writer.array(&format!("{name}.weights"), &self.weights);
    }

    pub(crate) fn load(name: &str, reader: &Reader) -> Result<Self, SnapshotError> {
        let entries = reader.array::<u32>(&format!("{name}.targets"))?.len();
        let offsets = reader.offsets(&format!("{name}.offsets"), entries)?;
        let targets = reader.indices(&format!("{name}.targets"), offsets.len() - 1)?;
        let weights: Array<f64> = reader.array(&format!("{name}.weights"))?;
        let are_positive =
            weights.iter().fold(true, |all, &weight| all & (weight > 0.0) & (weight < f64::INFINITY));
        reader.check(name, are_positive && [0, entries].contains(&weights.len()))?;
        Ok(Self { offsets, targets, weights })
    }

    /// Whether each edge stands at both its ends, once, and joins nodes of one `label`.
    ///
    /// It compares two sums over the entries that are then equal (Freivalds 1977), and so reads them in order.
    pub(crate) fn is_sound(&self, label: impl Fn(u32) -> u32 + Sync) -> bool {
        let lot = |node: u32| {
            let mixed = (u64::from(node) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            Wrapping(mixed ^ mixed >> 29)
        };
        let of_row = |node: u32| {
            let [mut weights, mut by_lot, mut by_number] = [Wrapping(0u64); 3];
            for (other, weight) in self.links(node) {
                // Odd, so that no product with it is lost.
                let weight = Wrapping(weight.to_bits().rotate_left(13) | 1);
                weights += weight;
                by_lot += weight * lot(other);
                by_number += weight * Wrapping(u64::from(other));
            }
            let asymmetry = Wrapping(u64::from(node)) * by_lot - lot(node) * by_number;
            let crossing = lot(label(node)) * (lot(node) * weights - by_lot);
            let is_simple =
                self.neighbors(node).is_sorted_by(|a, b| a < b) && self.entry(node, node).is_none();
            asymmetry + crossing + Wrapping(u64::from(!is_simple))
        };
        (0..self.nodes() as u32).into_par_iter().map(of_row).sum::<Wrapping<u64>>().0 == 0
    }
}

impl Graph {
    pub(crate) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.json(
            "graph",
            &Summary { version: self.version, name_seed: self.names.seed, sides: self.sides.clone() },
        );
        self.csr.save("graph", writer);
        writer.array("names.text", &self.names.text);
        writer.array("names.offsets", &self.names.offsets);
        writer.array("names.table", &self.names.table);
        writer.array("components.labels", &self.components.label);
        writer.array("components.list", &self.components.list);
        if let Some(history) = &self.history {
            history.save(writer);
        }
    }

    pub(crate) fn load(reader: &Reader) -> Result<Self, SnapshotError> {
        let Summary { version, name_seed, sides } = reader.json("graph")?;
        let csr = Csr::load("graph", reader)?;
        reader.check("graph", csr.edges() > 0)?;

        let (text, table): (Array<u8>, Array<u32>) =
            (reader.array("names.text")?, reader.array("names.table")?);
        let offsets = reader.offsets("names.offsets", text.len())?;
        // Adding one turns the mark of an empty slot into zero.
        let are_nodes = table
            .iter()
            .map(|node| node.wrapping_add(1))
            .max()
            .is_some_and(|most| most as usize <= csr.nodes());
        reader.check(
            "names",
            offsets.len() == csr.offsets.len() && table.len().is_power_of_two() && are_nodes,
        )?;

        let list = reader.array("components.list")?;
        let label = reader.indices("components.labels", list.len())?;
        reader.check("components", label.len() == csr.nodes())?;
        reader.check("graph", csr.is_sound(|node| label[node as usize]))?;
        let components = Components { label, list };
        reader.check("components", components.are_counted())?;
        let graph = Self {
            csr,
            names: Names { text, offsets, table, seed: name_seed },
            components,
            sides,
            version,
            history: None,
        };
        Ok(Self { history: History::load(reader, &graph)?, ..graph })
    }
}
