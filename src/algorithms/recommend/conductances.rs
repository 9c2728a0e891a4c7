//! The conductances `c(i, j)` from one node to those two steps away, at a bounded cost.
//!
//! A path `i – u – j` has `u` as its *middle*. Two rules keep any node's degree from setting the cost:
//! a middle with very many neighbours is left out, and a node with very many paths follows a sample.

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::interactions::Interactions;
use super::kinds::Kinds;
use super::parameters::Parameters;
use super::popular::trends;
use crate::graph::Csr;
use crate::linalg::{Accumulator, Entry, best, put_first};
use crate::store::{Array, Reader, SnapshotError, Workspace, Writer, prefetch, scratch_zeros};

/// A row keeps this many conductances. Half as many cost up to 2% of the recall.
const LIST_LENGTH: usize = 512;
/// The strongest of them stand first, so many, for uses that need no more.
pub(super) const HEAD_LENGTH: usize = 256;
/// With one kind of node a query has a single row, which must fill the longest ranking.
const ONE_KIND_LENGTH: usize = 1024;
/// A middle with more neighbours than this, and than so many times the median user's, says little of
/// any one of them, and costs the square of their number.
const CROWD: usize = 4096;
const CROWD_OVER_MEDIAN: usize = 16;
/// A row follows about this many paths at most, which gives each entry that it keeps some hundreds.
pub(super) const MOST_PATHS: u32 = 1 << 17;
/// A row looks at this many middles at most.
const MOST_MIDDLES: usize = 1 << 15;
/// Weights are cut to this range about their unit, so that products of two fit single precision.
const WEIGHT_RANGE: f64 = 1e9;
/// The unit of weight is a power of 2 to this power, so it is 1 for weights of any ordinary size.
const UNIT_STEP: f64 = 20.0;
/// A row is cut by a middling trend, so that tuning the real one changes no row: its square root, with a
/// half-life of this share of the time that the latest rows took.
const MIDDLING_HALF_LIFE: f64 = 1.0 / 8.0;

pub(super) struct Conductances {
    pub(super) csr: Csr,
    has_two_kinds: bool,
    unit: f64,
    exponent: f64,
    /// Each entry's weight over the unit, to the exponent. Empty if all are 1.
    weights: Array<f32>,
    /// By node: the sum of those weights.
    pub(super) degrees: Array<f32>,
    /// By node: what a path through it is multiplied by. That is `1/d`, or zero for a crowd.
    pub(super) through: Array<f32>,
    /// By node: how many paths start there.
    pub(super) paths: Array<u32>,
    /// By node: what its trend adds to its claim to a place in a row. Empty where no trend counts.
    rising: Array<f32>,
}

#[derive(Default)]
pub(super) struct RowScratch {
    sums: Accumulator<f32>,
    row: Vec<Entry>,
    /// By node: the paths that reached it. All zero between two rows.
    counts: Vec<u8>,
    supports: Vec<u8>,
}

impl Workspace for RowScratch {
    fn bytes(&self) -> usize {
        self.sums.bytes() + self.row.bytes() + self.counts.bytes() + self.supports.bytes()
    }
}

/// A node's strongest conductances, each with its *support*: the middles behind it, up to 255.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub(super) entries: &'a [Entry],
    pub(super) supports: &'a [u8],
}

/// A value for each node.
pub(super) fn by_node<T: bytemuck::Pod + Send + Sync>(
    csr: &Csr,
    value: &(dyn Fn(u32) -> T + Sync),
) -> Array<T> {
    (0..csr.nodes() as u32).into_par_iter().map(value).collect::<Vec<T>>().into()
}

fn unit_of(csr: &Csr) -> f64 {
    let mean = csr.weights.iter().map(|weight| weight.log2()).sum::<f64>() / csr.weights.len().max(1) as f64;
    ((mean / UNIT_STEP).round() * UNIT_STEP).exp2()
}

/// `d^(3/8)`, which is in the middle of the useful values of beta, and takes no more than roots.
fn middling_power(degree: f32) -> f32 {
    let fourth_root = degree.sqrt().sqrt();
    fourth_root * fourth_root.sqrt()
}

/// A number from 0 to 1 that looks random, and is the same on every run.
fn draw(node: u32, middle: u32) -> f32 {
    const BITS: u32 = f32::MANTISSA_DIGITS;
    (xxh3_64(bytemuck::bytes_of(&[node, middle])) >> (64 - BITS)) as f32 / (1 << BITS) as f32
}

