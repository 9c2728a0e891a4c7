//! Potentials `W` close to the core's slowest modes, by subspace iteration.
//!
//! All that correctness needs is `WᵀLW = I`, which is checked: then `‖Wᵀr‖²` is exactly the part of
//! `rᵀL⁺r` that lies along `W`. Poor modes make a query slower, never wrong.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use rand::RngExt;
use rayon::prelude::*;

use crate::index::eliminate::core_graph::Core;
use crate::index::random::Stream;
use crate::index::solve::blocks::Solves;
use crate::index::solve::certified::Standing;
use crate::linalg::{add_scaled, lanes, reciprocal};
use crate::store::Buffer;

const ROUNDS: usize = 2;
/// How far `WᵀLW` may be from `I`: well below the rounding of the stored rows.
const ORTHONORMAL: f64 = 1e-9;
/// Where degrees times resistances exceed this, rounding could hide a larger error from that check.
const MOST_RANGE: f64 = 1e11;
/// An iterative solve stops when a step adds less than this share to the energy.
const ROUGH_SOLVE: f64 = 0.005;
const MOST_ITERATIONS: usize = 40;

pub(super) struct Modes<const N: usize> {
    pub(super) blocks: Vec<Buffer<[f64; N]>>,
}

fn matrix<const N: usize>(block: &[[f64; N]]) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(block.as_flattened(), block.len(), N)
}

impl<const N: usize> Modes<N> {
    /// `count` modes, or none if they cannot be made orthonormal.
    pub(super) fn find(solves: Solves, count: usize) -> Self {
        let core = solves.core;
        let blocks = if core.range < MOST_RANGE { count / N } else { 0 };
        let start = |block: usize| {
            let (mut random, mut columns) =
                (Stream::Modes.block(solves.seed, block), Buffer::<[f64; N]>::zeroed(core.nodes()));
            for (row, &degree) in columns.iter_mut().zip(&*core.degrees) {
                row.fill_with(|| (random.random::<f64>() - 0.5) * reciprocal(degree.sqrt()));
            }
            columns
        };
        let (mut modes, roots) =
            (Self { blocks: (0..blocks).into_par_iter().map(start).collect() }, core.tree.roots());
        for _ in 0..ROUNDS {
            let groups = modes.blocks.par_chunks_mut(solves.blocks_a_solve());
            let each = solves.solves_a_task::<N>(groups.len());
            groups.with_min_len(each).for_each(|blocks| amplify(solves, &roots, blocks));
        }
        if solves.abandoned.passed() {
            return Self { blocks: Vec::new() };
        }
        // Cholesky's method squares the condition, so it may take a second go.
        for _ in 0..3 {
            let gram = modes.gram(core);
            if (&gram - Mat::<f64>::identity(modes.len(), modes.len())).norm_l2() <= ORTHONORMAL {
                return modes;
            }
            let Ok(cholesky) = gram.llt(Side::Lower) else { break };
            modes.divide_by(cholesky.L());
        }
        Self { blocks: Vec::new() }
    }

    pub(super) fn len(&self) -> usize {
        N * self.blocks.len()
    }

    /// `WᵀL` times these potentials, for the first `blocks` blocks of `W`.
    fn overlaps(&self, core: &Core, potentials: &[[f64; N]], blocks: usize) -> Vec<Mat<f64>> {
        let mut overlaps = vec![Mat::zeros(N, N); blocks];
        core.apply_in_stripes(potentials, |first, currents| {
            for (overlap, block) in overlaps.iter_mut().zip(&self.blocks) {
                let modes = matrix(&block[first..][..currents.len()]);
                matmul(overlap, Accum::Add, modes.transpose(), matrix(currents), 1.0, Par::Seq);
            }
        });
        overlaps
    }

    fn gram(&self, core: &Core) -> Mat<f64> {
        let columns: Vec<_> = self
            .blocks
            .par_iter()
            .enumerate()
            .map(|(index, block)| self.overlaps(core, block, index + 1))
            .collect();
        let upper = |row: usize, column: usize| columns[column / N][row / N][(row % N, column % N)];
        Mat::from_fn(self.len(), self.len(), |row, column| upper(row.min(column), row.max(column)))
    }

    /// `W = W · lower⁻ᵀ`, a stripe of nodes at a time.
    fn divide_by(&mut self, lower: MatRef<f64>) {
        const STRIPE: usize = 1024;
        let mut stripes: Vec<Vec<&mut [[f64; N]]>> = Vec::new();
        for block in &mut self.blocks {
            stripes.resize_with(block.len().div_ceil(STRIPE), Vec::new);
            stripes.iter_mut().zip(block.chunks_mut(STRIPE)).for_each(|(stripe, part)| stripe.push(part));
        }
        stripes.into_par_iter().for_each(|mut stripe| {
            let mut rows =
                Mat::from_fn(lower.nrows(), stripe[0].len(), |mode, node| stripe[mode / N][node][mode % N]);
            faer::linalg::triangular_solve::solve_lower_triangular_in_place(lower, rows.as_mut(), Par::Seq);
            for (block, part) in stripe.iter_mut().enumerate() {
                part.iter_mut()
                    .enumerate()
                    .for_each(|(node, row)| *row = lanes(|lane| rows[(block * N + lane, node)]));
            }
        });
    }

    /// Takes the part along the modes out of these potentials.
    pub(super) fn remove_from(&self, core: &Core, potentials: &mut [[f64; N]]) {
        if self.blocks.is_empty() {
            return;
        }
        let (overlaps, nodes) = (self.overlaps(core, potentials, self.blocks.len()), potentials.len());
        let mut rest = MatMut::from_row_major_slice_mut(potentials.as_flattened_mut(), nodes, N);
        for (block, overlap) in self.blocks.iter().zip(&overlaps) {
            matmul(&mut rest, Accum::Add, matrix(block), overlap, -1.0, Par::Seq);
        }
    }
}

/// `block = L⁺ D block` for each, about each component's weighted mean, which favours what is slow.
fn amplify<const N: usize>(solves: Solves, roots: &[u32], blocks: &mut [Buffer<[f64; N]>]) {
    blocks.iter_mut().for_each(|block| weigh_and_centre(solves.core, roots, block));
    if let Some(factor) = solves.factor {
        for block in blocks {
            factor.forward(0, block.as_flattened_mut(), N);
            factor.backward(0, block.as_flattened_mut(), N);
        }
        return;
    }
    let is_enough = |standing: &Standing| standing.gain <= ROUGH_SOLVE * standing.known;
    let solved = solves.roughly(blocks, MOST_ITERATIONS, is_enough);
    blocks.iter_mut().zip(solved).for_each(|(block, potentials)| *block = potentials);
}

fn weigh_and_centre<const N: usize>(core: &Core, roots: &[u32], block: &mut [[f64; N]]) {
    let degrees = &*core.degrees;
    let mut sums = hashbrown::HashMap::<u32, ([f64; N], f64)>::new();
    for ((values, root), &degree) in block.iter().zip(roots).zip(degrees) {
        let (sum, volume) = sums.entry(*root).or_insert(([0.0; N], 0.0));
        add_scaled(sum, degree, values);
        *volume += degree;
    }
    for ((values, root), &degree) in block.iter_mut().zip(roots).zip(degrees) {
        let (sum, volume) = &sums[root];
        let inverse = reciprocal(*volume);
        *values = lanes(|lane| degree * (values[lane] - sum[lane] * inverse));
    }
}
