//! Potentials on a few nodes of the core, with their residual and the energy that they account for.

use super::limits::Limits;
use super::touched::Touched;
use crate::algorithms::pair::reduced::STRAY_CURRENT;
use crate::index::{Core, Index, PUSH_OVERHEAD};
use crate::linalg::{Sum, reciprocal};
use crate::store::{Workspace, prefetch};

/// A bound on stray current that is below this share of `√known` is not worth sharpening.
const HARMLESS_STRAY: f64 = 1e-11;
/// The sketch's rows are fetched while their nodes are pushed, but no more than will stay in the cache.
const CACHED_ROWS: usize = 512;
/// A node's edges are fetched so many pushes before its own. Past the first so many, the CPU does that itself.
const AHEAD: usize = 4;
const FETCHED_EDGES: usize = 64;
/// In a long push, neighbours send back a part of what they get. So after this many edges each node rises by
/// this factor more than its residual asks, as in successive over-relaxation.
const LONG_PUSH: u64 = 1_500;
const OVER_RELAXATION: f64 = 1.2;

/// A node that has been pushed.
pub(crate) struct Active {
    pub(crate) node: u32,
    /// Its place among the touched nodes.
    pub(super) place: u32,
    /// Where its edges start in the core, where in `neighbors`, and how many they are.
    entry: u32,
    link: u32,
    edges: u32,
    pub(super) degree: f64,
    pub(crate) potential: f64,
    /// Whether it is in `risen`.
    is_risen: bool,
    /// The rise in its potential since the sketch last took note.
    pub(super) unseen: f64,
    /// The sum of the sizes of the currents that it has passed on.
    pub(crate) traffic: f64,
}

#[derive(Default)]
pub(crate) struct Relaxation {
    pub(crate) touched: Touched,
    pub(crate) active: Vec<Active>,
    /// The places of each active node's neighbours. Its first `linked` entries are in use.
    neighbors: Vec<u32>,
    linked: usize,
    /// By place, as far as the last survey saw: the core's yields.
    yields: Vec<f64>,
    /// Likewise: one more than the node's index in `active`, or zero.
    pub(super) slots: Vec<u32>,
    /// The places of the nodes that this round pushes.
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
    pub(crate) traffic: f64,
    pub(super) edges: u64,
    /// What pushing each active node once would cost.
    pub(super) volume: u64,
}

impl Workspace for Relaxation {
    fn bytes(&self) -> usize {
        self.touched.bytes()
            + self.neighbors.bytes()
            + self.yields.bytes()
            + self.active.bytes()
            + self.slots.bytes()
            + self.candidates.bytes()
            + self.risen.bytes()
    }
}

impl Relaxation {
    pub(super) fn start(&mut self, core: &Core, currents: &[(u32, f64)]) {
        self.active.clear();
        self.slots.clear();
        self.yields.clear();
        self.touched.reset(core.nodes());
        for (place, &(node, current)) in currents.iter().enumerate() {
            self.touched.touch(&[node], &mut [0]);
            self.touched.residual[place] = current;
        }
        self.linked = 0;
        self.risen.clear();
        self.known = Sum::default();
        self.magnitude = 0.0;
        self.traffic = 0.0;
        self.edges = 0;
        self.volume = 0;
    }

    /// The energy that the potentials account for.
    pub(crate) fn known(&self) -> f64 {
        self.known.value()
    }

    pub(crate) fn potential(&self, node: u32) -> f64 {
        let slot = self.touched.place(node).and_then(|place| self.slots.get(place)?.checked_sub(1));
        slot.map_or(0.0, |slot| self.active[slot as usize].potential)
    }

    /// A bound on the rounding error in `known`, where each degree is off by at most `relative`.
    pub(crate) fn rounding(&self, relative: f64) -> f64 {
        relative * self.magnitude
    }

    /// A bound on the energy norm of the current that rounding has lost or made on the way.
    pub(crate) fn stray(&self, core: &Core) -> f64 {
        let coarse = STRAY_CURRENT * self.traffic * core.most_span.sqrt();
        if coarse * coarse <= HARMLESS_STRAY.powi(2) * self.known() {
            return coarse;
        }
        STRAY_CURRENT * core.tree.norm(self.active.iter().map(|active| (active.node, active.traffic)))
    }

