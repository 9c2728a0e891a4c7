//! A graph with fewer edges and nearly the same Laplacian (Spielman and Srivastava 2008).
//!
//! An edge is kept with a chance in proportion to its *leverage*, its conductance times its resistance,
//! and its conductance is divided by that chance. A spanning forest of the greatest leverages is always
//! kept, so no component falls apart. The rest are drawn by pivotal sampling (Deville and Tillé 1998),
//! which gives each edge its chance, fixes their number, and keeps each node near its share.

use rand::{RngExt, SeedableRng};

use super::distortion::Distortion;
use crate::algorithms::{Context, Options, Tolerance, pair};
use crate::progress::Progress;
use crate::walk::Random;

/// A leverage is needed only roughly, since the weight of a kept edge makes up for any chance.
const LEVERAGE_ERROR: f64 = 0.25;
const CHUNK: usize = 1 << 14;
/// The theory asks for a chance of some `ln n / ε²` times the leverage. The first try takes this many, and
/// each further one so many times more.
const FIRST_RATE: f64 = 0.5;
const GROWTH: f64 = 1.4;
/// The measured distortion is a little less than the true one, so it must stay within this share of `ε`.
const MEASURED_SHARE: f64 = 0.97;
/// Enough halvings to find a rate between the least and the greatest number, to a part in a million.
const BISECTIONS: usize = 32;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal {
    /// This share of the edges.
    Keep(f64),
    /// As few as leave every quadratic form within this relative error.
    Epsilon(f64),
}

pub(crate) struct Sparsifier {
    pub(crate) edges: Vec<(u32, u32, f64)>,
    /// How many of them it takes to keep the components connected.
    pub(crate) forest: usize,
    pub(crate) distortion: Distortion,
}

/// `None` if the deadline passes.
pub(crate) fn sparsify(
    context: Context,
    goal: Goal,
    seed: u64,
    progress: &dyn Progress,
) -> Option<Sparsifier> {
    let csr = &context.graph.csr;
    let mut leverages = leverages(context, progress)?;
    let forest = keep_a_forest(context, &mut leverages);
    let mut random = Random::seed_from_u64(seed);
    let mut sample = |rate: f64| {
        let chances = leverages.iter().map(|&leverage| chance(leverage, rate));
        let edges = pivotal(csr.edge_list().zip(chances), &mut random);
        let distortion = Distortion::measure(context, &edges, &mut random, progress)?;
        Some(Sparsifier { edges, forest, distortion })
    };
    match goal {
        Goal::Keep(share) => sample(rate_for(&leverages, share * csr.edges() as f64)),
        Goal::Epsilon(epsilon) => {
            let mut rate = FIRST_RATE * (csr.nodes() as f64).ln() / epsilon.powi(2);
            loop {
                let found = sample(rate)?;
                if found.distortion.error() <= MEASURED_SHARE * epsilon || found.edges.len() == csr.edges() {
                    return Some(found);
                }
                rate *= GROWTH;
            }
        }
    }
}

/// For each edge, in the graph's order. None is zero.
fn leverages(context: Context, progress: &dyn Progress) -> Option<Vec<f64>> {
    let Context { graph, helpers, .. } = context;
    let options = Options { tolerance: Tolerance::relative(LEVERAGE_ERROR), ..Options::default() };
    let (mut leverages, mut edges) = (Vec::with_capacity(graph.csr.edges()), graph.csr.edge_list());
    progress.begin("measuring the edges", Some(graph.csr.edges() as u64));
    while leverages.len() < graph.csr.edges() {
        let chunk: Vec<_> = edges.by_ref().take(CHUNK).collect();
        leverages.extend(helpers.map(chunk.len(), |rank| {
            let (a, b, weight) = chunk[rank];
            (weight * pair::solve(context, a, b, &options).resistance).clamp(f64::MIN_POSITIVE, 1.0)
        }));
        progress.advance(chunk.len() as u64);
        (!context.deadline.passed()).then_some(())?;
    }
    Some(leverages)
}

