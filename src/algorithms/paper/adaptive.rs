//! Adaptive sampling: go on until the interval is narrow enough.
//!
//! An estimator's interval holds for all numbers of samples at once, so the samples themselves may
//! decide when to stop, and which part to sample next.

use std::ops::ControlFlow;

use super::advice::Need;
use super::estimator::{Estimator, MOST_GROWTH, forecast, grown};
use super::job::Job;
use crate::algorithms::{Answer, Interval};
use crate::walk::{Batch, Schedule, Tally};

/// Each part gets this share of the steps, since its samples may not yet show what more would gain.
const LEAST_SHARE: f64 = 1.0 / 16.0;
/// A reply moves its estimate until it suits the whole interval. Sampling goes on while that move would be more
/// than this share of the error allowed, as when a certain bound cuts off one side.
const MOST_MOVE: f64 = 0.15;
/// Where the tolerance is out of reach, sampling stops when it could gain less than this share of it.
const LEAST_GAIN: f64 = 1.0 / 8.0;

/// What is known of a query's cost before it is sampled.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    /// What to tell the caller, if the samples give no forecast.
    pub(super) need: Need,
    /// False if the walks are too short for any number of them to meet the tolerance.
    pub(super) can_converge: bool,
}

impl Outlook {
    pub(super) fn at_least(steps: f64) -> Self {
        Self { need: Need::AtLeast(steps), can_converge: true }
    }
}

pub(super) fn sample<E: Estimator>(job: &mut Job, estimator: &E, outlook: Outlook) -> Answer {
    let mut tallies = vec![E::Tally::default(); estimator.parts()];
    let mut batches = vec![0; estimator.parts()];
    // Of whole batches only: the unfinished walks of another are in no tally.
    let mut steps = vec![0; estimator.parts()];
    loop {
        let part = neediest(job, estimator, &tallies, &steps);
        let wave = Schedule::wave_after(batches[part]);
        batches[part] = wave.end;
        let work = |batch: &mut Batch| {
            let tally = estimator.sample(part, estimator.batch_size(part), batch);
            (tally, batch.steps_if_whole())
        };
        let is_whole = job.schedule.run(wave, work, |(tally, own_steps)| {
            tallies[part].add(tally);
            steps[part] += own_steps.unwrap_or(0);
            ControlFlow::Continue(())
        });
        if !is_whole || is_met(job, estimator, &tallies) {
            break;
        }
        if !outlook.can_converge && !steps.contains(&0) && is_futile(job, estimator, &tallies) {
            break;
        }
    }
    let need = || {
        if steps.contains(&0) {
            return outlook.need;
        }
        forecast(job, estimator, &tallies, steps.iter().sum()).unwrap_or(outlook.need)
    };
    job.answer(estimator.estimate(&tallies), estimator.interval(&tallies), need)
}

fn is_met<E: Estimator>(job: &Job, estimator: &E, tallies: &[E::Tally]) -> bool {
    let (tolerance, interval) = (job.options.tolerance, job.narrow(estimator.interval(tallies)));
    let Some(good) = tolerance.estimates(interval) else { return false };
    let estimate = interval.nearest(estimator.estimate(tallies).unwrap_or(interval.middle()));
    (good.nearest(estimate) - estimate).abs() <= MOST_MOVE * tolerance.at(estimate)
}

/// The part that narrows the interval most for each further step.
fn neediest<E: Estimator>(job: &Job, estimator: &E, tallies: &[E::Tally], steps: &[u64]) -> usize {
    let parts = 0..steps.len();
    let least_sampled = parts.clone().min_by_key(|&part| steps[part]).unwrap_or(0);
    if steps.len() == 1 || steps[least_sampled] as f64 <= LEAST_SHARE * steps.iter().sum::<u64>() as f64 {
        return least_sampled;
    }
    let width = |tallies: &[E::Tally]| {
        let Interval { lower, upper } = job.narrow(estimator.interval(tallies));
        upper - lower
    };
    let gain = |part: usize| {
        let mut doubled = tallies.to_vec();
        doubled[part] = tallies[part].times(2.0);
        (width(tallies) - width(&doubled)) / steps[part] as f64
    };
    parts.fold(least_sampled, |best, part| if gain(part) > gain(best) { part } else { best })
}

/// For walks that are too short: whether more of them would change nothing that matters.
fn is_futile<E: Estimator>(job: &Job, estimator: &E, tallies: &[E::Tally]) -> bool {
    let tolerance = job.options.tolerance;
    let [now, best] = [1.0, MOST_GROWTH].map(|factor| grown(job, estimator, tallies, factor));
    let gains_little = best.lower - now.lower < LEAST_GAIN * tolerance.at(best.lower);
    tolerance.accepts(now) || (gains_little && !tolerance.accepts(best))
}