    /// Notes the nodes whose push would gain at least `threshold` an edge, and returns the best gain.
    pub(super) fn survey(&mut self, core: &Core, threshold: f64) -> f64 {
        let (nodes, residual) = (self.touched.nodes(), &*self.touched.residual);
        let all_yields = &*core.yields;
        self.yields.extend(nodes[self.yields.len()..].iter().map(|&node| all_yields[node as usize]));
        self.slots.resize(nodes.len(), 0);
        (self.swept, self.gained, self.regained) = (0, 0.0, 0.0);
        self.edges += residual.len() as u64 / 2;
        self.candidates.clear();
        let best = select(residual, &self.yields, threshold.max(f64::MIN_POSITIVE), &mut self.candidates);
        for &place in &self.candidates {
            prefetch(&core.csr.offsets, nodes[place as usize] as usize);
            prefetch(&core.degrees, nodes[place as usize] as usize);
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
        let core = &index.core;
        if self.swept == 0 {
            (0..AHEAD).for_each(|turn| self.fetch(core, turn));
        }
        while let Some(&place) = self.candidates.get(self.swept) {
            self.fetch(core, self.swept + AHEAD);
            self.swept += 1;
            let was_active = self.slots[place as usize] > 0;
            if !was_active {
                if let Some(sketch) = index.sketch.as_ref().filter(|_| self.active.len() < CACHED_ROWS) {
                    sketch.fetch_currents(self.touched.nodes()[place as usize]);
                }
                self.activate(core, place);
            }
            let slot = self.slots[place as usize] as usize - 1;
            let residual = self.touched.residual[place as usize];
            let factor = if self.edges > LONG_PUSH { OVER_RELAXATION } else { 1.0 };
            let rise = factor * residual / self.active[slot].degree;
            self.gained += rise * residual;
            self.regained += if was_active { rise * residual } else { 0.0 };
            self.raise(core, slot, rise);
            if limits.are_reached(self.edges, self.volume) {
                break;
            }
            if self.known() >= known && self.swept < self.candidates.len() {
                return None;
            }
        }
        Some(self.regained * reciprocal(self.gained))
    }

    /// Starts loading the edges of the candidate that has this turn, if there is one.
    #[inline(always)]
    fn fetch(&self, core: &Core, turn: usize) {
        let Some(&place) = self.candidates.get(turn) else { return };
        if self.slots[place as usize] == 0 {
            core.fetch_edges(self.touched.nodes()[place as usize], FETCHED_EDGES);
        }
    }

    /// Touches a node's neighbours, before its first push.
    #[inline(always)]
    fn activate(&mut self, core: &Core, place: u32) {
        let node = self.touched.nodes()[place as usize];
        let entries = core.csr.entries(node);
        let links = self.linked..self.linked + entries.len();
        if self.neighbors.len() < links.end {
            self.neighbors.resize(links.end, 0);
        }
        self.touched.touch(&core.csr.targets[entries.clone()], &mut self.neighbors[links.clone()]);
        self.active.push(Active {
            node,
            place,
            entry: entries.start as u32,
            link: links.start as u32,
            edges: entries.len() as u32,
            degree: core.degrees[node as usize],
            potential: 0.0,
            is_risen: false,
            unseen: 0.0,
            traffic: 0.0,
        });
        self.slots[place as usize] = self.active.len() as u32;
        self.linked = links.end;
        self.volume += (entries.len() + PUSH_OVERHEAD) as u64;
    }

    /// The places of an active node's neighbours, and the conductances to them unless all are 1.
    #[inline(always)]
    pub(super) fn links<'a>(&'a self, core: &'a Core, active: &Active) -> (&'a [u32], Option<&'a [f64]>) {
        links(&self.neighbors, core, active)
    }

    /// Raises each active node by its own rise.
    pub(super) fn raise_all(&mut self, core: &Core, rises: &[f64]) {
        for (slot, &rise) in rises.iter().enumerate() {
            self.raise(core, slot, rise);
        }
    }

    /// Raises an active node's potential by `rise`, which keeps `R = known + rᵀL⁺r` whatever its size.
    #[inline(always)]
    fn raise(&mut self, core: &Core, slot: usize, rise: f64) {
        let (active, residual) = (&mut self.active[slot], &mut *self.touched.residual);
        let (own, drawn) = (residual[active.place as usize], rise * active.degree);
        self.known.add(rise * (2.0 * own - drawn));
        self.magnitude += (rise * own).abs() + rise * drawn;
        residual[active.place as usize] = own - drawn;
        self.edges += u64::from(active.edges) + PUSH_OVERHEAD as u64;
        if !std::mem::replace(&mut active.is_risen, true) {
            self.risen.push(slot as u32);
        }
        active.potential += rise;
        active.unseen += rise;
        active.traffic += drawn.abs();
        self.traffic += drawn.abs();
        match links(&self.neighbors, core, active) {
            (places, Some(weights)) => {
                places
                    .iter()
                    .zip(weights)
                    .for_each(|(&place, weight)| residual[place as usize] += weight * rise);
            }
            (places, None) => places.iter().for_each(|&place| residual[place as usize] += rise),
        }
    }
}

#[inline(always)]
fn links<'a>(neighbors: &'a [u32], core: &'a Core, active: &Active) -> (&'a [u32], Option<&'a [f64]>) {
    let [entry, link, edges] = [active.entry, active.link, active.edges].map(|own| own as usize);
    (&neighbors[link..link + edges], core.csr.weights.get(entry..entry + edges))
}

/// Lists the places whose gain is at least `threshold`, and returns the best gain.
fn select(residual: &[f64], yields: &[f64], threshold: f64, chosen: &mut Vec<u32>) -> f64 {
    const WORD: usize = 64;
    crate::linalg::vectorized(
        #[inline(always)]
        || {
            let mut best = 0u64;
            for (word, (residual, yields)) in residual.chunks(WORD).zip(yields.chunks(WORD)).enumerate() {
                let mut passed = 0u64;
                for (bit, (current, own)) in residual.iter().zip(yields).enumerate() {
                    let gain = current * current * own;
                    // No gain is negative, so its bits have its order.
                    best = (best as i64).max(gain.to_bits() as i64) as u64;
                    passed |= u64::from(gain >= threshold) << bit;
                }
                while passed != 0 {
                    chosen.push((word * WORD) as u32 + passed.trailing_zeros());
                    passed &= passed - 1;
                }
            }
            f64::from_bits(best)
        },
    )
}
