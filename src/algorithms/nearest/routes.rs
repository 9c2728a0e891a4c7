//! Whether to narrow a node's score by a query to the ground, or to the source.
//!
//! The first is cheaper where current spreads quickly, since the solve has settled the source's part. On a
//! mesh it must go very far, while the currents of two close nodes soon cancel. So a ranking tries the
//! ground within an allowance, and for only as long as its failures cost less than the other way.

/// A query to the ground may always scan this many edges, which takes a fifth of a millisecond or so.
pub(super) const LEAST_ALLOWANCE: u64 = 50_000;
/// Failures may cost one part in this many of what the queries to the source do.
const WASTED_SHARE: u64 = 4;

/// What each way has cost so far, in edges.
#[derive(Default)]
pub(crate) struct Routes {
    wasted: u64,
    to_source: u64,
    queries_to_source: u64,
}

impl Routes {
    /// The edges that the next query to the ground may scan, if it is worth a try.
    pub(super) fn allowance(&self) -> Option<u64> {
        let mean = self.to_source / self.queries_to_source.max(1);
        (WASTED_SHARE * self.wasted <= self.to_source).then_some(mean.max(LEAST_ALLOWANCE))
    }

    pub(super) fn is_ground_far(&self) -> bool {
        self.wasted > 0
    }

    pub(super) fn failed_to_ground(&mut self, edges: u64) {
        self.wasted += edges;
    }

    pub(super) fn went_to_source(&mut self, edges: u64) {
        self.to_source += edges;
        self.queries_to_source += 1;
    }
}
