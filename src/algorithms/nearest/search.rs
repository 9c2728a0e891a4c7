//! Scores every eligible node roughly, and spends queries on those near the cut.

use std::sync::OnceLock;

use super::column::Column;
use super::rank::{self, Scored};
use super::routes::Routes;
use super::score::{Score, cosine_tolerance};
use crate::algorithms::diagonal::{Diagonal, Entry};
use crate::algorithms::{Answer, EpsilonMode, Options, Tolerance, pair};
use crate::control::Deadline;
use crate::graph::Graph;
use crate::index::{Index, has_time_to_solve};

/// The first, rough look at a node allows this many times the error.
const ROUGH: f64 = 4.0;
/// A solve that costs fewer edges than this is made even after the deadline.
const BRIEF_SOLVE: u64 = 100_000;
/// What a query costs apart from its edges, in edges.
const QUERY_OVERHEAD: u64 = 1_000;
/// Queries may run ahead of their share of a solve by one part in this many, since their costs vary.
const HEAD_START_SHARE: u64 = 8;
/// A ranking waits this share of its time for the diagonal, and keeps the rest for a guess without it.
const PATIENCE: f64 = 0.8;
/// A score is sharpened to this share of the error allowed, so that rounding does not tip it over.
const AIM: f64 = 0.95;
/// A direct query is tighter still, which leaves room for a better estimate than its own.
const DIRECT_AIM: f64 = 0.7;
/// The diagonal is sharpened only if the solve has left it this share of the error allowed. A cosine has
/// no other way, and takes that share at least.
const LEAST_ROOM: f64 = 0.25;
const LEAST_COSINE_ROOM: f64 = 0.125;
/// A relative error in `L⁺(t, t)` moves a cosine by little more than half as much, while it is below the second number.
const UNDER_THE_ROOT: f64 = 1.6;
const MOST_LENGTH_ERROR: f64 = 0.2;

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
    pub(crate) routes: Routes,
}

/// Whether a ranking of the whole graph could not end in time.
pub(crate) fn is_too_late(index: &Index, deadline: &Deadline) -> bool {
    index.solve_cost() > BRIEF_SOLVE && !has_time_to_solve(index, true, deadline)
}

impl<'a> Search<'a> {
    /// The options of a query, which is rough unless it is made in full.
    fn options(&self, tolerance: Tolerance, in_full: bool) -> Options {
        let epsilon = tolerance.epsilon * if in_full { 1.0 } else { ROUGH };
        Options { tolerance: Tolerance { epsilon, ..tolerance }, ..self.options }
    }

    /// The options of a query that may be off by `error`, for a node with this entry.
    fn options_within(&self, error: f64, entry: Entry, in_full: bool) -> Options {
        // On a coarse grid, so that the sketch, which gave `error`, has next to no say in what is pushed.
        let epsilon = ((2.0 * error.max(self.index.rounding * entry.upper).log2()).floor() / 2.0).exp2();
        self.options(Tolerance { epsilon, mode: EpsilonMode::Absolute }, in_full)
    }

    fn query(&mut self, a: u32, b: u32, options: &Options) -> Answer {
        let answer = pair::solve(self.index, a, b, options, self.deadline);
        self.edges += answer.work.edges;
        answer
    }

    fn query_to_source(&mut self, node: u32, options: &Options) -> Answer {
        let answer = self.query(self.source, node, options);
        self.routes.went_to_source(pair::cost(self.index, &answer) as u64);
        answer
    }

