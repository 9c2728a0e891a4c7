//! Solving on the core without a factor, and whole solves on the graph.

pub(super) mod cg;
mod measured;
pub(super) mod potentials;
pub(super) mod preconditioner;
pub(super) mod tree;
pub(super) mod two_sides;
