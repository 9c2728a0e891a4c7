//! The means of solving on the core for many columns, while the index is built.

use super::certified::{Solver, Standing};
use super::rough::{self, Method};
use crate::control::Deadline;
use crate::index::eliminate::columns::Columns;
use crate::index::eliminate::core_graph::Core;
use crate::index::factor::Cholesky;
use crate::store::Buffer;

/// An iterative solve holds this many vectors of a block's size: two of currents, and five of its own
/// and its result.
const ITERATED_VECTORS: usize = 7;
/// One by the factor holds its block, and a copy while that is stored.
const DIRECT_VECTORS: usize = 2;
/// Sweeps keep a solve on one thread, so they need room for this many solves at once.
const FEWEST_SWEEPING: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct Solves<'a> {
    pub(crate) core: &'a Core,
    pub(crate) factor: Option<&'a Cholesky>,
    pub(crate) preconditioner: Option<&'a Columns>,
    /// The memory that solves running at once may take, unless one alone takes more.
    pub(crate) workspace: usize,
    pub(crate) seed: u64,
    /// Passes when the results are no longer wanted.
    pub(crate) abandoned: &'a Deadline,
}

impl Solves<'_> {
    /// How many blocks of columns are solved together.
    pub(crate) fn blocks_a_solve(&self) -> usize {
        if self.factor.is_some() { 1 } else { 2 }
    }

    /// How many of `count` solves, on blocks of `N` columns, to give each task, so that not too many run at once.
    pub(crate) fn solves_a_task<const N: usize>(&self, count: usize) -> usize {
        count.div_ceil(self.at_once::<N>().max(1)).max(1)
    }

    fn at_once<const N: usize>(&self) -> usize {
        let vectors = if self.factor.is_some() { DIRECT_VECTORS } else { ITERATED_VECTORS };
        self.workspace / (vectors * size_of::<[f64; N]>() * self.core.nodes())
    }

    /// Allows so many steps.
    pub(crate) fn for_at_most(&self, steps: usize) -> impl FnMut() -> bool {
        let mut steps = 0..steps;
        move || steps.next().is_some() && !self.abandoned.passed()
    }

    /// Potentials for one or two blocks of currents, by iteration and with no certificate.
    pub(crate) fn roughly<const N: usize>(
        &self,
        currents: &[Buffer<[f64; N]>],
        steps: usize,
        is_enough: impl Fn(&Standing) -> bool,
    ) -> Vec<Buffer<[f64; N]>> {
        if rough::suits(self.core) {
            let sweeps = self.preconditioner.is_none() && self.at_once::<N>() >= FEWEST_SWEEPING;
            let method = if sweeps { Method::GaussSeidel } else { Method::Plain(self.preconditioner) };
            return rough::solve(self.core, method, currents, is_enough, self.for_at_most(steps));
        }
        let solve = |block: &Buffer<[f64; N]>| {
            let mut solver = Solver::new(self.core, self.preconditioner, block);
            solver.solve(&is_enough, self.for_at_most(steps));
            solver.into_potentials()
        };
        currents.iter().map(solve).collect()
    }
}
