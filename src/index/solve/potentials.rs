//! Whole solves on the graph: the potential of every node for a given current.
//!
//! Each component has a *ground*, which stays at zero and takes up whatever current is left over.

use super::measured::{Energy, iterate};
use super::pace::Pace;
use crate::control::Deadline;
use crate::index::numbers::Sum;
use crate::index::parts::Index;
use crate::store::Buffer;

pub(crate) struct Potentials {
    /// By position.
    pub(crate) values: Buffer<[f64; 1]>,
    /// Its bounds leave out the index's own rounding.
    pub(crate) energy: Energy,
    /// Edges and factor entries read.
    pub(crate) edges: u64,
}

/// Solves for `values`, the currents by position. Without a factor it iterates until
/// `is_enough(known, error)`, as `Energy` has them, at the `risk` that `iterate` takes.
pub(crate) fn potentials(
    index: &Index,
    mut values: Buffer<[f64; 1]>,
    risk: Option<f64>,
    is_enough: impl Fn(f64, f64) -> bool,
    deadline: &Deadline,
) -> Potentials {
    let (columns, mut pace) = (&index.peel.columns, Pace::new(deadline));
    columns.forward(&mut values);
    let (peeled, on_core) = values.split_at_mut(index.peel.len());
    let steps = peeled.iter().zip(&*columns.inverse_pivots);
    let first =
        Sum::of(steps.map(|([current], inverse)| current * current * inverse).filter(|&term| term > 0.0));
    let (rest, edges) = if let Some(factor) = &index.factor {
        let block = on_core.as_flattened_mut();
        factor.cholesky.forward(0, block, 1);
        let known = Sum::of(block.iter().map(|part| part * part).filter(|&term| term > 0.0));
        factor.cholesky.backward(0, block, 1);
        (Energy::exactly(known), factor.entries() as u64)
    } else {
        let roots = index.core.tree.roots();
        drain_at_roots(on_core, &roots);
        let solved =
            iterate(index, on_core, risk, &|known, _, most| is_enough(first + known, most), &mut pace);
        for ((value, [own]), &root) in on_core.iter_mut().zip(&*solved.potentials).zip(&roots) {
            *value = [own - solved.potentials[root as usize][0]];
        }
        (solved.energy, solved.edges)
    };
    columns.backward(&mut values);
    let energy =
        Energy { lower: first + rest.lower, upper: first + rest.upper, known: first + rest.known, ..rest };
    Potentials { values, energy, edges: edges + 2 * columns.rows.len() as u64 }
}

/// Makes the currents of each component sum to zero.
fn drain_at_roots(currents: &mut [[f64; 1]], roots: &[u32]) {
    let mut sums = hashbrown::HashMap::<u32, Sum>::new();
    for (node, (&[current], &root)) in (0..).zip(currents.iter().zip(roots)) {
        if current != 0.0 {
            sums.entry(root).or_default().add(if node == root { 0.0 } else { current });
        }
    }
    for (root, sum) in sums {
        currents[root as usize] = [-sum.value()];
    }
}
