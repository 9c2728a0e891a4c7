//! Walker's alias tables (1977), which make a weighted step cost one look-up like an unweighted one.

use bytemuck::{Pod, Zeroable};

use crate::graph::Csr;
use crate::store::{Array, Buffer};

/// One of a node's equally likely slots, split between two neighbours.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Slot {
    /// The first neighbour's part of the slot, out of 2⁶⁴.
    pub(super) threshold: u64,
    pub(super) nodes: [u32; 2],
}

/// One slot for each entry of a weighted graph.
pub(super) fn tables(csr: &Csr) -> Array<Slot> {
    let mut buffer = Buffer::<Slot>::zeroed(csr.targets.len());
    let (mut light, mut heavy) = (Vec::new(), Vec::new());
    for node in 0..csr.nodes() as u32 {
        let slots = &mut buffer[csr.entries(node)];
        let scale = slots.len() as f64 / csr.degree(node);
        for (rank, (neighbor, weight)) in csr.links(node).enumerate() {
            slots[rank] = Slot { threshold: 0, nodes: [neighbor; 2] };
            if weight * scale < 1.0 { &mut light } else { &mut heavy }.push((rank, weight * scale));
        }
        while let (Some((rank, part)), Some((donor, rest))) = (light.pop(), heavy.last_mut()) {
            slots[rank].threshold = (part * 2f64.powi(64)) as u64;
            slots[rank].nodes[1] = slots[*donor].nodes[0];
            *rest -= 1.0 - part;
            if *rest < 1.0 {
                light.extend(heavy.pop());
            }
        }
        // What is left fills its own slot, but for rounding.
        light.clear();
        heavy.clear();
    }
    buffer.into()
}
