//! What a computation may use: how long, and how many threads.

mod groups;
pub(crate) mod memory;
pub(crate) mod quota;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// When to give up: at a time, or when the caller has gone.
pub(crate) struct Deadline {
    at: Instant,
    cancelled: Arc<AtomicBool>,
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

    pub(crate) fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// Reads the clock, so call it every few microseconds at most.
    pub(crate) fn passed(&self) -> bool {
        !self.allows(Duration::ZERO)
    }

    /// Whether there is time for work that cannot be interrupted and takes this long.
    /// Slow work may pause here, to keep under a CPU limit.
    pub(crate) fn allows(&self, time: Duration) -> bool {
        quota::pace(Some(self.at));
        let allows = !self.is_cancelled() && Instant::now() + time < self.at;
        if !allows {
            self.hit.store(true, Ordering::Relaxed);
        }
        allows
    }

    /// The value, once another thread has set it, unless this passes first.
    pub(crate) fn wait_for<'a, T>(&self, slot: &'a OnceLock<T>) -> Option<&'a T> {
        while slot.get().is_none() && !self.passed() {
            std::thread::sleep(Duration::from_millis(1));
        }
        slot.get()
    }

    /// Whether it may have cut some work short.
    pub(crate) fn was_hit(&self) -> bool {
        self.hit.load(Ordering::Relaxed)
    }

    pub(crate) fn remaining(&self) -> Duration {
        self.at.saturating_duration_since(Instant::now())
    }
}

/// Spare threads that any computation may borrow while they are idle.
///
/// Nobody waits for one and none steals work, so a slow request cannot hold up a fast one here.
pub(crate) struct Crew {
    pool: Option<rayon::ThreadPool>,
    idle: AtomicUsize,
}

impl Crew {
    /// No spare threads: all work stays with its caller.
    pub(crate) const fn solo() -> Self {
        Self { pool: None, idle: AtomicUsize::new(0) }
    }

    /// A crew with which one computation uses up to `threads` threads, its own included.
    pub(crate) fn new(threads: usize) -> Self {
        let spare = threads.saturating_sub(1);
        let builder = rayon::ThreadPoolBuilder::new()
            .num_threads(spare)
            .thread_name(|index| format!("effres-crew-{index}"))
            .start_handler(|_| yield_to_quick_work());
        match (spare > 0).then(|| builder.build()) {
            Some(Ok(pool)) => Self { pool: Some(pool), idle: AtomicUsize::new(spare) },
            _ => Self::solo(),
        }
    }

    /// `task(0)`, `task(1)` and so on up to `count`, in order, computed here and on idle threads.
    pub(crate) fn map<T: Send>(&self, count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
        // Brief tasks never look at a deadline, which is where other work pauses.
        let task = |index| {
            quota::pace(None);
            task(index)
        };
        let borrowed = self.borrow(count.saturating_sub(1));
        let Some(pool) = self.pool.as_ref().filter(|_| borrowed.count > 0) else {
            return (0..count).map(task).collect();
        };
        let next = AtomicUsize::new(0);
        let work = |done: &mut Vec<(usize, T)>| {
            let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            done.extend(claims.take_while(|&index| index < count).map(|index| (index, task(index))));
        };
        let mut parts: Vec<Vec<(usize, T)>> = (0..=borrowed.count).map(|_| Vec::new()).collect();
        let (own, others) = parts.split_at_mut(1);
        pool.in_place_scope(|scope| {
            for part in others {
                scope.spawn(|_| work(part));
            }
            work(&mut own[0]);
        });
        let mut results: Vec<_> = parts.into_iter().flatten().collect();
        results.sort_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    fn borrow(&self, wanted: usize) -> Borrowed<'_> {
        let take = |idle: usize| (idle > 0).then(|| idle.saturating_sub(wanted));
        let idle = self.idle.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).unwrap_or(0);
        Borrowed { crew: self, count: idle.min(wanted) }
    }
}

/// Gives the threads back when dropped, so that a panic loses none.
struct Borrowed<'a> {
    crew: &'a Crew,
    count: usize,
}

impl Drop for Borrowed<'_> {
    fn drop(&mut self) {
        self.crew.idle.fetch_add(self.count, Ordering::Relaxed);
    }
}

/// Lowers this thread's priority and paces it, so that probes and quick queries get a core at once.
pub(crate) fn yield_to_quick_work() {
    quota::mark_thread_slow();
    // SAFETY: a system call without pointers. On Linux it affects the calling thread alone.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::nice(5);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_order_and_a_panic_loses_no_thread() {
        let crew = Crew::new(3);
        let failing = || crew.map(8, |index| assert_ne!(index, 5));
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(failing)).is_err());
        assert_eq!(crew.idle.load(Ordering::Relaxed), 2);
        assert_eq!(crew.map(500, |index| index * 2), (0..1000).step_by(2).collect::<Vec<_>>());
    }
}
