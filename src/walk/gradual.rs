//! Work on the whole graph that requests carry on in turn, each until its own deadline.
//!
//! The work comes in steps that cannot be interrupted. On a large graph a step takes longer than a
//! request may overrun, so a helper thread takes it while the request waits and watches its clock.
//! No work is lost at a deadline, and none is begun when nobody waits.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, TryLockError};
use std::time::{Duration, Instant};

use crate::control::Deadline;
use crate::graph::Csr;

/// A pass over this many nodes and entries takes some tens of milliseconds at worst.
const MOST_SIZE_IN_PLACE: usize = 1 << 21;
/// Short steps are taken in runs of this length, so that handing them over costs little.
const TURN: Duration = Duration::from_millis(25);
const POLL: Duration = Duration::from_micros(300);

/// Takes one step, and gives the result after the last.
type Step<T> = Box<dyn FnMut() -> Option<T> + Send>;

pub(super) struct Gradual<T> {
    result: OnceLock<T>,
    /// Dropped, with all that it holds, once there is a result.
    step: Mutex<Option<Step<T>>>,
}

/// Where steps are taken. There is one thread at most, however many requests have come and gone.
pub(super) struct Helper {
    is_needed: bool,
    is_busy: Arc<AtomicBool>,
}

impl Helper {
    pub(super) fn new(csr: &Csr) -> Self {
        Self { is_needed: csr.nodes() + csr.targets.len() > MOST_SIZE_IN_PLACE, is_busy: Arc::default() }
    }
}

impl<T: Send + Sync + 'static> Gradual<T> {
    pub(super) fn new(step: impl FnMut() -> Option<T> + Send + 'static) -> Arc<Self> {
        Arc::new(Self { result: OnceLock::new(), step: Mutex::new(Some(Box::new(step))) })
    }

    pub(super) fn known(&self) -> Option<&T> {
        self.result.get()
    }

    pub(super) fn restore(&self, result: T) {
        self.result.get_or_init(|| result);
    }

    /// The result, unless the deadline comes first or a step has panicked.
    pub(super) fn finish<'a>(self: &'a Arc<Self>, helper: &Helper, deadline: &Deadline) -> Option<&'a T> {
        while self.known().is_none() && !self.step.is_poisoned() && !deadline.passed() {
            if helper.is_needed {
                self.hand_over(helper);
                std::thread::sleep(POLL);
            } else {
                self.take_turn(Duration::ZERO);
            }
        }
        self.known()
    }

    fn hand_over(self: &Arc<Self>, helper: &Helper) {
        if helper.is_busy.swap(true, Ordering::AcqRel) {
            return;
        }
        let (work, busy) = (Arc::clone(self), Busy(Arc::clone(&helper.is_busy)));
        let started = std::thread::Builder::new().name("effres-helper".into()).spawn(move || {
            work.take_turn(TURN);
            drop(busy);
        });
        if started.is_err() {
            self.take_turn(Duration::ZERO);
        }
    }

    /// Takes one step, and more while `time` lasts.
    fn take_turn(&self, time: Duration) {
        let mut guard = match self.step.try_lock() {
            Ok(guard) => guard,
            Err(TryLockError::WouldBlock) => return std::thread::sleep(POLL),
            Err(TryLockError::Poisoned(_)) => return,
        };
        let start = Instant::now();
        while let Some(step) = guard.as_mut() {
            if let Some(result) = step() {
                self.restore(result);
                *guard = None;
            }
            if start.elapsed() >= time {
                break;
            }
        }
    }
}

/// Frees the helper when dropped, even by a panic.
struct Busy(Arc<AtomicBool>);

impl Drop for Busy {
    fn drop(&mut self) {
        self.0.store(false, Ordering::Release);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_leaves_in_the_middle_of_a_step_and_the_next_gets_its_result() {
        let helper = Helper { is_needed: true, is_busy: Arc::default() };
        let (release, held) = std::sync::mpsc::channel();
        let work = Gradual::new(move || held.recv().ok());
        assert_eq!(work.finish(&helper, &Deadline::after(Duration::from_millis(20))), None);
        release.send(7).unwrap();
        assert_eq!(work.finish(&helper, &Deadline::never()), Some(&7));
    }

    #[test]
    fn a_step_that_panics_holds_up_nobody() {
        let helper = Helper { is_needed: true, is_busy: Arc::default() };
        assert_eq!(Gradual::<u8>::new(|| panic!("a bug")).finish(&helper, &Deadline::never()), None);
        assert_eq!(Gradual::new(|| Some(1)).finish(&helper, &Deadline::never()), Some(&1));
    }
}
