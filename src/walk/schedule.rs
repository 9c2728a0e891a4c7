//! Runs numbered batches of walks on the helpers, and folds them in order.
//!
//! A batch's random stream comes from the seed and its number, and waves have fixed sizes, so neither
//! the answer nor the count of work depends on the threads.

use std::ops::{ControlFlow, Range};
use std::time::{Duration, Instant};

use rand::SeedableRng;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::swarm::Random;
use crate::control::{Deadline, Helpers};

/// Waves grow to this many batches, so that waiting for the last of one costs little.
const MOST_WAVE: u64 = 128;
/// Steps between two looks at the clock. On a large graph, each of the first may touch a new page of memory.
const CHECK_STEPS: u64 = 1 << 11;

/// One batch's random stream and its count of work.
pub(crate) struct Batch<'a> {
    /// Its number in the range given to `Schedule::run`.
    pub(crate) index: u64,
    seed: u64,
    deadline: &'a Deadline,
    most_steps: u64,
    check_at: u64,
    cut: bool,
    pub(crate) walks: u64,
    steps: u64,
}

impl Batch<'_> {
    /// One of the batch's independent streams. The same number gives the same stream again.
    pub(crate) fn random(&self, stream: u8) -> Random {
        Random::seed_from_u64(xxh3_64_with_seed(&[stream], self.seed))
    }

    /// Counts steps about to be taken. False, and they are not counted, if the batch must stop instead.
    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> bool {
        if self.steps >= self.check_at {
            self.check_at = self.steps + CHECK_STEPS;
            self.cut |= self.deadline.passed();
        }
        self.cut |= self.steps + steps as u64 > self.most_steps;
        if !self.cut {
            self.steps += steps as u64;
        }
        !self.cut
    }

    /// The steps that it has taken, unless it was cut short.
    pub(crate) fn steps_if_whole(&self) -> Option<u64> {
        (!self.cut).then_some(self.steps)
    }
}

pub(crate) struct Schedule<'a> {
    helpers: &'a Helpers,
    deadline: &'a Deadline,
    seed: u64,
    most_steps: u64,
    /// Batches started, in all runs.
    started: u64,
    pub(crate) walks: u64,
    pub(crate) steps: u64,
    /// The time that those steps took.
    pub(crate) time: Duration,
    /// Whether time or steps have run out.
    pub(crate) was_cut: bool,
}

impl<'a> Schedule<'a> {
    /// `subject` is what the walks are about, so that one seed gives different pairs unrelated walks.
    pub(crate) fn new(
        helpers: &'a Helpers,
        deadline: &'a Deadline,
        seed: u64,
        subject: [u32; 2],
        most_steps: Option<u64>,
    ) -> Self {
        let seed = xxh3_64_with_seed(bytemuck::bytes_of(&subject), seed);
        Self {
            helpers,
            deadline,
            seed,
            most_steps: most_steps.unwrap_or(u64::MAX),
            started: 0,
            walks: 0,
            steps: 0,
            time: Duration::ZERO,
            was_cut: false,
        }
    }

    /// The batches to run together after `done` of them: a quarter as many, so that few are wasted.
    pub(crate) fn wave_after(done: u64) -> Range<u64> {
        done..done + (done / 4).clamp(2, MOST_WAVE).next_multiple_of(2)
    }

    /// Runs the batches with these numbers, until `fold` breaks. False if time or steps ran out first.
    ///
    /// A batch that is cut short must return only the walks before its first unfinished one, since
    /// short walks finish first. Nothing after it is folded, for the same reason.
    pub(crate) fn run<T: Send>(
        &mut self,
        batches: Range<u64>,
        work: impl Fn(&mut Batch) -> T + Sync,
        mut fold: impl FnMut(T) -> ControlFlow<()>,
    ) -> bool {
        let mut done = batches.start;
        while done < batches.end {
            if self.deadline.passed() {
                self.was_cut = true;
                return false;
            }
            let (began, wave) = (Instant::now(), Self::wave_after(done).end.min(batches.end) - done);
            let most_steps = (self.most_steps - self.steps) / wave;
            let results = self.helpers.map(wave as usize, |place| {
                let seed = xxh3_64_with_seed(&(self.started + place as u64).to_le_bytes(), self.seed);
                let index = done + place as u64;
                let mut batch = Batch {
                    index,
                    seed,
                    deadline: self.deadline,
                    most_steps,
                    check_at: 0,
                    cut: false,
                    walks: 0,
                    steps: 0,
                };
                (batch.spend(0).then(|| work(&mut batch)), batch)
            });
            done += wave;
            self.started += wave;
            self.time += began.elapsed();
            for (_, batch) in &results {
                self.walks += batch.walks;
                self.steps += batch.steps;
            }
            for (result, batch) in results {
                if result.is_some_and(|result| fold(result).is_break()) {
                    return true;
                }
                if batch.cut {
                    self.was_cut = true;
                    return false;
                }
            }
        }
        true
    }
}
