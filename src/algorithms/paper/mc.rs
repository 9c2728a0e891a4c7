//! Resistance from the chance of escape (EstEff-MC).
//!
//! A walk from `s` meets `t` before it returns with probability `1 / (dₛ R)`. Its outcome is known as
//! soon as it reaches either, so it stops there.

use super::trial::{self, Count};
use super::{Job, hitting};
use crate::algorithms::{Answer, Refusal};
use crate::walk::{Batch, repeats_for_median};

/// The paper's count fails with this chance.
const PAPER_FAILURE: f64 = 1.0 / 3.0;

pub(super) fn run(job: &mut Job) -> Result<Answer, Refusal> {
    let ([source, target], degree, walker) = (job.ends, job.degrees[0], job.context.walker);
    if let Some(gamma) = job.options.gamma.filter(|&gamma| gamma < job.certain.upper * (1.0 - 1e-9)) {
        job.assumptions.push(format!(
            "resistance <= gamma = {gamma}; known only to be at most {:.6}",
            job.certain.upper
        ));
    }
    let count = job.is_paper().then(|| paper_count(job)).transpose()?;
    let sample = |count, batch: &mut Batch| {
        hitting::sample(walker, source, [source, target], count, batch, |_, end| end == target)
    };
    Ok(trial::estimate(job, count, hitting::WALKS, sample, |chance| 1.0 / (degree * chance)))
}

fn paper_count(job: &Job) -> Result<Count, Refusal> {
    let missing = || {
        Refusal::InvalidParameter(
            "`gamma`, an upper bound on the resistance, is needed for mc with the paper's sampling".into(),
        )
    };
    let gamma = job.options.gamma.ok_or_else(missing)?;
    // The proof needs the chance to within ε/2, though the pseudocode has ε.
    let epsilon = job.relative_epsilon(gamma) / 2.0;
    let trials = (3.0 * 6f64.ln() * gamma * job.degrees[0] / epsilon.powi(2)).ceil().max(1.0);
    let repeats = repeats_for_median(PAPER_FAILURE, job.options.risk());
    // A walk returns after `volume / dₛ` steps on average, and meeting `t` saves about half.
    let walks = trials * repeats as f64;
    job.afford(walks, walks * job.component.volume / (job.degrees[0] + job.degrees[1]))?;
    Ok(Count { trials: trials as u64, repeats })
}
