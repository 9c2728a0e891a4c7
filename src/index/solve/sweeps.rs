//! Conjugate gradients preconditioned by a Gauss–Seidel sweep each way, in single precision.
//!
//! That needs about half the steps that the diagonal does, and in Eisenstat's form (1981) a step still
//! reads each edge only once from each end. With `L = D − E − Eᵀ` and `E` below the diagonal, the
//! iteration holds `(D − E)⁻¹ r` for the residual, and `(D − Eᵀ) p` for the direction.

use std::ops::Range;

use super::iteration::{dot, update};
use crate::graph::Csr;
use crate::index::eliminate::core_graph::Core;
use crate::index::numbers::reciprocal;
use crate::index::simd::{lanes, vectorized};
use crate::store::{Buffer, prefetch};

/// How many nodes before its turn a node's neighbours are fetched, and its edges before that.
const AHEAD: usize = 3;
const EDGES_AHEAD: usize = 8;

pub(super) struct Sweeps<'a, const N: usize> {
    core: &'a Core,
    halves: Halves,
    pub(super) potentials: Buffer<[f32; N]>,
    residual: Buffer<[f32; N]>,
    direction: Buffer<[f32; N]>,
    /// `p` itself, and what a step along it takes from `residual`. Both are free between steps.
    rises: Buffer<[f32; N]>,
    image: Buffer<[f32; N]>,
    /// The last `rᵀM⁻¹r`.
    previous: [f64; N],
}

/// For each node, the entry at which its edges to later nodes begin.
struct Halves(Vec<u32>);

impl Halves {
    fn new(csr: &Csr) -> Self {
        let middle = |node: u32| {
            csr.offsets[node as usize] + csr.neighbors(node).partition_point(|&other| other < node) as u32
        };
        Self((0..csr.nodes() as u32).map(middle).collect())
    }

    #[inline(always)]
    fn earlier(&self, csr: &Csr, node: usize) -> Range<usize> {
        csr.offsets[node] as usize..self.0[node] as usize
    }

    #[inline(always)]
    fn later(&self, csr: &Csr, node: usize) -> Range<usize> {
        self.0[node] as usize..csr.offsets[node + 1] as usize
    }
}

impl<'a, const N: usize> Sweeps<'a, N> {
    pub(super) fn new(core: &'a Core, currents: Buffer<[f32; N]>) -> Self {
        let halves = Halves::new(&core.csr);
        let [potentials, mut residual, direction, rises] = [(); 4].map(|()| Buffer::zeroed(core.nodes()));
        sweep::<N, false>(core, &halves, &mut residual, |node| currents[node]);
        Self { core, halves, potentials, residual, direction, rises, image: currents, previous: [0.0; N] }
    }

    /// Returns the energy that each lane gained, or `None` if rounding has ended all progress.
    pub(super) fn step(&mut self) -> Option<[f64; N]> {
        let Self { core, halves, potentials, residual, direction, rises, image, previous } = self;
        for ((out, own), &degree) in image.iter_mut().zip(&**residual).zip(&*core.degrees) {
            *out = lanes(|lane| degree as f32 * own[lane]);
        }
        let size = dot(residual, image);
        let keep: [f32; N] = lanes(|lane| (size[lane] * reciprocal(previous[lane])) as f32);
        update(direction, image, |lane, old, fresh| fresh + keep[lane] * old);
        let (heading, degrees) = (&**direction, &*core.degrees);
        sweep::<N, true>(core, halves, rises, |node| heading[node]);
        let risen = &**rises;
        sweep::<N, false>(core, halves, image, |node| {
            lanes(|lane| heading[node][lane] - degrees[node] as f32 * risen[node][lane])
        });
        update(image, rises, |_, old, rise| old + rise);
        let curvature = dot(direction, image);
        let length: [f64; N] = lanes(|lane| size[lane] * reciprocal(curvature[lane]));
        let gain: [f64; N] = lanes(|lane| length[lane] * size[lane]);
        if !gain.iter().sum::<f64>().is_normal() {
            return None;
        }
        let length = length.map(|length| length as f32);
        update(potentials, rises, |lane, old, by| old + length[lane] * by);
        update(residual, image, |lane, old, by| old - length[lane] * by);
        *previous = size;
        Some(gain)
    }

    /// `r` as it stands, in scratch that the caller may use up.
    pub(super) fn spare_residual(&mut self) -> &mut [[f32; N]] {
        let (core, halves, residual, spare) = (self.core, &self.halves, &*self.residual, &mut *self.image);
        vectorized(
            #[inline(always)]
            || {
                for (node, out) in spare.iter_mut().enumerate() {
                    let ahead = halves.earlier(&core.csr, (node + AHEAD).min(core.nodes() - 1));
                    core.csr.targets[ahead].iter().for_each(|&other| prefetch(residual, other as usize));
                    let inflow = gather(&core.csr, halves.earlier(&core.csr, node), residual);
                    *out = lanes(|lane| core.degrees[node] as f32 * residual[node][lane] - inflow[lane]);
                }
            },
        );
        &mut self.image
    }
}

/// Sets `values` to `(D − E)⁻¹` of what is `fed`, or `BACKWARD` to `(D − Eᵀ)⁻¹` of it.
fn sweep<const N: usize, const BACKWARD: bool>(
    core: &Core,
    halves: &Halves,
    values: &mut [[f32; N]],
    fed: impl Fn(usize) -> [f32; N],
) {
    let (csr, last) = (&core.csr, core.nodes() - 1);
    let node_at = |turn: usize| if BACKWARD { last.saturating_sub(turn) } else { turn.min(last) };
    let done = |node: usize| if BACKWARD { halves.later(csr, node) } else { halves.earlier(csr, node) };
    vectorized(
        #[inline(always)]
        || {
            for turn in 0..=last {
                for entry in done(node_at(turn + EDGES_AHEAD)).step_by(8) {
                    prefetch(&csr.targets, entry);
                    prefetch(&csr.weights, entry);
                }
                for &other in &csr.targets[done(node_at(turn + AHEAD))] {
                    prefetch(values, other as usize);
                }
                let node = node_at(turn);
                let (own, inflow) = (fed(node), gather(csr, done(node), values));
                let inverse = reciprocal(core.degrees[node]) as f32;
                values[node] = lanes(|lane| (own[lane] + inflow[lane]) * inverse);
            }
        },
    );
}

/// The sum of the neighbours' values at these entries, each times its conductance.
#[inline(always)]
fn gather<const N: usize>(csr: &Csr, entries: Range<usize>, values: &[[f32; N]]) -> [f32; N] {
    let mut sum = [0.0; N];
    for entry in entries {
        let (weight, other) = (csr.weight(entry) as f32, values[csr.targets[entry] as usize]);
        sum = lanes(|lane| sum[lane] + weight * other[lane]);
    }
    sum
}
