//! Trying work on the thread that read its request, since most queries cost less than a trip to a lane.
//!
//! That thread also answers the probes, and work looks at its deadline only now and then. So each thread
//! accounts for the time that tries have wasted, and makes none while that is above a small share.

use std::cell::Cell;
use std::time::{Duration, Instant};

const SLICE: Duration = Duration::from_micros(50);
/// Wasted time is paid for this many times over, so it stays under a tenth of a thread's time.
const PRICE: u32 = 10;
/// Time is saved up for this long, so that one slow query among many quick ones stops nothing.
const SAVED: Duration = Duration::from_millis(20);

thread_local! {
    /// When the waste so far will have been paid for.
    static PAID_AT: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Gives `work` a slice of time here and now, if this thread can spare it. `None` means no result yet.
pub(super) fn attempt<T>(work: impl FnOnce(Duration) -> Option<T>) -> Option<T> {
    let start = Instant::now();
    let paid_at = PAID_AT.get().unwrap_or(start).max(start);
    if paid_at > start + SAVED {
        return None;
    }
    let result = work(SLICE);
    let useful = if result.is_some() { SLICE } else { Duration::ZERO };
    let wasted = start.elapsed().saturating_sub(useful);
    PAID_AT.set(Some(paid_at + PRICE * wasted));
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_overruns_is_not_tried_again_until_it_is_paid_for() {
        let (start, overrun) = (Instant::now(), SAVED);
        let slow = |_| {
            std::thread::sleep(overrun);
            Some("slow")
        };
        assert_eq!(attempt(slow), Some("slow"));
        while attempt(|_| Some("quick")).is_none() {
            std::thread::sleep(Duration::from_millis(1));
        }
        assert!(start.elapsed() >= PRICE * (overrun - SLICE) - SAVED);
    }
}
