//! The score of every node that some seeds reach.
//!
//! The first step is linear in the seeds. Corrections may follow, where held-out rows show that they
//! pay. None looks at a request's filters, so a filtered ranking is the whole one with gaps.

use std::ops::RangeInclusive;

use super::conductances::{HEAD_LENGTH, RowScratch};
use super::kinds::Kind;
use super::model::{Model, Profile};
use super::popular::LEVEL_PLACES;
use super::seeds::Potentials;
use super::spectral::{RANK, Spectral};
use crate::control::Deadline;
use crate::linalg::{Accumulator, Entry, add_scaled, best, dot_f32, sorted, vectorized};
use crate::store::{Workspace, Workspaces, scratch_zeros};

/// The second step spreads the best scores: so many for each seed, which keeps it in proportion to the
/// first step, and within this range.
const LEADERS_A_SEED: usize = 3;
const LEADERS: RangeInclusive<usize> = 48..=512;
/// The low-rank term is added to this many of the best unseen items. More add nothing to recall.
const SHORTLIST: usize = 100;
/// Corrections leave at least this share of a score, so that what is reached stays above what is not.
const LEAST_SHARE: f32 = 1.0 / 16.0;
/// A seed with few users has no better evidence to prefer, so it asks for one in this many of them at most.
const SUPPORT_ONE_IN: f32 = 4.0;
/// Lists summed between two looks at the clock.
const CHECK_LISTS: usize = 64;
/// Scratch is kept if it is no larger than a query makes it that reaches every node once.
const KEPT_BYTES: usize = 1 << 20;
const KEPT_BYTES_A_NODE: usize = 64;

#[derive(Default)]
pub(super) struct Scores {
    /// Every node reached, with its score as a share of the seeds' scale.
    pub(super) reached: Vec<Entry>,
    /// The current that the first step sends each node.
    currents: Accumulator<f32>,
    /// By node, what the second step sends. Only the entries of reached nodes mean anything.
    second_currents: Vec<f32>,
    /// What the prior and the source's habits add to a node, if `is_lifted`.
    lifts: Accumulator<f32>,
    is_lifted: bool,
    rows: RowScratch,
    /// A row with its thin conductances shrunk.
    shrunk: Vec<Entry>,
    /// For `CommonUsers`.
    pub(super) marks: Accumulator<f32>,
}

impl Workspace for Scores {
    fn bytes(&self) -> usize {
        let sums =
            self.currents.bytes() + self.second_currents.bytes() + self.lifts.bytes() + self.marks.bytes();
        sums + self.reached.bytes() + self.rows.bytes() + self.shrunk.bytes()
    }
}

impl Scores {
    pub(super) fn pool(nodes: usize) -> Workspaces<Self> {
        Workspaces::new(KEPT_BYTES + KEPT_BYTES_A_NODE * nodes)
    }

    /// `None` if the deadline passes.
    pub(super) fn compute(
        &mut self,
        model: &Model,
        kind: Kind,
        potentials: &Potentials,
        is_seen: impl Fn(u32) -> bool,
        deadline: &Deadline,
    ) -> Option<()> {
        let Potentials { profile, seeds, habits, .. } = potentials;
        let prior = if kind == Kind::Second { profile.setting(&model.parameters).prior as f32 } else { 0.0 };
        let popular = model.popular_now.as_ref().filter(|_| prior > 0.0 && !seeds.is_empty());

        let Self { reached, currents, rows, shrunk, .. } = self;
        currents.reset(model.rows.csr.nodes());
        // What may be lifted is touched first, so that it leads `reached`.
        currents.add(scaled(habits, 0.0));
        popular.iter().for_each(|popular| currents.add(popular.leaders().map(|entry| (entry.node, 0.0))));
        let liftable = currents.sums().len();
        for_each_seed(model, potentials, rows, shrunk, deadline, |seed, row| {
            currents.add(scaled(row, seed.value))
        })?;
        let discounts = model.discounts(*profile);
        reached.clear();
        reached
            .extend(currents.sums().map(|(node, sum)| Entry { node, value: sum * discounts[node as usize] }));
        self.is_lifted = false;

        // The corrections are chosen for long lists of items, and users have no lists to make them cheap.
        if kind == Kind::First || *profile == Profile::Few {
            return Some(());
        }
        if model.parameters.gamma != 0.0 {
            self.second_step(model, discounts, seeds.len(), deadline)?;
        }
        if let Some(spectral) = model.spectral.as_ref().filter(|_| model.parameters.spectral != 0.0) {
            self.add_low_rank(spectral, model.parameters.spectral as f32, discounts, seeds, &is_seen);
        }
        if liftable > 0 {
            self.lift(model, prior, habits, liftable, &is_seen);
        }
        Some(())
    }

    /// Whether the node has a score, for or against.
    pub(super) fn has(&self, node: u32) -> bool {
        self.currents.get(node) != 0.0 || (self.is_lifted && self.lifts.get(node) != 0.0)
    }

