//! Resistances in a graph with a few edges changed, from the index of the graph as it is.
//!
//! `pieces` decides by search what the changes split and join. `gram` bounds the transfer resistances among
//! the pair and the changed edges, and `woodbury` turns those into an interval. The bounds are tightened until
//! that meets the tolerance. What is left is answered on a copy of the graph with an index of its own: an edge
//! that joins two components, weights so far apart that rounding hides the answer, and work on all nodes.

mod bridges;
mod gram;
mod impact;
mod pieces;
mod woodbury;

use std::sync::OnceLock;

use gram::Grams;
pub(crate) use impact::Impacts;
use pieces::Pieces;

use super::network::{self, Estimate};
use super::rebuilt::{Purpose, Rebuilt};
use super::{Algorithm, Answer, Context, Guarantee, Interval, Options, Refusal, Tolerance, Work, pair};
use crate::control::Prepared;
use crate::graph::Csr;

/// The pushes of each try: the pair's share of the error allowed, and the edges' error in `epsilon`s.
const TRIES: [[f64; 2]; 4] = [[0.8, 4.0], [0.5, 0.5], [0.1, 0.06], [0.01, 0.004]];
/// An edge is pushed at least this far, whatever `epsilon`.
const MOST_EDGE_ERROR: f64 = 0.04;
/// Each try's share of the risk. The last is for the copy.
const RISKS: [f64; TRIES.len() + 1] = [0.7, 0.15, 0.05, 0.05, 0.05];
/// Of a try's risk, the pair gets this share and the edges the rest.
const PAIR_RISK: f64 = 0.8;

/// An edge's conductance before and after. Zero is no edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    /// Ascending.
    pub(crate) ends: [u32; 2],
    pub(crate) old: f64,
    pub(crate) new: f64,
}

impl Change {
    fn step(&self) -> f64 {
        self.new - self.old
    }
}

/// One request's changed graph, with what its pairs share.
pub(crate) struct WhatIf {
    /// Ascending by their ends.
    changes: Vec<Change>,
    pieces: Pieces,
    grams: Grams,
    copy: Prepared<Rebuilt>,
    longest_path: OnceLock<f64>,
}

impl WhatIf {
    /// `changes` are distinct and ascending. `None` if the deadline passes.
    pub(crate) fn new(context: Context, changes: Vec<Change>) -> Option<Self> {
        let pieces = Pieces::find(context.graph, &changes, context.deadline)?;
        let grams = Grams::new(context.graph, pieces.needed.iter().map(|&place| changes[place]).collect());
        Some(Self { changes, pieces, grams, copy: Prepared::default(), longest_path: OnceLock::new() })
    }

    pub(crate) fn connected(&self, context: Context, [source, target]: [u32; 2]) -> bool {
        self.pieces.component(context.graph, source) == self.pieces.component(context.graph, target)
    }

    /// The sum of the weighted degrees of the node's component.
    pub(crate) fn volume(&self, context: Context, node: u32) -> f64 {
        match self.copy.get() {
            Some(copy) => copy.graph.components.of(node).volume,
            None => self.pieces.volume(context.graph, node),
        }
    }

    /// The changed graph with an index of its own. The first call's `purpose` holds for all.
    pub(crate) fn copy(&self, context: Context, purpose: Purpose) -> Result<&Rebuilt, Refusal> {
        let build = || Rebuilt::new(context, purpose, || changed(&context.graph.csr, &self.changes));
        self.copy.get_or_build(context.deadline, build).ok_or_else(|| {
            let milliseconds = purpose.time(context).as_millis();
            Refusal::OverBudget(format!(
                "this query indexes a changed copy of the graph, one request at a time, which may take \
                 {milliseconds} ms; raise `timeout_ms`"
            ))
        })
    }

    /// For two distinct nodes that are connected in the changed graph.
    pub(crate) fn resistance(&self, context: Context, ends: [u32; 2], options: &Options) -> Answer {
        let tolerance = options.tolerance;
        let is_certain = options.algorithm == Algorithm::Exact;
        let mut search = Search { tolerance, best: None, edges: 0 };
        if !self.pieces.is_joined(context.graph, ends[0]) && !context.deadline.passed() {
            let is_cheap = options.algorithm == Algorithm::Auto && pair::is_exact_cheap(context, ends);
            if !is_certain && !is_cheap && context.index.sketch.is_some() {
                self.by_pushes(context, ends, options, &mut search);
            }
            if !search.is_done() && context.index.is_direct() {
                let found = self.grams.by_pairs(context, ends, &mut search.edges);
                search.offer(found.and_then(|gram| gram.resistance()), Algorithm::Exact, true);
            }
        }
        let is_volume_lost = self.pieces.is_volume_lost(context.graph, ends[0]);
        if (!search.is_done() || is_volume_lost)
            && let Ok(copy) = self.copy(context, Purpose::Solves)
        {
            let algorithm = if is_certain { Algorithm::Exact } else { Algorithm::Auto };
            let options =
                Options { algorithm, confidence: 1.0 - RISKS[TRIES.len()] * options.risk(), ..*options };
            let answer = pair::solve(copy.context(context), ends[0], ends[1], &options);
            search.edges += answer.work.edges;
            search.offer(Some((answer.resistance, answer.interval)), answer.algorithm, true);
        }
        let work = Work { edges: search.edges, ..Work::default() };
        let (found, algorithm, is_certain) = match search.best {
            Some(best) if best.0.converged => best,
            best => {
                let (certain, algorithm) =
                    (self.bounds(context, ends), best.map_or(Algorithm::Exact, |it| it.1));
                let (value, interval) =
                    best.map_or((certain.lower, certain), |it| (it.0.value, it.0.interval));
                (Estimate::new(value, interval.within(certain), tolerance), algorithm, false)
            }
        };
        let is_exact = is_certain && Tolerance::EXACT.accepts(found.interval);
        let guarantee = if is_exact { Guarantee::Exact } else { Guarantee::Bounded };
        Answer { guarantee, ..Answer::new(algorithm, found.value, found.interval, tolerance, work) }
    }

