//! Splits a graph's rows into those to learn from and those to be found.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::graph::Csr;
use crate::store::Buffer;

/// One row in this many is held out.
pub(super) const FOLDS: usize = 5;

/// One user's hidden items.
pub(crate) struct Case {
    /// `None` for a user who is not in the graph.
    pub(crate) user: Option<u32>,
    /// Ascending.
    pub(crate) items: Vec<u32>,
    /// How many more are not in the graph, and so count as missed.
    pub(crate) unknown_items: usize,
}

pub(crate) struct HeldOut {
    /// The same nodes, without the hidden rows.
    pub(crate) training: Csr,
    pub(crate) cases: Vec<Case>,
}

/// A number that looks random, and is the same from both ends of an edge.
pub(super) fn lot(seed: u64, a: u32, b: u32) -> u64 {
    xxh3_64_with_seed(bytemuck::bytes_of(&[a.min(b), a.max(b)]), seed)
}

impl HeldOut {
    /// Hides a random fifth of these users' rows. The folds of one seed share no row.
    pub(crate) fn random(csr: &Csr, users: &[u32], seed: u64, fold: usize) -> Self {
        Self::new(csr, users, |user| {
            let is_hidden =
                |&entry: &usize| lot(seed, user, csr.targets[entry]) % FOLDS as u64 == fold as u64;
            csr.entries(user).filter(is_hidden).collect()
        })
    }

    /// Hides the latest fifth of each user's rows, and at least one. `times` has one for each entry.
    pub(crate) fn latest(csr: &Csr, users: &[u32], times: &[f64]) -> Self {
        Self::new(csr, users, |user| {
            let mut entries: Vec<usize> = csr.entries(user).collect();
            // Rows with one time are in no order, and the order of their names may mean something.
            let tie = |entry: usize| lot(0, user, csr.targets[entry]);
            entries.sort_by(|&a, &b| times[b].total_cmp(&times[a]).then(tie(a).cmp(&tie(b))));
            entries.truncate((entries.len() / FOLDS).max(1));
            entries
        })
    }

    /// `choose` gives a user's entries to hide. A user who would have none left keeps them all.
    fn new(csr: &Csr, users: &[u32], choose: impl Fn(u32) -> Vec<usize>) -> Self {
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
        let training = without(csr, &is_hidden);
        let case = |&user: &u32| {
            let hidden = csr.entries(user).filter(|&entry| is_hidden[entry]);
            let items: Vec<u32> = hidden.map(|entry| csr.targets[entry]).collect();
            let is_case = !items.is_empty() && !training.entries(user).is_empty();
            is_case.then_some(Case { user: Some(user), items, unknown_items: 0 })
        };
        Self { cases: users.iter().filter_map(case).collect(), training }
    }
}

fn without(csr: &Csr, is_hidden: &[bool]) -> Csr {
    let count = is_hidden.iter().filter(|&&is_hidden| !is_hidden).count();
    let mut targets = Buffer::zeroed(count);
    let mut weights = Buffer::zeroed(if csr.is_weighted() { count } else { 0 });
    let (target_slots, weight_slots) = (&mut *targets, &mut *weights);
    let (mut offsets, mut next) = (vec![0], 0);
    for node in 0..csr.nodes() as u32 {
        for entry in csr.entries(node).filter(|&entry| !is_hidden[entry]) {
            target_slots[next] = csr.targets[entry];
            if let Some(weight) = weight_slots.get_mut(next) {
                *weight = csr.weights[entry];
            }
            next += 1;
        }
        offsets.push(next as u32);
    }
    Csr { offsets: offsets.into(), targets: targets.into(), weights: weights.into() }
}
