//! When to give up: at a time, or when the caller has gone.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::pacer::pause_if_paced;
use super::prepared::Prepared;

/// A reply may be this late. The time to finish is estimated with caution, so without it a small graph
/// could not use all of a short deadline.
const GRACE: Duration = Duration::from_millis(40);

pub(crate) struct Deadline {
    at: Instant,
    /// Shared with all deadlines that are made from this one.
    pub(super) cancelled: Arc<Prepared<()>>,
    hit: AtomicBool,
}

impl Deadline {
    pub(crate) fn at(at: Instant) -> Self {
        Self { at, cancelled: Arc::default(), hit: AtomicBool::new(false) }
    }

    pub(crate) fn after(time: Duration) -> Self {
        Self::at(Instant::now() + time)
    }

    pub(crate) fn never() -> Self {
        Self::after(Duration::from_secs(10 * 365 * 86_400))
    }

    /// The same deadline, but no later than `time` from now.
    pub(crate) fn within(&self, time: Duration) -> Self {
        Self {
            at: Instant::now().checked_add(time).map_or(self.at, |at| at.min(self.at)),
            cancelled: Arc::clone(&self.cancelled),
            hit: AtomicBool::new(false),
        }
    }

    /// The same deadline, but early enough for last steps that take this long to end within the grace.
    pub(crate) fn leaving(&self, time: Duration) -> Self {
        self.within(self.remaining().saturating_sub(time.saturating_sub(GRACE)))
    }

    pub(crate) fn cancel(&self) {
        self.cancelled.set(());
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.get().is_some()
    }

    /// Whether there is time for work that cannot be interrupted and takes this long. It never waits.
    pub(crate) fn allows(&self, time: Duration) -> bool {
        let allows = !self.is_cancelled() && Instant::now() + time < self.at;
        if !allows {
            self.hit.store(true, Ordering::Relaxed);
        }
        allows
    }

    /// The same, for last steps, which may end within the grace.
    pub(crate) fn allows_finishing(&self, time: Duration) -> bool {
        self.allows(time.saturating_sub(GRACE))
    }

    /// Lets a thread that a `Pacer` has slowed rest, but not past the deadline. No other thread waits.
    pub(crate) fn pause_if_paced(&self) {
        pause_if_paced(Some(self.at));
    }

    /// The checkpoint of a long loop: `pause_if_paced`, and then whether time is up.
    /// It reads the clock, so call it every few microseconds at most.
    pub(crate) fn passed(&self) -> bool {
        self.pause_if_paced();
        !self.allows(Duration::ZERO)
    }

    /// Whether it may have cut some work short.
    pub(crate) fn was_hit(&self) -> bool {
        self.hit.load(Ordering::Relaxed)
    }

    pub(crate) fn remaining(&self) -> Duration {
        self.at.saturating_duration_since(Instant::now())
    }
}

/// Dropping it stops all work under this deadline.
pub(crate) struct CancelGuard(pub(crate) Deadline);

impl Drop for CancelGuard {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
