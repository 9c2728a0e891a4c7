//! When a push must stop short of its goal: at its deadline, or at its allowance of edges.

use std::time::{Duration, Instant};

use crate::control::Deadline;

/// Edges scanned between two looks at the clock.
const CHECK_EDGES: u64 = 1 << 13;
/// After a look at the clock, a push may pass over its nodes' edges this many times before it has an
/// answer: for a survey or a step of a local solve, to raise the potentials, and for the sketch.
const PASSES_TO_FINISH: f64 = 3.0;
/// A push's cost grows about as its error falls. So once it has scanned this many edges and one part
/// in this many of its allowance, it gives up if it is on course to need more than all of it.
const JUDGED_AFTER: u64 = 30_000;
const JUDGED_SHARE: u64 = 32;

pub(super) struct Limits<'a> {
    allowance: u64,
    deadline: &'a Deadline,
    next_check: u64,
    /// The time and the edges scanned when timing began. Most pushes end before it does.
    timed_from: Option<(Instant, u64)>,
}

impl<'a> Limits<'a> {
    pub(super) fn new(allowance: u64, deadline: &'a Deadline) -> Self {
        Self { allowance, deadline, next_check: 0, timed_from: None }
    }

    /// Whether to stop, after scanning so many `edges`, on nodes that have this `volume` of them.
    #[inline]
    pub(super) fn are_reached(&mut self, edges: u64, volume: u64) -> bool {
        if edges >= self.next_check {
            let finish = if edges < CHECK_EDGES {
                Duration::ZERO
            } else {
                self.time_to_finish(Instant::now(), edges, volume)
            };
            self.deadline.pause_if_paced();
            if !self.deadline.allows_finishing(finish) {
                return true;
            }
            self.next_check = edges + CHECK_EDGES;
        }
        edges >= self.allowance
    }

    /// By the pace so far, since an edge takes fifty times as long from memory as from the cache.
    fn time_to_finish(&mut self, now: Instant, edges: u64, volume: u64) -> Duration {
        let (start, edges_before) = *self.timed_from.get_or_insert((now, edges));
        let timed = (edges - edges_before).max(CHECK_EDGES);
        (now - start).mul_f64(PASSES_TO_FINISH * volume as f64 / timed as f64)
    }

    /// `excess` is the error that is left, or the last round's gain, over the error allowed.
    pub(super) fn is_hopeless(&self, edges: u64, excess: f64) -> bool {
        let is_judged = edges > JUDGED_AFTER.max(self.allowance / JUDGED_SHARE);
        is_judged && edges as f64 * excess > self.allowance as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_to_finish_follows_the_pace_so_far() {
        let (start, deadline, million) = (Instant::now(), Deadline::never(), 1_000_000);
        let mut limits = Limits::new(u64::MAX, &deadline);
        assert_eq!(limits.time_to_finish(start, million, million), Duration::ZERO);
        // Four million edges in a second, so three passes over two million take one and a half.
        let finish = limits.time_to_finish(start + Duration::from_secs(1), 5 * million, 2 * million);
        assert_eq!(finish, Duration::from_millis(1500));
    }
}