/// Kruskal's algorithm. It makes the leverage of the forest's edges infinite, and returns their number.
fn keep_a_forest(context: Context, leverages: &mut [f64]) -> usize {
    let csr = &context.graph.csr;
    let mut edges: Vec<(u32, u32, u32)> =
        (0..).zip(csr.edge_list()).map(|(edge, (a, b, _))| (edge, a, b)).collect();
    edges.sort_by(|a, b| leverages[b.0 as usize].total_cmp(&leverages[a.0 as usize]));
    let mut parents: Vec<u32> = (0..csr.nodes() as u32).collect();
    let mut count = 0;
    for (edge, a, b) in edges {
        let [a, b] = [a, b].map(|node| root(&mut parents, node));
        if a != b {
            parents[a.max(b) as usize] = a.min(b);
            leverages[edge as usize] = f64::INFINITY;
            count += 1;
        }
    }
    count
}

/// Halves the path on its way.
fn root(parents: &mut [u32], mut node: u32) -> u32 {
    while parents[node as usize] != node {
        parents[node as usize] = parents[parents[node as usize] as usize];
        node = parents[node as usize];
    }
    node
}

fn chance(leverage: f64, rate: f64) -> f64 {
    if leverage.is_infinite() { 1.0 } else { (leverage * rate).min(1.0) }
}

/// The rate at which the chances sum to `count`, or zero if the forest alone has that many.
fn rate_for(leverages: &[f64], count: f64) -> f64 {
    let total = |rate: f64| leverages.iter().map(|&leverage| chance(leverage, rate)).sum::<f64>();
    if total(0.0) >= count {
        return 0.0;
    }
    let (mut low, mut high) = (f64::MIN_POSITIVE, f64::MAX);
    for _ in 0..BISECTIONS {
        let middle = low.sqrt() * high.sqrt();
        if total(middle) < count { low = middle } else { high = middle }
    }
    high
}

/// One edge is undecided at any time. It meets the next, and their chances are pooled until one of the two
/// is surely in or surely out. Returns the kept edges in order, with their new weights.
fn pivotal(edges: impl Iterator<Item = ((u32, u32, f64), f64)>, random: &mut Random) -> Vec<(u32, u32, f64)> {
    let (mut kept, mut undecided, mut held) = (Vec::new(), None, 0.0);
    for ((a, b, weight), chance) in edges.filter(|&(_, chance)| chance > 0.0) {
        let edge = (a, b, weight / chance);
        if chance == 1.0 {
            kept.push(edge);
        } else if held + chance < 1.0 {
            held += chance;
            if random.random::<f64>() * held < chance {
                undecided = Some(edge);
            }
        } else {
            let old_one_wins = random.random::<f64>() * (2.0 - held - chance) < 1.0 - chance;
            kept.extend(if old_one_wins { undecided.replace(edge) } else { Some(edge) });
            held += chance - 1.0;
        }
    }
    kept.extend(undecided.filter(|_| random.random::<f64>() < held));
    kept.sort_unstable_by_key(|&(a, b, _)| (a, b));
    kept
}

#[test]
fn pivotal_sampling_gives_each_edge_its_chance_and_fixes_their_number() {
    let chances = [0.1, 0.7, 1.0, 0.45, 0.0, 0.9, 0.25, 0.6];
    let (mut random, mut weights) = (Random::seed_from_u64(1), [0.0; 8]);
    for _ in 0..40_000 {
        let kept = pivotal((0..).zip(chances).map(|(edge, chance)| ((edge, 9, 1.0), chance)), &mut random);
        assert_eq!(kept.len(), 4);
        kept.iter().for_each(|&(edge, _, weight)| weights[edge as usize] += weight / 40_000.0);
    }
    for (weight, chance) in weights.into_iter().zip(chances) {
        assert!((weight - chance.ceil()).abs() < 0.06, "{weights:?}");
    }
}
