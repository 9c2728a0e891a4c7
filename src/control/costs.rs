//! The time of work that cannot be interrupted, so that it does not start too late.
//!
//! These decide only what happens near a deadline. Choices between methods are counted in edges,
//! so that every replica makes the same ones.

use std::time::Duration;

/// Nanoseconds for one item. All but `PATH_ENTRY` are of a slow machine.
#[derive(Clone, Copy)]
pub(crate) struct Cost(f64);

impl Cost {
    /// An entry of a pair's path through the factor. No machine beats this.
    pub(crate) const PATH_ENTRY: Self = Self(0.2);
    /// In a whole solve: an entry that is read in sequence, one that is read in no order, and all that
    /// the shortest solve does for a node.
    pub(crate) const SEQUENTIAL_ENTRY: Self = Self(3.0);
    pub(crate) const SCATTERED_ENTRY: Self = Self(15.0);
    pub(crate) const SOLVED_NODE: Self = Self(150.0);
    /// An entry of the graph, in the passes that certify a flow and list its currents.
    pub(crate) const FLOW_ENTRY: Self = Self(20.0);
    /// A node, in the passes of one round of a trace.
    pub(crate) const TRACE_NODE: Self = Self(40.0);
    /// A contender in a ranking: to pick the best few, and to sort them all.
    pub(crate) const SELECTED_NODE: Self = Self(20.0);
    pub(crate) const SORTED_NODE: Self = Self(100.0);
    /// An edge of a changed copy of the graph: with an index for a few solves, and for many queries.
    pub(crate) const REBUILT_EDGE: Self = Self(1_500.0);
    pub(crate) const REINDEXED_EDGE: Self = Self(12_000.0);
    /// Writing a cell of a matrix's reply.
    pub(crate) const MATRIX_CELL: Self = Self(300.0);

    pub(crate) fn times(self, count: usize) -> Duration {
        Duration::from_nanos((self.0 * count as f64) as u64)
    }
}
