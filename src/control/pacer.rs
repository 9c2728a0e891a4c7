//! Keeps slow work under the container's CPU limit.
//!
//! The kernel enforces a limit by stopping every thread for the rest of a period, whatever its priority.
//! So the slow threads pause of their own accord, whenever the whole process has used more than its share.

use std::cell::RefCell;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::os::{cpu_time, lower_thread_priority};

/// The share of the limit above which slow threads pause. The rest is for bursts of quick work.
const SHARE: f64 = 0.85;
/// The share that slow threads keep between them however much quick work there is.
const LEAST_SHARE: f64 = 0.25;
/// The kernel's usual period, in seconds. It forgets older excess, and so do we.
const PERIOD: f64 = 0.1;
/// Unused time is saved up for this many seconds, since other threads' use shows only at the kernel's ticks.
const SAVED: f64 = 0.005;
/// How long a slow thread runs between two looks at the account.
const SLICE: Duration = Duration::from_millis(1);

struct Limit {
    /// A thread pauses at most this many times as long as it has run.
    most_pause_ratio: f64,
    account: Mutex<Account>,
}

struct Account {
    /// Cores that the process may use.
    rate: f64,
    at: Instant,
    used: Duration,
    /// CPU seconds used beyond the rate.
    excess: f64,
}

impl Account {
    /// The pause that makes up for the excess, now that the process has `used` this much CPU time in all.
    fn settle(&mut self, now: Instant, used: Duration) -> Duration {
        let spent = used.saturating_sub(self.used).as_secs_f64();
        let earned = self.rate * (now - self.at).as_secs_f64();
        self.excess = (self.excess + spent - earned).clamp(-self.rate * SAVED, self.rate * PERIOD);
        self.at = now;
        self.used = used;
        Duration::from_secs_f64(self.excess.max(0.0) / self.rate)
    }
}

/// A slow thread's part in a limit.
struct Paced {
    limit: Arc<Limit>,
    /// When it last looked at the account.
    last_look: Instant,
}

thread_local! {
    /// Empty on every thread that no `Pacer` has slowed, such as a library caller's.
    static PACED: RefCell<Option<Paced>> = const { RefCell::new(None) };
}

/// It belongs to whoever starts the slow threads. The default has no limit.
#[derive(Clone, Default)]
pub(crate) struct Pacer(Option<Arc<Limit>>);

impl Pacer {
    /// So many slow threads will keep the process under this many `cores`.
    pub(crate) fn new(cores: Option<f64>, slow_threads: usize) -> Self {
        Self(cores.map(|cores| {
            let account = Account { rate: SHARE * cores, at: Instant::now(), used: cpu_time(), excess: 0.0 };
            let most_pause_ratio = slow_threads as f64 / (LEAST_SHARE * cores);
            Arc::new(Limit { most_pause_ratio, account: Mutex::new(account) })
        }))
    }

    /// Lowers this thread's priority and paces it for good, so that probes and quick queries get a core at once.
    pub(crate) fn slow_this_thread(&self) {
        lower_thread_priority();
        PACED.set(self.0.clone().map(|limit| Paced { limit, last_look: Instant::now() }));
    }
}

/// Pauses a slow thread if the process is over its share, but not past `until`.
pub(crate) fn pause_if_paced(until: Option<Instant>) {
    PACED.with_borrow_mut(|paced| {
        let Some(Paced { limit, last_look }) = paced else { return };
        let ran = last_look.elapsed();
        if ran < SLICE {
            return;
        }
        let owed =
            limit.account.lock().unwrap_or_else(PoisonError::into_inner).settle(Instant::now(), cpu_time());
        let left = until.map_or(Duration::MAX, |until| until.saturating_duration_since(Instant::now()));
        std::thread::sleep(owed.min(ran.mul_f64(limit.most_pause_ratio)).min(left));
        *last_look = Instant::now();
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn five_busy_threads_stay_under_the_limit_in_every_period_and_use_most_of_it() {
        let (start, limit, threads) = (Instant::now(), 2.0, 5);
        let mut account = Account { rate: SHARE * limit, at: start, used: Duration::ZERO, excess: 0.0 };
        // A long rest must not be saved up for a burst.
        let (mut now, mut used) = (start + Duration::from_secs(60), Duration::ZERO);
        for _ in 0..20 {
            let (end, before) = (now + Duration::from_secs_f64(PERIOD), used);
            while now < end {
                now += SLICE;
                used += threads * SLICE;
                now += account.settle(now, used);
            }
            let share = (used - before).as_secs_f64() / (limit * PERIOD);
            assert!((0.8..1.0).contains(&share), "{share}");
        }
    }
}
