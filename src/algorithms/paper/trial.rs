//! What `mc`, `mc2` and `ust` share: a count of successes whose chance gives the resistance.

use std::ops::ControlFlow;

use super::Job;
use crate::algorithms::{Answer, Interval};
use crate::walk::{Batch, Trials, median};

/// The paper's fixed count, made `repeats` times for a median.
#[derive(Clone, Copy)]
pub(super) struct Count {
    pub(super) trials: u64,
    pub(super) repeats: u64,
}

/// The interval for the resistance, which `resistance` gives for each chance, rising or falling.
pub(super) fn interval(trials: Trials, risk: f64, resistance: impl Fn(f64) -> f64) -> Interval {
    let [a, b] = trials.chances(risk).map(resistance);
    Interval { lower: a.min(b) * (1.0 - 1e-12), upper: a.max(b) * (1.0 + 1e-12) }
}

/// Runs trials, `size` a batch, for a fixed count or else until the tolerance is met. Either way the
/// interval comes from the trials themselves, so it holds whatever was assumed in choosing the count.
pub(super) fn estimate(
    job: &mut Job,
    count: Option<Count>,
    size: usize,
    sample: impl Fn(usize, &mut Batch) -> Trials + Sync,
    resistance: impl Fn(f64) -> f64,
) -> Answer {
    let (options, certain) = (job.options, job.certain);
    let bounds = |trials: Trials| interval(trials, options.risk(), &resistance).within(certain);
    let (mut all, mut estimates) = (Trials::default(), Vec::new());
    if let Some(Count { trials, repeats }) = count {
        let sample =
            |batch: &mut Batch| sample((trials - batch.index * size as u64).min(size as u64) as usize, batch);
        for _ in 0..repeats {
            let mut own = Trials::default();
            let whole = job.schedule.run(trials.div_ceil(size as u64), sample, |more| {
                own.add(more);
                ControlFlow::Continue(())
            });
            all.add(own);
            if !whole {
                break;
            }
            estimates.push(resistance(own.share()));
        }
    } else {
        job.schedule.run(
            u64::MAX,
            |batch| sample(size, batch),
            |more| {
                all.add(more);
                if options.tolerance.accepts(bounds(all)) {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            },
        );
    }
    let pooled = if all.count > 0 { resistance(all.share()) } else { job.scale() };
    job.answer(median(&mut estimates).unwrap_or(pooled), bounds(all))
}
