//! One file a command.

pub(super) mod centrality;
pub(super) mod check;
pub(super) mod edges;
pub(super) mod evaluate;
pub(super) mod flow;
pub(super) mod health;
pub(super) mod impact;
pub(super) mod matrix;
pub(super) mod nearest;
pub(super) mod potentials;
pub(super) mod query;
pub(super) mod recommend;
pub(super) mod sparsify;
