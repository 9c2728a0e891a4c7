//! Resistance as a ratio of spanning-tree counts (Peng et al. 2021, EstEff-SpanTree).
//!
//! `R = T(G′) / T(G)`, where `G′` has `s` and `t` as one node. Writing both counts by the return probabilities
//! of their walks `P` and `P′` (Lyons and Oveis Gharan 2017), all else cancels:
//!
//! `ln R = ln(1/dₛ + 1/dₜ) + Σₖ (tr Pᵏ − tr P′ᵏ) / k`.
//!
//! A trace is the sum of the chances of all closed walks of `k` steps. Those that avoid `s` and `t` are the same
//! in both graphs, and cancel too. Any other can be turned to start at one of its `N` visits to `s` or `t`, so it is
//! enough to start there, and to give it `1/N` in place of `1/k`. A sample is thus three walks: from `s` and from `t`
//! on `G`, and from the joined node on `G′`. Each gains `1/N` if its `N`-th visit to `s` or `t` is to its own start.
//! The paper starts at random nodes, and so needs samples in proportion to the square of their number.
//!
//! The terms from an even `ℓ` on sum to `Σ g(μ) − Σ g(μ′)` over the two spectra, with `g(μ) = Σ_{k ≥ ℓ} μᵏ/k`.
//! The spectra interlace, and `g` falls to `g(0) = 0` and then rises. So that sum lies between 0 and the sum of
//! `g` at the two ends of the spectrum of `P`. It is finite even at −1, so no walk needs to be lazy.

use rand::RngExt;

use super::adaptive;
use super::counted::{self, Count};
use super::estimator::{Estimator, samples_a_batch, swarm_by_swarm};
use super::job::{Job, Stop};
use super::mixing::Mixing;
use crate::algorithms::{Answer, Interval};
use crate::walk::{Batch, LANES, Moments, Random, Swarm, Tables};

const TRIPLES: usize = LANES / 3;
/// The samples needed are about this many over the squared error, where walks seldom return.
const TYPICAL_SAMPLES: f64 = 4.0;
const ROUNDING: f64 = 1e-12;

pub(super) fn run(job: &mut Job) -> Result<Answer, Stop> {
    // The error allowed in `ln R`.
    let error = job.relative_epsilon(job.certain.upper).ln_1p();
    if job.is_paper() {
        let (length, count) = paper_count(job, error)?;
        let loops = Loops::new(job, Mixing::measured(job), length)?;
        return Ok(counted::sample(job, &loops, count));
    }
    let mixing = Mixing::measured(job);
    let samples = TYPICAL_SAMPLES / error.powi(2);
    let (length, outlook) = mixing.choose_length(job, |length| tail(mixing, length), error, 3.0, samples);
    let loops = Loops::new(job, mixing, length)?;
    Ok(adaptive::sample(job, &loops, outlook))
}

/// The most that the terms from an even `length` on add to `ln R`.
fn tail(mixing: Mixing, length: u64) -> f64 {
    let first_term = |eigenvalue: f64| eigenvalue.powf(length as f64) / length as f64;
    first_term(mixing.second) / (1.0 - mixing.second) + first_term(mixing.negative)
}

/// The paper's length and count. Each of its two estimates gets half of the risk, and half of the error a node.
fn paper_count(job: &Job, error: f64) -> Result<(u64, Count), Stop> {
    let epsilon = error / f64::from(job.component.nodes) / 2.0;
    let length = 2.0 * (90.0 / epsilon).powi(3).ceil();
    let harmonic = length.ln() + statrs::consts::EULER_MASCHERONI;
    let samples = 8.0 * (8.0 / job.options.risk()).ln() * (harmonic / epsilon).powi(2);
    Ok((length as u64, Count::new(job, samples, 1, 3.0, 3.0 * length)?))
}

/// The terms below `length`.
struct Loops<'a> {
    tables: &'a Tables,
    ends: [u32; 2],
    /// The share of `s` in the joined node's degree.
    source_share: f64,
    scale: f64,
    length: u64,
    tail: f64,
    risk: f64,
}

impl<'a> Loops<'a> {
    fn new(job: &Job<'a>, mixing: Mixing, length: u64) -> Result<Self, Stop> {
        Ok(Self {
            tables: job.tables()?,
            ends: job.ends,
            source_share: job.degrees[0] / (job.degrees[0] + job.degrees[1]),
            scale: job.scale(),
            length,
            tail: tail(mixing, length),
            risk: job.options.risk(),
        })
    }

    /// `G′` is a view: a walk on the joined node leaves from either half, in proportion to degree.
    fn either_end(&self, random: &mut Random) -> u32 {
        self.ends[usize::from(random.random::<f64>() >= self.source_share)]
    }

    /// The swarm is three rows of `triples` walks: from `s`, from `t`, and on `G′`.
    fn walk(
        &self,
        triples: usize,
        swarm: &mut Swarm,
        random: &mut Random,
        batch: &mut Batch,
    ) -> Option<Moments> {
        swarm.positions.clear();
        for end in self.ends {
            swarm.positions.extend(std::iter::repeat_n(end, triples));
        }
        swarm.positions.extend((0..triples).map(|_| self.either_end(random)));
        batch.walks += 3 * triples as u64;
        let [source, target] = self.ends;
        let is_end = |node: u32| (node == source) | (node == target);
        let (mut visits, mut totals) = ([0.0; LANES], [0.0; TRIPLES]);
        for _ in 1..self.length {
            if !batch.spend(3 * triples) {
                return None;
            }
            swarm.step();
            // Most steps bring no visit, and this scan is vectorised.
            if !swarm.positions.iter().fold(false, |any, &node| any | is_end(node)) {
                continue;
            }
            for (lane, node) in swarm.positions.iter_mut().enumerate().filter(|(_, node)| is_end(**node)) {
                visits[lane] += 1.0;
                let (row, triple) = (lane / triples, lane % triples);
                if row == 2 {
                    totals[triple] -= 1.0 / visits[lane];
                    *node = self.either_end(random);
                } else if *node == self.ends[row] {
                    totals[triple] += 1.0 / visits[lane];
                }
            }
        }
        Some(totals[..triples].iter().copied().collect())
    }
}

impl Estimator for Loops<'_> {
    type Tally = Moments;

    fn batch_size(&self, _: usize) -> usize {
        samples_a_batch(TRIPLES, self.length)
    }

    fn sample(&self, _: usize, count: usize, batch: &mut Batch) -> Moments {
        let (mut swarm, mut random) = (self.tables.swarm([], batch.random(0)), batch.random(1));
        swarm_by_swarm(count, TRIPLES, |triples| self.walk(triples, &mut swarm, &mut random, batch))
    }

    fn estimate(&self, tallies: &[Moments]) -> Option<f64> {
        Some(self.scale * tallies[0].mean().exp())
    }

    fn interval(&self, tallies: &[Moments]) -> Interval {
        // A walk gains at most the harmonic number of its length, and two of the three count upwards.
        let range = 2.0 * (1.0 + (self.length as f64).ln());
        let (mean, radius) = (tallies[0].mean(), tallies[0].radius(range, self.risk) + ROUNDING);
        Interval {
            lower: self.scale * (mean - radius).exp(),
            upper: self.scale * (mean + radius + self.tail).exp(),
        }
    }
}
