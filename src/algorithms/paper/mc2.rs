//! Resistance of an edge, from how a walk first arrives (EstEff-MC2).
//!
//! The edge's conductance times its resistance is the chance that a walk from one end first reaches
//! the other by that very edge. Walks go towards the larger degree, which they find sooner.

use super::trial::{self, Count};
use super::{Job, hitting};
use crate::algorithms::{Answer, Refusal};
use crate::walk::Batch;

pub(super) fn run(job: &mut Job) -> Result<Answer, Refusal> {
    let ([source, target], weight, walker) = (job.ends, job.edge()?, job.context.walker);
    if let Some(gamma) = job.options.gamma.filter(|&gamma| gamma > job.certain.lower * (1.0 + 1e-9)) {
        job.assumptions.push(format!(
            "resistance >= gamma = {gamma}; known only to be at least {:.6}",
            job.certain.lower
        ));
    }
    let count = job.is_paper().then(|| paper_count(job, weight)).transpose()?;
    let sample = |count, batch: &mut Batch| {
        hitting::sample(walker, source, [target; 2], count, batch, |last, _| last == source)
    };
    Ok(trial::estimate(job, count, hitting::WALKS, sample, |chance| chance / weight))
}

fn paper_count(job: &Job, weight: f64) -> Result<Count, Refusal> {
    let missing = || {
        Refusal::InvalidParameter(
            "`gamma`, a lower bound on the resistance, is needed for mc2 with the paper's sampling".into(),
        )
    };
    let gamma = job.options.gamma.ok_or_else(missing)?;
    let epsilon = job.relative_epsilon(1.0 / weight);
    let trials = (3.0 * (1.0 / job.options.risk()).ln() / (epsilon.powi(2) * weight * gamma)).ceil().max(1.0);
    // From a typical neighbour, a walk reaches `t` in about its mean return time.
    job.afford(trials, trials * job.component.volume / job.degrees[1])?;
    Ok(Count { trials: trials as u64, repeats: 1 })
}
