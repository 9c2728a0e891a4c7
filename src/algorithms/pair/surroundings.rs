//! The potentials that a pair's push has found, on the nodes of the graph, highest first.
//!
//! An eliminated node's potential follows from its column, and is worked out only when it is asked for.
//! No current is left over at such a node unless it is an end of the pair. So by the maximum principle, a chain
//! of ever higher neighbours leads from it to an end or to a pushed node, and a search from those misses none.

use std::collections::BinaryHeap;

use hashbrown::{HashMap, HashSet};

use super::Dipole;
use crate::graph::Csr;
use crate::index::Index;

/// What a lookup in a table costs, in edges that a push could scan.
const LOOKUP_EDGES: u64 = 4;

pub(crate) struct Surroundings<'a> {
    index: &'a Index,
    /// By position: the pushed nodes, and the eliminated ones that have been asked for.
    levels: HashMap<u32, f64>,
    /// By position: what the pair's own current adds to an eliminated node's potential.
    rises: HashMap<u32, f64>,
    unfinished: Vec<u32>,
    /// What the lookups have cost.
    pub(crate) edges: u64,
}

impl<'a> Surroundings<'a> {
    /// The current enters at `source`, which is an end of the dipole.
    pub(crate) fn new(index: &'a Index, dipole: &Dipole, source: u32) -> Self {
        let sign = if source == dipole.ends[0] { 1.0 } else { -1.0 };
        let (peeled, inverse_pivots) = (index.peel.len() as u32, &index.peel.columns.inverse_pivots);
        let level = |&(node, level): &(u32, f64)| (peeled + node, sign * level);
        let rise = |&(at, part): &(u32, f64)| (at, sign * part * inverse_pivots[at as usize].sqrt());
        Self {
            index,
            levels: dipole.potentials.iter().map(level).collect(),
            rises: dipole.eliminated.iter().map(rise).collect(),
            unfinished: Vec::new(),
            edges: 0,
        }
    }

    /// The pushed nodes, each with its potential. All other nodes of the core are at zero.
    pub(crate) fn pushed(&mut self, dipole: &Dipole) -> Vec<(u32, f64)> {
        let (peeled, nodes) = (self.index.peel.len() as u32, self.index.peel.core_nodes());
        let on_graph = |&(node, _): &(u32, f64)| {
            (nodes.get(node as usize).copied().unwrap_or(node), self.levels[&(peeled + node)])
        };
        self.edges += LOOKUP_EDGES * dipole.potentials.len() as u64;
        dipole.potentials.iter().map(on_graph).collect()
    }

    pub(crate) fn at(&mut self, node: u32) -> f64 {
        let Self { index, levels, rises, unfinished, edges } = self;
        let (columns, peeled) = (&index.peel.columns, index.peel.len() as u32);
        let known =
            |levels: &HashMap<u32, f64>, at: u32| levels.get(&at).copied().or((at >= peeled).then_some(0.0));
        let position = index.peel.position(node);
        *edges += LOOKUP_EDGES;
        if let Some(level) = known(levels, position) {
            return level;
        }
        // A column's rows are all later positions, so this ends.
        unfinished.push(position);
        while let Some(&at) = unfinished.last() {
            let (waiting, entries) = (unfinished.len(), columns.entries(at as usize));
            *edges += LOOKUP_EDGES * (1 + entries.len() as u64);
            let mut sum = rises.get(&at).copied().unwrap_or(0.0);
            for entry in entries {
                match known(levels, columns.rows[entry]) {
                    Some(level) => sum += columns.shares[entry] * level,
                    None => unfinished.push(columns.rows[entry]),
                }
            }
            if unfinished.len() == waiting {
                levels.insert(at, sum);
                unfinished.pop();
            }
        }
        levels[&position]
    }

    /// Every node's potential, by position.
    pub(crate) fn all(&self) -> Vec<[f64; 1]> {
        let (columns, peeled) = (&self.index.peel.columns, self.index.peel.len());
        let mut values = vec![[0.0]; peeled + self.index.core.nodes()];
        for (&at, &level) in self.levels.iter().filter(|&(&at, _)| at as usize >= peeled) {
            values[at as usize] = [level];
        }
        for (&at, &rise) in self.rises.iter().filter(|&(_, &rise)| rise != 0.0) {
            values[at as usize] = [rise / columns.inverse_pivots[at as usize]];
        }
        columns.backward(&mut values);
        values
    }
}

/// Visits the nodes whose potentials have one sign, the largest first.
pub(crate) struct Descent {
    sign: f64,
    /// The bits of sizes above zero sort as they do.
    waiting: BinaryHeap<(u64, u32)>,
    met: HashSet<u32>,
}

impl Descent {
    /// `starts` are the pair's ends and the pushed nodes.
    pub(crate) fn new(sign: f64, starts: &[(u32, f64)]) -> Self {
        let sizes = starts.iter().map(|&(node, level)| (sign * level, node)).filter(|&(size, _)| size > 0.0);
        let waiting = sizes.map(|(size, node)| (size.to_bits(), node)).collect();
        Self { sign, waiting, met: HashSet::new() }
    }

    /// No node that is yet to be visited has a larger potential of this sign.
    pub(crate) fn reach(&self) -> f64 {
        self.waiting.peek().map_or(0.0, |&(bits, _)| f64::from_bits(bits))
    }

    /// Visits one more node, and gives `visit` each neighbour with the conductance and the two potentials.
    pub(crate) fn step(
        &mut self,
        csr: &Csr,
        around: &mut Surroundings,
        mut visit: impl FnMut([(u32, f64); 2], f64),
    ) {
        let Some((bits, node)) = self.waiting.pop() else { return };
        let (own, peel) = (self.sign * f64::from_bits(bits), &around.index.peel);
        for (other, weight) in csr.links(node) {
            let level = around.at(other);
            visit([(node, own), (other, level)], weight);
            // Nodes of the core are waiting from the start.
            let is_eliminated = (peel.position(other) as usize) < peel.len();
            if self.sign * level > 0.0 && is_eliminated && self.met.insert(other) {
                self.waiting.push(((self.sign * level).to_bits(), other));
            }
        }
    }
}
