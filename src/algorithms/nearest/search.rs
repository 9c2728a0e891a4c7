//! Scores every eligible node roughly, and spends queries on those near the cut.

use std::sync::OnceLock;
use std::time::Duration;

use super::column::Column;
use super::diagonal::{Diagonal, Entry};
use super::rank::{self, Scored};
use super::score::{Score, cosine_tolerance};
use crate::algorithms::{Answer, EpsilonMode, Options, Tolerance, pair};
use crate::control::Deadline;
use crate::graph::Graph;
use crate::index::Index;

/// The first, rough look at a node allows this many times the error.
const ROUGH: f64 = 4.0;

pub(crate) struct Search<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) index: &'a Index,
    /// Empty until it has been prepared.
    pub(crate) diagonal: &'a OnceLock<Diagonal>,
    pub(crate) source: u32,
    pub(crate) k: usize,
    pub(crate) options: Options,
    pub(crate) deadline: &'a Deadline,
    pub(crate) edges: u64,
}

impl<'a> Search<'a> {
    fn query(&mut self, a: u32, b: u32, tolerance: Tolerance, in_full: bool) -> Answer {
        let tolerance =
            Tolerance { epsilon: tolerance.epsilon * if in_full { 1.0 } else { ROUGH }, ..tolerance };
        let answer = pair::solve(self.index, a, b, &Options { tolerance, ..self.options }, self.deadline);
        self.edges += answer.work.edges;
        answer
    }

    fn column(&mut self, score: Score) -> Column<'a> {
        // Just after a start the diagonal may be on its way. Without it a ranking is a guess.
        let patience = self.deadline.within(self.deadline.remaining().mul_f64(0.8));
        while self.diagonal.get().is_none() && !patience.passed() {
            std::thread::sleep(Duration::from_millis(1));
        }
        let column = Column::solve(
            self.graph,
            self.index,
            self.diagonal.get(),
            self.source,
            score,
            &self.options,
            self.deadline,
        );
        self.edges += column.edges();
        column
    }

    /// A rough query for each node, unless that is on course to cost more than one solve.
    fn one_by_one(&mut self, nodes: &[u32]) -> Option<Vec<Scored>> {
        /// What a query costs apart from its edges, in edges.
        const OVERHEAD: u64 = 1_000;
        let share = self.index.solve_cost() / nodes.len() as u64;
        let scores = (1..).zip(nodes).map(|(done, &node)| {
            (self.edges + OVERHEAD * done <= share * (done + nodes.len() as u64 / 8)).then(|| {
                let answer = self.query(self.source, node, self.options.tolerance, false);
                Scored::new(node, answer.resistance, answer.interval)
            })
        });
        (share > OVERHEAD).then(|| scores.collect())?
    }

    /// The node's entry with `G(t, t)` right to `error`, from a query between it and the ground.
    fn sharpen(&mut self, column: &Column, node: u32, error: f64, in_full: bool) -> Option<Entry> {
        let ground = column.ground().filter(|&ground| ground != node && !self.deadline.passed())?;
        let entry = column.entry(node);
        // On a coarse grid, so that the sketch, which gave `error`, has next to no say in what is pushed.
        let epsilon = ((2.0 * error.max(1e-12 * entry.upper).log2()).floor() / 2.0).exp2();
        let answer = self.query(node, ground, Tolerance { epsilon, mode: EpsilonMode::Absolute }, in_full);
        Some(Entry::new(answer.resistance, answer.interval, entry.mean))
    }

    pub(crate) fn by_resistance(&mut self, nodes: &[u32]) -> (Vec<Scored>, bool) {
        let (contenders, column) = match self.one_by_one(nodes) {
            Some(scores) => (rank::contenders(scores, self.k, |scored, _| Some(scored)), None),
            None => {
                let column = self.column(Score::Resistance);
                (
                    rank::contenders(nodes, self.k, |&node, cut| column.resistance_within(node, cut)),
                    Some(column),
                )
            }
        };
        let tolerance = self.options.tolerance;
        rank::best(
            contenders,
            self.k,
            self.deadline,
            |score| tolerance.at(score),
            |scored, in_full| {
                // Most of a resistance is the source's part, which the solve has settled.
                let by_column = column.as_ref().and_then(|column| {
                    let allowed = tolerance.at(scored.interval.lower);
                    let room = 0.95 * allowed - column.resistance_error(column.entry(scored.node));
                    let entry = (room > allowed / 4.0)
                        .then(|| self.sharpen(column, scored.node, room, in_full))??;
                    Some(column.resistance(scored.node, entry))
                });
                match by_column {
                    Some(better) if !in_full || better.is_sharp(|score| tolerance.at(score)) => better,
                    _ if self.deadline.passed() => scored,
                    _ => self.directly(scored, column.is_some(), in_full),
                }
            },
        )
    }

    /// Narrows a resistance by a query between its two nodes.
    fn directly(&mut self, scored: Scored, from_column: bool, in_full: bool) -> Scored {
        let asked = self.options.tolerance;
        let tighter = |share: f64| Tolerance { epsilon: share * asked.epsilon, ..asked };
        // A little tighter than asked, which leaves room for a better estimate than the query's own.
        let answer = self.query(self.source, scored.node, tighter(0.7), in_full);
        // The column's estimates share the source's part of the error, so they keep the finer order.
        let estimate = if from_column { scored.estimate } else { answer.resistance };
        let inner = tighter(0.95).estimates(answer.interval);
        Scored::new(scored.node, inner.map_or(estimate, |inner| inner.nearest(estimate)), answer.interval)
    }

    pub(crate) fn by_cosine(&mut self, nodes: &[u32]) -> (Vec<Scored>, bool) {
        let (column, tolerance) = (self.column(Score::Cosine), self.options.tolerance);
        let contenders =
            rank::contenders(nodes, self.k, |&node, cut| column.negated_cosine_within(node, cut));
        let allowed = |score| cosine_tolerance(tolerance, score);
        rank::best(contenders, self.k, self.deadline, allowed, |scored, in_full| {
            let ends = [scored.interval.lower.abs(), scored.interval.upper.abs()];
            let allowed = allowed(ends[0].min(ends[1]));
            let room = (allowed - column.cosine_error).max(allowed / 8.0);
            // A relative error in `L⁺(t, t)` counts little more than half, under the root.
            let share = (1.6 * room / ends[0].max(ends[1])).min(0.2);
            let (estimate, range) = column.centred(column.entry(scored.node));
            let entry = self.sharpen(&column, scored.node, share * range.lower.max(estimate / 2.0), in_full);
            entry.map_or(scored, |entry| column.negated_cosine(scored.node, entry))
        })
    }
}
