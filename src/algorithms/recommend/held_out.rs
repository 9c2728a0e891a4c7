//! Splits a graph's edges into those to learn from and those to be found, with no regard to the calendar.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::interactions::Interactions;
use super::seeds::Seed;
use super::timeline::pairs;
use crate::graph::{Csr, History};
use crate::store::Buffer;

/// One row in this many is held out.
pub(super) const FOLDS: usize = 5;

/// One request, and the hidden items that its list is to hold.
#[derive(Clone)]
pub(crate) struct Case {
    /// `None` for a user who is not in the graph.
    pub(super) user: Option<u32>,
    /// Ascending by node, once the case is judged.
    pub(super) seeds: Vec<Seed>,
    /// Whether the items may be some that the user has already.
    pub(super) has_repeats: bool,
    /// Ascending.
    pub(super) items: Vec<u32>,
    /// How many more are not in the graph, and so count as missed.
    pub(super) unknown_items: usize,
}

impl Case {
    pub(crate) fn new(user: Option<u32>, items: Vec<u32>) -> Self {
        Self { user, seeds: Vec::new(), has_repeats: false, items, unknown_items: 0 }
    }

    pub(crate) fn with(self, unknown_items: usize, has_repeats: bool) -> Self {
        Self { unknown_items, has_repeats, ..self }
    }
}

pub(crate) struct HeldOut {
    /// The same nodes, without the hidden rows.
    pub(crate) training: Interactions,
    pub(crate) cases: Vec<Case>,
}

/// A number that looks random, and is the same from both ends of an edge.
pub(super) fn lot(seed: u64, a: u32, b: u32) -> u64 {
    xxh3_64_with_seed(bytemuck::bytes_of(&[a.min(b), a.max(b)]), seed)
}

impl HeldOut {
    /// Hides a random fifth of these users' rows. The folds of one seed share no row.
    pub(crate) fn random(rows: &Interactions, users: &[u32], seed: u64, fold: usize) -> Self {
        let csr = &rows.csr;
        Self::new(rows, users, |user| {
            let is_hidden =
                |&entry: &usize| lot(seed, user, csr.targets[entry]) % FOLDS as u64 == fold as u64;
            csr.entries(user).filter(is_hidden).collect()
        })
    }

    /// Hides the latest fifth of each user's edges, and at least one. An edge of several rows has the time
    /// of its first, since from then on it is known.
    pub(crate) fn latest(rows: &Interactions, history: &History) -> Self {
        Self::new(rows, rows.users(), |user| {
            let mut edges: Vec<_> = rows.csr.entries(user).zip(pairs(history, user)).collect();
            // Rows with one time are in no order, and the order of their names may mean something.
            edges.sort_by_key(|(_, pair)| lot(0, user, pair.other));
            edges.sort_by(|a, b| b.1.first().total_cmp(&a.1.first()));
            edges.iter().take((edges.len() / FOLDS).max(1)).map(|&(entry, _)| entry).collect()
        })
    }

    /// `choose` gives a user's entries to hide. A user who would have none left keeps them all.
    /// The hidden rows are of all dates, so what is left has no "now", and gets no times.
    fn new(rows: &Interactions, users: &[u32], choose: impl Fn(u32) -> Vec<usize>) -> Self {
        let csr = &rows.csr;
        let mut is_hidden = vec![false; csr.targets.len()];
        for &user in users {
            let chosen = choose(user);
            if chosen.len() == csr.entries(user).len() {
                continue;
            }
            for entry in chosen {
                is_hidden[entry] = true;
                if let Some(mirror) = csr.entry(csr.targets[entry], user) {
                    is_hidden[mirror] = true;
                }
            }
        }
        let weight = |entry: usize| if is_hidden[entry] { 0.0 } else { csr.weight(entry) };
        let training = rows.part(reweighted(csr, weight), None);
        let case = |&user: &u32| {
            let hidden = csr.entries(user).filter(|&entry| is_hidden[entry]);
            let items: Vec<u32> = hidden.map(|entry| csr.targets[entry]).collect();
            (!items.is_empty() && training.has_rows(user)).then(|| Case::new(Some(user), items))
        };
        Self { cases: users.iter().filter_map(case).collect(), training }
    }
}

/// The graph with these weights by entry, and without the entries whose weight is zero.
pub(super) fn reweighted(csr: &Csr, weight: impl Fn(usize) -> f64) -> Csr {
    let is_kept = |&entry: &usize| weight(entry) > 0.0;
    let count = (0..csr.targets.len()).filter(is_kept).count();
    let mut targets = Buffer::zeroed(count);
    let mut weights = Buffer::zeroed(if csr.is_weighted() { count } else { 0 });
    let (target_slots, weight_slots) = (&mut *targets, &mut *weights);
    let (mut offsets, mut next) = (vec![0], 0);
    for node in 0..csr.nodes() as u32 {
        for entry in csr.entries(node).filter(is_kept) {
            target_slots[next] = csr.targets[entry];
            if let Some(slot) = weight_slots.get_mut(next) {
                *slot = weight(entry);
            }
            next += 1;
        }
        offsets.push(next as u32);
    }
    Csr { offsets: offsets.into(), targets: targets.into(), weights: weights.into() }
}
