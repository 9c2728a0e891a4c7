//! The bounded pool that all computation runs on.
//!
//! Each kind of work has a lane with its own threads and its own queue, so that slow work can neither
//! delay quick work nor take its places in the queue.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::oneshot;

use crate::control::{Deadline, Helpers, Pacer, pause_if_paced};
use crate::server::http::problem::{Code, Problem};

/// Quick jobs leave the queue so much sooner that it may hold this many times more of them.
const QUICK_QUEUE_FACTOR: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    /// Jobs of a few milliseconds at most.
    Quick,
    /// Batches, rankings, and pairs that turned out slow.
    Bulk,
    Walk,
    /// Jobs whose time ran out in the queue, and that only have to say so.
    Late,
    /// Large bodies, which would hold up the probes if they were parsed where they are read.
    Parse,
    /// Replies that are sent while they are computed, and so wait for their callers.
    Stream,
}

type Job = Box<dyn FnOnce() + Send>;

#[derive(Default)]
struct Waiting {
    jobs: VecDeque<(u64, Job)>,
    tickets: u64,
    sleepers: usize,
    closed: bool,
}

#[derive(Default)]
struct Queue {
    waiting: Mutex<Waiting>,
    wake: Condvar,
    capacity: usize,
}

impl Queue {
    fn lock(&self) -> MutexGuard<'_, Waiting> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn submit(&self, job: Job) -> Result<Ticket<'_>, Problem> {
        let mut waiting = self.lock();
        if waiting.jobs.len() >= self.capacity {
            return Err(Code::Overloaded
                .because("the queue for this kind of query is full; retry shortly, or add replicas"));
        }
        waiting.tickets += 1;
        let (number, someone_sleeps) = (waiting.tickets, waiting.sleepers > 0);
        waiting.jobs.push_back((number, job));
        drop(waiting);
        if someone_sleeps {
            self.wake.notify_one();
        }
        Ok(Ticket { queue: self, number })
    }

    fn serve(&self) {
        let mut waiting = self.lock();
        while !waiting.closed {
            if let Some((_, job)) = waiting.jobs.pop_front() {
                drop(waiting);
                // A panic drops the job's sender, which fails that request alone.
                let _ = catch_unwind(AssertUnwindSafe(job));
                pause_if_paced(None);
                waiting = self.lock();
            } else {
                waiting.sleepers += 1;
                waiting = self.wake.wait(waiting).unwrap_or_else(PoisonError::into_inner);
                waiting.sleepers -= 1;
            }
        }
    }
}

/// A place in a queue. Dropping it, as happens when the caller disconnects, gives the place up.
struct Ticket<'a> {
    queue: &'a Queue,
    number: u64,
}

impl Ticket<'_> {
    /// The job, if no thread has started it.
    fn withdraw(&self) -> Option<Job> {
        let mut waiting = self.queue.lock();
        let place = waiting.jobs.binary_search_by_key(&self.number, |&(number, _)| number).ok()?;
        waiting.jobs.remove(place).map(|(_, job)| job)
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        self.withdraw();
    }
}

pub(crate) struct Pool {
    queues: [Arc<Queue>; 6],
    helpers: Arc<Helpers>,
    /// For all slow threads, those that follow a load included.
    pub(crate) pacer: Pacer,
}

impl Pool {
    pub(crate) fn start(threads: usize, queue: usize, cpu_limit: Option<f64>) -> std::io::Result<Self> {
        // The threads of the three slow lanes and the helpers, and the one that follows a load.
        let pacer = Pacer::new(cpu_limit, 4 * threads);
        let lanes = [
            (Lane::Quick, threads, QUICK_QUEUE_FACTOR * queue),
            (Lane::Bulk, threads, queue),
            (Lane::Walk, threads, queue),
            (Lane::Late, 1, 2 * queue),
            (Lane::Parse, threads, 2 * queue),
            (Lane::Stream, threads, queue),
        ];
        let queues = lanes.map(|(_, _, capacity)| Arc::new(Queue { capacity, ..Queue::default() }));
        let pool = Self { queues, helpers: Arc::new(Helpers::paced(threads, &pacer)), pacer };
        for (lane, threads, _) in lanes {
            for _ in 0..threads {
                let (queue, pacer) = (Arc::clone(&pool.queues[lane as usize]), pool.pacer.clone());
                std::thread::Builder::new().name(format!("effres-{lane:?}").to_lowercase()).spawn(
                    move || {
                        if matches!(lane, Lane::Bulk | Lane::Walk | Lane::Stream) {
                            pacer.slow_this_thread();
                        }
                        queue.serve();
                    },
                )?;
            }
        }
        Ok(pool)
    }