    /// `None` if there is no time for a solve.
    fn column(&mut self, score: Score) -> Option<Column<'a>> {
        // Just after a start the diagonal may be on its way. Without it a ranking is a guess.
        let patience = self.deadline.within(self.deadline.remaining().mul_f64(PATIENCE));
        let diagonal = patience.wait_for(self.diagonal);
        if is_too_late(self.index, self.deadline) {
            return None;
        }
        let column =
            Column::solve(self.graph, self.index, diagonal, self.source, score, &self.options, self.deadline);
        self.edges += column.edges();
        Some(column)
    }

    /// A rough query for each node, unless that is on course to cost more than one solve.
    fn one_by_one(&mut self, nodes: &[u32]) -> Option<Vec<Scored>> {
        let share = self.index.solve_cost() / nodes.len() as u64;
        if share <= QUERY_OVERHEAD {
            return None;
        }
        let head_start = nodes.len() as u64 / HEAD_START_SHARE;
        let mut scores = Vec::with_capacity(nodes.len());
        for (done, &node) in (1..).zip(nodes) {
            if self.edges + QUERY_OVERHEAD * done > share * (done + head_start) {
                return None;
            }
            let answer = self.query(self.source, node, &self.options(self.options.tolerance, false));
            scores.push(Scored::new(node, answer.resistance, answer.interval));
        }
        Some(scores)
    }

    /// The node's entry from a query between it and the ground, whatever that costs.
    fn by_ground(&mut self, column: &Column, node: u32, options: &Options) -> Option<Entry> {
        let ground = column.ground().filter(|&ground| ground != node && !self.deadline.passed())?;
        let answer = self.query(node, ground, options);
        Some(Entry::new(answer.resistance, answer.interval, column.entry(node).mean))
    }

    /// The same, but only if it is no dearer than a query to the source would be.
    fn by_near_ground(&mut self, column: &Column, node: u32, options: &Options) -> Option<Entry> {
        // Then either way is a whole solve.
        if self.index.sketch.is_none() {
            return self.by_ground(column, node, options);
        }
        let ground = column.ground().filter(|&ground| ground != node && !self.deadline.passed())?;
        let answer =
            pair::push_within(self.index, [node, ground], options, self.routes.allowance()?, self.deadline);
        self.edges += answer.work.edges;
        if !answer.converged {
            self.routes.failed_to_ground(answer.work.edges);
            return None;
        }
        Some(Entry::new(answer.resistance, answer.interval, column.entry(node).mean))
    }

    /// The node's entry with `G(t, t)` right to about `error`, from a query between it and the source.
    fn by_source(&mut self, column: &Column, node: u32, error: f64, in_full: bool) -> Option<Entry> {
        let entry = column.entry(node);
        let room = AIM * error - column.resistance_error(Entry { upper: entry.estimate, ..entry });
        if room <= LEAST_ROOM * error || !self.routes.is_ground_far() || self.deadline.passed() {
            return None;
        }
        let answer = self.query_to_source(node, &self.options_within(room, entry, in_full));
        Some(column.entry_from(node, answer.resistance, answer.interval))
    }

    pub(crate) fn by_resistance(&mut self, nodes: &[u32]) -> (Vec<Scored>, bool) {
        let (k, deadline, tolerance) = (self.k, self.deadline, self.options.tolerance);
        let allowed = |score| tolerance.at(score);
        if let Some(scores) = self.one_by_one(nodes) {
            let contenders = rank::contenders(scores, k, &Deadline::never(), |scored, _| Some(scored));
            return rank::best(contenders, k, deadline, allowed, |scored, in_full| {
                self.directly(scored, false, in_full)
            });
        }
        let Some(column) = self.column(Score::Resistance) else { return (Vec::new(), false) };
        let contenders =
            rank::contenders(nodes, k, deadline, |&node, cut| column.resistance_within(node, cut));
        rank::best(contenders, k, deadline, allowed, |scored, in_full| {
            match self.by_column(&column, scored, in_full) {
                Some(better) if !in_full || better.is_sharp(allowed) => better,
                _ => self.directly(scored, !self.routes.is_ground_far(), in_full),
            }
        })
    }

    /// Narrows a resistance by its node's part alone. The source's, which is most, the solve has settled.
    fn by_column(&mut self, column: &Column, scored: Scored, in_full: bool) -> Option<Scored> {
        let allowed = self.options.tolerance.at(scored.interval.lower);
        let room = AIM * allowed - column.resistance_error(column.entry(scored.node));
        if room <= LEAST_ROOM * allowed {
            return None;
        }
        let options = self.options_within(room, column.entry(scored.node), in_full);
        let entry = self.by_near_ground(column, scored.node, &options)?;
        Some(column.resistance(scored.node, entry))
    }

    /// Narrows a resistance by a query between its two nodes.
    fn directly(&mut self, scored: Scored, from_column: bool, in_full: bool) -> Scored {
        if self.deadline.passed() {
            return scored;
        }
        let asked = self.options.tolerance;
        let tighter = |share: f64| Tolerance { epsilon: share * asked.epsilon, ..asked };
        let answer = self.query_to_source(scored.node, &self.options(tighter(DIRECT_AIM), in_full));
        // The column's estimates share the source's part of the error, so they keep the finer order.
        let estimate = if from_column { scored.estimate } else { answer.resistance };
        let inner = tighter(AIM).estimates(answer.interval);
        Scored::new(scored.node, inner.map_or(estimate, |inner| inner.nearest(estimate)), answer.interval)
    }

    pub(crate) fn by_cosine(&mut self, nodes: &[u32]) -> (Vec<Scored>, bool) {
        let Some(column) = self.column(Score::Cosine) else { return (Vec::new(), false) };
        let tolerance = self.options.tolerance;
        let contenders = rank::contenders(nodes, self.k, self.deadline, |&node, cut| {
            column.negated_cosine_within(node, cut)
        });
        let allowed = |score| cosine_tolerance(tolerance, score);
        rank::best(contenders, self.k, self.deadline, allowed, |scored, in_full| {
            self.narrow_cosine(&column, scored, in_full)
        })
    }

    /// Narrows a cosine by its node's length.
    fn narrow_cosine(&mut self, column: &Column, scored: Scored, in_full: bool) -> Scored {
        let (node, tolerance) = (scored.node, self.options.tolerance);
        let ends = [scored.interval.lower.abs(), scored.interval.upper.abs()];
        let allowed = cosine_tolerance(tolerance, ends[0].min(ends[1]));
        let room = (allowed - column.cosine_error).max(LEAST_COSINE_ROOM * allowed);
        let share = (UNDER_THE_ROOT * room / ends[0].max(ends[1])).min(MOST_LENGTH_ERROR);
        let (estimate, range) = column.centred(column.entry(node));
        let error = share * range.lower.max(estimate / 2.0);
        let options = self.options_within(error, column.entry(node), in_full);
        let score = |entry| column.negated_cosine(node, entry);
        let is_enough = |scored: &Scored| !in_full || scored.is_sharp(|own| cosine_tolerance(tolerance, own));
        self.by_near_ground(column, node, &options)
            .map(score)
            .or_else(|| self.by_source(column, node, error, in_full).map(score).filter(is_enough))
            .or_else(|| self.by_ground(column, node, &options).map(score))
            .unwrap_or(scored)
    }
}
