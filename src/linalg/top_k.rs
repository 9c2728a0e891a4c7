//! The few highest of many values, in linear time: a buffer of twice as many is halved by selection
//! whenever it fills.

use super::Real;

pub(crate) trait Ranked {
    type Value: Real;

    fn value(&self) -> Self::Value;

    /// Sorts by falling value, and breaks ties. It need do so only for values above zero.
    fn key(&self) -> impl Ord + use<Self>;
}

/// A node with a value: an entry of a list, or a score.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Entry {
    pub(crate) node: u32,
    pub(crate) value: f32,
}

impl Ranked for Entry {
    type Value = f32;

    #[inline(always)]
    fn value(&self) -> f32 {
        self.value
    }

    /// The bits of values above zero sort as they do.
    #[inline(always)]
    fn key(&self) -> impl Ord + use<> {
        u64::from(!self.value.to_bits()) << 32 | u64::from(self.node)
    }
}

/// The `count` highest items above zero that `admits` lets in, in no order. It is asked only about
/// those that would be among the best so far, which are few.
#[inline(always)]
pub(crate) fn best<T: Ranked>(
    items: impl Iterator<Item = T>,
    count: usize,
    admits: impl Fn(&T) -> bool,
) -> Vec<T> {
    if count == 0 {
        return Vec::new();
    }
    let mut kept = Vec::with_capacity(2 * count);
    let mut least = T::Value::MIN_POSITIVE;
    // Nested iterators run far quicker from the inside.
    items.for_each(|item| {
        if item.value() >= least && admits(&item) {
            kept.push(item);
            if kept.len() == 2 * count {
                least = keep_best(&mut kept, count);
            }
        }
    });
    if kept.len() > count {
        keep_best(&mut kept, count);
    }
    kept
}

/// Returns the lowest value that is kept.
fn keep_best<T: Ranked>(items: &mut Vec<T>, count: usize) -> T::Value {
    let least = items.select_nth_unstable_by_key(count - 1, T::key).1.value();
    items.truncate(count);
    least
}

pub(crate) fn sorted<T: Ranked>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable_by_key(T::key);
    items
}

/// Moves the `count` highest items to the front.
pub(crate) fn put_first<T: Ranked>(items: &mut [T], count: usize) {
    if items.len() > count {
        items.select_nth_unstable_by_key(count, T::key);
    }
}

#[test]
fn the_best_are_the_start_of_a_full_sort_with_ties_by_node() {
    let entries = || (0..500).rev().map(|node| Entry { node, value: (node * 37 % 23) as f32 - 5.0 });
    let admits = |entry: &Entry| !entry.node.is_multiple_of(3);
    let mut all: Vec<Entry> = entries().filter(|entry| entry.value > 0.0 && admits(entry)).collect();
    all.sort_by(|a, b| b.value.total_cmp(&a.value).then(a.node.cmp(&b.node)));
    for count in [0, 1, 7, 40, 1000] {
        let found = sorted(best(entries(), count, admits));
        assert!(found.iter().map(|entry| entry.node).eq(all.iter().take(count).map(|entry| entry.node)));
    }
}
