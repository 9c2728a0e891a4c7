//! Resistance from the chance of escape (Peng et al. 2021, EstEff-MC).
//!
//! A walk from `s` meets `t` before it returns with probability `1 / (dₛ R)`. Its outcome is known as
//! soon as it reaches either, so it stops there.
//!
//! If walks also stop at a hub `h`, they see the graph reduced to the triangle `s`, `t`, `h`, which has the same
//! resistances. The conductance of a side is the degree of one of its ends, times the chance that a walk from
//! there ends at the other. The sides through `h` are in series, and in parallel with the third.

use super::counted::Count;
use super::hitting::{self, Chances, Rule};
use super::job::{Job, Stop};
use crate::algorithms::Answer;
use crate::walk::repeats_for_median;

/// The paper's count fails with this chance.
const PAPER_FAILURE: f64 = 1.0 / 3.0;
/// A `gamma` that equals the certain bound but for rounding is no assumption.
const ROUNDING: f64 = 1e-9;

pub(super) fn run(job: &mut Job) -> Result<Answer, Stop> {
    let ([source_degree, target_degree], known) = (job.degrees, job.certain.upper);
    if let Some(gamma) = job.options.gamma.filter(|&gamma| gamma < known * (1.0 - ROUNDING)) {
        job.assumptions.push(format!("resistance <= gamma = {gamma}; known only to be at most {known:.6}"));
    }
    let count = job.is_paper().then(|| paper_count(job)).transpose()?;
    hitting::sample(job, Rule::Escape, count, |Chances { success, source_to_hub, target_to_hub }| {
        let through_hub = 1.0 / (source_degree * source_to_hub) + 1.0 / (target_degree * target_to_hub);
        1.0 / (source_degree * success + 1.0 / through_hub)
    })
}

fn paper_count(job: &Job) -> Result<Count, Stop> {
    let gamma = job.gamma("an upper bound")?;
    // The proof needs the chance to within ε/2, though the pseudocode has ε.
    let epsilon = job.relative_epsilon(gamma) / 2.0;
    let walks = 3.0 * 6f64.ln() * gamma * job.degrees[0] / epsilon.powi(2);
    let repeats = repeats_for_median(PAPER_FAILURE, job.options.risk());
    // A walk returns after `volume / dₛ` steps on average, and meeting `t` saves about half.
    Count::new(job, walks, repeats, 1.0, job.component.volume / (job.degrees[0] + job.degrees[1]))
}
