//! Solving on the core without a factor, and whole solves on the graph.

pub(super) mod bipartite;
pub(super) mod blocks;
mod certificate;
pub(super) mod certified;
mod gauss_seidel;
mod laplacian;
pub(super) mod measured;
pub(super) mod pace;
pub(super) mod potentials;
pub(super) mod preconditioner;
pub(super) mod rough;
pub(super) mod tree;
