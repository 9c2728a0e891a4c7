//! Resistance as a ratio of spanning-tree counts (EstEff-SpanTree).
//!
//! `R = T(G′) / T(G)`, where `G′` has `s` and `t` as one node. Writing both counts by the return
//! probabilities of the lazy walks `Q` and `Q′` (Lyons and Oveis Gharan 2017), all else cancels:
//!
//! `ln R = ln((1/dₛ + 1/dₜ) / 2) + Σₖ (tr Qᵏ − tr Q′ᵏ) / k`.
//!
//! The two spectra interlace, so term `k` lies between 0 and `qᵏ / k`, with `q` the second eigenvalue
//! of `Q`. A sample is one random start, walked on both graphs with the same random numbers.

use std::ops::ControlFlow;

use rand::RngExt;

use super::Job;
use super::series::{self, MOST_LENGTH, Mixing};
use crate::algorithms::{Answer, Interval, Refusal};
use crate::walk::{Batch, LANES, Moments};

pub(super) fn run(job: &mut Job) -> Result<Answer, Refusal> {
    let nodes = f64::from(job.component.nodes);
    let epsilon = job.relative_epsilon(job.certain.upper).ln_1p();
    let paper = job.is_paper().then(|| paper_count(job, epsilon / nodes)).transpose()?;
    let second = Mixing::measured(job).lazier().second;
    let tail = |length: u64| second.powf(length as f64) / (length as f64 * (1.0 - second));
    let cost = |length: f64| 2.0 * length * nodes * (1.0 + length.ln());
    let length = paper.map_or_else(|| series::choose_length(job, epsilon, tail, cost), |(length, _)| length);

    let harmonic: f64 = (1..length).map(|step| 1.0 / step as f64).sum();
    let (first, certain) = (job.scale() / 2.0, job.certain);
    let value = |mean: f64| first * (nodes * harmonic * mean).exp();
    let interval = |least: f64, most: f64| {
        Interval { lower: value(least), upper: value(most) * (tail(length) + 1e-12).exp() }.within(certain)
    };
    let (ends, walker) = (job.ends, job.context.walker);
    let source_share = job.degrees[0] / (job.degrees[0] + job.degrees[1]);
    let members = if job.context.deadline.passed() {
        ends.into()
    } else {
        job.context.graph.components.members(ends[0])
    };
    let sample = |batch: &mut Batch| {
        let mut random = batch.random(1);
        let starts: Vec<u32> = (0..LANES).map(|_| members[random.random_range(0..members.len())]).collect();
        let [mut apart, mut joined] =
            [0, 0].map(|stream| walker.swarm(starts.iter().copied(), batch.random(stream)));
        batch.walks += 2 * LANES as u64;
        let is_end = |node: u32| (node == ends[0]) | (node == ends[1]);
        let mut totals = [0.0; LANES];
        for step in 1..length {
            if !batch.spend(2 * LANES) {
                return Moments::default();
            }
            // `G′` is a view: a walk on the joined node leaves from either half, in proportion to degree.
            for node in joined.positions.iter_mut().filter(|node| is_end(**node)) {
                *node = ends[usize::from(random.random::<f64>() >= source_share)];
            }
            apart.step_lazily(true);
            joined.step_lazily(true);
            let worth = 0.5 / (step as f64 * harmonic);
            for (((total, &start), &here), &there) in
                totals.iter_mut().zip(&starts).zip(&apart.positions).zip(&joined.positions)
            {
                // The joined node is the start for both of its halves, so each counts a half.
                let halves =
                    if is_end(start) { i32::from(is_end(there)) } else { 2 * i32::from(there == start) };
                *total += worth * f64::from(2 * i32::from(here == start) - halves);
            }
        }
        totals.into_iter().collect()
    };
    let Some((_, count)) = paper else {
        return Ok(series::sample_until_met(job, sample, value, interval));
    };
    let mut all = Moments::default();
    job.schedule.run(count.div_ceil(LANES as u64), sample, |more| {
        all.add(more);
        ControlFlow::Continue(())
    });
    let radius = all.radius(job.options.risk());
    Ok(job.answer(value(all.mean()), interval(all.mean() - radius, all.mean() + radius)))
}

/// The length and the number of starts for an error of `epsilon` a node in `ln R`, half in each count.
fn paper_count(job: &Job, epsilon: f64) -> Result<(u64, u64), Refusal> {
    let (epsilon, risk) = (epsilon / 2.0, job.options.risk() / 2.0);
    let length = 2.0 * (90.0 / epsilon).powi(3).ceil();
    let harmonic = length.ln() + 0.5772;
    let count = (8.0 * (4.0 / risk).ln() * (harmonic / epsilon).powi(2)).ceil();
    let steps = if length <= MOST_LENGTH as f64 {
        2.0 * count.max(LANES as f64) * length
    } else {
        (2.0 * count * length).max(1e18)
    };
    job.afford(2.0 * count, steps)?;
    Ok((length as u64, count as u64))
}
