//! Exact elimination of low-degree nodes, and the core that it leaves.

pub(super) mod columns;
pub(super) mod core_graph;
pub(super) mod descent;
pub(super) mod peel;
pub(super) mod shrinking;