impl Conductances {
    pub(super) const BYTES_A_LIST: usize = LIST_LENGTH * (size_of::<Entry>() + size_of::<u8>());

    pub(super) fn new(rows @ Interactions { csr, kinds, timeline }: &Interactions, of: &Parameters) -> Self {
        let (unit, exponent) = (unit_of(csr), of.weight_exponent);
        let raise =
            |weight: f64| (weight / unit).powf(exponent).clamp(1.0 / WEIGHT_RANGE, WEIGHT_RANGE) as f32;
        let weights: Vec<f32> = match timeline {
            _ if exponent == 0.0 => Vec::new(),
            Some(timeline) if rows.has_counts() => {
                rows.by_entry(&timeline.history, |pair, _| raise(pair.times.len() as f64))
            }
            _ => csr.weights.iter().copied().map(raise).collect(),
        };
        let trending = timeline.iter().filter(|_| of.trend > 0.0 || of.seed_trend > 0.0);
        let middling =
            trending.flat_map(|timeline| trends(timeline, MIDDLING_HALF_LIFE * timeline.lately_days()));
        let rising = middling.map(f32::sqrt).collect::<Vec<_>>().into();
        let degrees = by_node(csr, &|node| match weights.get(csr.entries(node)) {
            Some(own) => own.iter().copied().map(f64::from).sum::<f64>() as f32,
            None => csr.entries(node).len() as f32,
        });

        let users = kinds.users();
        let median = users.get(users.len() / 2).map_or(0, |&user| csr.entries(user).len());
        let crowd = CROWD.max(CROWD_OVER_MEDIAN * median);
        let is_middle = |node: u32| (1..=crowd).contains(&csr.entries(node).len());
        let through = by_node(csr, &|node| if is_middle(node) { 1.0 / degrees[node as usize] } else { 0.0 });
        let paths = by_node(csr, &|node| {
            let counts = csr.neighbors(node).iter().map(|&middle| csr.entries(middle).len());
            u32::try_from(counts.filter(|&count| count <= crowd).sum::<usize>()).unwrap_or(u32::MAX)
        });
        let has_two_kinds = kinds.are_two();
        Self {
            csr: csr.clone(),
            has_two_kinds,
            unit,
            exponent,
            weights: weights.into(),
            degrees,
            through,
            paths,
            rising,
        }
    }

    /// An edge's weight as the score sees it.
    pub(super) fn raised(&self, weight: f64) -> f64 {
        (weight / self.unit).powf(self.exponent)
    }

    /// A weight from a request, in the same unit. The exponent tames a log's counts, not a caller's words.
    pub(super) fn scaled(&self, weight: f64) -> f64 {
        weight * self.raised(1.0)
    }

    #[inline(always)]
    pub(super) fn weight(&self, entry: usize) -> f32 {
        self.weights.get(entry).copied().unwrap_or(1.0)
    }

    /// The most entries that the node's row has.
    pub(super) fn length(&self, node: u32) -> usize {
        // With one kind, the node's own neighbours are its strongest entries, and are seldom wanted.
        let neighbors = self.csr.entries(node).len().min(CROWD);
        let most = if self.has_two_kinds { LIST_LENGTH } else { ONE_KIND_LENGTH + neighbors };
        most.min(self.paths[node as usize] as usize)
    }

