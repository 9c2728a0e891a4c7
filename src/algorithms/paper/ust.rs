//! Resistance of edges, from uniform spanning trees (Hayashi, Akiba and Yoshida 2016).
//!
//! An edge's conductance times its resistance is the share of spanning trees that hold it. One tree
//! is a trial for every edge at once, which suits `effres edges` far better than a single pair.

use std::ops::ControlFlow;

use super::Job;
use super::trial::{self, Count};
use crate::algorithms::{Answer, Context, Interval, Options, Refusal};
use crate::progress::Progress;
use crate::walk::{Batch, Schedule, Trials, Wilson};

/// The number of trees in the paper's experiment.
const PAPER_TREES: u64 = 10_000;

pub(super) fn run(job: &mut Job) -> Result<Answer, Refusal> {
    let ([a, b], weight, Context { graph, walker, deadline, .. }) = (job.ends, job.edge()?, job.context);
    let count = job.is_paper().then_some(Count { trials: PAPER_TREES, repeats: 1 });
    if count.is_some() {
        // A tree takes a few steps a node, and each costs several of an ordinary walk's.
        let walks = PAPER_TREES as f64 * f64::from(job.component.nodes - 1);
        job.afford(walks, 4.0 * walks)?;
    }
    let wilson =
        Wilson::new(graph, walker, if deadline.passed() { Vec::new() } else { graph.components.members(a) });
    let sample = |count, batch: &mut Batch| {
        let trees = wilson.sample(count, batch);
        let holding = trees.iter().filter(|tree| tree.parent(a) == b || tree.parent(b) == a);
        Trials { count: trees.len() as u64, successes: holding.count() as u64 }
    };
    Ok(trial::estimate(job, count, wilson.trees_a_batch(), sample, |chance| chance / weight))
}

/// Samples spanning forests until every edge meets the tolerance or there are `most_trees`. Returns
/// each edge's estimate and interval, in the order of `Csr::edge_list`.
///
/// The estimates are plain shares, so that they meet Foster's theorem exactly.
pub(crate) fn every_edge<'a>(
    context: Context<'a>,
    options: &Options,
    most_trees: u64,
    progress: &dyn Progress,
) -> impl Iterator<Item = (f64, Interval)> + use<'a> {
    let (csr, risk) = (&context.graph.csr, options.risk());
    let wilson = Wilson::new(context.graph, context.walker, (0..csr.nodes() as u32).collect());
    let size = wilson.trees_a_batch() as u64;
    // For each entry, the trees in which its target is its owner's parent.
    let (mut held, mut trees) = (vec![0u32; csr.targets.len()], 0);
    let measure = move |held: &[u32], count: u64, (a, b, weight): (u32, u32, f64)| {
        let successes = [csr.entry(a, b), csr.entry(b, a)]
            .into_iter()
            .flatten()
            .map(|entry| u64::from(held[entry]))
            .sum();
        let trials = Trials { count, successes };
        (trials.share() / weight, trial::interval(trials, risk, |chance| chance / weight))
    };
    // A wave's results wait together, so each batch adds its trees itself, and returns only their number.
    let shared = std::sync::Mutex::new(&mut held);
    let lock = || shared.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    let mut schedule = Schedule::new(context.crew, context.deadline, options.seed, [0, 0], None);
    progress.begin("sampling spanning trees", Some(most_trees));
    while trees < most_trees && !context.deadline.passed() {
        let round = (trees / 2).max(16 * size).min(most_trees - trees);
        let sample = |batch: &mut Batch| {
            let forests = wilson.sample((round - batch.index * size).min(size) as usize, batch);
            let entries = (0..csr.nodes() as u32).flat_map(|node| {
                forests.iter().filter_map(move |forest| csr.entry(node, forest.parent(node)))
            });
            let entries: Vec<u32> = entries.map(|entry| entry as u32).collect();
            let mut held = lock();
            entries.into_iter().for_each(|entry| held[entry as usize] += 1);
            progress.advance(forests.len() as u64);
            forests.len() as u64
        };
        schedule.run(round.div_ceil(size), sample, |more| {
            trees += more;
            ControlFlow::Continue(())
        });
        let held = lock();
        if csr.edge_list().all(|edge| options.tolerance.accepts(measure(&held, trees, edge).1)) {
            break;
        }
    }
    csr.edge_list().map(move |edge| measure(&held, trees, edge))
}
