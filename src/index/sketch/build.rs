//! Solves for the sketch's columns, by the factor or by conjugate gradients.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::modes::Modes;
use super::noise::{SOLVE_ERROR, solve_noise};
use super::{BYTES_AN_ENTRY, Sketch};
use crate::index::eliminate::core_graph::Core;
use crate::index::random::Stream;
use crate::index::solve::blocks::Solves;
use crate::linalg::lanes;
use crate::progress::Progress;
use crate::store::Buffer;

/// Columns that conjugate gradients certify together: one cache line a node.
pub(crate) const LANES: usize = crate::index::solve::rough::HALF;
/// Columns solved together by the factor.
pub(crate) const BLOCK: usize = 32;

#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) modes: usize,
    pub(crate) draws: usize,
}

impl Shape {
    pub(crate) fn width(self) -> usize {
        self.modes + self.draws
    }

    pub(crate) fn bytes(self, core: &Core) -> usize {
        BYTES_AN_ENTRY * self.width() * core.nodes()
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
            return Self::assemble::<BLOCK>(solves, shape, 0.0, progress, |blocks| {
                let mut random = Stream::Draws.block(solves.seed, blocks.start);
                let mut columns = Buffer::<[f64; BLOCK]>::zeroed(core.nodes());
                columns.as_flattened_mut().fill_with(|| scale * random.sample::<f64, _>(StandardNormal));
                factor.backward(0, columns.as_flattened_mut(), BLOCK);
                Some(vec![columns])
            });
        }
        Self::assemble::<LANES>(solves, shape, SOLVE_ERROR, progress, |blocks| {
            solve_noise(solves, shape.draws, blocks)
        })
    }

    /// `draw` solves for some blocks of `N` random columns.
    fn assemble<const N: usize>(
        solves: Solves,
        Shape { modes, draws }: Shape,
        solve_error: f64,
        progress: &dyn Progress,
        draw: impl Fn(Range<usize>) -> Option<Vec<Buffer<[f64; N]>>> + Sync,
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
        let firsts: Vec<usize> = (0..blocks).step_by(solves.blocks_a_solve()).collect();
        let each = solves.solves_a_task::<N>(firsts.len());
        firsts.par_iter().with_min_len(each).with_max_len(each).try_for_each(|&first| {
            let solved = draw(first..blocks.min(first + solves.blocks_a_solve()))?;
            for (block, mut potentials) in (first..).zip(solved) {
                slow.remove_from(core, &mut potentials);
                store(slow.len() + block * N, &potentials);
                progress.advance(1);
            }
            Some(())
        })?;
        let modes = slow.len();
        slow.blocks.into_par_iter().enumerate().for_each(|(block, potentials)| store(block * N, &potentials));
        let [potentials, currents] =
            arrays.map(|array| array.into_inner().unwrap_or_else(PoisonError::into_inner).into());
        Some(Self { potentials, currents, modes, draws, solve_error })
    }
}
