//! The core's Laplacian, preconditioned by symmetric Gauss–Seidel: a sweep each way, in single precision.
//!
//! That needs about half the steps that the diagonal does, and in Eisenstat's form (1981) a step still
//! reads each edge only once from each end. With `L = D − E − Eᵀ` and `E` below the diagonal, the
//! iteration holds `(D − E)⁻¹ r` for the residual, and `(D − Eᵀ) p` for the direction.

use std::ops::Range;

use crate::graph::Csr;
use crate::index::eliminate::core_graph::Core;
use crate::linalg::{ConjugateGradients, Operator, dot_by_lane, lanes, reciprocal, update, vectorized};
use crate::store::{Buffer, prefetch};

/// How many nodes before its turn a node's neighbours are fetched, and its edges before that.
const AHEAD: usize = 3;
const EDGES_AHEAD: usize = 8;

pub(super) struct GaussSeidel<'a, const N: usize> {
    core: &'a Core,
    halves: Halves,
    /// `p` itself, for the direction that was applied last.
    rises: Buffer<[f32; N]>,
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

impl<'a, const N: usize> GaussSeidel<'a, N> {
    pub(super) fn start(core: &'a Core, currents: Buffer<[f32; N]>) -> ConjugateGradients<Self, f32, N> {
        let (halves, mut residual) = (Halves::new(&core.csr), Buffer::zeroed(core.nodes()));
        sweep::<N, false>(core, &halves, &mut residual, |node| currents[node]);
        ConjugateGradients::new(Self { core, halves, rises: currents }, residual)
    }

    /// Sets `currents` to `r`, from the `residual` that the iteration holds.
    pub(super) fn true_residual(&self, residual: &[[f32; N]], currents: &mut [[f32; N]]) {
        let (core, halves) = (self.core, &self.halves);
        vectorized(
            #[inline(always)]
            || {
                for (node, out) in currents.iter_mut().enumerate() {
                    let ahead = halves.earlier(&core.csr, (node + AHEAD).min(core.nodes() - 1));
                    core.csr.targets[ahead].iter().for_each(|&other| prefetch(residual, other as usize));
                    let inflow = gather(&core.csr, halves.earlier(&core.csr, node), residual);
                    *out = lanes(|lane| core.degrees[node] as f32 * residual[node][lane] - inflow[lane]);
                }
            },
        );
    }
}

impl<const N: usize> Operator<f32, N> for GaussSeidel<'_, N> {
    fn precondition(&mut self, residual: &[[f32; N]], out: &mut [[f32; N]]) {
        for ((out, own), &degree) in out.iter_mut().zip(residual).zip(&*self.core.degrees) {
            *out = lanes(|lane| degree as f32 * own[lane]);
        }
    }

    fn apply(&mut self, direction: &[[f32; N]], image: &mut [[f32; N]]) -> [f64; N] {
        sweep::<N, true>(self.core, &self.halves, &mut self.rises, |node| direction[node]);
        let (rises, degrees) = (&*self.rises, &*self.core.degrees);
        sweep::<N, false>(self.core, &self.halves, image, |node| {
            lanes(|lane| direction[node][lane] - degrees[node] as f32 * rises[node][lane])
        });
        update(image, rises, |_, old, rise| old + rise);
        dot_by_lane(direction, image)
    }

    fn advance(&mut self, potentials: &mut [[f32; N]], _: &[[f32; N]], length: [f32; N]) {
        update(potentials, &self.rises, |lane, old, by| old + length[lane] * by);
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
