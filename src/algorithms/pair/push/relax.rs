//! Potentials on a few nodes of the core, with their residual and the energy that they account for.

use super::limits::Limits;
use crate::algorithms::pair::reduced::STRAY_CURRENT;
use crate::index::{Core, Index, PUSH_OVERHEAD, Sum, reciprocal};
use crate::store::{prefetch, scratch_zeros};

/// A bound on stray current that is below this share of `√known` is not worth sharpening.
const HARMLESS_STRAY: f64 = 1e-11;
/// The sketch's rows are fetched while their nodes are pushed, but no more than will stay in the cache.
const CACHED_ROWS: usize = 128;

/// A node that has been pushed.
pub(super) struct Active {
    pub(super) node: u32,
    /// Whether it is in `risen`.
    is_risen: bool,
    /// The rise in its potential since the sketch last took note.
    pub(super) unseen: f64,
    /// The sum of the sizes of the currents that it has passed on.
    pub(super) traffic: f64,
}

#[derive(Default)]
pub(super) struct Relaxation {
    /// One entry a core node. `+0.0` marks a node that is not in `touched`.
    pub(super) residual: Vec<f64>,
    /// Its first `touched_count` entries are in use, and one more is always writable.
    touched: Vec<u32>,
    touched_count: usize,
    pub(super) active: Vec<Active>,
    /// For each core node, one more than its place in `active`, or zero.
    pub(super) slots: Vec<u32>,
    candidates: Vec<u32>,
    /// How many of them have been pushed, what that gained, and how much of it on nodes pushed before.
    swept: usize,
    gained: f64,
    regained: f64,
    /// The places in `active` of the nodes whose rise the sketch has not seen.
    risen: Vec<u32>,
    known: Sum,
    /// The sum of the sizes of the terms that make up `known`.
    magnitude: f64,
    /// That of all active nodes.
    pub(super) traffic: f64,
    pub(super) edges: u64,
    /// What pushing each active node once would cost.
    pub(super) volume: u64,
}

impl Relaxation {
    pub(super) fn start(&mut self, core: &Core, currents: &[(u32, f64)]) {
        for &node in &self.touched[..self.touched_count] {
            self.residual[node as usize] = 0.0;
        }
        for active in self.active.drain(..) {
            self.slots[active.node as usize] = 0;
        }
        if self.residual.len() < core.nodes() {
            (self.residual, self.slots) = (scratch_zeros(core.nodes()), scratch_zeros(core.nodes()));
            self.touched = vec![0; core.nodes() + 1];
        }
        for (slot, &(node, current)) in self.touched.iter_mut().zip(currents) {
            (*slot, self.residual[node as usize]) = (node, marked(current));
            prefetch(&core.csr.offsets, node as usize);
            prefetch(&core.yields, node as usize);
        }
        self.touched_count = currents.len();
        self.risen.clear();
        self.known = Sum::default();
        self.magnitude = 0.0;
        self.traffic = 0.0;
        self.edges = 0;
        self.volume = 0;
    }

    pub(super) fn touched(&self) -> &[u32] {
        &self.touched[..self.touched_count]
    }

    /// The energy that the potentials account for.
    pub(super) fn known(&self) -> f64 {
        self.known.value()
    }

    /// A bound on the rounding error in `known`, where each degree is off by at most `relative`.
    pub(super) fn rounding(&self, relative: f64) -> f64 {
        relative * self.magnitude
    }

    /// A bound on the energy norm of the current that rounding has lost or made on the way.
    pub(super) fn stray(&self, core: &Core) -> f64 {
        let coarse = STRAY_CURRENT * self.traffic * core.most_span.sqrt();
        if coarse * coarse <= HARMLESS_STRAY.powi(2) * self.known() {
            return coarse;
        }
        STRAY_CURRENT * core.tree.norm(self.active.iter().map(|active| (active.node, active.traffic)))
    }

    /// Notes the nodes whose push would gain at least `threshold` an edge, and returns the best gain.
    pub(super) fn survey(&mut self, core: &Core, threshold: f64) -> f64 {
        let (residual, yields, mut best) = (&*self.residual, &*core.yields, 0.0);
        self.candidates.clear();
        (self.swept, self.gained, self.regained) = (0, 0.0, 0.0);
        self.edges += self.touched_count as u64 / 2;
        self.candidates.resize(self.touched_count + 1, 0);
        let (candidates, mut count) = (&mut *self.candidates, 0);
        // Which nodes pass cannot be predicted, so there is no branch on it.
        for &node in &self.touched[..self.touched_count] {
            let gain = residual[node as usize].powi(2) * yields[node as usize];
            best = if gain > best { gain } else { best };
            candidates[count] = node;
            count += usize::from((gain >= threshold) & (gain > 0.0));
        }
        self.candidates.truncate(count);
        for &node in &self.candidates {
            prefetch(&core.csr.offsets, node as usize);
            prefetch(&core.degrees, node as usize);
            prefetch(&self.slots, node as usize);
        }
        best
    }

