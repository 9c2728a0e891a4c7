//! The algorithms of Peng, Lopatta, Yoshida and Goranci (KDD 2021), and their baseline.
//!
//! They walk on the graph as loaded, and use nothing of the index.

mod certain;
mod hitting;
mod mc;
mod mc2;
mod series;
mod st;
mod tp;
mod tpc;
mod trial;
mod ust;

pub(crate) use ust::every_edge;

use super::{Algorithm, Answer, Context, Guarantee, Interval, Options, Refusal, Sampling, Work};
use crate::graph::Component;
use crate::walk::Schedule;

/// Steps a second assumed when a length is chosen: about what one thread makes on a large graph.
const PLANNED_RATE: f64 = 2e8;
/// A count is refused only if it could not be run even at this rate.
const HOPEFUL_RATE: f64 = 5e8;

pub(super) fn run(context: Context, source: u32, target: u32, options: &Options) -> Result<Answer, Refusal> {
    let mut job = Job::new(context, source, target, options);
    match options.algorithm {
        Algorithm::Tp => tp::run(&mut job),
        Algorithm::Tpc => tpc::run(&mut job),
        Algorithm::Mc => mc::run(&mut job),
        Algorithm::Mc2 => mc2::run(&mut job),
        Algorithm::St => st::run(&mut job),
        _ => ust::run(&mut job),
    }
}

/// One query to a walk algorithm.
struct Job<'a> {
    context: Context<'a>,
    options: &'a Options,
    /// The end with the smaller degree first.
    ends: [u32; 2],
    degrees: [f64; 2],
    component: Component,
    /// What is known without a walk.
    certain: Interval,
    schedule: Schedule<'a>,
    /// What the caller has assumed and the service cannot confirm.
    assumptions: Vec<String>,
}

impl<'a> Job<'a> {
    fn new(context: Context<'a>, source: u32, target: u32, options: &'a Options) -> Self {
        let graph = context.graph;
        let mut ends = [source, target];
        ends.sort_by_key(|&node| (graph.csr.degree(node).to_bits(), node));
        Self {
            degrees: ends.map(|node| graph.csr.degree(node)),
            component: *graph.components.of(source),
            certain: certain::bounds(graph, ends, context.deadline),
            schedule: Schedule::new(context.crew, context.deadline, options.seed, ends, options.max_steps),
            assumptions: Vec::new(),
            context,
            options,
            ends,
        }
    }

    fn is_paper(&self) -> bool {
        self.options.sampling == Sampling::Paper
    }

    /// `1/dₛ + 1/dₜ`: the first term of the series, and the scale of the others.
    fn scale(&self) -> f64 {
        1.0 / self.degrees[0] + 1.0 / self.degrees[1]
    }

    /// An absolute error that meets the tolerance whatever the resistance is.
    fn absolute_epsilon(&self) -> f64 {
        self.options.tolerance.at(self.certain.lower)
    }

    /// A relative error that meets the tolerance if the resistance is at most `upper`.
    fn relative_epsilon(&self, upper: f64) -> f64 {
        self.options.tolerance.at(upper) / upper
    }

    fn steps_at(&self, rate: f64) -> f64 {
        let by_time = rate * self.context.deadline.remaining().as_secs_f64();
        self.options.max_steps.map_or(by_time, |steps| by_time.min(steps as f64))
    }

    /// Refuses the paper's count if it cannot be run.
    fn afford(&self, walks: f64, steps: f64) -> Result<(), Refusal> {
        if steps <= self.steps_at(HOPEFUL_RATE) && walks <= 1e15 {
            return Ok(());
        }
        let count =
            |count: f64| if count.is_finite() { format!("{count:.2e}") } else { "unboundedly many".into() };
        Err(Refusal::OverBudget(format!(
            "`sampling`: the paper's count for this query is {} walks, of about {} steps in all, which cannot be run in the time allowed; \
             use adaptive sampling, or raise `epsilon` or `timeout_ms`",
            count(walks),
            count(steps)
        )))
    }

    /// The conductance between the two ends, for an algorithm that needs an edge.
    fn edge(&self) -> Result<f64, Refusal> {
        let (csr, name) = (&self.context.graph.csr, self.options.algorithm.name());
        let refusal = || {
            Refusal::NotApplicable(format!(
                "`target` is not a neighbour of `source`, and {name} answers only for an edge; use auto or mc"
            ))
        };
        csr.entry(self.ends[0], self.ends[1]).map(|entry| csr.weight(entry)).ok_or_else(refusal)
    }

    fn answer(&mut self, estimate: f64, interval: Interval) -> Answer {
        let work = Work { walks: self.schedule.walks, steps: self.schedule.steps, edges: 0 };
        let guarantee = if self.assumptions.is_empty() { Guarantee::Bounded } else { Guarantee::Conditional };
        let answer = Answer::new(self.options.algorithm, estimate, interval, self.options.tolerance, work);
        Answer { guarantee, assumptions: std::mem::take(&mut self.assumptions), ..answer }
    }
}
