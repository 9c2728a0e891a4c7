//! Conjugate gradients in single precision, which fits twice as many columns in a cache line.
//!
//! The result is only a guess: whoever relies on it certifies it in double precision.

use super::cg::Standing;
use super::iteration::Iteration;
use super::sweeps::Sweeps;
use crate::index::eliminate::columns::Columns;
use crate::index::eliminate::core_graph::Core;
use crate::index::simd::lanes;
use crate::store::Buffer;

/// The columns of one block in double precision. Two such blocks are solved together.
pub(crate) const HALF: usize = 8;
const LANES: usize = 2 * HALF;
/// A step that gains less than this share of the energy is lost in single precision.
const LEAST_GAIN: f64 = 1e-13;
/// Single precision resolves a core of up to this range, with degrees and spans within this of 1.
const MOST_RANGE: f64 = 1e11;
const MOST_SCALE: f64 = 1e12;

pub(super) fn suits(core: &Core) -> bool {
    core.range < MOST_RANGE && (1.0 / MOST_SCALE..MOST_SCALE).contains(&core.most_span)
}

#[derive(Clone, Copy)]
pub(super) enum Method<'a> {
    /// With this preconditioner, or the diagonal. Its passes over the edges use all threads.
    Plain(Option<&'a Columns>),
    /// On one thread, and with one more vector.
    Sweeps,
}

enum Steps<'a> {
    Plain(Iteration<'a, f32, LANES>),
    Sweeps(Sweeps<'a, LANES>),
}

impl<'a> Steps<'a> {
    fn new(core: &'a Core, method: Method<'a>, currents: Buffer<[f32; LANES]>) -> Self {
        let Method::Plain(preconditioner) = method else { return Self::Sweeps(Sweeps::new(core, currents)) };
        let mut iteration = Iteration::new(core, preconditioner, Buffer::zeroed(core.nodes()));
        iteration.residual = currents;
        Self::Plain(iteration)
    }

    fn step(&mut self) -> Option<[f64; LANES]> {
        match self {
            Self::Plain(iteration) => iteration.step(),
            Self::Sweeps(sweeps) => sweeps.step(),
        }
    }

    fn spare_residual(&mut self) -> &mut [[f32; LANES]] {
        match self {
            Self::Plain(iteration) => iteration.spare_residual(),
            Self::Sweeps(sweeps) => sweeps.spare_residual(),
        }
    }

    fn into_potentials(self) -> Buffer<[f32; LANES]> {
        match self {
            Self::Plain(iteration) => iteration.potentials,
            Self::Sweeps(sweeps) => sweeps.potentials,
        }
    }
}

/// Potentials for one or two blocks of currents, of `HALF` columns each. Goes on until each `is_enough`.
pub(super) fn solve<const N: usize>(
    core: &Core,
    method: Method,
    currents: &[Buffer<[f64; N]>],
    is_enough: impl Fn(&Standing) -> bool,
    mut may_step: impl FnMut() -> bool,
) -> Vec<Buffer<[f64; N]>> {
    let mut together = Buffer::<[f32; LANES]>::zeroed(core.nodes());
    for (half, block) in currents.iter().enumerate() {
        for (row, own) in together.iter_mut().zip(&**block) {
            row[half * N..][..N].copy_from_slice(&own.map(|current| current as f32));
        }
    }
    let mut steps = Steps::new(core, method, together);
    let by_half = |values: [f64; LANES]| -> Vec<f64> {
        values.chunks(N).take(currents.len()).map(|half| half.iter().sum()).collect()
    };
    // The tree's bound falls about as the gain does, so it is computed only when that says it is due.
    let (mut known, mut ratios) = (vec![0.0; currents.len()], vec![1.0; currents.len()]);
    while may_step()
        && let Some(gains) = steps.step().map(by_half)
    {
        known.iter_mut().zip(&gains).for_each(|(known, gain)| *known += gain);
        let are_enough = |ratios: &[f64]| {
            (0..currents.len()).all(|half| {
                let (known, gain) = (known[half], gains[half]);
                gain <= LEAST_GAIN * known || is_enough(&Standing { known, most: ratios[half] * gain, gain })
            })
        };
        if are_enough(&ratios) {
            let flows = steps.spare_residual();
            core.tree.energy(flows);
            for (half, (ratio, gain)) in ratios.iter_mut().zip(&gains).enumerate() {
                let block = |node: usize| lanes(|lane| flows[node][half * N + lane].into());
                *ratio = core.tree.greatest_energy::<N>(block) / gain;
            }
            if are_enough(&ratios) {
                break;
            }
        }
    }
    let solved = steps.into_potentials();
    let widened = |half: usize| {
        let mut block = Buffer::<[f64; N]>::zeroed(core.nodes());
        for (own, row) in block.iter_mut().zip(&*solved) {
            *own = std::array::from_fn(|lane| row[half * N + lane].into());
        }
        block
    };
    (0..currents.len()).map(widened).collect()
}

#[test]
fn sweeps_reach_the_dense_solves_potentials_in_fewer_steps_than_the_diagonal() {
    use crate::testing::{Network, Truth};
    let network = Network::grid(15, 15).weighted(1, 1);
    let (core, truth) = (Core::new(network.graph().csr, false), Truth::dense(&network));
    let mut currents = [Buffer::<[f64; HALF]>::zeroed(core.nodes())];
    for lane in 0..HALF {
        (currents[0][lane][lane], currents[0][200 - lane][lane]) = (1.0, -1.0);
    }
    let [plain, swept] = [Method::Plain(None), Method::Sweeps].map(|method| {
        let mut steps = 0;
        let may_step = || {
            steps += 1;
            steps < 500
        };
        let potentials = solve(&core, method, &currents, |standing| standing.most < 1e-8, may_step).remove(0);
        for lane in 0..HALF {
            let drop = potentials[lane][lane] - potentials[200 - lane][lane];
            assert!((drop / truth.resistance([lane as u32, 200 - lane as u32]).unwrap() - 1.0).abs() < 1e-4);
        }
        steps
    });
    assert!(2 * swept < plain, "{swept} {plain}");
}
