//! Resistance of an edge, from how a walk first arrives (Peng et al. 2021, EstEff-MC2).
//!
//! The edge's conductance `w` times its resistance is the chance that a walk from `s` first reaches `t` by
//! that very edge. Walks go towards the larger degree, which they find sooner.
//!
//! A walk that stops at a hub `h` would have gone on to arrive by the edge with a chance of `w` times the
//! potential at `s`, when a unit current flows from `h` to the ground `t`. That potential is `R(h, t)` times the
//! chance that a walk from `s` finds `h` before `t`. And `1 / R(h, t)` is `dₜ` times the chance that a walk from
//! `t` finds `h` before it returns.

use super::counted::Count;
use super::hitting::{self, Chances, Rule};
use super::job::{Job, Stop};
use crate::algorithms::Answer;

/// A `gamma` that equals the certain bound but for rounding is no assumption.
const ROUNDING: f64 = 1e-9;

pub(super) fn run(job: &mut Job) -> Result<Answer, Stop> {
    let (weight, target_degree, known) = (job.edge()?, job.degrees[1], job.certain.lower);
    if let Some(gamma) = job.options.gamma.filter(|&gamma| gamma > known * (1.0 + ROUNDING)) {
        job.assumptions.push(format!("resistance >= gamma = {gamma}; known only to be at least {known:.6}"));
    }
    let count = job.is_paper().then(|| paper_count(job, weight)).transpose()?;
    hitting::sample(job, Rule::ByEdge, count, |Chances { success, source_to_hub, target_to_hub }| {
        // It is a chance, so it is at most 1 even if no walk from `t` has found the hub.
        let from_hub = (weight * source_to_hub / (target_degree * target_to_hub)).min(1.0);
        (success + source_to_hub * from_hub) / weight
    })
}

fn paper_count(job: &Job, weight: f64) -> Result<Count, Stop> {
    let gamma = job.gamma("a lower bound")?;
    let epsilon = job.relative_epsilon(1.0 / weight);
    let walks = 3.0 * (1.0 / job.options.risk()).ln() / (epsilon.powi(2) * weight * gamma);
    // From a typical neighbour, a walk reaches `t` in about its mean return time.
    Count::new(job, walks, 1, 1.0, job.component.volume / job.degrees[1])
}
