//! What a sketch holds.

use crate::store::Array;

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

    pub(crate) fn bytes(&self) -> usize {
        self.potentials.bytes() + self.currents.bytes()
    }
}
