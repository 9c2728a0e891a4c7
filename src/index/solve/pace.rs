//! Keeps a whole solve within its deadline.
//!
//! On a large graph one pass takes seconds, and more passes must follow the last step before there is an
//! answer. So a solve stops while there is still time for those, and does not start without it.

use std::time::{Duration, Instant};

use crate::control::Deadline;
use crate::index::parts::Index;

/// A reply may be this late. It lets a small graph use all of its time.
const GRACE: Duration = Duration::from_millis(60);
/// One more step, its certificate, a look at the sketch and the way back take at most this many steps' time.
const STEPS_TO_FINISH: u32 = 5;
/// On a slow machine, the time of an entry that is read in no order, of one that is read in sequence,
/// and of all that the shortest solve does for each node.
const SCATTERED_NANOS: usize = 15;
const SEQUENTIAL_NANOS: usize = 3;
const NODE_NANOS: usize = 150;
/// The shortest iterative solve has a step and a certificate.
const LEAST_PASSES: usize = 2;

/// Whether the shortest solve on the core would end in time, and with `whole` the way through the peel too.
pub(crate) fn has_time_to_solve(index: &Index, whole: bool, deadline: &Deadline) -> bool {
    let preconditioner = index.preconditioner.as_ref().map_or(0, |columns| 2 * columns.rows.len());
    let mut nanos = NODE_NANOS * index.core.nodes();
    nanos += match &index.factor {
        Some(factor) => SEQUENTIAL_NANOS * factor.entries(),
        None => SCATTERED_NANOS * (LEAST_PASSES * index.core.csr.targets.len() + preconditioner),
    };
    if whole {
        nanos += NODE_NANOS * index.peel.len() + 2 * SEQUENTIAL_NANOS * index.peel.columns.rows.len();
    }
    deadline.allows(Duration::from_nanos(nanos as u64).saturating_sub(GRACE))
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
        self.deadline.allows((STEPS_TO_FINISH * self.longest).saturating_sub(GRACE))
    }
}
