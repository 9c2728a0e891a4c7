//! Resistance from collisions of half-length walks (Peng et al. 2021, EstEff-TranProb-Collision),
//! sampled adaptively.
//!
//! Term `a + b` of the series is `Σᵥ xₐ(v) x_b(v) / dᵥ`. Two independent sets of walks, one after `a` steps and
//! one after `b`, estimate that without bias by where they collide. The first terms are these same sums,
//! taken exactly by `spread`, and the walks start from there.
//!
//! A collision at the weakest node is worth one over its degree, and could happen in every term. So the range
//! of a sample grows with the number of terms, and collisions take only the near ones. `tp` takes the rest.

use super::adaptive;
use super::estimator::{Estimator, samples_a_batch, swarm_by_swarm};
use super::job::{Job, Stop};
use super::tp::Visits;
use crate::algorithms::{Answer, Interval};
use crate::walk::{Batch, LANES, Moments, Random, Swarm};

/// A set has this many walks of either sign. Larger sets collide more often, but the range calls for many
/// samples however little they vary.
const SET: usize = 2;
/// The samples in two swarms of half the lanes each.
const SAMPLES: usize = LANES / (4 * SET);
const MOST_TERMS: u64 = 16;
/// Collisions take only as many terms as their range allows within this many steps: some tens of milliseconds.
const AFFORDABLE_STEPS: f64 = 4e6;
/// The samples that bring the radius down to half the error allowed, if that error is as large as the range.
const RANGE_SAMPLES: f64 = 16.0;
/// Of the parts of the estimate. The others are those of `far`.
const COLLISIONS: usize = 0;

pub(super) fn run(job: &mut Job) -> Result<Answer, Stop> {
    note_beta(job);
    let (mut far, outlook) = Visits::plan(job)?;
    // Either set has a mass of `m` of each sign, and at most half of all their products add up.
    let most_term = 2.0 * far.spread.mass.powi(2) / (job.component.least_degree * job.scale());
    let error = job.absolute_epsilon() / far.spread.series.unit;
    let steps = |terms: f64| RANGE_SAMPLES * (terms * most_term / error) * (2.0 * SET as f64 * terms);
    let most_terms = MOST_TERMS.min(far.spare_places());
    let Some(terms) = (1..=most_terms).rev().find(|&terms| steps(terms as f64) <= AFFORDABLE_STEPS) else {
        return Ok(adaptive::sample(job, &far, outlook));
    };
    far.give_up(terms);
    let collisions = Collisions { far, terms, range: terms as f64 * most_term, scale: job.scale() };
    Ok(adaptive::sample(job, &collisions, outlook))
}

/// A bound on the collision probabilities: the caller's, or else the first and largest of them.
pub(super) fn note_beta(job: &mut Job) -> f64 {
    let sure = 1.0 / job.degrees[0];
    let beta = job.options.beta.unwrap_or(sure);
    if beta < sure {
        job.assumptions
            .push(format!("collision probabilities <= beta = {beta}; known only to be at most {sure:.6}"));
    }
    beta
}

/// The terms at places 1 to `terms` by collisions, and the others by `far`.
struct Collisions<'a> {
    far: Visits<'a>,
    terms: u64,
    /// The largest size of a sample, in the series' units.
    range: f64,
    scale: f64,
}

impl Collisions<'_> {
    /// `SAMPLES` samples. A swarm is `2 · SET` rows, the positive ones first, with a column for each sample.
    fn collide(&self, sets: &mut [Swarm; 2], random: &mut Random, batch: &mut Batch) -> Option<Moments> {
        let spread = &self.far.spread;
        for set in sets.iter_mut() {
            spread.place(SET * SAMPLES, &mut set.positions, random);
        }
        batch.walks += LANES as u64;
        let mut totals = [0.0; SAMPLES];
        // The sets step in turn, so each step gives the next term.
        for term in 1..=self.terms {
            if !batch.spend(LANES / 2) {
                return None;
            }
            sets[term as usize % 2].step_lazily(spread.series.mixing.lazy);
            let [rows, other_rows] = sets.each_ref().map(|set| set.positions.as_chunks::<SAMPLES>().0);
            for (row, nodes) in rows.iter().enumerate() {
                let met = signed_meetings(row, nodes, other_rows);
                for sample in (0..SAMPLES).filter(|&sample| met[sample] != 0) {
                    totals[sample] += f64::from(met[sample]) / self.far.tables.degree(nodes[sample]);
                }
            }
        }
        let worth = (spread.mass / SET as f64).powi(2) / self.scale;
        Some(totals.iter().map(|total| worth * total).collect())
    }
}

/// For each walk of a row, the walks of its sign that it meets in the other set, less those of the other sign.
fn signed_meetings(row: usize, nodes: &[u32; SAMPLES], other_rows: &[[u32; SAMPLES]]) -> [i32; SAMPLES] {
    let mut met = [0; SAMPLES];
    for (other_row, others) in other_rows.iter().enumerate() {
        let sign = if row / SET == other_row / SET { 1 } else { -1 };
        for sample in 0..SAMPLES {
            met[sample] += if nodes[sample] == others[sample] { sign } else { 0 };
        }
    }
    met
}

impl Estimator for Collisions<'_> {
    type Tally = Moments;

    fn parts(&self) -> usize {
        1 + self.far.parts()
    }

    fn batch_size(&self, part: usize) -> usize {
        if part == COLLISIONS {
            samples_a_batch(SAMPLES, self.terms + 1)
        } else {
            self.far.batch_size(part - 1)
        }
    }

    fn sample(&self, part: usize, count: usize, batch: &mut Batch) -> Moments {
        if part != COLLISIONS {
            return self.far.sample(part - 1, count, batch);
        }
        let mut sets = [0, 1].map(|stream| self.far.tables.swarm([], batch.random(stream)));
        let mut random = batch.random(2);
        swarm_by_swarm(count, SAMPLES, |_| self.collide(&mut sets, &mut random, batch))
    }

    fn estimate(&self, tallies: &[Moments]) -> Option<f64> {
        self.far.estimate(tallies)
    }

    fn interval(&self, tallies: &[Moments]) -> Interval {
        let near = tallies[COLLISIONS];
        self.far.interval_with(&tallies[1..], near.mean(), near.radius(self.range, self.far.risk))
    }
}
