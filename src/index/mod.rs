//! What is built once for a graph: the eliminations, the factor and the sketch.
//!
//! `plan` decides which parts there are. Queries stay right without any of them.

mod budget;
mod eliminate;
mod factor;
mod plan;
mod random;
mod rounding;
mod sketch;
mod solve;
mod stored;

use std::sync::OnceLock;

pub(crate) use budget::{Budget, Omission, Room};
use eliminate::columns::Columns;
pub(crate) use eliminate::core_graph::{Core, PUSH_OVERHEAD, outflow};
pub(crate) use eliminate::descent::Frontier;
use eliminate::peel::Peel;
use factor::Factor;
pub(crate) use factor::{PathScratch, inverse_diagonal};
pub(crate) use plan::build;
pub(crate) use sketch::{Differences, Leftover, Lengths, Projection, Reading, SequentialTest, Sketch};
use solve::bipartite::BipartiteSchur;
pub(crate) use solve::measured::iterate;
pub(crate) use solve::pace::{Pace, has_time_to_solve};
pub(crate) use solve::potentials::Potentials;
pub(crate) use stored::{load, save};

use crate::control::{Deadline, Prepared};
use crate::graph::Csr;

pub(crate) struct Index {
    pub(crate) peel: Peel,
    pub(crate) core: Core,
    pub(crate) factor: Option<Factor>,
    pub(crate) sketch: Option<Sketch>,
    preconditioner: Option<Columns>,
    bipartite: Option<BipartiteSchur>,
    /// A bound on the relative error that rounding in the index, and in a query's sums, gives an energy.
    pub(crate) rounding: f64,
    pub(crate) left_out: Vec<Omission>,
    strongest: OnceLock<f64>,
    mode_currents: Prepared<Vec<f64>>,
}

impl Index {
    /// With nothing but the eliminations.
    fn bare(peel: Peel, core: Core) -> Self {
        Self {
            peel,
            core,
            factor: None,
            sketch: None,
            preconditioner: None,
            bipartite: None,
            rounding: 0.0,
            left_out: Vec::new(),
            strongest: OnceLock::new(),
            mode_currents: Prepared::default(),
        }
    }

    /// The greatest conductance of the graph that this is the index of. Only the first call reads them all.
    pub(crate) fn strongest(&self, csr: &Csr) -> f64 {
        *self.strongest.get_or_init(|| csr.weights.iter().copied().reduce(f64::max).unwrap_or(1.0))
    }

    /// Works out what makes a local flow quick. `csr` is the graph that this is the index of.
    pub(crate) fn prepare_for_flows(&self, csr: &Csr, deadline: &Deadline) {
        self.peel.core_nodes();
        self.mode_currents.get_or_build(deadline, || sketch::mode_currents(self, csr, deadline));
    }

    /// Roughly what a whole solve costs, in edges that a push could scan in the same time.
    pub(crate) fn solve_cost(&self) -> u64 {
        let core =
            self.factor.as_ref().map_or(4 * self.core.csr.targets.len(), |factor| factor.entries() / 4);
        (core + self.peel.columns.rows.len() + 8 * (self.peel.len() + self.core.nodes())) as u64
    }

    /// Whether each position is a ground.
    pub(crate) fn grounds(&self) -> impl Iterator<Item = bool> + '_ {
        self.peel.columns.inverse_pivots.iter().chain(&*self.core.tree.spans).map(|&value| value == 0.0)
    }

    /// Whether every node is eliminated, by the peel or the factor, so that no solve iterates.
    pub(crate) fn is_direct(&self) -> bool {
        self.factor.is_some() || self.core.nodes() == 0
    }

    pub(crate) fn is_preconditioned(&self) -> bool {
        self.preconditioner.is_some()
    }

    #[cfg(test)]
    pub(crate) fn has_bipartite_schur(&self) -> bool {
        self.bipartite.is_some()
    }

    /// The memory that it takes beyond the graph's own.
    pub(crate) fn bytes(&self) -> usize {
        // Without a peel, the core is the graph itself.
        let core = if self.peel.positions.is_empty() { 0 } else { self.core.csr.bytes() };
        let optional = [
            self.factor.as_ref().map(Factor::bytes),
            self.sketch.as_ref().map(Sketch::bytes),
            self.preconditioner.as_ref().map(Columns::bytes),
            self.bipartite.as_ref().map(BipartiteSchur::bytes),
        ];
        self.peel.bytes() + core + self.core.base_bytes() + optional.into_iter().flatten().sum::<usize>()
    }
}
