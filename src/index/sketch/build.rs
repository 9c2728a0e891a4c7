//! Solves for the sketch's columns, by the factor or by conjugate gradients.

use std::sync::{Mutex, PoisonError};

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::Sketch;
use super::modes::Modes;
use crate::index::eliminate::columns::Columns;
use crate::index::simd::lanes;
use crate::index::solve::cg::{Solver, Verdict};
use crate::index::{Core, Factor};
use crate::progress::Progress;
use crate::store::{Buffer, prefetch};

/// Columns solved together by conjugate gradients: one cache line a node.
pub(crate) const LANES: usize = 8;
/// Columns solved together by the factor.
pub(crate) const BLOCK: usize = 32;
const SOLVE_ERROR: f64 = 0.02;
const MOST_ITERATIONS: usize = 600;

#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) modes: usize,
    pub(crate) draws: usize,
}

/// The means of solving on the core.
#[derive(Clone, Copy)]
pub(crate) struct Solves<'a> {
    pub(crate) core: &'a Core,
    pub(crate) factor: Option<&'a Factor>,
    pub(crate) preconditioner: Option<&'a Columns>,
    /// The memory that solves running at once may take, unless one alone takes more.
    pub(crate) workspace: usize,
    pub(crate) seed: u64,
}

impl Solves<'_> {
    /// How many blocks of `N` columns to give each task, so that not too many run at once.
    pub(super) fn blocks_a_task<const N: usize>(&self, blocks: usize) -> usize {
        blocks.div_ceil((self.workspace / (5 * 8 * N * self.core.nodes())).max(1)).max(1)
    }

    pub(super) fn random(&self, stream: usize) -> Xoshiro256PlusPlus {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        (0..stream).for_each(|_| random.jump());
        random
    }
}

impl Sketch {
    /// Whether the square roots of the core's degrees and resistances sit well inside `f32`.
    pub(crate) fn suits(core: &Core) -> bool {
        let mut scales = core.degrees.iter().chain(core.tree.spans.iter());
        core.nodes() > 0 && scales.all(|&scale| scale == 0.0 || (1e-50..1e50).contains(&scale))
    }

    /// `None` if iterative solves cannot be certified.
    pub(crate) fn build(solves: Solves, shape: Shape, progress: &dyn Progress) -> Option<Self> {
        let (core, scale) = (solves.core, (shape.draws as f64).sqrt().recip());
        if let Some(factor) = solves.factor {
            // `backward` turns independent Gaussians into potentials of covariance `L⁺`.
            return Self::assemble::<BLOCK>(solves, shape, 0.0, progress, |block| {
                let (mut random, mut columns) =
                    (solves.random(block), Buffer::<[f64; BLOCK]>::zeroed(core.nodes()));
                columns.as_flattened_mut().fill_with(|| scale * random.sample::<f64, _>(StandardNormal));
                factor.backward(0, columns.as_flattened_mut(), BLOCK);
                Some(columns)
            });
        }
        Self::assemble::<LANES>(solves, shape, SOLVE_ERROR, progress, |block| {
            solve_noise(solves, shape.draws, block, MOST_ITERATIONS)
        })
    }

    fn assemble<const N: usize>(
        solves: Solves,
        Shape { modes, draws }: Shape,
        solve_error: f64,
        progress: &dyn Progress,
        draw: impl Fn(usize) -> Option<Buffer<[f64; N]>> + Sync,
    ) -> Option<Self> {
        progress.begin("finding slow modes", None);
        let (core, slow) = (solves.core, Modes::<N>::find(solves, modes));
        let (width, blocks, roots) = (slow.len() + draws, draws / N, core.tree.roots());
        let arrays = [0; 2].map(|_| Mutex::new(Buffer::<f32>::zeroed(core.nodes() * width)));
        // The currents are computed from the potentials, so that the two agree however a solve ended.
        let store = |first: usize, potentials: &[[f64; N]]| {
            let lock = |array: usize| arrays[array].lock().unwrap_or_else(PoisonError::into_inner);
            for ((row, own), &root) in lock(0).chunks_mut(width).zip(potentials).zip(&roots) {
                let grounded: [f64; N] = lanes(|lane| own[lane] - potentials[root as usize][lane]);
                row[first..first + N].copy_from_slice(&grounded.map(|value| value as f32));
            }
            core.apply_in_stripes(potentials, |node, currents| {
                for (row, own) in lock(1)[node * width..].chunks_mut(width).zip(currents) {
                    row[first..first + N].copy_from_slice(&own.map(|value| value as f32));
                }
            });
        };
        progress.begin("sketching", Some(blocks as u64));
        (0..blocks).into_par_iter().with_min_len(solves.blocks_a_task::<N>(blocks)).try_for_each(
            |block| {
                let mut potentials = draw(block)?;
                slow.remove_from(core, &mut potentials);
                store(slow.len() + block * N, &potentials);
                progress.advance(1);
                Some(())
            },
        )?;
        let modes = slow.len();
        slow.blocks.into_par_iter().enumerate().for_each(|(block, potentials)| store(block * N, &potentials));
        let [potentials, currents] =
            arrays.map(|array| array.into_inner().unwrap_or_else(PoisonError::into_inner).into());
        Some(Self { potentials, currents, modes, draws, solve_error })
    }
}

/// Whether conjugate gradients with the diagonal alone would solve a column in so many iterations.
pub(crate) fn diagonal_suffices(solves: Solves, iterations: usize) -> bool {
    solve_noise::<1>(Solves { preconditioner: None, ..solves }, 1, 0, iterations).is_some()
}

/// Potentials for a Gaussian current along every edge, of variance `w / draws`.
///
/// By Cauchy–Schwarz, columns whose squared energy-norm errors sum to `η²` move `‖Zᵀr‖` by at most
/// `η √(rᵀL⁺r)`. These `N` columns get their share of that, or the result is `None`.
fn solve_noise<const N: usize>(
    solves: Solves,
    draws: usize,
    block: usize,
    mut iterations: usize,
) -> Option<Buffer<[f64; N]>> {
    let (csr, mut random) = (&solves.core.csr, solves.random(block));
    let mut buffer = Buffer::<[f64; N]>::zeroed(csr.nodes());
    let currents = &mut *buffer;
    for node in 0..csr.nodes() as u32 {
        let mut own = currents[node as usize];
        for entry in csr.entries(node).rev().take_while(|&entry| csr.targets[entry] > node) {
            prefetch(currents, csr.targets[entry] as usize);
            let (scale, mut flow) = ((csr.weight(entry) / draws as f64).sqrt(), [0.0; N]);
            flow.fill_with(|| scale * random.sample::<f64, _>(StandardNormal));
            let other = &mut currents[csr.targets[entry] as usize];
            (own, *other) = (lanes(|lane| own[lane] + flow[lane]), lanes(|lane| other[lane] - flow[lane]));
        }
        currents[node as usize] = own;
    }
    let is_solved =
        |left: &[f64; N]| left.iter().sum::<f64>() <= SOLVE_ERROR.powi(2) * N as f64 / draws as f64;
    let mut solver = Solver::new(solves.core, solves.preconditioner, currents);
    let energy = solver.solve(|energy| {
        iterations = iterations.saturating_sub(1);
        Verdict::of(is_solved(&energy.left), iterations == 0)
    });
    is_solved(&energy.left).then(|| solver.into_potentials())
}
