//! Resistance from transition probabilities (Peng et al. 2021, EstEff-TranProb), sampled adaptively.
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
//!
//! The same holds for any block of places. On a large graph the early places have the variance and the late
//! ones the cost, so each of the two blocks gets only the walks that it needs.

use std::ops::Range;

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
/// The early block is this many times shorter than the whole.
const EARLY_RATIO: u64 = 16;
/// A shorter early block would cost more to start than to walk.
const SHORTEST_BLOCK: u64 = 16;
/// Walks shorter than this share of the commute time seldom come back once they have left, so their late
/// places vary little. For longer ones, two blocks would only cost more.
const SELDOM_BACK: f64 = 0.02;
/// The upper bound on `R` is fed back into the range while that lowers it by this factor.
const LEAST_PROGRESS: f64 = 0.99;

pub(super) fn run(job: &mut Job) -> Result<Answer, Stop> {
    let (visits, outlook) = Visits::plan(job)?;
    Ok(adaptive::sample(job, &visits, outlook))
}

/// The terms at some blocks of places, each a part of the estimate.
pub(super) struct Visits<'a> {
    pub(super) tables: &'a Tables,
    pub(super) spread: Spread,
    /// One or two, which follow each other. The last ends where the tail begins.
    blocks: Vec<Range<u64>>,
    /// For each block.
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
        if job.context.deadline.passed() {
            return Err(Stop::Unstarted(mixing.need(unspread_length, 2.0, samples)));
        }
        let spread = Spread::new(job, tables, series, SPREAD_SHARE * samples * 2.0 * unspread_length as f64);

        let tail = |length| spread.series.tail(length).upper;
        let (length, outlook) = mixing.choose_length(job, tail, job.absolute_epsilon(), 2.0, samples);
        let early = length / EARLY_RATIO;
        let commute_time = job.component.volume * job.certain.lower;
        let is_split = early > SHORTEST_BLOCK && (length as f64) < SELDOM_BACK * commute_time;
        let bounds: &[u64] = if is_split { &[1, early, length] } else { &[1, length] };
        let blocks: Vec<_> = bounds.windows(2).map(|pair| pair[0]..pair[1]).collect();
        let risk = job.options.risk() / blocks.len() as f64;
        Ok((Self { tables, spread, blocks, risk, certain: job.certain }, outlook))
    }

    /// The most places that `give_up` can be asked for.
    pub(super) fn spare_places(&self) -> u64 {
        self.blocks[0].end - self.blocks[0].start
    }

    /// Leaves the first `places` to another part, along with a share of the risk as large as a block's.
    pub(super) fn give_up(&mut self, places: u64) {
        self.risk *= self.blocks.len() as f64 / (self.blocks.len() + 1) as f64;
        self.blocks[0].start += places;
    }

    /// A sample from each of `pairs` pairs of walks, with the peak that any sum reached on the way.
    fn walk(
        &self,
        block: &Range<u64>,
        pairs: usize,
        swarm: &mut Swarm,
        random: &mut Random,
        batch: &mut Batch,
    ) -> Option<Moments> {
        let Spread { heights, mass, series, .. } = &self.spread;
        self.spread.place(pairs, &mut swarm.positions, random);
        batch.walks += 2 * pairs as u64;
        let (mut sums, mut peaks) = ([0.0; PAIRS], [0.0; PAIRS]);
        for place in 1..block.end {
            if !batch.spend(2 * pairs) {
                return None;
            }
            swarm.step_lazily(series.mixing.lazy);
            if place < block.start {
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

    /// The interval, if the terms before the first block sum to within `other_radius` of `others`.
    pub(super) fn interval_with(&self, tallies: &[Moments], others: f64, other_radius: f64) -> Interval {
        let Spread { series, mass, span, .. } = self.spread;
        let length = self.blocks[self.blocks.len() - 1].end;
        let sampled = others + tallies.iter().map(|samples| samples.mean()).sum::<f64>();
        let beyond_cap = |resistance: f64| mass * span + 2.0 * mass * resistance / series.unit;
        // The range depends on `R`. Each upper bound on that gives an interval, and so a better bound.
        let mut upper = self.certain.upper;
        loop {
            let radius = |samples: &Moments| {
                let range = samples.peak + beyond_cap(upper);
                samples.radius_by_ladder(beyond_cap(self.certain.lower), range, self.risk)
            };
            let interval =
                series.interval(length, sampled, other_radius + tallies.iter().map(radius).sum::<f64>());
            if !(self.certain.lower..LEAST_PROGRESS * upper).contains(&interval.upper) {
                return interval;
            }
            upper = interval.upper;
        }
    }
}

impl Estimator for Visits<'_> {
    type Tally = Moments;

    fn parts(&self) -> usize {
        self.blocks.len()
    }

    fn batch_size(&self, part: usize) -> usize {
        samples_a_batch(PAIRS, self.blocks[part].end)
    }

    fn sample(&self, part: usize, count: usize, batch: &mut Batch) -> Moments {
        let (mut swarm, mut random) = (self.tables.swarm([], batch.random(0)), batch.random(1));
        swarm_by_swarm(count, PAIRS, |pairs| {
            self.walk(&self.blocks[part], pairs, &mut swarm, &mut random, batch)
        })
    }

    fn estimate(&self, tallies: &[Moments]) -> Option<f64> {
        Some(self.spread.series.value(tallies.iter().map(|samples| samples.mean()).sum()))
    }

    fn interval(&self, tallies: &[Moments]) -> Interval {
        self.interval_with(tallies, 0.0, 0.0)
    }
}
