//! Scores every eligible node roughly, and spends queries on those near the cut.

use super::column::{Aim, Column};
use super::local::LocalSearch;
use super::rank::{self, Scored, Slack};
use super::routes::{LEAST_ALLOWANCE, Routes};
use super::score::{Score, cosine_tolerance};
use crate::algorithms::diagonal::{Diagonal, Entry};
use crate::algorithms::{Algorithm, Answer, Context, EpsilonMode, Guarantee, Options, Tolerance, pair};
use crate::control::{Deadline, Prepared};
use crate::index::{Index, has_time_to_solve};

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
    context: Context<'a>,
    /// Empty until it has been prepared.
    diagonal: &'a Prepared<Diagonal>,
    source: u32,
    k: usize,
    /// For each solve and each query.
    options: Options,
    routes: Routes,
    pub(crate) edges: u64,
    /// Whether no bound so far rests on the sketch.
    pub(crate) is_certain: bool,
}

/// Whether a ranking of the whole graph could not end in time.
pub(crate) fn is_too_late(index: &Index, deadline: &Deadline) -> bool {
    index.solve_cost() > BRIEF_SOLVE && !has_time_to_solve(index, true, deadline)
}

impl<'a> Search<'a> {
    /// `nodes` is at least the number of those that may be results.
    pub(crate) fn new(
        context: Context<'a>,
        diagonal: &'a Prepared<Diagonal>,
        (source, k, nodes): (u32, usize, usize),
        options: &Options,
    ) -> Self {
        // There is one solve, and a node may get three queries at each slack. A push has the other half of the risk.
        let options = options.for_each_of(2 * (1 + 3 * Slack::LADDER.len() * nodes).next_power_of_two());
        Self { context, diagonal, source, k, options, routes: Routes::default(), edges: 0, is_certain: true }
    }

    fn is_exact(&self) -> bool {
        self.options.algorithm == Algorithm::Exact
    }

    /// By resistance, among all the nodes that `admits`, without a solve. `None` if that would not be cheaper.
    pub(crate) fn locally(&mut self, asked: &Options, admits: &dyn Fn(u32) -> bool) -> Option<Vec<Scored>> {
        let Self { context: context @ Context { graph, index, deadline, .. }, source, k, .. } = *self;
        let (allowance, diagonal) = (pair::local_allowance(index, asked)?, self.diagonal.get()?);
        let hubs = diagonal.hubs(context);
        (source != hubs.hub && graph.components.connected(source, hubs.hub)).then_some(())?;
        let search = LocalSearch { context, diagonal, hubs, source, k, admits };
        let contenders = search.contenders(&asked.for_each_of(2), allowance, &mut self.edges)?;
        (QUERY_OVERHEAD * (contenders.len() as u64) < allowance).then_some(())?;
        let (ranked, converged) = rank::best(
            contenders,
            k,
            deadline,
            |score| asked.tolerance.at(score),
            |scored, slack| {
                if self.edges > allowance { scored } else { self.directly(scored, true, slack) }
            },
        );
        (self.routes, self.is_certain) = (Routes::default(), !converged);
        converged.then_some(ranked)
    }

    fn options(&self, tolerance: Tolerance, slack: Slack) -> Options {
        let epsilon = tolerance.epsilon * slack.0;
        Options { tolerance: Tolerance { epsilon, ..tolerance }, ..self.options }
    }

    /// The options of a query that may be off by `error`, for a node with this entry.
    fn options_within(&self, error: f64, entry: Entry, slack: Slack) -> Options {
        // On a coarse grid, so that the sketch, which gave `error`, has next to no say in what is pushed.
        let epsilon =
            ((2.0 * error.max(self.context.index.rounding * entry.upper).log2()).floor() / 2.0).exp2();
        self.options(Tolerance { epsilon, mode: EpsilonMode::Absolute }, slack)
    }

    fn query(&mut self, a: u32, b: u32, options: &Options) -> Answer {
        let answer = pair::solve(self.context, a, b, options);
        self.edges += answer.work.edges;
        self.is_certain &= answer.guarantee == Guarantee::Exact || self.is_exact();
        answer
    }

    fn query_to_source(&mut self, node: u32, options: &Options) -> Answer {
        let answer = self.query(self.source, node, options);
        self.routes.went_to_source(pair::cost(self.context.index, &answer) as u64);
        answer
    }

