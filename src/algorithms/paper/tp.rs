//! Resistance from transition probabilities (EstEff-TranProb).
//!
//! Term `i` of the series is the mean of `f(Sᵢ) − f(Tᵢ)`, for walks `S` from `s` and `T` from `t`, where
//! `f` is `1/dₛ` at `s`, `−1/dₜ` at `t`, and zero elsewhere. Adaptive sampling lets one pair of walks
//! serve every length. The paper makes new walks for each.

use std::ops::ControlFlow;

use super::Job;
use super::series::{self, Mixing, Sum};
use crate::algorithms::{Answer, Refusal};
use crate::walk::{Batch, LANES, Moments, Swarm, median, repeats_for_median};

/// Each pair of walks is one sample.
const PAIRS: usize = LANES / 2;
/// A batch goes on to about this many steps, so that its set-up counts for little.
const BATCH_STEPS: u64 = 1 << 16;
const PAPER_FAILURE: f64 = 0.1;

pub(super) fn run(job: &mut Job) -> Result<Answer, Refusal> {
    let mixing = Mixing::given(job);
    if job.is_paper() {
        return paper(job, mixing);
    }
    let epsilon = job.absolute_epsilon() / job.scale();
    let length =
        series::choose_length(job, epsilon, |length| mixing.tail(length).upper, |length| length * length);
    // A walk that must move is at one node for at most every other step.
    let visits = if mixing.lazy { length - 1 } else { length / 2 };
    let (range, walker) = (visits as f64 * job.scale(), job.context.walker);
    let (sum, ends, degrees) = (Sum::new(job, mixing, length, range), job.ends, job.degrees);
    let sample = |batch: &mut Batch| {
        let mut pairs = Pairs::new(walker.swarm([], batch.random(0)), ends, mixing);
        let mut moments = Moments::default();
        for _ in 0..BATCH_STEPS.div_ceil(length * LANES as u64) {
            if !pairs.walk(PAIRS, length - 1, 1, batch) {
                break;
            }
            moments.add(pairs.take_samples(PAIRS, degrees, range));
        }
        moments
    };
    Ok(series::sample_until_met(job, sample, |mean| sum.value(mean), |least, most| sum.interval(least, most)))
}

fn paper(job: &mut Job, mixing: Mixing) -> Result<Answer, Refusal> {
    let epsilon = job.absolute_epsilon() * series::paper_unit(job);
    let length = mixing.paper_length(epsilon);
    let count = (40.0 * length.powi(2) * (80.0 * length).ln() / epsilon.powi(2)).ceil().max(1.0);
    let repeats = repeats_for_median(PAPER_FAILURE, job.options.risk());
    let walks = 2.0 * count * length * repeats as f64;
    job.afford(walks, walks * (length / 2.0))?;

    let (length, count, walker) = (length as u64, count as u64, job.context.walker);
    let range = (length - 1).max(1) as f64 * job.scale();
    let (sum, ends, degrees) = (Sum::new(job, mixing, length, range), job.ends, job.degrees);
    let size = PAIRS as u64 * BATCH_STEPS.div_ceil(length * length * LANES as u64);
    let sample = |batch: &mut Batch| {
        let mut pairs = Pairs::new(walker.swarm([], batch.random(0)), ends, mixing);
        let (mut moments, wanted) = (Moments::default(), size.min(count - batch.index * size));
        while moments.count < wanted {
            let lanes = PAIRS.min((wanted - moments.count) as usize);
            if !(0..length).all(|steps| pairs.walk(lanes, steps, steps, batch)) {
                break;
            }
            moments.add(pairs.take_samples(lanes, degrees, range));
        }
        moments
    };
    let (mut all, mut means) = (Moments::default(), Vec::new());
    for _ in 0..repeats {
        let mut own = Moments::default();
        let whole = job.schedule.run(count.div_ceil(size), sample, |more| {
            own.add(more);
            ControlFlow::Continue(())
        });
        all.add(own);
        if !whole {
            break;
        }
        means.push(own.mean());
    }
    let radius = all.radius(job.options.risk());
    Ok(job.answer(
        sum.value(median(&mut means).unwrap_or(all.mean())),
        sum.interval(all.mean() - radius, all.mean() + radius),
    ))
}

/// Pairs of walks, one from each end, and how much more often each pair's first stood on either end.
struct Pairs<'a> {
    swarm: Swarm<'a>,
    ends: [u32; 2],
    lazy: bool,
    visits: [[i32; PAIRS]; 2],
}

impl<'a> Pairs<'a> {
    fn new(swarm: Swarm<'a>, ends: [u32; 2], mixing: Mixing) -> Self {
        Self { swarm, ends, lazy: mixing.lazy, visits: [[0; PAIRS]; 2] }
    }

    /// Starts `pairs` new pairs for `steps` steps, counting visits from step `first` on. False if cut short.
    fn walk(&mut self, pairs: usize, steps: u64, first: u64, batch: &mut Batch) -> bool {
        self.swarm.positions.clear();
        self.ends.iter().for_each(|&end| self.swarm.positions.extend(std::iter::repeat_n(end, pairs)));
        batch.walks += 2 * pairs as u64;
        for step in 1..=steps {
            if !batch.spend(2 * pairs) {
                return false;
            }
            self.swarm.step_lazily(self.lazy);
            let (from_source, from_target) = self.swarm.positions.split_at(pairs);
            for (visits, end) in self.visits.iter_mut().zip(self.ends).filter(|_| step >= first) {
                for ((visits, &a), &b) in visits.iter_mut().zip(from_source).zip(from_target) {
                    *visits += i32::from(a == end) - i32::from(b == end);
                }
            }
        }
        true
    }

    fn take_samples(&mut self, pairs: usize, degrees: [f64; 2], range: f64) -> Moments {
        let [at_source, at_target] = std::mem::replace(&mut self.visits, [[0; PAIRS]; 2]);
        let worth = degrees.map(|degree| 1.0 / (degree * range));
        (0..pairs)
            .map(|pair| f64::from(at_source[pair]) * worth[0] - f64::from(at_target[pair]) * worth[1])
            .collect()
    }
}
