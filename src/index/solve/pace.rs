//! Keeps a whole solve within its deadline.
//!
//! On a large graph one pass takes seconds, and more passes must follow the last step before there is an
//! answer. So a solve stops while there is still time for those, and does not start without it.

use std::time::{Duration, Instant};

use crate::control::{Cost, Deadline};
use crate::index::Index;

/// One more step, its certificate, a look at the sketch and the way back take at most this many steps' time.
const STEPS_TO_FINISH: u32 = 5;
/// The shortest iterative solve has a step and a certificate.
const LEAST_PASSES: usize = 2;

/// Whether the shortest solve on the core would end in time, and with `whole` the way through the peel too.
pub(crate) fn has_time_to_solve(index: &Index, whole: bool, deadline: &Deadline) -> bool {
    let preconditioner = index.preconditioner.as_ref().map_or(0, |columns| 2 * columns.rows.len());
    let mut time = Cost::SOLVED_NODE.times(index.core.nodes());
    time += match &index.factor {
        Some(factor) => Cost::SEQUENTIAL_ENTRY.times(factor.entries()),
        None => Cost::SCATTERED_ENTRY.times(LEAST_PASSES * index.core.csr.targets.len() + preconditioner),
    };
    if whole {
        time += Cost::SOLVED_NODE.times(index.peel.len());
        time += Cost::SEQUENTIAL_ENTRY.times(2 * index.peel.columns.rows.len());
    }
    deadline.pause_if_paced();
    deadline.allows_finishing(time)
}

/// Times the steps of one piece of work.
pub(crate) struct Pace<'a> {
    deadline: &'a Deadline,
    last: Instant,
    longest: Duration,
}

impl<'a> Pace<'a> {
    pub(crate) fn new(deadline: &'a Deadline) -> Self {
        Self { deadline, last: Instant::now(), longest: Duration::ZERO }
    }

    /// Whether there is time for another step, and for all that must follow the last.
    pub(crate) fn allows_step(&mut self) -> bool {
        let now = Instant::now();
        self.longest = self.longest.max(now - self.last);
        self.last = now;
        self.deadline.pause_if_paced();
        self.deadline.allows_finishing(STEPS_TO_FINISH * self.longest)
    }
}
