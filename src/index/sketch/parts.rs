//! What a sketch holds.

use super::chi::Ratio;
use crate::store::{Array, prefetch};

/// A column has a potential and a current for each core node.
pub(crate) const BYTES_AN_ENTRY: usize = 2 * size_of::<f32>();

pub(crate) struct Sketch {
    /// `Z`: for each core node, its modes and then its random columns. Zero at each ground.
    pub(crate) potentials: Array<f32>,
    /// `L Z`, likewise: what raising a node's potential by one takes from `Zᵀr`.
    pub(crate) currents: Array<f32>,
    pub(crate) modes: usize,
    pub(crate) draws: usize,
    /// The error that the solves may have left in `‖Zᵀr‖`, relative to `√(rᵀL⁺r)`.
    pub(crate) solve_error: f64,
}

impl Sketch {
    pub(super) fn width(&self) -> usize {
        self.modes + self.draws
    }

    pub(super) fn ratio(&self) -> Ratio {
        Ratio { draws: self.draws, solve_error: self.solve_error }
    }

    /// Starts loading the row that a rise in this node's potential will read.
    #[inline(always)]
    pub(crate) fn fetch_currents(&self, node: u32) {
        fetch_row(&self.currents, self.width(), node);
    }

    pub(crate) fn bytes(&self) -> usize {
        self.potentials.bytes() + self.currents.bytes()
    }
}

#[inline(always)]
pub(super) fn fetch_row(rows: &[f32], width: usize, node: u32) {
    const A_LINE: usize = 16;
    (0..width).step_by(A_LINE).for_each(|at| prefetch(rows, node as usize * width + at));
}
