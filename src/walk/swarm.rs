//! The step that every walk algorithm shares.
//!
//! A step is two dependent reads: where the node's edges are, and then one of them. A swarm makes the
//! first for all its walks, and then the second, so that hundreds of cache misses overlap.

use std::hint::select_unpredictable;

use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::alias::Slot;
use crate::graph::Csr;
use crate::store::prefetch;

/// The most walks in a swarm.
pub(crate) const LANES: usize = 256;

pub(crate) type Random = Xoshiro256PlusPlus;

pub(crate) struct Swarm<'a> {
    offsets: &'a [u32],
    targets: &'a [u32],
    slots: &'a [Slot],
    /// Where each walk stands. Between steps, walks may be moved or removed.
    pub(crate) positions: Vec<u32>,
    random: Random,
    entries: [u32; LANES],
    draws: [u64; LANES],
}

impl<'a> Swarm<'a> {
    /// `slots` are the alias tables of a weighted graph, and otherwise empty.
    pub(super) fn new(csr: &'a Csr, slots: &'a [Slot], positions: Vec<u32>, random: Random) -> Self {
        assert!(positions.len() <= LANES);
        let (offsets, targets) = (&csr.offsets, &csr.targets);
        Self { offsets, targets, slots, positions, random, entries: [0; LANES], draws: [0; LANES] }
    }

    /// Moves every walk to a neighbour, chosen in proportion to conductance.
    pub(crate) fn step(&mut self) {
        self.step_lazily(false);
    }

    /// Like `step`, but a lazy walk stays where it is half of the time.
    pub(crate) fn step_lazily(&mut self, lazy: bool) {
        match (self.slots.is_empty(), lazy) {
            (true, false) => self.advance::<false, false>(),
            (true, true) => self.advance::<false, true>(),
            (false, false) => self.advance::<true, false>(),
            (false, true) => self.advance::<true, true>(),
        }
    }

    fn advance<const WEIGHTED: bool, const LAZY: bool>(&mut self) {
        let (offsets, targets, slots) = (self.offsets, self.targets, self.slots);
        // A local copy stays in registers.
        let mut random = self.random.clone();
        for ((&node, entry), draw) in self.positions.iter().zip(&mut self.entries).zip(&mut self.draws) {
            let ends = &offsets[node as usize..node as usize + 2];
            // The high word picks the entry, with a bias of at most degree / 2⁶⁴. The low word is what
            // is left of the random number, and its own last bit is kept for laziness.
            let bits = random.next_u64();
            let product = u128::from(bits) * u128::from(ends[1] - ends[0]);
            *entry = ends[0] + (product >> 64) as u32;
            if WEIGHTED || LAZY {
                *draw = product as u64 & !1 | bits & 1;
            }
            if WEIGHTED { prefetch(slots, *entry as usize) } else { prefetch(targets, *entry as usize) }
        }
        self.random = random;
        for ((node, &entry), &draw) in self.positions.iter_mut().zip(&self.entries).zip(&self.draws) {
            let next = if WEIGHTED {
                let slot = &slots[entry as usize];
                slot.nodes[usize::from(draw >= slot.threshold)]
            } else {
                targets[entry as usize]
            };
            *node = select_unpredictable(LAZY && draw & 1 == 1, *node, next);
            prefetch(offsets, *node as usize);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::testing::Network;

    #[test]
    fn steps_follow_conductance() {
        for (weights, lazy) in [
            ([1.0; 5], false),
            ([1.0; 5], true),
            ([0.5, 3.0, 1e-9, 10.0, 2.5], false),
            ([4.0, 4.0, 1.0, 0.25, 9.0], true),
        ] {
            let star =
                Network::new(6, weights.iter().enumerate().map(|(leaf, &weight)| (0, leaf + 1, weight)));
            let csr = star.graph().csr;
            let slots = if csr.is_weighted() { crate::walk::alias::tables(&csr) } else { Default::default() };
            let mut swarm = Swarm::new(&csr, &slots, vec![0; LANES], Random::seed_from_u64(1));
            let mut counts = [0.0; 6];
            for _ in 0..2000 {
                swarm.step_lazily(lazy);
                swarm.positions.iter_mut().for_each(|node| counts[std::mem::take(node) as usize] += 1.0);
            }
            let (draws, moving) = (2000.0 * LANES as f64, if lazy { 0.5 } else { 1.0 });
            for (count, weight) in counts[1..].iter().zip(weights) {
                let expected = draws * moving * weight / weights.iter().sum::<f64>();
                assert!((count - expected).abs() <= 5.0 * expected.sqrt(), "{counts:?} for {weights:?}");
            }
        }
    }
}
