//! EstEff-TranProb-Collision with the paper's length and count.
//!
//! Each term is estimated once, from four large sets of walks. So there are no samples to take an interval
//! from, and it comes from the paper's bound on the variance.

use std::ops::ControlFlow;

use super::advice::Need;
use super::job::{Job, Stop};
use super::mixing::Mixing;
use super::series::{PaperSeries, Series};
use super::tpc;
use crate::algorithms::Answer;
use crate::walk::{Batch, LANES, Tables, median, repeats_for_median};

const BATCH_WALKS: u64 = 32 * LANES as u64;

pub(super) fn run(job: &mut Job) -> Result<Answer, Stop> {
    let mixing = Mixing::for_series(job);
    let PaperSeries { conductance, epsilon, length } = PaperSeries::new(job, mixing);
    let beta = tpc::note_beta(job) * conductance;
    let ratio = length.powi(3) / epsilon.powi(2);
    let count = (20_000.0 * ((ratio * beta).sqrt() + ratio * beta.powf(1.5))).ceil().max(1.0);
    let repeats = repeats_for_median(PaperSeries::FAILURE, job.options.risk());
    let walks = 4.0 * count * length * repeats as f64;
    let steps = walks * length / 4.0;
    job.afford(walks, steps)?;

    let sets = Sets { tables: job.tables()?, lazy: mixing.lazy, count: count as u64 };
    let mut sums = Vec::new();
    for _ in 0..repeats {
        let Some(sum) = (1..length as u64).map(|term| sets.term(job, term)).sum::<Option<f64>>() else {
            break;
        };
        sums.push(sum / job.scale());
        // The first term needs no step, but the paper counts its walks.
        job.schedule.walks += 4 * sets.count;
    }

    // Each term is four inner products, of variance at most `β/r² + 2β^(3/2)/r`, and Chebyshev's
    // inequality gives the radius that one repeat misses with the paper's chance.
    let variance = 16.0 * (length - 1.0) * (beta / count.powi(2) + 2.0 * beta.powf(1.5) / count);
    let radius = (variance / PaperSeries::FAILURE).sqrt() / (conductance * job.scale());
    let radius = if sums.len() as u64 == repeats { radius } else { f64::INFINITY };
    let (series, middle) = (Series::new(job, mixing), median(&mut sums).unwrap_or(0.0));
    let interval = series.interval(length as u64, middle, radius);
    Ok(job.answer(Some(series.value(middle)), interval, || Need::AtLeast(steps)))
}

/// Sets of `count` walks.
struct Sets<'a> {
    tables: &'a Tables,
    lazy: bool,
    count: u64,
}

impl Sets<'_> {
    /// One term of the series, or `None` if its walks are cut short.
    fn term(&self, job: &mut Job, term: u64) -> Option<f64> {
        let signed_ends = [(job.ends[0], 1.0), (job.ends[1], -1.0)];
        let (mut surplus, mut total) = (vec![0.0; job.context.graph.csr.nodes()], 0.0);
        for (start, sign) in signed_ends {
            self.visit(job, start, term.div_ceil(2), |node| surplus[node as usize] += sign)?;
        }
        for (start, sign) in signed_ends {
            self.visit(job, start, term / 2, |node| {
                total += sign * surplus[node as usize] / self.tables.degree(node)
            })?;
        }
        Some(total / (self.count as f64).powi(2))
    }

    /// Hands `take` the last node of each walk of one set.
    fn visit(&self, job: &mut Job, start: u32, steps: u64, mut take: impl FnMut(u32)) -> Option<()> {
        let work = |batch: &mut Batch| {
            let wanted = BATCH_WALKS.min(self.count - batch.index * BATCH_WALKS) as usize;
            let (mut swarm, mut ends) = (self.tables.swarm([], batch.random(0)), Vec::with_capacity(wanted));
            while ends.len() < wanted {
                swarm.positions.resize(LANES.min(wanted - ends.len()), start);
                batch.walks += swarm.positions.len() as u64;
                for _ in 0..steps {
                    if !batch.spend(swarm.positions.len()) {
                        return ends;
                    }
                    swarm.step_lazily(self.lazy);
                }
                ends.append(&mut swarm.positions);
            }
            ends
        };
        let is_whole = job.schedule.run(0..self.count.div_ceil(BATCH_WALKS), work, |ends| {
            ends.into_iter().for_each(&mut take);
            ControlFlow::Continue(())
        });
        is_whole.then_some(())
    }
}
