//! One file an algorithm, all with the same request and the same answer.

mod answer;
mod catalog;
mod diagonal;
pub(crate) mod nearest;
pub(crate) mod network;
mod pair;
mod paper;
mod rebuilt;
pub(crate) mod recommend;
mod request;
pub(crate) mod what_if;

pub use answer::Guarantee;
pub(crate) use answer::{Answer, Interval, Refusal, Work};
pub(crate) use catalog::Description;
pub(crate) use diagonal::Diagonal;
pub(crate) use pair::{PairScratch, local_allowance};
pub(crate) use paper::every_edge;
pub(crate) use rebuilt::Purpose;
pub use request::{Algorithm, EpsilonMode};
pub(crate) use request::{Options, Sampling, Tolerance};

use crate::control::{Deadline, Helpers, Turns};
use crate::graph::Graph;
use crate::index::Index;
use crate::store::Workspaces;
use crate::walk::Walker;

/// What an algorithm may read and use.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) index: &'a Index,
    pub(crate) walker: &'a Walker,
    pub(crate) workspaces: &'a Workspaces<PairScratch>,
    /// For making a changed copy of the graph.
    pub(crate) rebuilds: &'a Turns,
    pub(crate) deadline: &'a Deadline,
    pub(crate) helpers: &'a Helpers,
}

/// The resistance between two distinct nodes of one component.
pub(crate) fn run(context: Context, source: u32, target: u32, options: &Options) -> Result<Answer, Refusal> {
    let answer = match options.algorithm.walks() {
        true => paper::run(context, source, target, options)?,
        false => pair::solve(context, source, target, options),
    };
    // Looking for the edge costs a tenth of a quick answer. Without weights its bound is 1, which seldom cuts.
    let Interval { lower, upper } = answer.interval;
    if !context.graph.csr.is_weighted() && (1.0 < lower || upper <= 1.0) {
        return Ok(answer);
    }
    let Some(certain) = Interval::of_edge(&context.graph.csr, source, target) else { return Ok(answer) };
    let interval = answer.interval.within(certain);
    let Answer { resistance, converged, .. } =
        Answer::new(answer.algorithm, answer.resistance, interval, options.tolerance, answer.work);
    // A walk that was told its sample size claims what that size claims, and no more.
    let converged = answer.converged || (converged && !options.algorithm.walks());
    Ok(Answer { resistance, interval, converged, ..answer })
}
