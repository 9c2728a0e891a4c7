//! What an algorithm must say of itself to be sampled.

use super::advice::Need;
use super::job::Job;
use crate::algorithms::Interval;
use crate::walk::{Batch, LANES, Moments, Tally};

/// A batch of walks of a fixed length goes on to about this many steps, so that its set-up counts for little.
const BATCH_STEPS: u64 = 1 << 16;
/// No forecast looks further ahead than this many times the samples so far.
pub(super) const MOST_GROWTH: f64 = 1e9;
/// A forecast is right to this factor, if the samples so far are typical.
const GROWTH_STEP: f64 = 1.2;

/// An estimate from independent samples. It has one or more parts, each with samples of its own kind.
pub(super) trait Estimator: Sync {
    type Tally: Tally;

    fn parts(&self) -> usize {
        1
    }

    /// The samples of a part that make a batch.
    fn batch_size(&self, part: usize) -> usize;

    /// `count` samples, or those before the first unfinished one if the batch is cut short.
    fn sample(&self, part: usize, count: usize, batch: &mut Batch) -> Self::Tally;

    /// `None` if there are too few samples for one.
    fn estimate(&self, tallies: &[Self::Tally]) -> Option<f64>;

    /// Holds for all numbers of samples at once, with the job's confidence.
    fn interval(&self, tallies: &[Self::Tally]) -> Interval;
}

/// The interval that `factor` times as many samples would give.
pub(super) fn grown<E: Estimator>(job: &Job, estimator: &E, tallies: &[E::Tally], factor: f64) -> Interval {
    let tallies: Vec<_> = tallies.iter().map(|tally| tally.times(factor)).collect();
    job.narrow(estimator.interval(&tallies))
}

/// The steps that would meet the tolerance, to judge by `tallies`, which took `steps`.
pub(super) fn forecast<E: Estimator>(
    job: &Job,
    estimator: &E,
    tallies: &[E::Tally],
    steps: u64,
) -> Option<Need> {
    let factors = std::iter::successors(Some(GROWTH_STEP), |factor| Some(factor * GROWTH_STEP));
    factors
        .take_while(|&factor| factor <= MOST_GROWTH)
        .find(|&factor| job.options.tolerance.accepts(grown(job, estimator, tallies, factor)))
        .map(|factor| Need::About(factor * steps as f64))
}

/// The samples in a batch, if a full swarm gives `per_swarm` of them in `length` steps.
pub(super) fn samples_a_batch(per_swarm: usize, length: u64) -> usize {
    per_swarm * BATCH_STEPS.div_ceil(length * LANES as u64) as usize
}

/// Gathers `count` samples from `swarm`, which gives as many as it is asked for, or `None` if it is cut short.
pub(super) fn swarm_by_swarm(
    count: usize,
    per_swarm: usize,
    mut swarm: impl FnMut(usize) -> Option<Moments>,
) -> Moments {
    let mut all = Moments::default();
    for first in (0..count).step_by(per_swarm) {
        let Some(more) = swarm(per_swarm.min(count - first)) else { break };
        all.add(more);
    }
    all
}
