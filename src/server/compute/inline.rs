//! Trying work on the thread that read its request, since most queries cost less than a trip to a lane.
//!
//! That thread also answers the probes. So each thread accounts for the time that its tries take beyond the
//! briefest, and makes none while that is above its share. A try that has begun gets its whole slice, so that no
//! work is begun again in the quick lane.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// A trip to a lane would take this thread as long.
const FREE: Duration = Duration::from_micros(50);
/// Further time is paid for this many times over: by work that finishes, and by work that must go on elsewhere.
/// So they stay under a half and a tenth of a thread's time.
const PRICES: [u32; 2] = [2, 10];
/// Time is saved up for this long, so that one slow query among many quick ones stops nothing.
const SAVED: Duration = Duration::from_millis(10);

thread_local! {
    /// When the tries so far will have been paid for.
    static PAID_AT: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Runs `work` here and now, if this thread can spare the time. `None` means no result yet.
pub(crate) fn attempt<T>(work: impl FnOnce() -> Option<T>) -> Option<T> {
    let start = Instant::now();
    let paid_at = PAID_AT.get().unwrap_or(start).max(start);
    if paid_at > start + SAVED {
        return None;
    }
    let (result, time) = (work(), start.elapsed());
    let cost = if result.is_some() { PRICES[0] * time.saturating_sub(FREE) } else { PRICES[1] * time };
    PAID_AT.set(Some(paid_at + cost));
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_overruns_is_not_tried_again_until_it_is_paid_for() {
        let (start, overrun) = (Instant::now(), 4 * SAVED);
        let slow = || {
            std::thread::sleep(overrun);
            Some("slow")
        };
        assert_eq!(attempt(slow), Some("slow"));
        while attempt(|| Some("quick")).is_none() {
            std::thread::sleep(Duration::from_millis(1));
        }
        assert!(start.elapsed() >= PRICES[0] * (overrun - FREE) - SAVED);
    }
}
