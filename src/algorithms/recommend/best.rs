//! The few highest of many scores.

/// A node with a value: an entry of a list, or a score.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Entry {
    pub(super) node: u32,
    pub(super) value: f32,
}

impl Entry {
    /// Sorts by falling value, and then by name. Only for values above zero, whose bits sort as they do.
    fn key(&self) -> u64 {
        u64::from(!self.value.to_bits()) << 32 | u64::from(self.node)
    }
}

/// The `count` highest entries above zero that `admits` lets in, in no order. It is asked only about
/// those that would be among the best so far, which are few.
#[inline(always)]
pub(super) fn best(
    entries: impl Iterator<Item = Entry>,
    count: usize,
    admits: impl Fn(u32) -> bool,
) -> Vec<Entry> {
    let mut kept = Vec::with_capacity(2 * count);
    let mut least = f32::MIN_POSITIVE;
    for entry in entries {
        if entry.value >= least && admits(entry.node) {
            kept.push(entry);
            if kept.len() == 2 * count {
                least = keep_best(&mut kept, count);
            }
        }
    }
    if kept.len() > count {
        keep_best(&mut kept, count);
    }
    kept
}

/// Returns the lowest value that is kept.
fn keep_best(entries: &mut Vec<Entry>, count: usize) -> f32 {
    let least = entries.select_nth_unstable_by_key(count - 1, Entry::key).1.value;
    entries.truncate(count);
    least
}

pub(super) fn sorted(mut entries: Vec<Entry>) -> Vec<Entry> {
    entries.sort_unstable_by_key(Entry::key);
    entries
}

/// Moves the `count` highest entries to the front.
pub(super) fn put_first(entries: &mut [Entry], count: usize) {
    if entries.len() > count {
        entries.select_nth_unstable_by_key(count, Entry::key);
    }
}
