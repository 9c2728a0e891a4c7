//! Resistance of edges, from uniform spanning trees (Hayashi, Akiba and Yoshida 2016).
//!
//! An edge's conductance times its resistance is the share of spanning trees that hold it. One tree
//! is a trial for every edge at once, which suits `effres edges` far better than a single pair.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use super::adaptive::{self, Outlook};
use super::counted::{self, Count};
use super::estimator::Estimator;
use super::hitting::TYPICAL_TRIALS;
use super::job::{Job, Stop};
use crate::algorithms::{Answer, Context, Interval, Options};
use crate::graph::Csr;
use crate::progress::Progress;
use crate::walk::{Batch, Schedule, Trials, Wilson};

/// The number of trees in the paper's experiment.
const PAPER_TREES: f64 = 10_000.0;
/// A tree takes a few steps for each node.
const STEPS_A_NODE: f64 = 4.0;
/// Looking at every edge costs about as much as a few trees, so it is done after this many batches at the least.
const FEWEST_BATCHES: u64 = 16;
const ROUNDING: f64 = 1e-12;

pub(super) fn run(job: &mut Job) -> Result<Answer, Stop> {
    let weight = job.edge()?;
    let walks = f64::from(job.component.nodes - 1);
    let count =
        job.is_paper().then(|| Count::new(job, PAPER_TREES, 1, walks, STEPS_A_NODE * walks)).transpose()?;
    let wilson = Wilson::of_component(job.tables()?, job.ends[0]);
    let trees = OneEdge { wilson, ends: job.ends, weight, risk: job.options.risk() };
    if let Some(count) = count {
        return Ok(counted::sample(job, &trees, count));
    }
    let needed_trees = TYPICAL_TRIALS / job.relative_epsilon(job.certain.lower).powi(2);
    Ok(adaptive::sample(job, &trees, Outlook::at_least(needed_trees * STEPS_A_NODE * walks)))
}

fn interval(trees: Trials, weight: f64, risk: f64) -> Interval {
    let [least, most] = trees.chances(risk);
    Interval { lower: least / weight * (1.0 - ROUNDING), upper: most / weight * (1.0 + ROUNDING) }
}

struct OneEdge<'a> {
    wilson: Wilson<'a>,
    ends: [u32; 2],
    weight: f64,
    risk: f64,
}

impl Estimator for OneEdge<'_> {
    type Tally = Trials;

    fn batch_size(&self, _: usize) -> usize {
        self.wilson.trees_a_batch()
    }

    fn sample(&self, _: usize, count: usize, batch: &mut Batch) -> Trials {
        let ([a, b], trees) = (self.ends, self.wilson.sample(count, batch));
        let holding = trees.iter().filter(|tree| tree.parent(a) == b || tree.parent(b) == a);
        Trials { count: trees.len() as u64, successes: holding.count() as u64 }
    }

    fn estimate(&self, tallies: &[Trials]) -> Option<f64> {
        (tallies[0].count > 0).then(|| tallies[0].share() / self.weight)
    }

    fn interval(&self, tallies: &[Trials]) -> Interval {
        interval(tallies[0], self.weight, self.risk)
    }
}

/// Some forests, and their edges. The two counts change only together.
struct Census {
    forests: u64,
    /// For each entry, the forests in which its target is its owner's parent.
    held: Vec<u32>,
}

impl Census {
    fn measure(&self, csr: &Csr, (a, b, weight): (u32, u32, f64), risk: f64) -> (f64, Interval) {
        let entries = [csr.entry(a, b), csr.entry(b, a)].into_iter().flatten();
        let successes = entries.map(|entry| u64::from(self.held[entry])).sum();
        let trees = Trials { count: self.forests, successes };
        (trees.share() / weight, interval(trees, weight, risk))
    }
}

/// Samples spanning forests until every edge meets the tolerance or there are `most_trees`. Returns their
/// number, and each edge's estimate and interval, in the order of `Csr::edge_list`.
///
/// The estimates are plain shares, so that they meet Foster's theorem exactly if any forest was finished.
pub(crate) fn every_edge<'a>(
    context: Context<'a>,
    options: &Options,
    most_trees: u64,
    progress: &dyn Progress,
) -> (u64, impl Iterator<Item = (f64, Interval)> + use<'a>) {
    let (csr, risk) = (&context.graph.csr, options.risk());
    let mut census = Census { forests: 0, held: vec![0; csr.targets.len()] };
    progress.begin("sampling spanning trees", Some(most_trees));
    if let Some(tables) = context.walker.tables(context.graph, context.deadline) {
        let wilson = Wilson::of_graph(tables);
        let mut schedule =
            Schedule::new(context.helpers, context.deadline, options.seed, [0, 0], options.max_steps);
        while census.forests < most_trees && !schedule.was_cut {
            let round = (census.forests / 2).max(FEWEST_BATCHES * wilson.trees_a_batch() as u64);
            let round = round.min(most_trees - census.forests);
            add_forests(csr, &wilson, round, &mut schedule, &mut census, progress);
            if csr.edge_list().all(|edge| options.tolerance.accepts(census.measure(csr, edge, risk).1)) {
                break;
            }
        }
    }
    (census.forests, csr.edge_list().map(move |edge| census.measure(csr, edge, risk)))
}

/// A wave's forests would not fit in memory together, so each batch enters its own in the census. That takes
/// in batches after one that was cut short, which is sound since a forest is independent of its time.
fn add_forests(
    csr: &Csr,
    wilson: &Wilson,
    count: u64,
    schedule: &mut Schedule,
    census: &mut Census,
    progress: &dyn Progress,
) {
    let (size, census) = (wilson.trees_a_batch() as u64, Mutex::new(census));
    let work = |batch: &mut Batch| {
        let forests = wilson.sample(size.min(count - batch.index * size) as usize, batch);
        let mut entries = Vec::new();
        for node in 0..csr.nodes() as u32 {
            let own = forests.iter().filter_map(|forest| csr.entry(node, forest.parent(node)));
            entries.extend(own.map(|entry| entry as u32));
        }
        let mut census = census.lock().unwrap_or_else(PoisonError::into_inner);
        census.forests += forests.len() as u64;
        for entry in entries {
            census.held[entry as usize] += 1;
        }
        progress.advance(forests.len() as u64);
    };
    schedule.run(0..count.div_ceil(size), work, ControlFlow::Continue);
}