    pub(super) fn candidates(&self) -> usize {
        self.candidates.len()
    }

    /// The rises that the sketch has not seen.
    pub(super) fn unseen(&self) -> impl Iterator<Item = (u32, f64)> + Clone {
        self.risen
            .iter()
            .map(|&place| &self.active[place as usize])
            .map(|active| (active.node, active.unseen))
    }

    pub(super) fn mark_seen(&mut self) {
        for place in self.risen.drain(..) {
            let active = &mut self.active[place as usize];
            (active.unseen, active.is_risen) = (0.0, false);
        }
    }

    /// Pushes the surveyed nodes once each, but pauses once so much is `known`. At the end it returns
    /// the share of the gain that came from nodes that had been pushed before.
    pub(super) fn sweep(&mut self, index: &Index, known: f64, limits: &mut Limits) -> Option<f64> {
        const AHEAD: usize = 4;
        let core = &index.core;
        let fetch = |&node: &u32| {
            for entry in core.csr.entries(node).step_by(8).take(8) {
                prefetch(&core.csr.targets, entry);
                prefetch(&core.csr.weights, entry);
            }
        };
        if self.swept == 0 {
            self.candidates.iter().take(AHEAD).for_each(fetch);
        }
        while let Some(&node) = self.candidates.get(self.swept) {
            self.candidates.get(self.swept + AHEAD).into_iter().for_each(fetch);
            self.swept += 1;
            if let Some(sketch) = &index.sketch
                && self.active.len() < CACHED_ROWS
            {
                sketch.fetch_currents(node);
            }
            let residual = self.residual[node as usize];
            let rise = residual / core.degrees[node as usize];
            self.gained += rise * residual;
            self.regained += if self.slots[node as usize] > 0 { rise * residual } else { 0.0 };
            self.raise(core, node, rise);
            if limits.are_reached(self.edges, self.volume) {
                break;
            }
            if self.known() >= known && self.swept < self.candidates.len() {
                return None;
            }
        }
        Some(self.regained * reciprocal(self.gained))
    }

    /// Raises each active node by its own rise.
    pub(super) fn raise_all(&mut self, core: &Core, rises: &[f64]) {
        for (place, &rise) in rises.iter().enumerate() {
            self.raise(core, self.active[place].node, rise);
        }
    }

    /// Raises a touched node's potential by `rise`, which keeps `R = known + rᵀL⁺r` whatever its size.
    #[inline(always)]
    fn raise(&mut self, core: &Core, node: u32, rise: f64) {
        let (own, drawn) = (self.residual[node as usize], rise * core.degrees[node as usize]);
        self.known.add(rise * (2.0 * own - drawn));
        self.magnitude += (rise * own).abs() + rise * drawn;
        self.residual[node as usize] = marked(own - drawn);
        let entries = core.csr.entries(node);
        let cost = (entries.len() + PUSH_OVERHEAD) as u64;
        self.edges += cost;
        let slot = &mut self.slots[node as usize];
        if *slot == 0 {
            self.active.push(Active { node, is_risen: false, unseen: 0.0, traffic: 0.0 });
            *slot = self.active.len() as u32;
            self.volume += cost;
        }
        let active = &mut self.active[*slot as usize - 1];
        if !std::mem::replace(&mut active.is_risen, true) {
            self.risen.push(*slot - 1);
        }
        active.unseen += rise;
        active.traffic += drawn.abs();
        self.traffic += drawn.abs();

        let (residual, touched, mut count) = (&mut *self.residual, &mut *self.touched, self.touched_count);
        let mut pass = |neighbor: u32, current: f64| {
            let old = residual[neighbor as usize];
            // Whether a neighbour is new cannot be predicted, so there is no branch on it.
            touched[count] = neighbor;
            count += usize::from(old.to_bits() == 0);
            residual[neighbor as usize] = marked(old + current);
        };
        let targets = &core.csr.targets[entries.clone()];
        match core.csr.weights.get(entries) {
            Some(weights) => {
                targets.iter().zip(weights).for_each(|(&neighbor, weight)| pass(neighbor, weight * rise))
            }
            None => targets.iter().for_each(|&neighbor| pass(neighbor, rise)),
        }
        self.touched_count = count;
    }
}

/// The same value, but never `+0.0`: in round-to-nearest, `x − x` is `+0.0`, whose negative is `−0.0`.
#[inline(always)]
fn marked(value: f64) -> f64 {
    -(0.0 - value)
}
