//! Conjugate gradients in single precision, which fits twice as many columns in a cache line.
//!
//! The result is only a guess: whoever relies on it certifies it in double precision.

use super::certified::Standing;
use super::gauss_seidel::GaussSeidel;
use super::laplacian::Laplacian;
use crate::index::eliminate::columns::Columns;
use crate::index::eliminate::core_graph::Core;
use crate::linalg::{ConjugateGradients, Operator, lanes};
use crate::store::Buffer;

/// The columns of one block in double precision. Two such blocks are solved together.
pub(crate) const HALF: usize = 8;
const LANES: usize = 2 * HALF;
/// A step that gains less than this share of the energy is lost in single precision.
const LEAST_GAIN: f64 = 1e-13;
/// Single precision resolves a core of up to this range, with degrees and spans within this of 1.
const MOST_RANGE: f64 = 1e11;
const MOST_SCALE: f64 = 1e12;

type Rows = [[f32; LANES]];

pub(super) fn suits(core: &Core) -> bool {
    core.range < MOST_RANGE && (1.0 / MOST_SCALE..MOST_SCALE).contains(&core.most_span)
}

#[derive(Clone, Copy)]
pub(super) enum Method<'a> {
    /// With this preconditioner, or the diagonal. Its passes over the edges use all threads.
    Plain(Option<&'a Columns>),
    /// On one thread, and with one more vector.
    GaussSeidel,
}

/// Potentials for one or two blocks of currents, of `HALF` columns each. Goes on until each `is_enough`.
pub(super) fn solve<const N: usize>(
    core: &Core,
    method: Method,
    currents: &[Buffer<[f64; N]>],
    is_enough: impl Fn(&Standing) -> bool,
    may_step: impl FnMut() -> bool,
) -> Vec<Buffer<[f64; N]>> {
    let mut together = Buffer::<[f32; LANES]>::zeroed(core.nodes());
    for (half, block) in currents.iter().enumerate() {
        for (row, own) in together.iter_mut().zip(&**block) {
            row[half * N..][..N].copy_from_slice(&own.map(|current| current as f32));
        }
    }
    let solved = match method {
        Method::Plain(preconditioner) => {
            let iteration = ConjugateGradients::new(Laplacian { core, preconditioner }, together);
            let as_it_is = |_: &Laplacian, residual: &Rows, out: &mut Rows| out.copy_from_slice(residual);
            iterate::<_, N>(core, iteration, as_it_is, currents.len(), is_enough, may_step)
        }
        Method::GaussSeidel => {
            let iteration = GaussSeidel::start(core, together);
            iterate::<_, N>(core, iteration, GaussSeidel::true_residual, currents.len(), is_enough, may_step)
        }
    };
    let widened = |half: usize| {
        let mut block = Buffer::<[f64; N]>::zeroed(core.nodes());
        for (own, row) in block.iter_mut().zip(&*solved) {
            *own = std::array::from_fn(|lane| row[half * N + lane].into());
        }
        block
    };
    (0..currents.len()).map(widened).collect()
}

/// Steps until each of so many `blocks` of `N` lanes is enough.
fn iterate<A: Operator<f32, LANES>, const N: usize>(
    core: &Core,
    mut iteration: ConjugateGradients<A, f32, LANES>,
    true_residual: impl Fn(&A, &Rows, &mut Rows),
    blocks: usize,
    is_enough: impl Fn(&Standing) -> bool,
    may_step: impl FnMut() -> bool,
) -> Buffer<[f32; LANES]> {
    // The tree's bound falls about as the gain does, so it is computed only when that says it is due.
    let (mut known, mut ratios) = (vec![0.0; blocks], vec![1.0; blocks]);
    iteration.run(may_step, |iteration| {
        let gains: Vec<f64> = iteration.gains.chunks(N).take(blocks).map(|half| half.iter().sum()).collect();
        known.iter_mut().zip(&gains).for_each(|(known, gain)| *known += gain);
        let are_enough = |ratios: &[f64]| {
            (0..blocks).all(|half| {
                let (known, gain) = (known[half], gains[half]);
                gain <= LEAST_GAIN * known || is_enough(&Standing { known, most: ratios[half] * gain, gain })
            })
        };
        if !are_enough(&ratios) {
            return false;
        }
        let flows = &mut *iteration.spare;
        true_residual(&iteration.operator, &iteration.residual, flows);
        core.tree.energy(flows);
        for (half, (ratio, gain)) in ratios.iter_mut().zip(&gains).enumerate() {
            let block = |node: usize| lanes(|lane| flows[node][half * N + lane].into());
            *ratio = core.tree.greatest_energy::<N>(block) / gain;
        }
        are_enough(&ratios)
    });
    iteration.solution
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
    let [plain, swept] = [Method::Plain(None), Method::GaussSeidel].map(|method| {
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
