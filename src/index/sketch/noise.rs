//! Random columns without a factor: the potentials of a Gaussian current along every edge.
//!
//! With variance `w / draws` on an edge of conductance `w`, the currents into the nodes have covariance
//! `L / draws`, and so their potentials have `L⁺ / draws`. If no unit combination of the columns has
//! an error above `η` in the energy norm, then the errors move `‖Zᵀr‖` by at most `η √(rᵀL⁺r)`. By
//! Cauchy–Schwarz, `η²` is at most the sum of the same bound for each block.

use std::ops::Range;

use rand_xoshiro::Xoshiro256PlusPlus;

use super::gaussians::Gaussians;
use crate::graph::Csr;
use crate::index::random::Stream;
use crate::index::solve::blocks::Solves;
use crate::index::solve::certified::{Solver, Standing};
use crate::index::solve::rough::HALF;
use crate::linalg::{Ending, lanes, vectorized};
use crate::store::{Buffer, prefetch};

/// `η`.
pub(super) const SOLVE_ERROR: f64 = 0.01;
/// The error at which a trial solve of one column is done.
const TRIAL_ERROR: f64 = 0.02;
/// The rough solve aims this much lower, since its own residual drifts from the true one.
const ROUGH_MARGIN: f64 = 0.9;
/// A solve gives up once it has read this many entries of the core, but within this range of iterations.
const MOST_ENTRIES: usize = 1_000_000_000;
const ITERATIONS: [usize; 2] = [100, 600];

/// Whether conjugate gradients with the diagonal alone would solve a column in so many iterations.
pub(crate) fn diagonal_suffices(solves: Solves, iterations: usize) -> bool {
    let currents = noise::<1>(&solves.core.csr, 1, Stream::Trial.block(solves.seed, 0));
    let is_solved = |standing: &Standing| standing.most <= TRIAL_ERROR.powi(2);
    Solver::new(solves.core, None, &currents).solve(is_solved, solves.for_at_most(iterations))
        == Ending::Enough
}

/// These blocks of columns, each within its share of the error, or `None`.
pub(super) fn solve_noise(
    solves: Solves,
    draws: usize,
    blocks: Range<usize>,
) -> Option<Vec<Buffer<[f64; HALF]>>> {
    let csr = &solves.core.csr;
    if solves.abandoned.passed() {
        return None;
    }
    let currents: Vec<_> =
        blocks.map(|block| noise(csr, draws, Stream::Draws.block(solves.seed, block))).collect();
    let allowed = SOLVE_ERROR.powi(2) * HALF as f64 / draws as f64;
    let iterations = (MOST_ENTRIES / csr.targets.len().max(1)).clamp(ITERATIONS[0], ITERATIONS[1]);
    let guesses = solves.roughly(&currents, iterations, |standing| standing.most <= ROUGH_MARGIN * allowed);
    let certify = |(currents, guess): (Buffer<[f64; HALF]>, _)| {
        let mut solver = Solver::starting_from(solves.core, solves.preconditioner, &currents, guess);
        let ending = solver.solve(|standing| standing.most <= allowed, solves.for_at_most(iterations));
        (ending == Ending::Enough).then(|| solver.into_potentials())
    };
    currents.into_iter().zip(guesses).map(certify).collect()
}

fn noise<const N: usize>(csr: &Csr, draws: usize, random: Xoshiro256PlusPlus) -> Buffer<[f64; N]> {
    /// How many nodes before its turn a node's neighbours are fetched.
    const AHEAD: u32 = 2;
    let (mut buffer, mut gaussians) = (Buffer::<[f64; N]>::zeroed(csr.nodes()), Gaussians::new(random));
    let (currents, nodes, share) = (&mut *buffer, csr.nodes() as u32, (draws as f64).recip());
    // Each edge is taken from its lower end.
    let upward = |node: u32| {
        let entries = csr.entries(node);
        entries.start + csr.neighbors(node).partition_point(|&other| other < node)..entries.end
    };
    vectorized(
        #[inline(always)]
        || {
            for node in 0..nodes {
                for &other in &csr.targets[upward((node + AHEAD).min(nodes - 1))] {
                    prefetch(currents, other as usize);
                }
                let mut own = currents[node as usize];
                for entry in upward(node) {
                    let (scale, drawn) = ((csr.weight(entry) * share).sqrt(), gaussians.next::<N>());
                    let flow: [f64; N] = lanes(|lane| scale * f64::from(drawn[lane]));
                    let other = &mut currents[csr.targets[entry] as usize];
                    own = lanes(|lane| own[lane] + flow[lane]);
                    *other = lanes(|lane| other[lane] - flow[lane]);
                }
                currents[node as usize] = own;
            }
        },
    );
    buffer
}
