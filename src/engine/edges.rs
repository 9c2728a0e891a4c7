//! Every edge's resistance.

use std::time::Duration;

use super::{CheckedOptions, Engine, Error, Estimate, Options, QueryError};
use crate::algorithms::{self, Algorithm, Context, Interval};
use crate::control::Deadline;
use crate::progress::{Progress, Silent};

/// With `ust`, the most spanning trees to sample, unless the caller says otherwise.
pub(crate) const USUAL_TREES: u32 = 10_000;
/// Edges computed before any is handed on.
const CHUNK: usize = 4096;

/// An edge of the graph, with the resistance between its ends.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Edge<'a> {
    /// One end.
    pub source: &'a str,
    /// The other end.
    pub target: &'a str,
    /// The edge's own conductance. Times the resistance it is at most 1, which it is for a bridge.
    pub conductance: f64,
    /// The resistance between the ends, through the whole graph.
    pub resistance: Estimate,
}

impl Options {
    /// The deadline for all edges, and the time for each. With `ust` all share the trees, and so the timeout.
    pub(crate) fn times_for_edges(&self) -> (Deadline, Duration) {
        match self.accuracy.timeout_ms.filter(|_| self.method.algorithm != Some(Algorithm::Ust)) {
            Some(each) => (Deadline::never(), Duration::from_millis(each)),
            None => (self.deadline(), Duration::MAX),
        }
    }
}

impl Engine {
    /// Every edge's resistance. A timeout is for each edge, but with [`Algorithm::Ust`] for all of them.
    ///
    /// ```
    /// let engine = effres::Engine::from_edges([("a", "b", 1.0), ("b", "c", 1.0), ("a", "c", 1.0)])?;
    /// let edges = engine.edges(&effres::Options::default())?;
    /// let sum: f64 = edges.iter().map(|edge| edge.conductance * edge.resistance.value).sum();
    /// assert!((sum - 2.0).abs() <= 0.02, "one less than the nodes, by Foster's theorem");
    /// # Ok::<(), effres::Error>(())
    /// ```
    pub fn edges(&self, options: &Options) -> Result<Vec<Edge<'_>>, Error> {
        let mut edges = Vec::with_capacity(self.graph.csr.edges());
        let checked = options.unchanged()?.check()?;
        self.prepare_for(checked.algorithm);
        let (deadline, each) = options.times_for_edges();
        self.each_edge::<Error>(
            &checked,
            (USUAL_TREES.into(), each),
            self.context(&deadline, self.helpers()),
            &Silent,
            |edge| {
                edges.push(edge);
                Ok(())
            },
        )?;
        Ok(edges)
    }

    /// Returns how many spanning trees were sampled, if that is the method. Otherwise an edge may take `each`.
    pub(crate) fn each_edge<'a, E: From<QueryError>>(
        &'a self,
        checked: &CheckedOptions,
        (most_trees, each): (u64, Duration),
        context @ Context { deadline, helpers, .. }: Context,
        progress: &dyn Progress,
        mut visit: impl FnMut(Edge<'a>) -> Result<(), E>,
    ) -> Result<Option<u64>, E> {
        let csr = &self.graph.csr;
        let mut visit = |(source, target, conductance): (u32, u32, f64), value: f64, interval: Interval| {
            let [source, target] = [source, target].map(|node| self.graph.names.name(node));
            let converged = checked.tolerance.accepts(interval);
            let resistance = Estimate { value, lower: interval.lower, upper: interval.upper, converged };
            visit(Edge { source, target, conductance, resistance })
        };
        if checked.algorithm == Algorithm::Ust {
            let (trees, found) = algorithms::every_edge(context, checked, most_trees, progress);
            for (edge, (value, interval)) in csr.edge_list().zip(found) {
                visit(edge, value, interval)?;
            }
            return Ok(Some(trees));
        }
        progress.begin("answering", Some(csr.edges() as u64));
        let mut edges = csr.edge_list().peekable();
        while edges.peek().is_some() {
            QueryError::unless_cancelled(deadline)?;
            let chunk: Vec<_> = edges.by_ref().take(CHUNK).collect();
            let answers = helpers.map(chunk.len(), |index| {
                let (source, target, _) = chunk[index];
                algorithms::run(
                    Context { deadline: &deadline.within(each), ..context },
                    source,
                    target,
                    checked,
                )
            });
            for (&edge, answer) in chunk.iter().zip(answers) {
                let answer = answer.map_err(QueryError::from)?;
                visit(edge, answer.resistance, answer.interval)?;
            }
            progress.advance(chunk.len() as u64);
        }
        Ok(None)
    }
}