    /// Spreads the best once more, each times `γ/d`. With `γ` below zero that takes out what an item
    /// shares with the seeds only through a third, as the inverse in Steck's EASE (2019) does.
    fn second_step(
        &mut self,
        model: &Model,
        discounts: &[f32],
        seeds: usize,
        deadline: &Deadline,
    ) -> Option<()> {
        let Self { reached, currents, second_currents, rows, .. } = self;
        let count = (LEADERS_A_SEED * seeds).clamp(*LEADERS.start(), *LEADERS.end());
        let mut leaders = sorted(best(reached.iter().copied(), count, |_| true));
        for Entry { node, value } in &mut leaders {
            let potential = currents.get(*node) / model.conductances.degrees[*node as usize];
            *value = model.parameters.gamma as f32 * potential;
        }
        if second_currents.len() < discounts.len() {
            *second_currents = scratch_zeros(discounts.len());
            // First writes wait for their pages, so the first step may have taken long, and so will this.
            if deadline.passed() {
                return None;
            }
        }
        let second = &mut **second_currents;
        reached.iter().for_each(|entry| second[entry.node as usize] = 0.0);
        for_each_row(model, &leaders, HEAD_LENGTH, rows, deadline, |leader, row| {
            scaled(row, leader.value).for_each(|(node, current)| second[node as usize] += current);
        })?;
        for Entry { node, value } in reached {
            *value = corrected(*value, second[*node as usize] * discounts[*node as usize]);
        }
        Some(())
    }

    fn add_low_rank(
        &mut self,
        spectral: &Spectral,
        weight: f32,
        discounts: &[f32],
        seeds: &[Entry],
        is_seen: impl Fn(u32) -> bool,
    ) {
        let reached = &mut self.reached;
        // The shortlist has places in `reached`, where an entry usually has a node.
        let places = (0..).zip(&*reached).map(|(place, entry)| Entry { node: place, ..*entry });
        let shortlist = best(places, SHORTLIST, |place| !is_seen(reached[place.node as usize].node));
        vectorized(
            #[inline(always)]
            || {
                let mut own = [0.0; RANK];
                for seed in seeds {
                    add_scaled(&mut own, weight * seed.value, spectral.factor(seed.node));
                }
                for Entry { node: place, .. } in shortlist {
                    let Entry { node, value } = &mut reached[place as usize];
                    let term = dot_f32(&own, spectral.factor(*node));
                    *value = corrected(*value, term * discounts[*node as usize]);
                }
            },
        );
    }

    /// Adds what is popular now and what the source had before to the first `liftable` of `reached`.
    /// Both are measured against the best new items, so that they weigh the same for every user.
    fn lift(
        &mut self,
        model: &Model,
        prior: f32,
        habits: &[Entry],
        liftable: usize,
        is_seen: impl Fn(u32) -> bool,
    ) {
        let Self { reached, lifts, .. } = self;
        let leading = sorted(best(reached.iter().copied(), LEVEL_PLACES, |entry| !is_seen(entry.node)));
        let level = leading.iter().map(|entry| entry.value).sum::<f32>() / LEVEL_PLACES as f32;
        let popular = model.popular_now.iter().filter(|_| prior > 0.0 && level > 0.0);
        // With no new item to measure against, a habit is measured against the seeds.
        let habit_level = if level > 0.0 { level * (1.0 + prior) } else { 1.0 };
        let (repeat, seen) = (model.parameters.repeat as f32, model.parameters.seen as f32);

        lifts.reset(model.rows.csr.nodes());
        lifts.add(scaled(habits, repeat * habit_level));
        // The habits were touched first, here as in `reached`.
        let own = lifts.sums().len();
        for popular in popular {
            lifts.add(popular.leaders().map(|entry| (entry.node, prior * level * entry.value)));
        }
        for (place, Entry { node, value }) in reached[..liftable].iter_mut().enumerate() {
            let factor = if place < own { seen } else { 1.0 };
            *value = (factor * *value + lifts.get(*node)).min(f32::MAX);
        }
        self.is_lifted = true;
    }

    /// Hands each seed and its row to `take`, as the first step does. `None` if the deadline passes.
    pub(super) fn for_each_seed(
        &mut self,
        model: &Model,
        potentials: &Potentials,
        deadline: &Deadline,
        take: impl FnMut(Entry, &[Entry]),
    ) -> Option<()> {
        for_each_seed(model, potentials, &mut self.rows, &mut self.shrunk, deadline, take)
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

/// Many seeds average out a chance meeting of two items. With few, a conductance that only `n` users
/// share is multiplied by `(n / enough)²`.
#[inline(always)]
fn for_each_seed(
    model: &Model,
    potentials: &Potentials,
    scratch: &mut RowScratch,
    shrunk: &mut Vec<Entry>,
    deadline: &Deadline,
    mut take: impl FnMut(Entry, &[Entry]),
) -> Option<()> {
    if potentials.profile != Profile::Few {
        return for_each_row(model, &potentials.seeds, usize::MAX, scratch, deadline, take);
    }
    for &seed in &potentials.seeds {
        if model.lists.get(seed.node).is_none() && deadline.passed() {
            return None;
        }
        let users = model.rows.csr.entries(seed.node).len() as f32;
        let enough = (model.parameters.few_support as f32).min(users / SUPPORT_ONE_IN);
        if enough <= 1.0 {
            take(seed, model.row(seed.node, scratch));
            continue;
        }
        let (row, inverse) = (model.counted_row(seed.node, scratch), 1.0 / enough);
        shrunk.clear();
        shrunk.extend(row.entries.iter().zip(row.supports).map(|(entry, &support)| {
            let trust = (f32::from(support) * inverse).min(1.0);
            Entry { value: entry.value * trust * trust, ..*entry }
        }));
        take(seed, shrunk);
    }
    Some(())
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
