//! Work on the whole graph that requests carry on in turn, each until its own deadline.
//!
//! The work comes in steps that cannot be interrupted. On a large graph a step takes longer than a
//! request may overrun, so another thread takes it while the request waits and watches its clock.
//! No work is lost at a deadline, and none is begun when nobody waits.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::control::{Deadline, Prepared, Turns};
use crate::graph::Csr;

/// A pass over this many nodes and entries takes some tens of milliseconds at worst.
const MOST_SIZE_IN_PLACE: usize = 1 << 21;
/// Short steps are taken in runs of this length, so that handing them over costs little.
const TURN: Duration = Duration::from_millis(25);

/// Takes one step, and gives the result after the last.
type Step<T> = Box<dyn FnMut() -> Option<T> + Send>;

pub(super) struct Gradual<T> {
    result: Prepared<T>,
    /// Dropped, with all that it holds, once there is a result.
    step: Mutex<Option<Step<T>>>,
}

/// Where steps are taken.
pub(super) enum Stepper {
    InPlace,
    /// On one thread at most, however many requests have come and gone.
    Aside(Turns),
}

impl Stepper {
    pub(super) fn new(csr: &Csr) -> Self {
        let is_small = csr.nodes() + csr.targets.len() <= MOST_SIZE_IN_PLACE;
        if is_small { Self::InPlace } else { Self::Aside(Turns::default()) }
    }
}

impl<T: Send + Sync + 'static> Gradual<T> {
    pub(super) fn new(step: impl FnMut() -> Option<T> + Send + 'static) -> Arc<Self> {
        Arc::new(Self { result: Prepared::default(), step: Mutex::new(Some(Box::new(step))) })
    }

    pub(super) fn known(&self) -> Option<&T> {
        self.result.get()
    }

    pub(super) fn restore(&self, result: T) {
        self.result.set(result);
    }

    /// The result, unless the deadline comes first or a step has panicked.
    pub(super) fn finish<'a>(self: &'a Arc<Self>, stepper: &Stepper, deadline: &Deadline) -> Option<&'a T> {
        while self.known().is_none() && !self.step.is_poisoned() && !deadline.passed() {
            let is_under_way = match stepper {
                Stepper::InPlace => false,
                Stepper::Aside(turns) => self.hand_over(turns, deadline),
            };
            if !is_under_way {
                self.advance(Duration::ZERO, deadline);
            }
        }
        self.known()
    }

    /// Starts a turn on another thread, or waits for the one that is under way. False if no thread starts.
    fn hand_over(self: &Arc<Self>, turns: &Turns, deadline: &Deadline) -> bool {
        match turns.take() {
            Ok(turn) => {
                let work = Arc::clone(self);
                let take_turn = move || {
                    work.advance(TURN, &Deadline::never());
                    drop(turn);
                };
                std::thread::Builder::new().name("effres-stepper".into()).spawn(take_turn).is_ok()
            }
            Err(end) => {
                end.wait(deadline);
                true
            }
        }
    }

    /// Takes one step, and more while `time` lasts, once no other thread is taking any.
    fn advance(&self, time: Duration, deadline: &Deadline) {
        self.result.get_or_build(deadline, || {
            let (mut step, start) = (self.step.lock().ok()?, Instant::now());
            loop {
                if let Some(result) = step.as_mut()?() {
                    *step = None;
                    return Some(result);
                } else if start.elapsed() >= time {
                    return None;
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_leaves_in_the_middle_of_a_step_and_the_next_gets_its_result() {
        let stepper = Stepper::Aside(Turns::default());
        let (release, held) = std::sync::mpsc::channel();
        let work = Gradual::new(move || held.recv().ok());
        assert_eq!(work.finish(&stepper, &Deadline::after(Duration::from_millis(20))), None);
        release.send(7).unwrap();
        assert_eq!(work.finish(&stepper, &Deadline::never()), Some(&7));
    }

    #[test]
    fn a_step_that_panics_holds_up_nobody() {
        let stepper = Stepper::Aside(Turns::default());
        assert_eq!(Gradual::<u8>::new(|| panic!("a bug")).finish(&stepper, &Deadline::never()), None);
        assert_eq!(Gradual::new(|| Some(1)).finish(&stepper, &Deadline::never()), Some(&1));
    }
}
