//! Spare threads that any computation may borrow while they are idle.
//!
//! Nobody waits for one and none steals work, so a slow request cannot hold up a fast one here.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::pacer::{Pacer, pause_if_paced};

pub(crate) struct Helpers {
    pool: Option<rayon::ThreadPool>,
    idle: AtomicUsize,
}

impl Helpers {
    /// No spare threads: all work stays with its caller.
    pub(crate) const fn none() -> Self {
        Self { pool: None, idle: AtomicUsize::new(0) }
    }

    #[cfg(test)]
    pub(crate) const fn solo() -> Self {
        Self::none()
    }

    /// With these, one computation uses up to `threads` threads, its own included.
    pub(crate) fn new(threads: usize) -> Self {
        Self::paced(threads, &Pacer::default())
    }

    pub(crate) fn paced(threads: usize, pacer: &Pacer) -> Self {
        let (spare, pacer) = (threads.saturating_sub(1), pacer.clone());
        let builder = rayon::ThreadPoolBuilder::new()
            .num_threads(spare)
            .thread_name(|index| format!("effres-helper-{index}"))
            .start_handler(move |_| pacer.slow_this_thread());
        match (spare > 0).then(|| builder.build()) {
            Some(Ok(pool)) => Self { pool: Some(pool), idle: AtomicUsize::new(spare) },
            _ => Self::none(),
        }
    }

    /// How many threads one computation may use.
    pub(crate) fn threads(&self) -> usize {
        1 + self.pool.as_ref().map_or(0, rayon::ThreadPool::current_num_threads)
    }

    /// `task(0)`, `task(1)` and so on up to `count`, in order, computed here and on idle threads.
    pub(crate) fn map<T: Send>(&self, count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
        // Brief tasks never look at a deadline, which is where other work pauses.
        let task = |index| {
            pause_if_paced(None);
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
        Borrowed { helpers: self, count: idle.min(wanted) }
    }
}

/// Gives the threads back when dropped, so that a panic loses none.
struct Borrowed<'a> {
    helpers: &'a Helpers,
    count: usize,
}

impl Drop for Borrowed<'_> {
    fn drop(&mut self) {
        self.helpers.idle.fetch_add(self.count, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_order_and_a_panic_loses_no_thread() {
        let helpers = Helpers::new(3);
        let failing = || helpers.map(8, |index| assert_ne!(index, 5));
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(failing)).is_err());
        assert_eq!(helpers.idle.load(Ordering::Relaxed), 2);
        assert_eq!(helpers.map(500, |index| index * 2), (0..1000).step_by(2).collect::<Vec<_>>());
    }
}
