//! A random sketch that measures `rᵀL⁺r` on the core without a solve.
//!
//! Each of `k` columns of `Z` is Gaussian with covariance `L⁺/k`. For any current `r` that was chosen
//! without looking at `Z`, `k‖Zᵀr‖² / rᵀL⁺r` is then χ² with `k` degrees of freedom.
//!
//! The slowest modes get columns of their own, which measure their part of the energy exactly. The
//! random columns cover only the rest, so a bottleneck adds nothing to the interval.

mod build;
mod chi;
mod gaussians;
mod looks;
mod modes;
mod noise;
mod parts;
mod projection;
mod window;

pub(super) use build::{BLOCK, LANES, Shape};
pub(crate) use looks::{Differences, Looks, Reading};
pub(super) use noise::diagonal_suffices;
pub(super) use parts::{BYTES_AN_ENTRY, Sketch};
pub(crate) use projection::Projection;
