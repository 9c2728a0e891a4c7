//! One query to a walk algorithm: what is known before any walk, and the answer afterwards.

use super::advice::{self, Need, PLANNED_RATE};
use super::certain;
use crate::algorithms::{Answer, Context, Guarantee, Interval, Options, Refusal, Sampling, Work};
use crate::graph::Component;
use crate::walk::{Schedule, Tables};

/// A count is refused only if it could not be run even at this many steps a second.
const HOPEFUL_RATE: f64 = 5e8;
/// Larger counts are not exact as floating-point numbers.
const MOST_WALKS: f64 = 1e15;

/// Why an algorithm made no walk.
pub(super) enum Stop {
    Refused(Refusal),
    /// Time ran out first.
    Unstarted(Need),
}

pub(super) struct Job<'a> {
    pub(super) context: Context<'a>,
    pub(super) options: &'a Options,
    /// The end with the smaller degree first.
    pub(super) ends: [u32; 2],
    pub(super) degrees: [f64; 2],
    pub(super) component: Component,
    /// What is known without a walk.
    pub(super) certain: Interval,
    pub(super) schedule: Schedule<'a>,
    /// Edges read other than by walks.
    pub(super) edges: u64,
    /// What the caller has assumed and the service cannot confirm.
    pub(super) assumptions: Vec<String>,
    /// Whether intervals rest on one of those, and so may contradict what is certain.
    pub(super) is_lambda_assumed: bool,
}

impl<'a> Job<'a> {
    pub(super) fn new(context: Context<'a>, source: u32, target: u32, options: &'a Options) -> Self {
        let graph = context.graph;
        let mut both = [source, target].map(|node| (graph.csr.degree(node), node));
        both.sort_by_key(|&(degree, node)| (degree.to_bits(), node));
        let (degrees, ends) = (both.map(|(degree, _)| degree), both.map(|(_, node)| node));
        Self {
            component: *graph.components.of(source),
            certain: certain::bounds(graph, ends, degrees[0], context.deadline),
            schedule: Schedule::new(context.helpers, context.deadline, options.seed, ends, options.max_steps),
            edges: 0,
            assumptions: Vec::new(),
            is_lambda_assumed: false,
            context,
            options,
            ends,
            degrees,
        }
    }

    pub(super) fn tables(&self) -> Result<&'a Tables, Stop> {
        self.context
            .walker
            .tables(self.context.graph, self.context.deadline)
            .ok_or(Stop::Unstarted(Need::Preparation))
    }

    pub(super) fn is_paper(&self) -> bool {
        self.options.sampling == Sampling::Paper
    }

    /// `1/dₛ + 1/dₜ`: the first term of the series, and the scale of the others.
    pub(super) fn scale(&self) -> f64 {
        1.0 / self.degrees[0] + 1.0 / self.degrees[1]
    }

    /// An absolute error that meets the tolerance whatever the resistance is.
    pub(super) fn absolute_epsilon(&self) -> f64 {
        self.options.tolerance.at(self.certain.lower)
    }

    /// A relative error that meets the tolerance if the resistance is at most `upper`.
    pub(super) fn relative_epsilon(&self, upper: f64) -> f64 {
        self.options.tolerance.at(upper) / upper
    }

    /// The steps that there should be time for.
    pub(super) fn planned_steps(&self) -> f64 {
        self.steps_at(PLANNED_RATE)
    }

    fn steps_at(&self, rate: f64) -> f64 {
        let by_time = rate * self.context.deadline.remaining().as_secs_f64();
        self.options.max_steps.map_or(by_time, |steps| by_time.min(steps as f64))
    }

    /// Refuses the paper's count if it cannot be run.
    pub(super) fn afford(&self, walks: f64, steps: f64) -> Result<(), Stop> {
        if steps <= self.steps_at(HOPEFUL_RATE) && walks <= MOST_WALKS {
            return Ok(());
        }
        Err(Stop::Refused(Refusal::OverBudget(advice::over_budget(walks, steps))))
    }

    /// The conductance between the two ends, for an algorithm that needs an edge.
    pub(super) fn edge(&self) -> Result<f64, Stop> {
        let (csr, name) = (&self.context.graph.csr, self.options.algorithm.name());
        let refusal = || {
            Stop::Refused(Refusal::NotApplicable(format!(
                "`target` is not a neighbour of `source`, and {name} answers only for an edge; use auto or mc"
            )))
        };
        csr.entry(self.ends[0], self.ends[1]).map(|entry| csr.weight(entry)).ok_or_else(refusal)
    }

    /// The caller's `gamma`, which is `bound` on the resistance, for a count that needs it.
    pub(super) fn gamma(&self, bound: &str) -> Result<f64, Stop> {
        let name = self.options.algorithm.name();
        self.options.gamma.ok_or_else(|| {
            Stop::Refused(Refusal::InvalidParameter(format!(
                "`gamma`, {bound} on the resistance, is needed for {name} with the paper's sampling"
            )))
        })
    }

    /// Narrows `interval` by what is certain, unless it rests on an assumption that may contradict that.
    pub(super) fn narrow(&self, interval: Interval) -> Interval {
        if self.is_lambda_assumed && (0.0..f64::INFINITY).contains(&interval.upper) {
            return Interval { lower: interval.lower.max(0.0), ..interval };
        }
        interval.within(self.certain)
    }

    /// `need` is called only if the answer has not converged.
    pub(super) fn answer(
        &self,
        estimate: Option<f64>,
        interval: Interval,
        need: impl FnOnce() -> Need,
    ) -> Answer {
        let Options { algorithm, tolerance, .. } = *self.options;
        let work = Work { walks: self.schedule.walks, steps: self.schedule.steps, edges: self.edges };
        let estimate = estimate.unwrap_or(self.scale());
        let mut answer = Answer::new(algorithm, estimate, self.narrow(interval), tolerance, work);
        if !self.assumptions.is_empty() {
            answer.guarantee = Guarantee::Conditional;
            answer.assumptions.clone_from(&self.assumptions);
        }
        if !answer.converged {
            answer.advice = Some(advice::unconverged(need(), self.options, &self.schedule));
        }
        answer
    }
}
