//! Makes a filter that few items pass as cheap as none.
//!
//! A test of an item waits for memory three times, and a rare filter would test thousands. A sieve rules most
//! out by one bit, and lists those that may pass. One rare value gives it at once. Other filters get theirs
//! from a pass over all items, once their tests have cost as much as that pass: so at most twice the least
//! possible is spent, as in the ski-rental problem.

use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use xxhash_rust::xxh3::Xxh3;

use super::filter::Filter;
use crate::control::Deadline;

/// A list of so many items is sifted in less time than a query takes.
const FEW_ITEMS: usize = 4096;
/// So few of the items that fail get through a sieve.
const BITS_AN_ITEM: usize = 64;
/// If more than one item in so many passes, a scan by popularity finds enough sooner than their list does.
const LISTED_ONE_IN: usize = 256;
/// Filters that are remembered. Each sieve takes about a bit an item at most.
const REMEMBERED: usize = 64;
/// A pass over the items in order tests about so many in the time of one test at random.
const TESTS_IN_ORDER: usize = 4;
/// A pass is begun only if the request has this long for each item, which is some ten times its need.
const PATIENCE_AN_ITEM: Duration = Duration::from_nanos(200);
const CHECK_ITEMS: usize = 256;

pub(in crate::engine) struct Sieve {
    /// By an item's number, modulo their count, which is a power of two.
    bits: Vec<u64>,
    /// The items that may pass, some perhaps twice, if they are few.
    pub(in crate::engine) items: Option<Vec<u32>>,
}

impl Sieve {
    fn new(items: Vec<u32>, all: usize) -> Self {
        let mut bits = vec![0; all.min(BITS_AN_ITEM * items.len()).div_ceil(64).next_power_of_two()];
        let mask = bits.len() - 1;
        items.iter().for_each(|&item| bits[(item as usize / 64) & mask] |= 1 << (item % 64));
        Self { bits, items: (items.len() <= FEW_ITEMS.max(all / LISTED_ONE_IN)).then_some(items) }
    }

    #[inline]
    pub(in crate::engine) fn may_pass(&self, item: u32) -> bool {
        self.bits[(item as usize / 64) & (self.bits.len() - 1)] >> (item % 64) & 1 == 1
    }
}

/// The filters that were costly lately, the latest first.
#[derive(Default)]
pub(super) struct Cache(Mutex<Vec<Remembered>>);

struct Remembered {
    filter: u128,
    tests: usize,
    sieve: Option<Arc<Sieve>>,
}

impl Cache {
    fn lock(&self) -> MutexGuard<'_, Vec<Remembered>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Puts the filter first, and lets `change` see it.
    fn update<T>(&self, filter: u128, adds: bool, change: impl FnOnce(&mut Remembered) -> T) -> Option<T> {
        let mut all = self.lock();
        match all.iter().position(|known| known.filter == filter) {
            Some(place) => all[..=place].rotate_right(1),
            None if adds => {
                all.truncate(REMEMBERED - 1);
                all.insert(0, Remembered { filter, tests: 0, sieve: None });
            }
            None => return None,
        }
        Some(change(&mut all[0]))
    }
}

impl Filter<'_> {
    fn key(&self) -> u128 {
        let mut hasher = Xxh3::new();
        (&self.required, &self.forbidden).hash(&mut hasher);
        hasher.digest128()
    }

    /// The shortest lists of holders that have all that pass, and their length.
    fn rarest(&self) -> Option<(usize, impl Iterator<Item = &[u32]>)> {
        let holders = self.required.iter().flat_map(|test| {
            let column = &self.catalogue.columns[test.place];
            test.clauses.iter().map(move |clause| clause.iter().map(move |values| column.holders(values)))
        });
        holders.map(|lists| (lists.clone().map(<[u32]>::len).sum(), lists)).min_by_key(|&(count, _)| count)
    }

    /// A sieve, if one is at hand or has become worth its cost.
    pub(in crate::engine) fn sieve(&self, deadline: &Deadline) -> Option<Arc<Sieve>> {
        let (all, cache) = (self.catalogue.rows.len(), &self.catalogue.sieves);
        let holders = || self.rarest().map(|(_, lists)| lists.collect::<Vec<_>>().concat());
        let count = self.rarest().map_or(all, |(count, _)| count);
        let is_rare = count <= FEW_ITEMS && count < all;
        let is_plain =
            self.forbidden.is_empty() && matches!(&self.required[..], [test] if test.clauses.len() == 1);
        let quick = || holders().map(|items| Arc::new(Sieve::new(items, all)));
        if is_rare && is_plain {
            return quick();
        }
        let may_build = deadline.remaining() > PATIENCE_AN_ITEM * count as u32;
        let found = cache.update(self.key(), false, |known| {
            let is_due = known.sieve.is_none() && may_build && known.tests * TESTS_IN_ORDER >= count;
            // So no other request builds it too.
            known.tests *= usize::from(!is_due);
            (known.sieve.clone(), is_due)
        });
        match found {
            Some((_, true)) => {}
            Some((Some(sieve), _)) => return Some(sieve),
            _ => return is_rare.then(quick).flatten(),
        }
        let (tried, mut passing) = (holders().unwrap_or_else(|| (0..all as u32).collect()), Vec::new());
        let patience = deadline.within(deadline.remaining() / 2);
        for items in tried.chunks(CHECK_ITEMS) {
            if patience.passed() {
                return None;
            }
            passing.extend(items.iter().filter(|&&item| self.passes(item)));
        }
        let sieve = Arc::new(Sieve::new(passing, all));
        cache.update(self.key(), true, |known| known.sieve = Some(Arc::clone(&sieve)));
        Some(sieve)
    }

    /// Notes that a query had to test so many items in vain.
    pub(in crate::engine) fn charge(&self, tests: usize) {
        if tests >= CHECK_ITEMS {
            self.catalogue.sieves.update(self.key(), true, |known| known.tests += tests);
        }
    }
}