    /// Jobs that wait for a thread.
    pub(crate) fn depth(&self) -> usize {
        self.queues.iter().map(|queue| queue.lock().jobs.len()).sum()
    }

    /// Runs `work` in `lane`, or in the late lane if it has not started by the deadline.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        lane: Lane,
        deadline: &Deadline,
        work: impl FnOnce(&Deadline, &Helpers) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let (sender, mut receiver) = oneshot::channel();
        let (own_deadline, helpers) = (deadline.within(Duration::MAX), Arc::clone(&self.helpers));
        let ticket = self.queues[lane as usize]
            .submit(Box::new(move || drop(sender.send(work(&own_deadline, &helpers)))))?;
        let in_time = match lane {
            Lane::Quick | Lane::Late | Lane::Parse => Ok((&mut receiver).await),
            Lane::Bulk | Lane::Walk | Lane::Stream => {
                tokio::time::timeout(deadline.remaining(), &mut receiver).await
            }
        };
        let result = match in_time {
            Ok(result) => result,
            Err(_) => {
                let job = ticket.withdraw();
                // It would wait for its caller there, and hold up all others that are late.
                if job.is_some() && lane == Lane::Stream {
                    return Err(crate::engine::QueryError::late().into());
                }
                let _ticket = job.map(|job| self.queues[Lane::Late as usize].submit(job)).transpose()?;
                receiver.await
            }
        };
        result.unwrap_or_else(|_| Err(Problem::panicked()))
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        for queue in &self.queues {
            queue.lock().closed = true;
            queue.wake.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;
    use crate::control::CancelGuard;

    fn until_stopped(deadline: &Deadline, _: &Helpers) -> Result<(), Problem> {
        while !deadline.passed() {
            std::thread::sleep(Duration::from_millis(1));
        }
        Ok(())
    }

    #[tokio::test]
    async fn a_panic_fails_its_own_query_alone() {
        let (pool, deadline) = (Pool::start(1, 4, None).unwrap(), Deadline::never());
        let failed = pool.run::<()>(Lane::Quick, &deadline, |_, _| panic!("a bug")).await;
        assert_eq!(failed.unwrap_err().code, Code::Internal);
        assert_eq!(pool.run(Lane::Quick, &deadline, |_, _| Ok(7)).await.unwrap(), 7);
    }

    #[tokio::test]
    async fn a_full_lane_refuses_its_own_kind_and_frees_places_when_callers_leave() {
        let (pool, caller, never) =
            (Pool::start(1, 1, None).unwrap(), CancelGuard(Deadline::never()), Deadline::never());
        let mut running = Box::pin(pool.run(Lane::Walk, &caller.0, until_stopped));
        while (&mut running).now_or_never().is_none() && pool.depth() > 0 {}
        let mut queued = Box::pin(pool.run(Lane::Walk, &never, until_stopped));
        assert!((&mut queued).now_or_never().is_none());

        assert_eq!(pool.run(Lane::Walk, &never, |_, _| Ok(())).await.unwrap_err().code, Code::Overloaded);
        assert_eq!(pool.run(Lane::Quick, &never, |_, _| Ok(1)).await.unwrap(), 1);
        drop(queued);
        assert_eq!(pool.depth(), 0);

        let brief = Deadline::after(Duration::from_millis(5));
        assert!(pool.run(Lane::Walk, &brief, |deadline, _| Ok(deadline.passed())).await.unwrap());
        drop(running);
        drop(caller);
        assert_eq!(pool.run(Lane::Walk, &never, |_, _| Ok(2)).await.unwrap(), 2);
    }
}
