//! A random sketch that measures `rᵀL⁺r` on the core without a solve. It is a Johnson–Lindenstrauss
//! projection, as in Spielman and Srivastava (2008), with the slow modes deflated.
//!
//! Each of `k` columns of `Z` is Gaussian with covariance `L⁺/k`. For any current `r` that was chosen
//! without looking at `Z`, `k‖Zᵀr‖² / rᵀL⁺r` is then χ² with `k` degrees of freedom.
//!
//! The slowest modes get columns of their own, which measure their part of the energy exactly. The
//! random columns cover only the rest, so a bottleneck adds nothing to the interval.

mod build;
mod chi;
mod gaussians;
mod leftover;
mod modes;
mod noise;
mod projection;
mod sequential;
mod window;

pub(super) use build::{BLOCK, LANES, Shape};
use chi::Ratio;
pub(crate) use leftover::Leftover;
pub(super) use leftover::mode_currents;
pub(super) use noise::diagonal_suffices;
pub(crate) use projection::{Lengths, Projection};
pub(crate) use sequential::{Differences, Reading, SequentialTest};

use crate::store::{Array, prefetch_range};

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
    fn width(&self) -> usize {
        self.modes + self.draws
    }

    fn ratio(&self) -> Ratio {
        Ratio { draws: self.draws, solve_error: self.solve_error }
    }

    /// Starts loading the row that a current at this node will read.
    #[inline(always)]
    pub(crate) fn fetch_potentials(&self, node: u32) {
        fetch_row(&self.potentials, self.width(), node);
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
fn fetch_row(rows: &[f32], width: usize, node: u32) {
    prefetch_range(rows, node as usize * width..(node as usize + 1) * width);
}
