//! EstEff-TranProb with the paper's length and count.
//!
//! Term `i` of the series is the mean of `f(Sᵢ) − f(Tᵢ)`, for walks `S` from `s` and `T` from `t`, where `f` is
//! `1/dₛ` at `s`, `−1/dₜ` at `t`, and zero elsewhere. A sample has a new pair of walks for each term.

use super::counted::{self, Count};
use super::estimator::{Estimator, samples_a_batch, swarm_by_swarm};
use super::job::{Job, Stop};
use super::mixing::Mixing;
use super::series::{PaperSeries, Series};
use crate::algorithms::{Answer, Interval};
use crate::walk::{Batch, LANES, Moments, Swarm, Tables, repeats_for_median};

const PAIRS: usize = LANES / 2;

pub(super) fn run(job: &mut Job) -> Result<Answer, Stop> {
    let mixing = Mixing::for_series(job);
    let PaperSeries { epsilon, length, .. } = PaperSeries::new(job, mixing);
    let samples = 40.0 * length.powi(2) * (80.0 * length).ln() / epsilon.powi(2);
    let repeats = repeats_for_median(PaperSeries::FAILURE, job.options.risk());
    let count = Count::new(job, samples, repeats, 2.0 * length, length * length)?;
    let endpoints = Endpoints {
        tables: job.tables()?,
        series: Series::new(job, mixing),
        ends: job.ends,
        heights: job.degrees.map(|degree| 1.0 / (degree * job.scale())),
        length: length as u64,
        risk: job.options.risk(),
    };
    Ok(counted::sample(job, &endpoints, count))
}

struct Endpoints<'a> {
    tables: &'a Tables,
    series: Series,
    ends: [u32; 2],
    /// The sizes of `f` at the two ends, in the series' units. They sum to 1.
    heights: [f64; 2],
    length: u64,
    risk: f64,
}

impl Endpoints<'_> {
    fn walk(&self, pairs: usize, swarm: &mut Swarm, batch: &mut Batch) -> Option<Moments> {
        // The first term needs no step, but the paper counts its walks.
        batch.walks += 2 * pairs as u64;
        // For each end, how much more often the walks from `s` stopped there than those from `t`.
        let mut surpluses = [[0i32; PAIRS]; 2];
        for term in 1..self.length {
            swarm.positions.clear();
            for end in self.ends {
                swarm.positions.extend(std::iter::repeat_n(end, pairs));
            }
            batch.walks += 2 * pairs as u64;
            for _ in 0..term {
                if !batch.spend(2 * pairs) {
                    return None;
                }
                swarm.step_lazily(self.series.mixing.lazy);
            }
            let (from_source, from_target) = swarm.positions.split_at(pairs);
            for (surpluses, end) in surpluses.iter_mut().zip(self.ends) {
                for ((surplus, &a), &b) in surpluses.iter_mut().zip(from_source).zip(from_target) {
                    *surplus += i32::from(a == end) - i32::from(b == end);
                }
            }
        }
        let worth = |side: usize, pair: usize| f64::from(surpluses[side][pair]) * self.heights[side];
        Some((0..pairs).map(|pair| worth(0, pair) - worth(1, pair)).collect())
    }
}

impl Estimator for Endpoints<'_> {
    type Tally = Moments;

    fn batch_size(&self, _: usize) -> usize {
        samples_a_batch(PAIRS, self.length * self.length)
    }

    fn sample(&self, _: usize, count: usize, batch: &mut Batch) -> Moments {
        let mut swarm = self.tables.swarm([], batch.random(0));
        swarm_by_swarm(count, PAIRS, |pairs| self.walk(pairs, &mut swarm, batch))
    }

    fn estimate(&self, tallies: &[Moments]) -> Option<f64> {
        Some(self.series.value(tallies[0].mean()))
    }

    fn interval(&self, tallies: &[Moments]) -> Interval {
        let range = (self.length - 1).max(1) as f64;
        self.series.interval(self.length, tallies[0].mean(), tallies[0].radius(range, self.risk))
    }
}