    /// `None` if there is no time for a solve.
    fn column(&mut self, score: Score) -> Option<Column<'a>> {
        // Just after a start the diagonal may be on its way. Without it a ranking is a guess.
        let patience = self.context.deadline.within(self.context.deadline.remaining().mul_f64(PATIENCE));
        let diagonal = self.diagonal.wait(&patience);
        if is_too_late(self.context.index, self.context.deadline) {
            return None;
        }
        let aim = match score {
            Score::Resistance => Aim::Resistances,
            Score::Cosine if diagonal.is_some_and(|diagonal| self.is_ground_far(diagonal)) => Aim::Lengths,
            Score::Cosine => Aim::Cosines,
        };
        let column = Column::solve(self.context, diagonal, self.source, aim, &self.options);
        self.edges += column.edges();
        self.is_certain &= self.context.index.is_direct() || self.is_exact();
        Some(column)
    }

    /// Whether a short push fails to reach the ground from a middling neighbour of the source.
    fn is_ground_far(&mut self, diagonal: &Diagonal) -> bool {
        let Self { context: context @ Context { graph, index, .. }, source, .. } = *self;
        if index.is_direct() || index.sketch.is_none() || self.is_exact() {
            return false;
        }
        let ground = diagonal.grounding(graph, source).node as u32;
        let mut around = graph.csr.neighbors(source).to_vec();
        around.retain(|&node| node != ground);
        if around.is_empty() {
            return false;
        }
        let (middle, to_ground) = (around.len() / 2, |node: u32| diagonal.entries[node as usize].estimate);
        around.select_nth_unstable_by(middle, |&a, &b| to_ground(a).total_cmp(&to_ground(b)));
        let answer = pair::push_within(context, [around[middle], ground], &self.options, LEAST_ALLOWANCE);
        self.edges += answer.work.edges;
        !answer.converged
    }

    /// A rough query for each node, unless that is on course to cost more than one solve.
    fn one_by_one(&mut self, nodes: &[u32]) -> Option<Vec<Scored>> {
        let share = self.context.index.solve_cost() / nodes.len() as u64;
        if share <= QUERY_OVERHEAD {
            return None;
        }
        let head_start = nodes.len() as u64 / HEAD_START_SHARE;
        let mut scores = Vec::with_capacity(nodes.len());
        for (done, &node) in (1..).zip(nodes) {
            if self.edges + QUERY_OVERHEAD * done > share * (done + head_start) {
                return None;
            }
            let answer = self.query(self.source, node, &self.options(self.options.tolerance, Slack::ROUGH));
            scores.push(Scored::new(node, answer.resistance, answer.interval));
        }
        Some(scores)
    }

    /// The node's entry from a query between it and the ground, whatever that costs.
    fn by_ground(&mut self, column: &Column, node: u32, options: &Options) -> Option<Entry> {
        let ground = column.ground().filter(|&ground| ground != node && !self.context.deadline.passed())?;
        let answer = self.query(node, ground, options);
        Some(Entry::new(answer.resistance, answer.interval, column.entry(node).mean))
    }

    /// The same, but only if it is no dearer than a query to the source would be.
    fn by_near_ground(&mut self, column: &Column, node: u32, options: &Options) -> Option<Entry> {
        // Then either way is a whole solve.
        if self.context.index.sketch.is_none() || self.is_exact() {
            return self.by_ground(column, node, options);
        }
        let ground = column.ground().filter(|&ground| ground != node && !self.context.deadline.passed())?;
        let answer = pair::push_within(self.context, [node, ground], options, self.routes.allowance()?);
        self.edges += answer.work.edges;
        self.is_certain = false;
        if !answer.converged {
            self.routes.failed_to_ground(answer.work.edges);
            return None;
        }
        Some(Entry::new(answer.resistance, answer.interval, column.entry(node).mean))
    }

    /// The node's entry with `G(t, t)` right to about `error`, from a query between it and the source.
    fn by_source(&mut self, column: &Column, node: u32, error: f64) -> Option<Entry> {
        let entry = column.entry(node);
        let room = AIM * error - column.resistance_error(Entry { upper: entry.estimate, ..entry });
        if room <= LEAST_ROOM * error || !self.routes.is_ground_far() || self.context.deadline.passed() {
            return None;
        }
        let answer = self.query_to_source(node, &self.options_within(room, entry, Slack::NONE));
        Some(column.entry_from(node, answer.resistance, answer.interval))
    }

    pub(crate) fn by_resistance(&mut self, nodes: &[u32]) -> (Vec<Scored>, bool) {
        let (k, deadline, tolerance) = (self.k, self.context.deadline, self.options.tolerance);
        let allowed = |score| tolerance.at(score);
        if let Some(scores) = self.one_by_one(nodes) {
            let contenders = rank::contenders(scores, k, &Deadline::never(), |scored, _| Some(scored));
            return rank::best(contenders, k, deadline, allowed, |scored, slack| {
                self.directly(scored, false, slack)
            });
        }
        let Some(column) = self.column(Score::Resistance) else { return (Vec::new(), false) };
        let contenders =
            rank::contenders(nodes, k, deadline, |&node, cut| column.resistance_within(node, cut));
        let mut solved = Vec::new();
        let (mut ranked, converged) = rank::best(contenders, k, deadline, allowed, |scored, slack| {
            match (!self.is_exact()).then(|| self.by_column(&column, scored, slack)).flatten() {
                Some(better) if slack != Slack::NONE || better.is_sharp(allowed) => better,
                _ => {
                    solved.push(scored.node);
                    self.directly(scored, !self.routes.is_ground_far() && !self.is_exact(), slack)
                }
            }
        });
        if self.is_exact() && !self.context.index.is_direct() {
            // Their entries of the diagonal came from the sketch.
            for scored in ranked.iter_mut().filter(|scored| !solved.contains(&scored.node)) {
                self.is_certain &= !deadline.passed();
                *scored = self.directly(*scored, false, Slack::NONE);
            }
            ranked.sort_unstable();
        }
        let converged = converged && ranked.iter().all(|scored| scored.is_sharp(allowed));
        (ranked, converged)
    }

    /// Narrows a resistance by its node's part alone. The source's, which is most, the solve has settled.
    fn by_column(&mut self, column: &Column, scored: Scored, slack: Slack) -> Option<Scored> {
        let allowed = self.options.tolerance.at(scored.interval.lower);
        let room = AIM * allowed - column.resistance_error(column.entry(scored.node));
        if room <= LEAST_ROOM * allowed {
            return None;
        }
        let options = self.options_within(room, column.entry(scored.node), slack);
        let entry = self.by_near_ground(column, scored.node, &options)?;
        Some(column.resistance(scored.node, entry))
    }

    /// Narrows a resistance by a query between its two nodes.
    fn directly(&mut self, scored: Scored, from_column: bool, slack: Slack) -> Scored {
        if self.context.deadline.passed() {
            return scored;
        }
        let asked = self.options.tolerance;
        let tighter = |share: f64| Tolerance { epsilon: share * asked.epsilon, ..asked };
        let answer = self.query_to_source(scored.node, &self.options(tighter(DIRECT_AIM), slack));
        // The column's estimates share the source's part of the error, so they keep the finer order.
        let estimate = if from_column { scored.estimate } else { answer.resistance };
        let inner = tighter(AIM).estimates(answer.interval);
        Scored::new(scored.node, inner.map_or(estimate, |inner| inner.nearest(estimate)), answer.interval)
    }

    pub(crate) fn by_cosine(&mut self, nodes: &[u32]) -> (Vec<Scored>, bool) {
        let Some(column) = self.column(Score::Cosine) else { return (Vec::new(), false) };
        let tolerance = self.options.tolerance;
        let contenders = rank::contenders(nodes, self.k, self.context.deadline, |&node, cut| {
            column.negated_cosine_within(node, cut)
        });
        let allowed = |score| cosine_tolerance(tolerance, score);
        // Without a factor, the nodes' lengths come from the sketch.
        self.is_certain &= self.context.index.is_direct();
        rank::best(contenders, self.k, self.context.deadline, allowed, |scored, slack| {
            self.narrow_cosine(&column, scored, slack)
        })
    }

    /// Narrows a cosine by its node's length.
    fn narrow_cosine(&mut self, column: &Column, scored: Scored, slack: Slack) -> Scored {
        let (node, tolerance) = (scored.node, self.options.tolerance);
        let ends = [scored.interval.lower.abs(), scored.interval.upper.abs()];
        let allowed = cosine_tolerance(tolerance, ends[0].min(ends[1]));
        let room = (allowed - column.cosine_error).max(LEAST_COSINE_ROOM * allowed);
        let share = (UNDER_THE_ROOT * room / ends[0].max(ends[1])).min(MOST_LENGTH_ERROR);
        let error = share * column.likely_least(node);
        let options = self.options_within(error, column.entry(node), slack);
        let score = |entry| column.negated_cosine(node, entry);
        let is_enough =
            |scored: &Scored| slack != Slack::NONE || scored.is_sharp(|own| cosine_tolerance(tolerance, own));
        self.by_near_ground(column, node, &options)
            .map(score)
            .or_else(|| self.by_source(column, node, slack.0 * error).map(score).filter(is_enough))
            // This may be a whole solve, which slack would make no cheaper.
            .or_else(|| (slack == Slack::NONE).then(|| self.by_ground(column, node, &options))?.map(score))
            .unwrap_or(scored)
    }
}
