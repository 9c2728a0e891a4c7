//! The paper's sampling: a count that is fixed beforehand, repeated for a median.

use std::ops::ControlFlow;

use super::advice::Need;
use super::estimator::{Estimator, forecast};
use super::job::{Job, Stop};
use crate::algorithms::Answer;
use crate::walk::{Batch, Tally, median};

#[derive(Clone, Copy)]
pub(super) struct Count {
    samples: u64,
    repeats: u64,
    /// Roughly, in all.
    steps: f64,
}

impl Count {
    /// Refuses a count that cannot be run. Each sample is `walks` walks, of `steps` steps together.
    pub(super) fn new(job: &Job, samples: f64, repeats: u64, walks: f64, steps: f64) -> Result<Self, Stop> {
        let samples = samples.ceil().max(1.0);
        let all = samples * repeats as f64;
        job.afford(all * walks, all * steps)?;
        Ok(Self { samples: samples as u64, repeats, steps: all * steps })
    }
}

/// For an estimator of one part. The interval comes from the samples themselves, so it holds whatever was
/// assumed in choosing the count.
pub(super) fn sample<E: Estimator>(job: &mut Job, estimator: &E, count: Count) -> Answer {
    let size = estimator.batch_size(0) as u64;
    let work = |batch: &mut Batch| {
        let wanted = size.min(count.samples - batch.index * size);
        estimator.sample(0, wanted as usize, batch)
    };
    let (mut all, mut estimates) = (E::Tally::default(), Vec::new());
    for _ in 0..count.repeats {
        let mut own = E::Tally::default();
        let is_whole = job.schedule.run(0..count.samples.div_ceil(size), work, |more| {
            own.add(more);
            ControlFlow::Continue(())
        });
        all.add(own);
        if !is_whole {
            break;
        }
        estimates.extend(estimator.estimate(&[own]));
    }
    let estimate = median(&mut estimates).or(estimator.estimate(&[all]));
    let need = || {
        if job.schedule.was_cut {
            return Need::About(count.steps);
        }
        forecast(job, estimator, &[all], job.schedule.steps).unwrap_or(Need::AtLeast(count.steps))
    };
    job.answer(estimate, estimator.interval(&[all]), need)
}
