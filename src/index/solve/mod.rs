//! Solving on the core without a factor, and whole solves on the graph.

mod certificate;
pub(super) mod cg;
mod iteration;
pub(super) mod measured;
pub(super) mod pace;
pub(super) mod potentials;
pub(super) mod preconditioner;
pub(super) mod rough;
pub(super) mod solves;
mod sweeps;
pub(super) mod tree;
pub(super) mod two_sides;
