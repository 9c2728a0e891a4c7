//! The reply for one pair, and for many.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use serde::Serialize;
use utoipa::ToSchema;

use super::{Engine, QueryError};
use crate::algorithms::{self, Algorithm, Answer, Guarantee, Interval, Options, Work};
use crate::control::{Crew, Deadline};

/// Pairs a task: enough to hide the cost of handing one out, few enough that what is fetched for them
/// stays in the cache.
const MOST_CHUNK: usize = 16;

#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct Reply<'a> {
    pub(crate) source: &'a str,
    pub(crate) target: &'a str,
    /// False for nodes in different components, and then the four numbers are null.
    pub(crate) connected: bool,
    /// The estimate, which lies in the interval.
    #[schema(required)]
    pub(crate) resistance: Option<f64>,
    #[schema(required)]
    pub(crate) lower: Option<f64>,
    #[schema(required)]
    pub(crate) upper: Option<f64>,
    /// The resistance times the sum of the weighted degrees of the pair's component.
    #[schema(required)]
    pub(crate) commute_time: Option<f64>,
    /// Whether `resistance` is within `epsilon` of every value in the interval.
    pub(crate) converged: bool,
    /// If a walk algorithm did not converge: what it would take, and what to do instead.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) advice: Option<String>,
    /// With `advice`: roughly the time that it would have needed, where time is what it lacked.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) needed_ms: Option<f64>,
    pub(crate) guarantee: Guarantee,
    /// What a `conditional` interval depends on.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) assumptions: Vec<String>,
    pub(crate) confidence: f64,
    /// What ran, so never `auto`.
    pub(crate) algorithm: Algorithm,
    pub(crate) seed: u64,
    pub(crate) work: Effort,
    pub(crate) graph_version: &'a str,
}

#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub(crate) struct Effort {
    pub(crate) walks: u64,
    pub(crate) steps: u64,
    /// Edges and factor entries read other than by walks.
    pub(crate) edges: u64,
    /// Microseconds spent computing, without the wait in the queue.
    pub(crate) compute_us: f64,
}

impl Effort {
    pub(super) fn since(start: Instant, Work { walks, steps, edges }: Work) -> Self {
        Self { walks, steps, edges, compute_us: start.elapsed().as_nanos() as f64 / 1e3 }
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.walks += other.walks;
        self.steps += other.steps;
        self.edges += other.edges;
        self.compute_us += other.compute_us;
    }
}

pub(crate) type Outcome<'a> = Result<Reply<'a>, QueryError>;

impl Engine {
    /// Whether this algorithm usually answers within milliseconds, and can be stopped that soon.
    pub(crate) fn may_be_quick(&self, algorithm: Algorithm) -> bool {
        let is_local = algorithm != Algorithm::Exact && self.index.sketch.is_some();
        !algorithm.walks()
            && (is_local || self.index.factor.is_some() || self.index.core.csr.edges() < 100_000)
    }

