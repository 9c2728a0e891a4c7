//! Conjugate gradients in single precision, which fits twice as many columns in a cache line.
//!
//! The result is only a guess: whoever relies on it certifies it in double precision.

use super::cg::Standing;
use super::iteration::Iteration;
use crate::index::eliminate::columns::Columns;
use crate::index::eliminate::core_graph::Core;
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

/// Potentials for one or two blocks of currents, of `HALF` columns each. Goes on until each `is_enough`.
pub(super) fn solve<const N: usize>(
    core: &Core,
    preconditioner: Option<&Columns>,
    currents: &[Buffer<[f64; N]>],
    is_enough: impl Fn(&Standing) -> bool,
    mut may_step: impl FnMut() -> bool,
) -> Vec<Buffer<[f64; N]>> {
    let mut iteration = Iteration::<f32, LANES>::new(core, preconditioner, Buffer::zeroed(core.nodes()));
    for (half, block) in currents.iter().enumerate() {
        for (row, own) in iteration.residual.iter_mut().zip(&**block) {
            row[half * N..][..N].copy_from_slice(&own.map(|current| current as f32));
        }
    }
    let by_half = |values: [f64; LANES]| -> Vec<f64> {
        values.chunks(N).take(currents.len()).map(|half| half.iter().sum()).collect()
    };
    // The tree's bound falls about as the gain does, so it is computed only when that says it is due.
    let (mut known, mut ratios) = (vec![0.0; currents.len()], vec![0.0; currents.len()]);
    while may_step()
        && let Some(gains) = iteration.step().map(by_half)
    {
        known.iter_mut().zip(&gains).for_each(|(known, gain)| *known += gain);
        let are_enough = |ratios: &[f64]| {
            (0..currents.len()).all(|half| {
                let (known, gain) = (known[half], gains[half]);
                gain <= LEAST_GAIN * known || is_enough(&Standing { known, most: ratios[half] * gain, gain })
            })
        };
        if are_enough(&ratios) {
            ratios =
                by_half(iteration.tree_energy()).iter().zip(&gains).map(|(most, gain)| most / gain).collect();
            if are_enough(&ratios) {
                break;
            }
        }
    }
    let solved = { iteration }.potentials;
    let widened = |half: usize| {
        let mut block = Buffer::<[f64; N]>::zeroed(core.nodes());
        for (own, row) in block.iter_mut().zip(&*solved) {
            *own = std::array::from_fn(|lane| row[half * N + lane].into());
        }
        block
    };
    (0..currents.len()).map(widened).collect()
}
