//! Whole solves on the graph: the potential of every node for a given current.
//!
//! Each component has a *ground*, which stays at zero and takes up whatever current is left over.

use super::measured::{Energy, iterate};
use super::pace::Pace;
use crate::control::Deadline;
use crate::index::Index;
use crate::index::eliminate::peel::Peel;
use crate::linalg::Sum;
use crate::store::Buffer;

pub(crate) struct Potentials<'a> {
    peel: &'a Peel,
    /// By position.
    values: Buffer<[f64; 1]>,
    /// Its bounds leave out the index's own rounding.
    pub(crate) energy: Energy,
    /// Edges and factor entries read.
    pub(crate) edges: u64,
}

impl Potentials<'_> {
    #[inline]
    pub(crate) fn at(&self, node: u32) -> f64 {
        self.values[self.peel.position(node) as usize][0]
    }

    /// Over all nodes. Those of a component that was fed nothing are at zero.
    pub(crate) fn sum(&self) -> f64 {
        Sum::of(self.values.as_flattened().iter().copied())
    }
}

impl Index {
    /// The potentials that `currents` drive, which name each node once at most. Without a factor it iterates
    /// until `is_enough(known, error)`, as `Energy` has them, at the `risk` that `iterate` takes.
    pub(crate) fn solve(
        &self,
        currents: impl IntoIterator<Item = (u32, f64)>,
        risk: Option<f64>,
        is_enough: impl Fn(f64, f64) -> bool,
        deadline: &Deadline,
    ) -> Potentials<'_> {
        // The way in is timed as a step, since the way back takes as long.
        let pace = Pace::new(deadline);
        solve(self, self.passed_on(currents), pace, risk, &is_enough)
    }

    /// For a direct index: by position, the potentials of a unit current between each pair, in its own lane.
    pub(crate) fn solve_pairs<const N: usize>(&self, pairs: [[u32; 2]; N]) -> Buffer<[f64; N]> {
        let currents =
            pairs.into_iter().enumerate().flat_map(|(lane, [a, b])| [(lane, a, 1.0), (lane, b, -1.0)]);
        self.solve_lanes(currents)
    }

    /// The same for any currents, each with its lane and node.
    pub(crate) fn solve_lanes<const N: usize>(
        &self,
        currents: impl Iterator<Item = (usize, u32, f64)>,
    ) -> Buffer<[f64; N]> {
        let mut values = Buffer::<[f64; N]>::zeroed(self.peel.len() + self.core.nodes());
        currents.for_each(|(lane, node, current)| values[self.peel.position(node) as usize][lane] += current);
        self.peel.columns.forward(&mut values);
        if let Some(factor) = &self.factor {
            let block = values[self.peel.len()..].as_flattened_mut();
            factor.cholesky.forward(0, block, N);
            factor.cholesky.backward(0, block, N);
        }
        self.peel.columns.backward(&mut values);
        values
    }

    /// What each position holds of these nodes' currents once the peel has passed them on.
    pub(crate) fn passed_on(&self, currents: impl IntoIterator<Item = (u32, f64)>) -> Buffer<[f64; 1]> {
        let mut values = Buffer::zeroed(self.peel.len() + self.core.nodes());
        currents
            .into_iter()
            .for_each(|(node, current)| values[self.peel.position(node) as usize] = [current]);
        self.peel.columns.forward(&mut values);
        values
    }
}

fn solve<'a>(
    index: &'a Index,
    mut values: Buffer<[f64; 1]>,
    mut pace: Pace,
    risk: Option<f64>,
    is_enough: &dyn Fn(f64, f64) -> bool,
) -> Potentials<'a> {
    let columns = &index.peel.columns;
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
    Potentials { peel: &index.peel, values, energy, edges: edges + 2 * columns.rows.len() as u64 }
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
