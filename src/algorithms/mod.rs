//! One file an algorithm, all with the same request and the same answer.

mod answer;
mod catalog;
mod diagonal;
pub(crate) mod nearest;
pub(crate) mod network;
mod pair;
mod paper;
pub(crate) mod recommend;
mod request;

pub(crate) use answer::{Answer, Guarantee, Interval, Refusal, Work};
pub(crate) use catalog::Description;
pub(crate) use diagonal::Diagonal;
pub(crate) use paper::every_edge;
pub(crate) use request::{Algorithm, EpsilonMode, Options, Sampling, Tolerance};

use crate::control::{Crew, Deadline};
use crate::graph::Graph;
use crate::index::Index;
use crate::walk::Walker;

/// What an algorithm may read and use.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) index: &'a Index,
    pub(crate) walker: &'a Walker,
    pub(crate) deadline: &'a Deadline,
    pub(crate) crew: &'a Crew,
}

/// The resistance between two distinct nodes of one component.
pub(crate) fn run(context: Context, source: u32, target: u32, options: &Options) -> Result<Answer, Refusal> {
    if options.algorithm.walks() {
        return paper::run(context, source, target, options);
    }
    Ok(pair::solve(context.index, source, target, options, context.deadline))
}
