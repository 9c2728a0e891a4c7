//! The index itself: the parts that were built.

use super::budget::Omission;
use super::eliminate::columns::Columns;
use super::eliminate::core_graph::Core;
use super::eliminate::peel::Peel;
use super::factor::Factor;
use super::sketch::Sketch;
use super::solve::two_sides::TwoSides;

pub(crate) struct Index {
    pub(crate) peel: Peel,
    pub(crate) core: Core,
    pub(crate) factor: Option<Factor>,
    pub(crate) sketch: Option<Sketch>,
    pub(super) preconditioner: Option<Columns>,
    pub(super) two_sides: Option<TwoSides>,
    /// A bound on the relative error that rounding in the index, and in a query's sums, gives an energy.
    pub(crate) rounding: f64,
    pub(crate) left_out: Vec<Omission>,
}

impl Index {
    /// With nothing but the eliminations.
    pub(super) fn bare(peel: Peel, core: Core) -> Self {
        Self {
            peel,
            core,
            factor: None,
            sketch: None,
            preconditioner: None,
            two_sides: None,
            rounding: 0.0,
            left_out: Vec::new(),
        }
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
    pub(crate) fn has_two_sides(&self) -> bool {
        self.two_sides.is_some()
    }

    /// The memory that it takes beyond the graph's own.
    pub(crate) fn bytes(&self) -> usize {
        // Without a peel, the core is the graph itself.
        let core = if self.peel.positions.is_empty() { 0 } else { self.core.csr.bytes() };
        let optional = [
            self.factor.as_ref().map(Factor::bytes),
            self.sketch.as_ref().map(Sketch::bytes),
            self.preconditioner.as_ref().map(Columns::bytes),
            self.two_sides.as_ref().map(TwoSides::bytes),
        ];
        self.peel.bytes() + core + self.core.base_bytes() + optional.into_iter().flatten().sum::<usize>()
    }
}
