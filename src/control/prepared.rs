//! A value that one thread prepares while others wait for it. Nobody polls: a thread sleeps, a task
//! leaves its waker, and the value wakes both.

use std::collections::BTreeMap;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::Thread;
use std::time::Duration;

use super::Deadline;

pub(crate) struct Prepared<T> {
    value: OnceLock<T>,
    waiting: Mutex<Waiting>,
    builders: Turns,
}

#[derive(Default)]
struct Waiting {
    /// By ticket.
    wakers: BTreeMap<u64, Waker>,
    tickets: u64,
}

/// Nothing that is locked here can be left half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T> Default for Prepared<T> {
    fn default() -> Self {
        Self { value: OnceLock::new(), waiting: Mutex::default(), builders: Turns::default() }
    }
}

impl<T> Prepared<T> {
    pub(crate) fn get(&self) -> Option<&T> {
        self.value.get()
    }

    /// The first value stays.
    pub(crate) fn set(&self, value: T) {
        self.value.get_or_init(|| value);
        let wakers = std::mem::take(&mut lock(&self.waiting).wakers);
        wakers.into_values().for_each(Waker::wake);
    }

    /// The value, built here if need be. One thread builds at a time, and if it gives up the next takes over.
    pub(crate) fn get_or_build(&self, deadline: &Deadline, build: impl FnOnce() -> Option<T>) -> Option<&T> {
        while self.get().is_none() {
            match self.builders.take() {
                Ok(_turn) if self.get().is_none() => {
                    self.set(build()?);
                    break;
                }
                Ok(_) => break,
                Err(end) => *end.wait(deadline)?,
            }
        }
        self.get()
    }

    /// The value as a future, which needs no particular runtime.
    pub(crate) fn ready(&self) -> Ready<'_, T> {
        Ready { prepared: self, ticket: None }
    }

    /// The value, unless the deadline passes or is cancelled first.
    pub(crate) fn wait(&self, deadline: &Deadline) -> Option<&T> {
        if self.get().is_some() {
            return self.get();
        }
        let waker = Waker::from(Arc::new(Sleeper(std::thread::current())));
        let mut context = Context::from_waker(&waker);
        let (mut ready, mut cancelled) = (self.ready(), deadline.cancelled.ready());
        while Pin::new(&mut ready).poll(&mut context).is_pending() {
            // Only to be woken by it: `allows` sees the cancellation.
            let _ = Pin::new(&mut cancelled).poll(&mut context);
            if !deadline.allows(Duration::ZERO) {
                break;
            }
            std::thread::park_timeout(deadline.remaining());
        }
        self.get()
    }
}

struct Sleeper(Thread);

impl Wake for Sleeper {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

/// Dropping it takes its waker back, so callers that give up leave nothing behind.
pub(crate) struct Ready<'a, T> {
    prepared: &'a Prepared<T>,
    ticket: Option<u64>,
}

impl<'a, T> Future for Ready<'a, T> {
    type Output = &'a T;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<&'a T> {
        let prepared = self.prepared;
        if prepared.get().is_none() {
            let mut waiting = lock(&prepared.waiting);
            waiting.tickets += 1;
            let ticket = *self.ticket.get_or_insert(waiting.tickets);
            waiting.wakers.insert(ticket, context.waker().clone());
        }
        // Asked again, since the value may have come before the waker was in place.
        prepared.get().map_or(Poll::Pending, Poll::Ready)
    }
}

impl<T> Drop for Ready<'_, T> {
    fn drop(&mut self) {
        if let Some(ticket) = self.ticket {
            lock(&self.prepared.waiting).wakers.remove(&ticket);
        }
    }
}

/// A lock that can be waited for under a deadline, and released by another thread.
#[derive(Default)]
pub(crate) struct Turns(Mutex<Option<Arc<Prepared<()>>>>);

/// It ends when it is dropped, even by a panic.
pub(crate) struct Turn(Arc<Prepared<()>>);

impl Turns {
    /// The turn, or else the end of the one that is under way.
    pub(crate) fn take(&self) -> Result<Turn, Arc<Prepared<()>>> {
        match &mut *lock(&self.0) {
            Some(end) if end.get().is_none() => Err(Arc::clone(end)),
            last => Ok(Turn(Arc::clone(last.insert(Arc::default())))),
        }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.0.set(());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn until_someone_waits<T>(prepared: &Prepared<T>) {
        while lock(&prepared.waiting).wakers.is_empty() {
            std::thread::yield_now();
        }
    }

    #[test]
    fn a_sleeper_is_woken_by_a_cancellation_or_by_the_value_and_leaves_nothing_behind() {
        let (prepared, leaving) = (Prepared::default(), Deadline::never());
        assert_eq!(prepared.wait(&Deadline::after(Duration::from_millis(1))), None);
        assert!(lock(&prepared.waiting).wakers.is_empty());
        std::thread::scope(|scope| {
            let left = scope.spawn(|| prepared.wait(&leaving));
            until_someone_waits(&leaving.cancelled);
            leaving.cancel();
            assert_eq!(left.join().unwrap(), None);

            let stayed = scope.spawn(|| prepared.wait(&Deadline::never()));
            until_someone_waits(&prepared);
            prepared.set(7);
            assert_eq!(stayed.join().unwrap(), Some(&7));
        });
    }

    #[test]
    fn one_thread_builds_at_a_time_and_the_next_takes_over_if_it_gives_up() {
        let (prepared, never) = (Prepared::default(), Deadline::never());
        std::thread::scope(|scope| {
            let mut next = None;
            prepared.get_or_build(&never, || {
                assert_eq!(prepared.get_or_build(&Deadline::after(Duration::ZERO), || Some(1)), None);
                next = Some(scope.spawn(|| prepared.get_or_build(&never, || Some(2))));
                until_someone_waits(&never.cancelled);
                None
            });
            assert_eq!(next.unwrap().join().unwrap(), Some(&2));
        });
        assert_eq!(prepared.get_or_build(&never, || Some(3)), Some(&2));
    }
}
