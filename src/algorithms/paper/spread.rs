//! The first terms of the series, exactly, while they are cheap (as in Yang and Tang's GEER, 2023).
//!
//! Spreading `x₀ = eₛ − eₜ` for `k` steps gives `xₖ`, and with it the terms up to `2k`. Those hold most of
//! the variance, and the walks go on from `xₖ`.

use rand::RngExt;
use rand_distr::weighted::WeightedAliasIndex;

use super::job::Job;
use super::series::Series;
use crate::walk::{Random, Tables};

/// Later steps reach the whole graph, and the slow part of the series is left to the walks anyway.
const MOST_STEPS: usize = 4;
/// The most edges that a step may read. What is then done with its result takes some tens of milliseconds.
const MOST_EDGES: f64 = (1 << 19) as f64;
/// Edges between two looks at the clock. Each may touch a new page of memory.
const CHECK_EDGES: u64 = 1 << 10;

/// `xₖ`, and the series up to term `2k`.
pub(super) struct Spread {
    pub(super) series: Series,
    /// The positive and the negative part of `xₖ`.
    sides: [Side; 2],
    /// The sum of either part's sizes, which is at most 1.
    pub(super) mass: f64,
    /// `xₖ(v) / dᵥ` for every node of the graph, in the series' units.
    pub(super) heights: Vec<f64>,
    /// The largest height less the smallest.
    pub(super) span: f64,
}

impl Spread {
    /// Spreads while a step reads at most `edges` edges, and the walks are left something to decide.
    /// What the exact terms prove is added to the job's certain bounds.
    pub(super) fn new(job: &mut Job, tables: &Tables, mut series: Series, edges: f64) -> Self {
        let mut entries = vec![(job.ends[0], 1.0), (job.ends[1], -1.0)];
        // The system zeroes a page when it is first touched, so this costs nothing like the graph's size.
        let mut heights = vec![0.0; job.context.graph.csr.nodes()];
        for _ in 0..MOST_STEPS {
            let cost: usize =
                entries.iter().map(|&(node, _)| job.context.graph.csr.entries(node).len()).sum();
            if cost as f64 > edges.min(MOST_EDGES) {
                break;
            }
            let Some((next_entries, next_series)) = step(job, tables, &entries, series, &mut heights) else {
                break;
            };
            if job.options.tolerance.accepts(next_series.bounds()) {
                break;
            }
            (entries, series) = (next_entries, next_series);
        }
        job.certain = series.bounds().within(job.certain);

        let sides = [1.0, -1.0].map(|sign| Side::new(&entries, sign));
        let (mut mass, mut lowest, mut highest) = (0.0, 0.0f64, 0.0f64);
        for &(node, amount) in &entries {
            let height = amount / (tables.degree(node) * job.scale());
            heights[node as usize] = height;
            mass += amount.abs() / 2.0;
            lowest = lowest.min(height);
            highest = highest.max(height);
        }
        Self { series, sides, mass, heights, span: highest - lowest }
    }

    /// Starts for `count` walks from the positive part, and then for as many from the negative part.
    pub(super) fn place(&self, count: usize, positions: &mut Vec<u32>, random: &mut Random) {
        positions.clear();
        for side in &self.sides {
            positions.extend((0..count).map(|_| side.draw(random)));
        }
    }
}

/// `xₖ₊₁` from `xₖ`, with the two terms that it gives. `None` if time runs out, or a part would be empty.
/// `sums` is all zero before and after.
fn step(
    job: &mut Job,
    tables: &Tables,
    entries: &[(u32, f64)],
    series: Series,
    sums: &mut [f64],
) -> Option<(Vec<(u32, f64)>, Series)> {
    let (csr, deadline, scale) = (&job.context.graph.csr, job.context.deadline, job.scale());
    let moving = if series.mixing.lazy { 0.5 } else { 1.0 };
    let flows = entries.iter().flat_map(|&(node, amount)| {
        let degree = tables.degree(node);
        let leaving = csr.links(node).map(move |(next, weight)| (next, moving * amount * (weight / degree)));
        leaving.chain([(node, (1.0 - moving) * amount)])
    });
    let (mut reached, mut is_late) = (Vec::new(), false);
    for (node, amount) in flows {
        is_late = job.edges.is_multiple_of(CHECK_EDGES) && deadline.passed();
        if is_late {
            break;
        }
        job.edges += 1;
        if sums[node as usize] == 0.0 {
            reached.push(node);
        }
        sums[node as usize] += amount;
    }

    let product = |node: u32, a: f64, b: f64| a * b / (tables.degree(node) * scale);
    let odd = entries.iter().map(|&(node, amount)| product(node, amount, sums[node as usize])).sum();
    let drained = reached.into_iter().map(|node| (node, std::mem::take(&mut sums[node as usize])));
    let next: Vec<_> = drained.filter(|&(_, amount)| amount != 0.0).collect();
    let has = |sign: f64| next.iter().any(|&(_, amount)| sign * amount > 0.0);
    if is_late || !has(1.0) || !has(-1.0) {
        return None;
    }
    let even = next.iter().map(|&(node, amount)| product(node, amount, amount)).sum();
    Some((next, series.extended(odd, even)))
}

/// The nodes where `xₖ` has one sign, to be drawn in proportion to its size.
struct Side {
    nodes: Vec<u32>,
    picker: WeightedAliasIndex<f64>,
}

impl Side {
    fn new(entries: &[(u32, f64)], sign: f64) -> Self {
        let signed = entries.iter().map(|&(node, amount)| (node, sign * amount));
        let (nodes, sizes) = signed.filter(|&(_, size)| size > 0.0).unzip();
        Self {
            nodes,
            picker: WeightedAliasIndex::new(sizes).expect("a part has sizes in (0, 1], and at least one"),
        }
    }

    fn draw(&self, random: &mut Random) -> u32 {
        self.nodes[random.sample(&self.picker)]
    }
}
