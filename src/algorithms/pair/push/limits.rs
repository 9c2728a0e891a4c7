//! When a push must stop short of its goal: at its deadline, or at its allowance of edges.

use std::time::Duration;

use crate::control::Deadline;

/// Edges scanned between two looks at the clock.
const CHECK_EDGES: u64 = 1 << 15;
/// After its last step a push still passes over its nodes' edges a few times, at about this cost each.
/// The first so many take too little time to matter.
const FINISH_NANOS: u64 = 30;
const BRIEF_VOLUME: u64 = 1 << 20;
/// A push's cost grows about as its error falls. So once it has scanned this many edges and one part
/// in this many of its allowance, it gives up if it is on course to need this many allowances.
const JUDGED_AFTER: u64 = 30_000;
const JUDGED_SHARE: u64 = 32;
const HOPELESS: f64 = 2.0;

pub(super) struct Limits<'a> {
    allowance: u64,
    deadline: &'a Deadline,
    next_check: u64,
}

impl<'a> Limits<'a> {
    pub(super) fn new(allowance: u64, deadline: &'a Deadline) -> Self {
        Self { allowance, deadline, next_check: 0 }
    }

    /// Whether to stop, after scanning so many `edges`, on nodes that have this `volume` of them.
    #[inline]
    pub(super) fn are_reached(&mut self, edges: u64, volume: u64) -> bool {
        if edges >= self.next_check {
            let finish = Duration::from_nanos(FINISH_NANOS * volume.saturating_sub(BRIEF_VOLUME));
            if !self.deadline.allows(finish) {
                return true;
            }
            self.next_check = edges + CHECK_EDGES;
        }
        edges >= self.allowance
    }

    /// `excess` is the last round's gain over the error allowed.
    pub(super) fn is_hopeless(&self, edges: u64, excess: f64) -> bool {
        let is_judged = edges > JUDGED_AFTER.max(self.allowance / JUDGED_SHARE);
        is_judged && edges as f64 * excess > HOPELESS * self.allowance as f64
    }
}
