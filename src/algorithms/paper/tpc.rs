//! Resistance from collisions of half-length walks (EstEff-TranProb-Collision).
//!
//! Let `xₕ` be where walks from `s` stand after `h` steps, less where walks from `t` do. The walk is
//! reversible, so term `a + b` of the series is `Σᵥ xₐ(v) x_b(v) / dᵥ`, and two independent sets of
//! walks estimate that without bias.

use std::ops::ControlFlow;

use super::Job;
use super::series::{self, Mixing, Sum};
use crate::algorithms::{Answer, Refusal};
use crate::walk::{Batch, LANES, Moments, median, repeats_for_median};

/// An adaptive sample is two sets, each of this many walks from either end. Larger sets collide more
/// often, but the interval needs many samples however little they vary.
const SET: usize = 2;
const SAMPLES: usize = LANES / (4 * SET);
const BATCH_STEPS: u64 = 1 << 16;
const PAPER_FAILURE: f64 = 0.1;

pub(super) fn run(job: &mut Job) -> Result<Answer, Refusal> {
    let mixing = Mixing::given(job);
    // No collision probability exceeds the first, which is `1/d` for the end of smaller degree.
    let sure_beta = 1.0 / job.degrees[0];
    if let Some(beta) = job.options.beta.filter(|&beta| beta < sure_beta) {
        job.assumptions.push(format!(
            "collision probabilities <= beta = {beta}; known only to be at most {sure_beta:.6}"
        ));
    }
    if job.is_paper() {
        paper(job, mixing, job.options.beta.unwrap_or(sure_beta))
    } else {
        Ok(adaptive(job, mixing))
    }
}

fn adaptive(job: &mut Job, mixing: Mixing) -> Answer {
    let (most_term, scale) = (2.0 / job.component.least_degree, job.scale());
    let cost = |length: f64| 2.0 * SET as f64 * length * length * most_term / scale;
    let length =
        series::choose_length(job, job.absolute_epsilon() / scale, |length| mixing.tail(length).upper, cost);
    let range = (length - 1) as f64 * most_term;
    let (sum, ends, walker) = (Sum::new(job, mixing, length, range), job.ends, job.context.walker);
    let sample = |batch: &mut Batch| {
        let mut sets = [0, 1].map(|stream| walker.swarm([], batch.random(stream)));
        let mut moments = Moments::default();
        for _ in 0..(2 * BATCH_STEPS).div_ceil(length * LANES as u64) {
            for set in &mut sets {
                set.positions.clear();
                set.positions.extend((0..LANES / 2).map(|lane| ends[lane / (SET * SAMPLES)]));
            }
            batch.walks += LANES as u64;
            let mut totals = [0.0; SAMPLES];
            // The sets step in turn, so each step gives the next term.
            for term in 1..length {
                if !batch.spend(LANES / 2) {
                    return moments;
                }
                sets[term as usize % 2].step_lazily(mixing.lazy);
                let others = sets[1].positions.as_chunks::<SAMPLES>().0;
                for (row, nodes) in sets[0].positions.as_chunks::<SAMPLES>().0.iter().enumerate() {
                    let mut met = [0i32; SAMPLES];
                    for (other_row, others) in others.iter().enumerate() {
                        let sign = if row / SET == other_row / SET { 1 } else { -1 };
                        (0..SAMPLES).for_each(|at| met[at] += if nodes[at] == others[at] { sign } else { 0 });
                    }
                    if met != [0; SAMPLES] {
                        (0..SAMPLES).for_each(|at| {
                            totals[at] += f64::from(met[at]) * walker.inverse_degree(nodes[at])
                        });
                    }
                }
            }
            moments.add(totals.iter().map(|total| total / (SET * SET) as f64 / range).collect());
        }
        moments
    };
    series::sample_until_met(job, sample, |mean| sum.value(mean), |least, most| sum.interval(least, most))
}

fn paper(job: &mut Job, mixing: Mixing, beta: f64) -> Result<Answer, Refusal> {
    let unit = series::paper_unit(job);
    let (epsilon, beta) = (job.absolute_epsilon() * unit, beta * unit);
    let length = mixing.paper_length(epsilon);
    let ratio = length.powi(3) / epsilon.powi(2);
    let count = (20_000.0 * ((ratio * beta).sqrt() + ratio * beta.powf(1.5))).ceil().max(1.0);
    let repeats = repeats_for_median(PAPER_FAILURE, job.options.risk());
    let walks = 4.0 * count * length * repeats as f64;
    job.afford(walks, walks * (length / 4.0))?;

    // Each term is four inner products, of variance at most `β/r² + 2β^(3/2)/r`, and Chebyshev's
    // inequality gives the radius that one repeat misses with the paper's chance.
    let variance = 16.0 * (length - 1.0) * (beta / count.powi(2) + 2.0 * beta.powf(1.5) / count);
    let (length, count) = (length as u64, count as u64);
    let repeat =
        |job: &mut Job| (1..length).map(|term| paper_term(job, mixing, term, count)).sum::<Option<f64>>();
    let mut sums: Vec<f64> = (0..repeats).map_while(|_| repeat(job)).collect();
    // The first term needs no step, but the paper counts its walks.
    job.schedule.walks += 4 * count * sums.len() as u64;
    let radius =
        if sums.len() as u64 == repeats { (variance / PAPER_FAILURE).sqrt() / unit } else { f64::INFINITY };
    let (sum, middle) = (Sum::new(job, mixing, length, 1.0), median(&mut sums).unwrap_or(0.0));
    Ok(job.answer(sum.value(middle), sum.interval(middle - radius, middle + radius)))
}

/// One term from `count` walks in each of four sets, or `None` if they are cut short.
fn paper_term(job: &mut Job, mixing: Mixing, term: u64, count: u64) -> Option<f64> {
    const WALKS: u64 = 32 * LANES as u64;
    let walker = job.context.walker;
    let mut visit = |steps: u64, fold: &mut dyn FnMut(u32, f64)| {
        job.ends.into_iter().zip([1.0, -1.0]).all(|(start, sign)| {
            let ends = |batch: &mut Batch| {
                let wanted = WALKS.min(count - batch.index * WALKS) as usize;
                let (mut swarm, mut ends) = (walker.swarm([], batch.random(0)), Vec::with_capacity(wanted));
                while ends.len() < wanted {
                    swarm.positions.resize(LANES.min(wanted - ends.len()), start);
                    batch.walks += swarm.positions.len() as u64;
                    for _ in 0..steps {
                        batch.spend(swarm.positions.len()).then(|| swarm.step_lazily(mixing.lazy))?;
                    }
                    ends.append(&mut swarm.positions);
                }
                Some(ends)
            };
            job.schedule.run(count.div_ceil(WALKS), ends, |ends| {
                ends.into_iter().flatten().for_each(|node| fold(node, sign));
                ControlFlow::Continue(())
            })
        })
    };
    let (mut surplus, mut total) = (vec![0.0; job.context.graph.csr.nodes()], 0.0);
    let whole = visit(term.div_ceil(2), &mut |node, sign| surplus[node as usize] += sign)
        && visit(term / 2, &mut |node, sign| {
            total += sign * surplus[node as usize] * walker.inverse_degree(node)
        });
    whole.then(|| total / (count as f64).powi(2))
}
