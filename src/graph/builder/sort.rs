//! Sorting in place on the threads of the current pool.

use rayon::prelude::*;

/// Below this, a second thread costs more than it gives.
const LEAST_SHARE: usize = 1 << 14;

/// The standard sort is about twice as fast as Rayon's, so each thread gets a range of values for it.
pub(super) fn sort<T: Ord + Send>(items: &mut [T]) {
    if !items.is_sorted() {
        sort_on(items, rayon::current_num_threads());
    }
}

fn sort_on<T: Ord + Send>(items: &mut [T], threads: usize) {
    if threads < 2 || items.len() < 2 * LEAST_SHARE {
        return items.sort_unstable();
    }
    let low_threads = threads / 2;
    let (low, _, high) = items.select_nth_unstable(items.len() / threads * low_threads);
    rayon::join(|| sort_on(low, low_threads), || sort_on(high, threads - low_threads));
}

/// The nodes by name, shorter names first.
pub(super) fn by_name<'n>(nodes: usize, name: impl Fn(u32) -> &'n [u8] + Sync) -> Vec<u32> {
    // A name's length and first bytes settle most comparisons without a look at the text.
    let key = |node: u32| {
        let (name, mut start) = (name(node), [0; 8]);
        start.iter_mut().zip(name).for_each(|(slot, &byte)| *slot = byte);
        (name.len() as u128) << 96 | u128::from(u64::from_be_bytes(start)) << 32 | u128::from(node)
    };
    let mut keys: Vec<u128> = (0..nodes as u32).into_par_iter().map(key).collect();
    sort(&mut keys);
    let ties = keys.par_chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|tie| tie.len() > 1);
    ties.for_each(|tie| tie.par_sort_unstable_by_key(|&key| name(key as u32)));
    keys.iter().map(|&key| key as u32).collect()
}
