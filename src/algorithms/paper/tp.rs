//! Resistance from transition probabilities (EstEff-TranProb), sampled adaptively.
//!
//! After the exact terms of `spread`, let `f = xₖ / d`, and let walks `X` and `Y` start in the positive and
//! the negative part of `xₖ`, each of mass `m`. The term at place `j` is the mean of `m (f(Xⱼ) − f(Yⱼ))`. So
//! one pair of walks serves every place, and its sum over them is a sample.
//!
//! That sum could be as large as the walks are long, and a bound that allowed for this would need a
//! great many samples. But what a walk can *expect* to add is small. Let `φ` be the potential of a unit
//! current from `s` to `t`. Its values span exactly `R`, and `f = Pᵏ(φ − Pφ)`. So from any node, any number of
//! further terms add up to `Pᵃφ − Pᵇφ` on average: the difference of two means of `φ`, at most `R` in size.
//!
//! Now fix a cap `c`. Stop a pair when its sum first exceeds `c` in size, and add what it could then expect.
//! This new sample has the same mean, and its size is at most `c + jump + 2mR`, where `jump` is the most
//! that one step adds. It could not be computed, but it need not be: while no pair has exceeded `c`, it equals
//! the plain sum. `Moments::radius_by_ladder` holds for a whole ladder of caps at once, so the cap may be
//! the largest sum that has been seen. A trap that no walk has found is paid for by the `2mR`.

use super::adaptive::{self, Outlook};
use super::estimator::{Estimator, samples_a_batch, swarm_by_swarm};
use super::job::{Job, Stop};
use super::mixing::{Mixing, needed_length};
use super::series::Series;
use super::spread::Spread;
use crate::algorithms::{Answer, Interval};
use crate::walk::{Batch, LANES, Moments, Random, Swarm, Tables};

const PAIRS: usize = LANES / 2;
/// Even without variance, the range calls for about this many samples over the relative error.
const RANGE_SAMPLES: f64 = 25.0;
/// A step of the spread may read this many edges for each step that the walks need at the least.
const SPREAD_SHARE: f64 = 0.125;
/// The upper bound on `R` is fed back into the range while that lowers it by this factor.
const LEAST_PROGRESS: f64 = 0.99;

pub(super) fn run(job: &mut Job) -> Result<Answer, Stop> {
    let (visits, outlook) = Visits::plan(job)?;
    Ok(adaptive::sample(job, &visits, outlook))
}

/// The terms from place `first` to `length − 1`.
pub(super) struct Visits<'a> {
    pub(super) tables: &'a Tables,
    pub(super) spread: Spread,
    pub(super) first: u64,
    pub(super) length: u64,
    pub(super) risk: f64,
    certain: Interval,
}

impl<'a> Visits<'a> {
    /// For all the terms after the exact ones.
    pub(super) fn plan(job: &mut Job<'a>) -> Result<(Self, Outlook), Stop> {
        let tables = job.tables()?;
        let mixing = Mixing::for_series(job);
        let series = Series::new(job, mixing);
        let samples = RANGE_SAMPLES / job.relative_epsilon(job.certain.lower);
        let unspread_length = needed_length(|length| series.tail(length).upper, job.absolute_epsilon());
        let spread = Spread::new(job, tables, series, SPREAD_SHARE * samples * 2.0 * unspread_length as f64);

        let tail = |length| spread.series.tail(length).upper;
        let (length, outlook) = mixing.choose_length(job, tail, job.absolute_epsilon(), 2.0, samples);
        let visits =
            Self { tables, spread, first: 1, length, risk: job.options.risk(), certain: job.certain };
        Ok((visits, outlook))
    }

    /// A sample from each of `pairs` pairs of walks, with the peak that any sum reached on the way.
    fn walk(
        &self,
        pairs: usize,
        swarm: &mut Swarm,
        random: &mut Random,
        batch: &mut Batch,
    ) -> Option<Moments> {
        let Spread { heights, mass, series, .. } = &self.spread;
        self.spread.place(pairs, &mut swarm.positions, random);
        batch.walks += 2 * pairs as u64;
        let (mut sums, mut peaks) = ([0.0; PAIRS], [0.0; PAIRS]);
        for place in 1..self.length {
            if !batch.spend(2 * pairs) {
                return None;
            }
            swarm.step_lazily(series.mixing.lazy);
            if place < self.first {
                continue;
            }
            let (from_positive, from_negative) = swarm.positions.split_at(pairs);
            for (((sum, peak), &x), &y) in
                sums.iter_mut().zip(&mut peaks).zip(from_positive).zip(from_negative)
            {
                *sum += heights[x as usize] - heights[y as usize];
                *peak = if sum.abs() > *peak { sum.abs() } else { *peak };
            }
        }
        let mut samples: Moments = sums[..pairs].iter().map(|sum| mass * sum).collect();
        samples.peak = mass * peaks.into_iter().fold(0.0, f64::max);
        Some(samples)
    }

    /// The interval, if the terms before `first` sum to within `other_radius` of `others`.
    pub(super) fn interval_with(&self, samples: Moments, others: f64, other_radius: f64) -> Interval {
        let Spread { series, mass, span, .. } = self.spread;
        let beyond_cap = |resistance: f64| mass * span + 2.0 * mass * resistance / series.unit;
        // The range depends on `R`. Each upper bound on that gives an interval, and so a better bound.
        let mut upper = self.certain.upper;
        loop {
            let range = samples.peak + beyond_cap(upper);
            let radius = samples.radius_by_ladder(beyond_cap(self.certain.lower), range, self.risk);
            let interval = series.interval(self.length, others + samples.mean(), other_radius + radius);
            if !(self.certain.lower..LEAST_PROGRESS * upper).contains(&interval.upper) {
                return interval;
            }
            upper = interval.upper;
        }
    }
}

impl Estimator for Visits<'_> {
    type Tally = Moments;

    fn batch_size(&self, _: usize) -> usize {
        samples_a_batch(PAIRS, self.length)
    }

    fn sample(&self, _: usize, count: usize, batch: &mut Batch) -> Moments {
        let (mut swarm, mut random) = (self.tables.swarm([], batch.random(0)), batch.random(1));
        swarm_by_swarm(count, PAIRS, |pairs| self.walk(pairs, &mut swarm, &mut random, batch))
    }

    fn estimate(&self, tallies: &[Moments]) -> Option<f64> {
        Some(self.spread.series.value(tallies[0].mean()))
    }

    fn interval(&self, tallies: &[Moments]) -> Interval {
        self.interval_with(tallies[0], 0.0, 0.0)
    }
}