    /// The cells row by row, `None` between components, and the edges that were read.
    pub(crate) fn matrix(
        &self,
        context: Context,
        ends @ [sources, targets]: [&[u32]; 2],
        options: &Options,
    ) -> (Vec<Option<Estimate>>, u64) {
        // A cell costs about as much as the copy does for so many edges.
        const EDGES_A_CELL: usize = 2;
        if EDGES_A_CELL * sources.len() * targets.len() > context.graph.csr.edges()
            && let Ok(copy) = self.copy(context, Purpose::Queries)
        {
            return network::matrix(copy.context(context), None, ends, options);
        }
        let (width, is_symmetric) = (targets.len(), sources == targets);
        let found = context.helpers.map(sources.len() * width, |cell| {
            let pair = [sources[cell / width], targets[cell % width]];
            if !self.connected(context, pair) || (is_symmetric && cell % width < cell / width) {
                return (None, 0);
            } else if pair[0] == pair[1] {
                return (Some(Estimate::ZERO), 0);
            }
            let answer = self.resistance(context, pair, options);
            (Some(Estimate::new(answer.resistance, answer.interval, options.tolerance)), answer.work.edges)
        });
        let mirrored =
            |cell: usize| if is_symmetric { cell.min(cell % width * width + cell / width) } else { cell };
        (
            (0..found.len()).map(|cell| found[mirrored(cell)].0).collect(),
            found.iter().map(|(_, edges)| edges).sum(),
        )
    }

    fn by_pushes(&self, context: Context, ends: [u32; 2], options: &Options, search: &mut Search) {
        let asked = options.tolerance;
        for (turn, ([of_pair, of_edges], risk)) in TRIES.into_iter().zip(RISKS).enumerate() {
            let risk = risk * options.risk();
            let pair = (Tolerance { epsilon: of_pair * asked.epsilon, ..asked }, PAIR_RISK * risk);
            let error = of_edges * asked.epsilon.min(MOST_EDGE_ERROR / TRIES[0][1]);
            let edges = (Tolerance::relative(error), (1.0 - PAIR_RISK) * risk);
            let Some(gram) = self.grams.by_pushes(context, ends, turn, [pair, edges], &mut search.edges)
            else {
                return;
            };
            search.offer(gram.resistance(), Algorithm::Push, false);
            if search.is_done() {
                return;
            }
        }
    }

    /// What is known with no solve: all current crosses an end's own edges, and a path has fewer edges than there are nodes.
    fn bounds(&self, context: Context, ends: [u32; 2]) -> Interval {
        let csr = &context.graph.csr;
        let degree = |node: u32| {
            let added = self.changes.iter().filter(|change| change.ends.contains(&node));
            csr.degree(node) + added.map(|change| change.new).sum::<f64>()
        };
        let upper = *self.longest_path.get_or_init(|| {
            let new = self.changes.iter().map(|change| change.new).filter(|&new| new > 0.0);
            csr.nodes() as f64 / new.fold(csr.weakest(), f64::min)
        });
        Interval { lower: degree(ends[0]).min(degree(ends[1])).recip(), upper }.with_long_sums()
    }
}

/// The narrowest interval so far, with its algorithm and whether it is certain.
struct Search {
    tolerance: Tolerance,
    best: Option<(Estimate, Algorithm, bool)>,
    edges: u64,
}

impl Search {
    fn offer(&mut self, found: Option<(f64, Interval)>, algorithm: Algorithm, is_certain: bool) {
        let Some((value, interval)) = found else { return };
        let estimate = Estimate::new(value, interval, self.tolerance);
        if self.best.is_none_or(|(best, ..)| estimate.converged || interval.width() < best.interval.width()) {
            self.best = Some((estimate, algorithm, is_certain));
        }
    }

    fn is_done(&self) -> bool {
        self.best.is_some_and(|(best, ..)| best.converged)
    }
}

fn changed(csr: &Csr, changes: &[Change]) -> Csr {
    let mut changes = changes.iter().peekable();
    let mut edges = Vec::with_capacity(csr.edges() + changes.len());
    for (a, b, mut weight) in csr.edge_list() {
        while let Some(change) = changes.next_if(|change| change.ends <= [a, b]) {
            weight = if change.ends == [a, b] { 0.0 } else { weight };
            edges.push((change.ends, change.new));
        }
        edges.push(([a, b], weight));
    }
    edges.extend(changes.map(|change| (change.ends, change.new)));
    edges.retain(|&(_, weight)| weight > 0.0);
    Csr::from_edges(csr.nodes(), edges)
}
