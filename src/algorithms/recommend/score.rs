//! The score of every node that some seeds reach.
//!
//! The first step is linear in the seeds. Two corrections may follow, where held-out rows show that
//! they pay. Neither reaches a new node, nor looks at a request's filters, so a filtered ranking is
//! the whole one with gaps.

use std::ops::RangeInclusive;

use super::best::{Entry, best, sorted};
use super::conductances::{HEAD_LENGTH, MOST_PATHS, RowScratch};
use super::kinds::Kind;
use super::model::Model;
use super::spectral::{RANK, Spectral, Taste, add_scaled};
use super::tally::Tally;
use crate::control::Deadline;
use crate::index::simd::vectorized;
use crate::store::scratch_zeros;

/// The second step spreads the best scores: so many for each seed, which keeps it in proportion to the
/// first step, and within this range.
const LEADERS_A_SEED: usize = 3;
const LEADERS: RangeInclusive<usize> = 48..=512;
/// The low-rank term is added to this many of the best unseen items. More add nothing to recall.
const SHORTLIST: usize = 100;
/// Corrections leave at least this share of a score, so that what is reached stays above what is not.
const LEAST_SHARE: f32 = 1.0 / 16.0;
/// The weakest seeds are dropped once their rows would take this many paths, or some 20 ms.
const MOST_WORK: u64 = 8_000_000;
/// Lists summed between two looks at the clock.
const CHECK_LISTS: usize = 64;

/// Seeds with their potentials, ascending by node. Each is a share of `scale`.
pub(super) struct Seeds {
    pub(super) potentials: Vec<Entry>,
    pub(super) scale: f64,
}

impl Seeds {
    /// `weights` may name a node more than once.
    pub(super) fn new(model: &Model, kind: Kind, weights: impl Iterator<Item = (u32, f64)>) -> Self {
        let conductances = &model.conductances;
        let mut seeds: Vec<(u32, f64)> =
            weights.map(|(node, weight)| (node, conductances.raised(weight))).collect();
        seeds.sort_by_key(|&(node, _)| node);
        seeds.dedup_by(|later, kept| {
            let is_repeat = later.0 == kept.0;
            if is_repeat {
                kept.1 += later.1;
            }
            is_repeat
        });
        seeds.retain(|&(node, weight)| weight != 0.0 && conductances.paths[node as usize] > 0);
        for (node, weight) in &mut seeds {
            *weight *= f64::from(conductances.degrees[*node as usize]).powf(-model.parameters.alpha);
            *weight = weight.clamp(-f64::MAX, f64::MAX);
        }
        keep_strongest(&mut seeds, model, kind);
        let scale = seeds.iter().map(|(_, potential)| potential.abs()).fold(f64::MIN_POSITIVE, f64::max);
        let share = |&(node, potential): &(u32, f64)| Entry { node, value: (potential / scale) as f32 };
        Self { potentials: seeds.iter().map(share).collect(), scale }
    }
}

/// Items have short lists. Other rows count as if none had one, so that the budget changes no ranking.
fn keep_strongest(seeds: &mut Vec<(u32, f64)>, model: &Model, kind: Kind) {
    let work = |node: u32| u64::from(model.conductances.paths[node as usize].min(MOST_PATHS));
    let is_bounded = kind == Kind::Second && model.kinds.are_two();
    if is_bounded || seeds.iter().map(|&(node, _)| work(node)).sum::<u64>() <= MOST_WORK {
        return;
    }
    seeds.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let mut spent = 0;
    seeds.retain(|&(node, _)| {
        spent += work(node);
        spent <= MOST_WORK
    });
    seeds.sort_by_key(|&(node, _)| node);
}

#[derive(Default)]
pub(super) struct Scores {
    /// Every node reached, with its score as a share of the seeds' scale.
    pub(super) reached: Vec<Entry>,
    /// The current that the first step sends each node.
    currents: Tally,
    /// By node, what the second step sends. Only the entries of reached nodes mean anything.
    echoes: Vec<f32>,
    rows: RowScratch,
}

impl Scores {
    /// `None` if the deadline passes.
    pub(super) fn compute(
        &mut self,
        model: &Model,
        kind: Kind,
        seeds: &Seeds,
        is_seen: impl Fn(u32) -> bool,
        deadline: &Deadline,
    ) -> Option<()> {
        let Self { reached, currents, rows, .. } = self;
        currents.reset(model.conductances.csr.nodes());
        for_each_row(model, &seeds.potentials, usize::MAX, rows, deadline, |seed, row| {
            currents.add(scaled(row, seed.value))
        })?;
        let discounted =
            |(node, current): (u32, f32)| Entry { node, value: current * model.discounts[node as usize] };
        reached.clear();
        reached.extend(currents.sums().map(discounted));
        // The corrections are chosen for items, and users have no lists to make them cheap.
        if kind == Kind::First {
            return Some(());
        }
        if model.parameters.gamma != 0.0 {
            self.second_step(model, seeds.potentials.len(), deadline)?;
        }
        if let Some(spectral) = model.spectral.as_ref().filter(|_| model.parameters.spectral != 0.0) {
            self.add_tastes(model, spectral, seeds, is_seen);
        }
        Some(())
    }

