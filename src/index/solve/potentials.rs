//! Whole solves on the graph: the potential of every node for a given current.
//!
//! Each component has a *ground*, which stays at zero and takes up whatever current is left over.

use crate::index::{Energy, Index, Verdict};
use crate::store::Buffer;

pub(crate) struct Potentials {
    /// By position.
    pub(crate) values: Buffer<[f64; 1]>,
    /// The current's energy, and a bound on the squared energy norm of the error in `values`.
    pub(crate) energy: Energy<1>,
    /// Edges and factor entries read.
    pub(crate) edges: u64,
}

impl Index {
    /// Solves for `values`, the currents by position. Without a factor, `risk` and `judge` are as for `iterate`.
    pub(crate) fn potentials(
        &self,
        mut values: Buffer<[f64; 1]>,
        risk: Option<f64>,
        judge: impl Fn(&Energy<1>) -> Verdict,
    ) -> Potentials {
        let columns = &self.peel.columns;
        columns.forward(&mut values);
        let (peeled, on_core) = values.split_at_mut(self.peel.len());
        let first: f64 = peeled
            .iter()
            .zip(&*columns.inverse_pivots)
            .map(|([current], inverse)| current * current * inverse)
            .sum();
        let whole = |core: &Energy<1>| Energy { known: [first + core.known[0]], ..*core };
        let (energy, edges) = if let Some(factor) = &self.factor {
            let block = on_core.as_flattened_mut();
            factor.forward(0, block, 1);
            let known = crate::index::simd::dot(block, block);
            factor.backward(0, block, 1);
            (Energy::exactly([known]), factor.entries())
        } else {
            let (roots, branches) = (self.core.tree.roots(), &*self.core.tree.branches);
            roots.iter().for_each(|&root| on_core[root as usize] = [0.0]);
            for branch in branches {
                on_core[roots[branch.node as usize] as usize][0] -= on_core[branch.node as usize][0];
            }
            let (solver, energy) = self.iterate(on_core, risk, |energy| judge(&whole(energy)));
            let edges = solver.iterations * self.core.csr.targets.len();
            let solved = solver.into_potentials();
            for ((value, [own]), &root) in on_core.iter_mut().zip(&*solved).zip(&roots) {
                *value = [own - solved[root as usize][0]];
            }
            (energy, edges)
        };
        columns.backward(&mut values);
        Potentials { values, energy: whole(&energy), edges: (edges + 2 * columns.rows.len()) as u64 }
    }

    /// Whether each position is a ground.
    pub(crate) fn grounds(&self) -> impl Iterator<Item = bool> + '_ {
        self.peel.columns.inverse_pivots.iter().chain(&*self.core.tree.spans).map(|&value| value == 0.0)
    }
}