    /// The node's strongest conductances. A score discounts what is popular and lifts what is rising, and so does this.
    pub(super) fn row<'a>(&self, node: u32, scratch: &'a mut RowScratch) -> &'a [Entry] {
        self.follow_paths(node, &mut scratch.sums, |_| {});
        self.keep_strongest(node, &scratch.sums, &mut scratch.row);
        &scratch.row
    }

    /// The same row, with its supports.
    pub(super) fn counted_row<'a>(&self, node: u32, scratch: &'a mut RowScratch) -> Row<'a> {
        let RowScratch { sums, row, counts, supports } = scratch;
        if counts.len() < self.csr.nodes() {
            *counts = scratch_zeros(self.csr.nodes());
        }
        let counts = &mut **counts;
        self.follow_paths(node, sums, |ends| {
            ends.iter().for_each(|&end| counts[end as usize] = counts[end as usize].saturating_add(1));
        });
        self.keep_strongest(node, sums, row);
        supports.clear();
        supports.extend(row.iter().map(|entry| counts[entry.node as usize]));
        sums.sums().for_each(|(end, _)| counts[end as usize] = 0);
        Row { entries: row, supports }
    }

    fn keep_strongest(&self, node: u32, sums: &Accumulator<f32>, row: &mut Vec<Entry>) {
        let length = self.length(node);
        let is_whole = sums.sums().len() <= if self.has_two_kinds { HEAD_LENGTH } else { length };
        row.clear();
        if is_whole {
            row.extend(sums.sums().map(|(node, value)| Entry { node, value }));
        } else if length > 0 {
            let judge = |(node, sum): (u32, f32)| {
                let rising = self.rising.get(node as usize).unwrap_or(&1.0);
                Entry { node, value: sum * rising / middling_power(self.degrees[node as usize]) }
            };
            let mut strongest = best(sums.sums().map(judge), length, |_| true);
            put_first(&mut strongest, HEAD_LENGTH);
            row.extend(strongest.iter().map(|entry| Entry { value: sums.get(entry.node), ..*entry }));
        }
    }

    /// Where there are too many paths, each middle is allowed the same number on average. One with
    /// more is followed whole but only now and then, and counts for the times that it is not.
    /// `count` is shown the ends of each middle that is followed.
    #[inline(always)]
    fn follow_paths(&self, node: u32, sums: &mut Accumulator<f32>, mut count: impl FnMut(&[u32])) {
        const AHEAD: usize = 4;
        sums.reset(self.csr.nodes());
        let (csr, entries) = (&self.csr, self.csr.entries(node));
        let stride = entries.len().div_ceil(MOST_MIDDLES).max(1);
        let mut allowance = f32::INFINITY;
        if self.paths[node as usize] > MOST_PATHS {
            allowance = MOST_PATHS as f32 / entries.len().div_ceil(stride) as f32;
        }
        let own = &csr.targets[..entries.end];
        for first in entries.step_by(stride) {
            if let Some(&later) = own.get(first + 2 * AHEAD * stride) {
                prefetch(&csr.offsets, later as usize);
                prefetch(&self.through, later as usize);
            }
            if let Some(&soon) = own.get(first + AHEAD * stride) {
                prefetch(&csr.targets, csr.offsets[soon as usize] as usize);
            }
            // Drawn within its stride, since ids often follow a pattern.
            let entry =
                if stride > 1 { first + (draw(own[first], node) * stride as f32) as usize } else { first };
            let Some(&middle) = own.get(entry) else { break };
            let (through, onward) = (self.through[middle as usize], csr.entries(middle));
            let chance = (allowance / onward.len() as f32).min(1.0);
            if through == 0.0 || (chance < 1.0 && draw(node, middle) >= chance) {
                continue;
            }
            let current = self.weight(entry) * through * stride as f32 / chance;
            let ends = csr.targets[onward.clone()].iter();
            count(ends.as_slice());
            match self.weights.get(onward) {
                Some(weights) => sums.add(ends.zip(weights).map(|(&end, weight)| (end, current * weight))),
                None => sums.add(ends.map(|&end| (end, current))),
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let by_node = self.degrees.bytes() + self.through.bytes() + self.paths.bytes() + self.rising.bytes();
        self.weights.bytes() + by_node
    }

    pub(super) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.json("recommend.unit", &self.unit);
        writer.array("recommend.weights", &self.weights);
        writer.array("recommend.degrees", &self.degrees);
        writer.array("recommend.through", &self.through);
        writer.array("recommend.paths", &self.paths);
        if !self.rising.is_empty() {
            writer.array("recommend.rising", &self.rising);
        }
    }

    pub(super) fn load(
        reader: &Reader,
        csr: &Csr,
        kinds: &Kinds,
        exponent: f64,
    ) -> Result<Self, SnapshotError> {
        let weights: Array<f32> = reader.array("recommend.weights")?;
        reader.check("recommend.weights", [0, csr.targets.len()].contains(&weights.len()))?;
        let mut rising = Array::default();
        if reader.has("recommend.rising") {
            rising = reader.array_of("recommend.rising", csr.nodes())?;
        }
        Ok(Self {
            rising,
            csr: csr.clone(),
            has_two_kinds: kinds.are_two(),
            unit: reader.json("recommend.unit")?,
            exponent,
            weights,
            degrees: reader.array_of("recommend.degrees", csr.nodes())?,
            through: reader.array_of("recommend.through", csr.nodes())?,
            paths: reader.array_of("recommend.paths", csr.nodes())?,
        })
    }
}
