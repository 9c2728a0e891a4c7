//! Conjugate gradients on a push's active nodes, with all others held fixed. Behind a bottleneck this
//! does in ten passes what pushes do in a thousand.
//!
//! The passes run on a copy of the edges among those nodes, which is small enough to stay in the cache.

use super::limits::Limits;
use super::relax::Relaxation;
use crate::algorithms::pair::reduced::STRAY_CURRENT;
use crate::index::simd::{add_scaled, dot, vectorized};
use crate::index::{Core, reciprocal};

/// Conjugate gradients often pause before they find a slow mode, so they get a few idle steps.
const PATIENCE: usize = 3;
/// They stop once the residual's squared size has fallen this far, since the rest is rounding.
const SETTLED: f64 = 1e-20;
/// How many edges of the copy a pass reads in the time that a push scans one, and what a node adds to that.
const EDGES_AN_EDGE: usize = 3;
const NODE_COST: usize = 2;
/// Rows are padded to a multiple of this, and summed in as many lanes.
const LANES: usize = 4;
/// A larger copy is not kept for the next query.
const KEPT_GROUPS: usize = 1 << 18;

/// The active nodes as a graph of their own.
#[derive(Default)]
pub(super) struct Patch {
    /// Where each node's edges end, in groups of `LANES`.
    ends: Vec<u32>,
    targets: Vec<u32>,
    weights: Vec<f64>,
    /// Each node's conductance to all that is held fixed.
    leaks: Vec<f64>,
}

impl Patch {
    /// Goes on while a step gains at least `threshold` an edge.
    pub(super) fn settle(
        &mut self,
        core: &Core,
        relaxation: &mut Relaxation,
        threshold: f64,
        limits: &mut Limits,
    ) {
        if !self.copy(core, relaxation, limits) {
            return;
        }
        let nodes = || relaxation.active.iter().map(|active| active.node as usize);
        let inverse_degrees: Vec<f64> = nodes().map(|node| reciprocal(core.degrees[node])).collect();
        let mut residual: Vec<f64> = nodes().map(|node| relaxation.residual[node]).collect();
        let [mut rises, mut direction, mut spare] = std::array::from_fn(|_| vec![0.0; residual.len()]);
        let pass_cost = (self.targets.len() / EDGES_AN_EDGE + NODE_COST * residual.len()) as u64;
        // Rounding leaves currents that do not sum to zero. With nothing held fixed, chasing those has no end.
        let strays = relaxation.active.iter().map(|active| (STRAY_CURRENT * active.traffic).powi(2));
        let noise: f64 = strays.zip(&inverse_degrees).map(|(square, inverse)| square * inverse).sum();
        let (mut previous, mut first, mut idle) = (0.0, 0.0f64, 0);
        vectorized(
            #[inline(always)]
            || {
                while idle < PATIENCE && !limits.are_reached(relaxation.edges, relaxation.volume) {
                    for ((out, own), inverse) in spare.iter_mut().zip(&residual).zip(&inverse_degrees) {
                        *out = own * inverse;
                    }
                    let size = dot(&residual, &spare);
                    let keep = size * reciprocal(previous);
                    for (own, fresh) in direction.iter_mut().zip(&spare) {
                        *own = fresh + keep * *own;
                    }
                    self.apply(&direction, &mut spare);
                    relaxation.edges += pass_cost;
                    let step = size * reciprocal(dot(&direction, &spare));
                    first = first.max(size);
                    if !(step * size).is_normal() || size < noise.max(SETTLED * first) {
                        break;
                    }
                    add_scaled(&mut rises, step, &direction);
                    add_scaled(&mut residual, -step, &spare);
                    previous = size;
                    idle = if step * size < threshold * pass_cost as f64 { idle + 1 } else { 0 };
                }
            },
        );
        relaxation.raise_all(core, &rises);
        if self.targets.capacity() > LANES * KEPT_GROUPS {
            *self = Self::default();
        }
    }

    /// False if the limits were reached first.
    fn copy(&mut self, core: &Core, relaxation: &mut Relaxation, limits: &mut Limits) -> bool {
        let Self { ends, targets, weights, leaks } = self;
        ends.clear();
        leaks.clear();
        let mut count = 0;
        for (place, active) in relaxation.active.iter().enumerate() {
            let entries = core.csr.entries(active.node);
            targets.resize(targets.len().max(count + entries.len() + LANES), 0);
            weights.resize(targets.len(), 0.0);
            let mut leak = 0.0;
            // Whether a neighbour is active cannot be predicted, so there is no branch on it.
            for (neighbor, weight) in core.csr.links(active.node) {
                let slot = relaxation.slots[neighbor as usize];
                (targets[count], weights[count]) = (slot.wrapping_sub(1), weight);
                count += usize::from(slot > 0);
                leak += weight * f64::from(u8::from(slot == 0));
            }
            targets[count..count + LANES].fill(place as u32);
            weights[count..count + LANES].fill(0.0);
            count = count.next_multiple_of(LANES);
            ends.push((count / LANES) as u32);
            leaks.push(leak);
            relaxation.edges += entries.len() as u64 / 2;
            if limits.are_reached(relaxation.edges, relaxation.volume) {
                return false;
            }
        }
        targets.truncate(count);
        weights.truncate(count);
        true
    }

    /// The currents that these potentials drive. Differences are taken first, so a strong edge loses nothing.
    #[inline(always)]
    fn apply(&self, potentials: &[f64], currents: &mut [f64]) {
        let (targets, weights) = (self.targets.as_chunks::<LANES>().0, self.weights.as_chunks::<LANES>().0);
        let mut start = 0;
        for (node, (&end, leak)) in self.ends.iter().zip(&self.leaks).enumerate() {
            let (own, mut sums, end) = (potentials[node], [0.0; LANES], end as usize);
            for (targets, weights) in targets[start..end].iter().zip(&weights[start..end]) {
                for lane in 0..LANES {
                    sums[lane] += weights[lane] * (own - potentials[targets[lane] as usize]);
                }
            }
            currents[node] = leak * own + (sums[0] + sums[2]) + (sums[1] + sums[3]);
            start = end;
        }
    }
}