    /// Whether the node has a score, for or against.
    pub(super) fn has(&self, node: u32) -> bool {
        self.currents.get(node) != 0.0
    }

    /// Spreads the best once more, each times `γ/d`. With `γ` below zero that takes out what an item
    /// shares with the seeds only through a third, as the inverse in Steck's EASE (2019) does.
    fn second_step(&mut self, model: &Model, seeds: usize, deadline: &Deadline) -> Option<()> {
        let Self { reached, currents, echoes, rows } = self;
        let count = (LEADERS_A_SEED * seeds).clamp(*LEADERS.start(), *LEADERS.end());
        let mut leaders = sorted(best(reached.iter().copied(), count, |_| true));
        for Entry { node, value } in &mut leaders {
            let potential = currents.get(*node) / model.conductances.degrees[*node as usize];
            *value = model.parameters.gamma as f32 * potential;
        }
        if echoes.len() < model.discounts.len() {
            *echoes = scratch_zeros(model.discounts.len());
            // First writes wait for their pages, so the first step may have taken long, and so will this.
            if deadline.passed() {
                return None;
            }
        }
        let echoes = &mut **echoes;
        reached.iter().for_each(|entry| echoes[entry.node as usize] = 0.0);
        for_each_row(model, &leaders, HEAD_LENGTH, rows, deadline, |leader, row| {
            scaled(row, leader.value).for_each(|(node, current)| echoes[node as usize] += current);
        })?;
        let discounts = &*model.discounts;
        for Entry { node, value } in reached {
            *value = corrected(*value, echoes[*node as usize] * discounts[*node as usize]);
        }
        Some(())
    }

    fn add_tastes(
        &mut self,
        model: &Model,
        spectral: &Spectral,
        seeds: &Seeds,
        is_seen: impl Fn(u32) -> bool,
    ) {
        let reached = &mut self.reached;
        // The shortlist has places in `reached`, where an entry usually has a node.
        let places = (0..).zip(&*reached).map(|(place, entry)| Entry { node: place, ..*entry });
        let shortlist = best(places, SHORTLIST, |place| !is_seen(reached[place as usize].node));
        let weight = model.parameters.spectral as f32;
        vectorized(
            #[inline(always)]
            || {
                let mut own = [0.0; RANK];
                for seed in &seeds.potentials {
                    add_scaled(&mut own, weight * seed.value, spectral.taste(seed.node));
                }
                for Entry { node: place, .. } in shortlist {
                    let Entry { node, value } = &mut reached[place as usize];
                    *value =
                        corrected(*value, dot(&own, spectral.taste(*node)) * model.discounts[*node as usize]);
                }
            },
        );
    }

    /// Hands each seed and its row to `take`. `None` if the deadline passes.
    pub(super) fn for_each_seed(
        &mut self,
        model: &Model,
        seeds: &Seeds,
        deadline: &Deadline,
        take: impl FnMut(Entry, &[Entry]),
    ) -> Option<()> {
        for_each_row(model, &seeds.potentials, usize::MAX, &mut self.rows, deadline, take)
    }
}

/// A score that is not above zero stays as it is.
#[inline(always)]
fn corrected(score: f32, correction: f32) -> f32 {
    if score > 0.0 { (score + correction).max(LEAST_SHARE * score) } else { score }
}

#[inline(always)]
fn scaled(row: &[Entry], scale: f32) -> impl ExactSizeIterator<Item = (u32, f32)> {
    row.iter().map(move |entry| (entry.node, scale * entry.value))
}

/// Hands `take` each node with the first `length` entries of its row.
#[inline(always)]
fn for_each_row(
    model: &Model,
    nodes: &[Entry],
    length: usize,
    scratch: &mut RowScratch,
    deadline: &Deadline,
    mut take: impl FnMut(Entry, &[Entry]),
) -> Option<()> {
    const AHEAD: usize = 2;
    nodes.iter().take(AHEAD).for_each(|first| model.lists.prefetch(first.node));
    for (index, &own) in nodes.iter().enumerate() {
        if let Some(later) = nodes.get(index + AHEAD) {
            model.lists.prefetch(later.node);
        }
        let is_due = index % CHECK_LISTS == CHECK_LISTS - 1 || model.lists.get(own.node).is_none();
        if is_due && deadline.passed() {
            return None;
        }
        let row = model.row(own.node, scratch);
        take(own, &row[..row.len().min(length)]);
    }
    Some(())
}

/// Summed in fixed lanes, which vectorises and gives the same bits on every CPU.
#[inline(always)]
fn dot(a: &Taste, b: &Taste) -> f32 {
    const LANES: usize = 32;
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        (0..LANES).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum()
}