    pub(crate) fn pair(
        &self,
        [source, target]: [&str; 2],
        options: &Options,
        deadline: &Deadline,
        crew: &Crew,
    ) -> Outcome<'_> {
        self.between(
            [self.node("source", source, true)?, self.node("target", target, true)?],
            options,
            deadline,
            crew,
        )
    }

    pub(crate) fn between(
        &self,
        [source, target]: [u32; 2],
        options: &Options,
        deadline: &Deadline,
        crew: &Crew,
    ) -> Outcome<'_> {
        let start = Instant::now();
        let connected = self.graph.components.connected(source, target);
        let answer = if connected && source != target {
            algorithms::run(self.context(deadline, crew), source, target, options)?
        } else {
            let algorithm =
                if options.algorithm == Algorithm::Auto { Algorithm::Exact } else { options.algorithm };
            let zero = Interval { lower: 0.0, upper: 0.0 };
            Answer {
                guarantee: Guarantee::Exact,
                ..Answer::new(algorithm, 0.0, zero, options.tolerance, Work::default())
            }
        };
        let number = |value: f64| connected.then_some(value);
        Ok(Reply {
            source: self.graph.names.name(source),
            target: self.graph.names.name(target),
            connected,
            resistance: number(answer.resistance),
            lower: number(answer.interval.lower),
            upper: number(answer.interval.upper),
            commute_time: number((answer.resistance * self.graph.components.of(source).volume).min(f64::MAX)),
            converged: answer.converged,
            needed_ms: answer.advice.as_ref().and_then(|advice| advice.needed_ms),
            advice: answer.advice.map(|advice| advice.text),
            guarantee: answer.guarantee,
            assumptions: answer.assumptions,
            confidence: options.confidence,
            algorithm: answer.algorithm,
            seed: options.seed,
            work: Effort::since(start, answer.work),
            graph_version: &self.version,
        })
    }

    /// Answers `pairs` under one deadline, and hands runs of outcomes to `digest`, in order and on
    /// the threads that computed them.
    pub(crate) fn batch<S: AsRef<str> + Sync, T: Send>(
        &self,
        pairs: &[Result<[S; 2], QueryError>],
        options: &Options,
        deadline: &Deadline,
        crew: &Crew,
        digest: impl Fn(&[Outcome]) -> T + Sync,
    ) -> Vec<T> {
        if options.algorithm.walks() {
            return vec![digest(&self.share_time(&self.find_pairs(pairs), options, deadline, crew))];
        }
        let chunks: Vec<_> = pairs.chunks((pairs.len() / 64).clamp(1, MOST_CHUNK)).collect();
        crew.map(chunks.len(), |chunk| {
            let found = self.find_pairs(chunks[chunk]);
            let nodes: Vec<u32> = found.iter().flatten().flatten().copied().collect();
            self.graph.components.fetch(&nodes);
            self.index.peel.fetch(&nodes);
            let outcomes = found.into_iter().map(|pair| self.between(pair?, options, deadline, crew));
            digest(&outcomes.collect::<Vec<_>>())
        })
    }

    fn find_pairs<S: AsRef<str>>(
        &self,
        pairs: &[Result<[S; 2], QueryError>],
    ) -> Vec<Result<[u32; 2], QueryError>> {
        let names: Vec<&str> = pairs.iter().flatten().flatten().map(S::as_ref).collect();
        let mut nodes = self.graph.names.find_all(&names).into_iter();
        let find = |pair: &Result<[S; 2], QueryError>| {
            let [source, target] = pair.as_ref().map_err(QueryError::clone)?;
            match (nodes.next().flatten(), nodes.next().flatten()) {
                (Some(source), Some(target)) => Ok([source, target]),
                _ => Ok([
                    self.node("source", source.as_ref(), false)?,
                    self.node("target", target.as_ref(), false)?,
                ]),
            }
        };
        pairs.iter().map(find).collect()
    }

    /// A walk algorithm may use all the time it gets, so each pair first gets an equal share. Those
    /// that needed more then try again with what is left.
    fn share_time(
        &self,
        pairs: &[Result<[u32; 2], QueryError>],
        options: &Options,
        deadline: &Deadline,
        crew: &Crew,
    ) -> Vec<Outcome<'_>> {
        let round = |chosen: &[usize]| {
            let waiting = AtomicUsize::new(chosen.len());
            crew.map(chosen.len(), |index| {
                let share =
                    deadline.within(deadline.remaining() / waiting.fetch_sub(1, Ordering::Relaxed) as u32);
                self.between(pairs[chosen[index]].clone()?, options, &share, crew)
            })
        };
        let mut chosen: Vec<usize> = (0..pairs.len()).collect();
        let mut outcomes = round(&chosen);
        chosen.retain(|&index| {
            matches!(outcomes[index], Ok(Reply { converged: false, .. }) | Err(QueryError::OverBudget(_)))
        });
        if chosen.len() == pairs.len() {
            return outcomes;
        }
        let width = |reply: &Reply| reply.upper.zip(reply.lower).map(|(upper, lower)| upper - lower);
        for (&index, again) in chosen.iter().zip(round(&chosen)) {
            match (&mut outcomes[index], again) {
                (Ok(first), Ok(mut again)) => {
                    if again.converged || width(&again) < width(first) {
                        std::mem::swap(first, &mut again);
                    }
                    first.work.add(again.work);
                }
                (first @ Err(_), again) => *first = again,
                (Ok(_), Err(_)) => {}
            }
        }
        outcomes
    }
}
