//! A local solve: conjugate gradients on a push's active nodes, with all others held fixed. Behind a
//! bottleneck this does in ten passes what pushes do in a thousand.
//!
//! The passes run on a copy of the edges among those nodes, which is small enough to stay in the cache.

use super::limits::Limits;
use super::relax::Relaxation;
use crate::algorithms::pair::reduced::STRAY_CURRENT;
use crate::index::Core;
use crate::linalg::{ConjugateGradients, Operator, Size, dot_by_lane, reciprocal, vectorized};
use crate::store::{Buffer, Workspace};

/// Conjugate gradients often pause before they find a slow mode, so they get a few idle steps.
const PATIENCE: usize = 3;
/// They stop once the residual's squared size has fallen this far, since the rest is rounding.
const LEAST_SIZE: f64 = 1e-20;
/// How many edges of the copy a pass reads in the time that a push scans one, and what a node adds to that.
const EDGES_AN_EDGE: usize = 3;
const NODE_COST: usize = 2;
/// Rows are padded to a multiple of this, and summed in as many lanes.
const LANES: usize = 4;

/// The active nodes as a graph of their own.
#[derive(Default)]
pub(super) struct LocalSystem {
    /// Where each node's edges end, in groups of `LANES`.
    ends: Vec<u32>,
    targets: Vec<u32>,
    weights: Vec<f64>,
    /// Each node's conductance to all that is held fixed.
    leaks: Vec<f64>,
}

impl Workspace for LocalSystem {
    fn bytes(&self) -> usize {
        self.ends.bytes() + self.targets.bytes() + self.weights.bytes() + self.leaks.bytes()
    }
}

impl LocalSystem {
    /// Goes on while a step gains at least `threshold` an edge.
    pub(super) fn solve(
        &mut self,
        core: &Core,
        relaxation: &mut Relaxation,
        threshold: f64,
        limits: &mut Limits,
    ) {
        if !self.copy(core, relaxation, limits) {
            return;
        }
        let nodes = || relaxation.active.iter();
        let inverse_degrees: Vec<f64> = nodes().map(|active| reciprocal(active.degree)).collect();
        let residual: Buffer<[f64; 1]> =
            nodes().map(|active| [relaxation.touched.residual[active.place as usize]]).collect();
        let pass_cost = (self.targets.len() / EDGES_AN_EDGE + NODE_COST * residual.len()) as u64;
        // Rounding leaves currents that do not sum to zero. With nothing held fixed, chasing those has no end.
        let strays = relaxation.active.iter().map(|active| (STRAY_CURRENT * active.traffic).powi(2));
        let noise: f64 = strays.zip(&inverse_degrees).map(|(square, inverse)| square * inverse).sum();
        let mut iteration = ConjugateGradients::new(Jacobi { local: self, inverse_degrees, noise }, residual);
        let may_step = || {
            let may_step = !limits.are_reached(relaxation.edges, relaxation.volume);
            relaxation.edges += if may_step { pass_cost } else { 0 };
            may_step
        };
        let mut idle = 0;
        iteration.run(may_step, |iteration| {
            idle = if iteration.gain() < threshold * pass_cost as f64 { idle + 1 } else { 0 };
            idle == PATIENCE
        });
        relaxation.raise_all(core, iteration.solution.as_flattened());
    }

    /// False if the limits were reached first.
    fn copy(&mut self, core: &Core, relaxation: &mut Relaxation, limits: &mut Limits) -> bool {
        let Self { ends, targets, weights, leaks } = self;
        ends.clear();
        leaks.clear();
        let mut count = 0;
        relaxation.slots.resize(relaxation.touched.len(), 0);
        for (place, active) in relaxation.active.iter().enumerate() {
            let (entries, all_weights) = relaxation.links(core, active);
            targets.resize(targets.len().max(count + entries.len() + LANES), 0);
            weights.resize(targets.len(), 0.0);
            let (mut leak, all_weights) = (0.0, all_weights.unwrap_or_default());
            let (targets, weights, slots) = (&mut **targets, &mut **weights, &*relaxation.slots);
            // Whether a neighbour is active cannot be predicted, so there is no branch on it.
            for (at, &neighbor) in entries.iter().enumerate() {
                let (slot, weight) = (slots[neighbor as usize], all_weights.get(at).copied().unwrap_or(1.0));
                (targets[count], weights[count]) = (slot.wrapping_sub(1), weight);
                count += usize::from(slot > 0);
                leak += f64::from_bits(std::hint::select_unpredictable(slot == 0, weight.to_bits(), 0));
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

/// The local system's Laplacian, preconditioned by its diagonal.
struct Jacobi<'a> {
    local: &'a LocalSystem,
    inverse_degrees: Vec<f64>,
    /// The size of a residual that is all stray current.
    noise: f64,
}

impl Operator<f64, 1> for Jacobi<'_> {
    fn precondition(&mut self, residual: &[[f64; 1]], out: &mut [[f64; 1]]) {
        for ((out, [own]), inverse) in out.iter_mut().zip(residual).zip(&self.inverse_degrees) {
            *out = [own * inverse];
        }
    }

    fn apply(&mut self, direction: &[[f64; 1]], image: &mut [[f64; 1]]) -> [f64; 1] {
        vectorized(
            #[inline(always)]
            || self.local.apply(direction.as_flattened(), image.as_flattened_mut()),
        );
        dot_by_lane(direction, image)
    }

    fn is_spent(&self, size: Size) -> bool {
        size.now < self.noise.max(LEAST_SIZE * size.greatest)
    }
}
