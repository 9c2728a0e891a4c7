//! Potentials on a few nodes of the core, with their residual and the energy that they account for.

use super::limits::Limits;
use crate::algorithms::pair::reduced::STRAY_CURRENT;
use crate::index::simd::{add_scaled, dot};
use crate::index::{Core, PUSH_OVERHEAD, Sum, outflow, reciprocal};
use crate::store::{prefetch, scratch_zeros};

/// Conjugate gradients often pause before they find a slow mode, so they get a few idle steps.
const PATIENCE: usize = 4;
/// They stop once the residual's squared size has fallen this far, since the rest is rounding.
const SETTLED: f64 = 1e-20;
/// A bound on stray current that is below this share of `√known` is not worth sharpening.
const HARMLESS_STRAY: f64 = 1e-11;

/// A node that has been pushed.
pub(super) struct Active {
    pub(super) node: u32,
    /// The rise in its potential since the sketch last took note.
    pub(super) unseen: f64,
    /// The sum of the sizes of the currents that it has passed on.
    traffic: f64,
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
    slots: Vec<u32>,
    candidates: Vec<u32>,
    /// One entry a core node, zero outside `settle`.
    direction: Vec<[f64; 1]>,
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
        }
        self.touched_count = currents.len();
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
        self.edges += self.touched_count as u64 / 2;
        for &node in &self.touched[..self.touched_count] {
            let gain = residual[node as usize].powi(2) * yields[node as usize];
            best = if gain > best { gain } else { best };
            if gain >= threshold && gain > 0.0 {
                self.candidates.push(node);
                prefetch(&core.csr.offsets, node as usize);
                prefetch(&core.degrees, node as usize);
            }
        }
        best
    }

    pub(super) fn candidates(&self) -> usize {
        self.candidates.len()
    }

    /// Pushes the surveyed nodes once each. Returns the share of the gain that came from nodes that
    /// had been pushed before.
    pub(super) fn sweep(&mut self, core: &Core, limits: &mut Limits) -> f64 {
        const AHEAD: usize = 4;
        let fetch = |&node: &u32| {
            for entry in core.csr.entries(node).step_by(8).take(8) {
                prefetch(&core.csr.targets, entry);
                prefetch(&core.csr.weights, entry);
            }
        };
        let (candidates, start, mut repeated) = (std::mem::take(&mut self.candidates), self.known(), 0.0);
        candidates.iter().take(AHEAD).for_each(fetch);
        for (index, &node) in candidates.iter().enumerate() {
            candidates.get(index + AHEAD).into_iter().for_each(fetch);
            let residual = self.residual[node as usize];
            let rise = residual / core.degrees[node as usize];
            repeated += if self.slots[node as usize] > 0 { rise * residual } else { 0.0 };
            self.raise(core, node, rise);
            if limits.are_reached(self.edges, self.volume) {
                break;
            }
        }
        self.candidates = candidates;
        repeated * reciprocal(self.known() - start)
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
            self.active.push(Active { node, unseen: 0.0, traffic: 0.0 });
            *slot = self.active.len() as u32;
            self.volume += cost;
        }
        let active = &mut self.active[*slot as usize - 1];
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

    /// Conjugate gradients on the active nodes, with all others held fixed, while a step gains at
    /// least `threshold` an edge. Behind a bottleneck this does in ten passes what pushes do in a thousand.
    pub(super) fn settle(&mut self, core: &Core, threshold: f64, limits: &mut Limits) {
        if self.direction.len() < core.nodes() {
            self.direction = scratch_zeros(core.nodes());
        }
        let nodes: Vec<u32> = self.active.iter().map(|active| active.node).collect();
        let inverse_degrees: Vec<f64> =
            nodes.iter().map(|&node| reciprocal(core.degrees[node as usize])).collect();
        let mut residual: Vec<f64> = nodes.iter().map(|&node| self.residual[node as usize]).collect();
        let [mut rises, mut direction, mut spare] = std::array::from_fn(|_| vec![0.0; nodes.len()]);
        // A pass that only reads is about twice as fast as one that pushes.
        let pass_cost = (self.volume - (PUSH_OVERHEAD * nodes.len()) as u64) / 2 + 4 * nodes.len() as u64;
        let (mut previous, mut first, mut idle) = (0.0, 0.0f64, 0);
        while idle < PATIENCE && !limits.are_reached(self.edges, self.volume) {
            spare
                .iter_mut()
                .zip(&residual)
                .zip(&inverse_degrees)
                .for_each(|((out, r), inverse)| *out = r * inverse);
            let size = dot(&residual, &spare);
            let keep = size * reciprocal(previous);
            for ((own, fresh), &node) in direction.iter_mut().zip(&spare).zip(&nodes) {
                *own = fresh + keep * *own;
                self.direction[node as usize] = [*own];
            }
            for (out, &node) in spare.iter_mut().zip(&nodes) {
                [*out] = outflow(&core.csr, node, &self.direction);
            }
            self.edges += pass_cost;
            let step = size * reciprocal(dot(&direction, &spare));
            first = first.max(size);
            if !(step * size).is_normal() || size < SETTLED * first {
                break;
            }
            add_scaled(&mut rises, step, &direction);
            add_scaled(&mut residual, -step, &spare);
            previous = size;
            idle = if step * size < threshold * pass_cost as f64 { idle + 1 } else { 0 };
        }
        for (&node, &rise) in nodes.iter().zip(&rises) {
            self.direction[node as usize] = [0.0];
            self.raise(core, node, rise);
        }
    }
}

/// The same value, but never `+0.0`: in round-to-nearest, `x − x` is `+0.0`, whose negative is `−0.0`.
#[inline(always)]
fn marked(value: f64) -> f64 {
    -(0.0 - value)
}
