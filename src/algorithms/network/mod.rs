//! Answers for many nodes at once: matrices, currents, centrality, indices and a sparsifier.

mod closeness;
mod distortion;
mod estimate;
mod flow;
mod indices;
mod matrix;
mod potentials;
mod sparsify;
mod trace;

pub(crate) use closeness::{Closeness, sum_to_all};
pub(crate) use estimate::Estimate;
pub(crate) use flow::{Current, Flow, LocalFlow, flow};
pub(crate) use indices::indices;
pub(crate) use matrix::matrix;
pub(crate) use potentials::potentials;
pub(crate) use sparsify::{Goal, sparsify};
