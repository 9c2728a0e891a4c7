//! The resistance between two nodes.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::{Changes, CheckedOptions, Engine, Error, NodeId, Options, QueryError};
use crate::algorithms::what_if::WhatIf;
use crate::algorithms::{self, Algorithm, Answer, Context, Guarantee, Interval, Work};

#[derive(Debug, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", schema(examples(json!({"source": "Valjean", "target": "Cosette", "epsilon": 0.1}))))]
pub(crate) struct PairRequest {
    source: NodeId,
    target: NodeId,
}

impl PairRequest {
    pub(crate) fn ids(&self) -> [&str; 2] {
        [self.source.as_ref(), self.target.as_ref()]
    }
}

/// The resistance between two nodes, with the interval that holds it.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(as = Reply))]
pub struct Resistance<'a> {
    /// One node's id.
    pub source: &'a str,
    /// The other's.
    pub target: &'a str,
    /// False for nodes in different components. The four numbers are then infinite, or null in JSON.
    pub connected: bool,
    /// The estimate, which lies in the interval.
    #[cfg_attr(feature = "server", schema(required, value_type = Option<f64>))]
    pub resistance: f64,
    /// The lower end of the interval.
    #[cfg_attr(feature = "server", schema(required, value_type = Option<f64>))]
    pub lower: f64,
    /// The upper end of the interval.
    #[cfg_attr(feature = "server", schema(required, value_type = Option<f64>))]
    pub upper: f64,
    /// The resistance times the sum of the weighted degrees of the pair's component.
    #[cfg_attr(feature = "server", schema(required, value_type = Option<f64>))]
    pub commute_time: f64,
    /// Whether `resistance` is within `epsilon` of every value in the interval.
    pub converged: bool,
    /// If a walk algorithm did not converge: what it would take, and what to do instead.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "server", schema(nullable = false))]
    pub(crate) advice: Option<String>,
    /// With `advice`: roughly the time that it would have needed, where time is what it lacked.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "server", schema(nullable = false))]
    pub(crate) needed_ms: Option<f64>,
    /// How sure the interval is.
    pub guarantee: Guarantee,
    /// What a `conditional` interval depends on.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumptions: Vec<String>,
    pub(crate) confidence: f64,
    /// What ran, so never `auto`.
    pub algorithm: Algorithm,
    pub(crate) seed: u64,
    pub(crate) work: Effort,
    pub(crate) graph_version: &'a str,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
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

    pub(crate) fn of(start: Instant) -> Self {
        Self::since(start, Work::default())
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.walks += other.walks;
        self.steps += other.steps;
        self.edges += other.edges;
        self.compute_us += other.compute_us;
    }
}

pub(crate) type Outcome<'a> = Result<Resistance<'a>, QueryError>;

impl Engine {
    /// Whether this algorithm usually answers within milliseconds, and can be stopped that soon.
    pub(crate) fn may_be_quick(&self, algorithm: Algorithm) -> bool {
        let is_local = algorithm != Algorithm::Exact && self.index.sketch.is_some();
        !algorithm.walks()
            && (is_local || self.index.factor.is_some() || self.index.core.csr.edges() < 100_000)
    }

    /// The effective resistance between two nodes.
    ///
    /// ```
    /// let engine = effres::Engine::from_edges([("a", "b", 1.0), ("b", "c", 1.0)])?;
    /// let answer = engine.resistance("a", "c", &effres::Options::default())?;
    /// assert!(answer.converged && answer.lower <= 2.0 && 2.0 <= answer.upper);
    /// # Ok::<(), effres::Error>(())
    /// ```
    pub fn resistance(&self, source: &str, target: &str, options: &Options) -> Result<Resistance<'_>, Error> {
        let checked = options.check()?;
        self.prepare_for(checked.algorithm);
        let (pair, deadline) = (self.find_pair([source, target], true)?, options.deadline());
        let context = self.context(&deadline, self.helpers());
        Ok(self.answer(pair, &checked, &options.changes, context)?)
    }

    /// A single pair, whose work includes that for its changes.
    #[inline]
    pub(crate) fn answer(
        &self,
        pair: [u32; 2],
        options: &CheckedOptions,
        changes: &Changes,
        context: Context,
    ) -> Outcome<'_> {
        let start = Instant::now();
        let what_if = self.what_if(options, changes, context)?;
        self.answer_since(start, pair, options, what_if.as_deref(), context)
    }

    pub(crate) fn find_pair(
        &self,
        [source, target]: [&str; 2],
        spellcheck: bool,
    ) -> Result<[u32; 2], QueryError> {
        Ok([self.node("source", source, spellcheck)?, self.node("target", target, spellcheck)?])
    }

    pub(super) fn answer_since(
        &self,
        start: Instant,
        pair @ [source, target]: [u32; 2],
        options: &CheckedOptions,
        what_if: Option<&WhatIf>,
        context: Context,
    ) -> Outcome<'_> {
        let components = &self.graph.components;
        let connected =
            what_if.map_or_else(|| components.connected(source, target), |it| it.connected(context, pair));
        let answer = if connected && source != target {
            match what_if {
                Some(what_if) => what_if.resistance(context, pair, options),
                None => algorithms::run(context, source, target, options)?,
            }
        } else {
            let algorithm =
                if options.algorithm == Algorithm::Auto { Algorithm::Exact } else { options.algorithm };
            let zero = Interval { lower: 0.0, upper: 0.0 };
            Answer {
                guarantee: Guarantee::Exact,
                ..Answer::new(algorithm, 0.0, zero, options.tolerance, Work::default())
            }
        };
        let volume = what_if.map_or_else(|| components.of(source).volume, |it| it.volume(context, source));
        let number = |value: f64| if connected { value } else { f64::INFINITY };
        Ok(Resistance {
            source: self.graph.names.name(source),
            target: self.graph.names.name(target),
            connected,
            resistance: number(answer.resistance),
            lower: number(answer.interval.lower),
            upper: number(answer.interval.upper),
            commute_time: number((answer.resistance * volume).min(f64::MAX)),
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
}
