//! The inner products of one sparse vector with many, at a cost that follows their overlaps.

use std::ops::Range;

use hashbrown::HashMap;

use crate::control::Deadline;

/// Entries as `(slot, value)`, each slot once.
pub(super) type Sparse = [(u32, f64)];

/// The many vectors, turned round: for each slot, those that have it.
pub(super) struct Products {
    slots: HashMap<u32, Range<u32>>,
    /// `(vector, value)`.
    entries: Vec<(u32, f64)>,
}

impl Products {
    /// `None` if the deadline passes.
    pub(super) fn new(vectors: &[&Sparse], deadline: &Deadline) -> Option<Self> {
        let mut slots = HashMap::<u32, Range<u32>>::new();
        for vector in vectors {
            vector.iter().for_each(|&(slot, _)| slots.entry(slot).or_default().end += 1);
            if deadline.passed() {
                return None;
            }
        }
        let mut count = 0;
        for range in slots.values_mut() {
            let length = range.end;
            *range = count..count;
            count += length;
        }
        let mut entries = vec![(0, 0.0); count as usize];
        for (owner, vector) in (0..).zip(vectors) {
            for &(slot, value) in *vector {
                let range = slots.entry(slot).or_default();
                entries[range.end as usize] = (owner, value);
                range.end += 1;
            }
            if deadline.passed() {
                return None;
            }
        }
        Some(Self { slots, entries })
    }

    /// Adds the product of `vector` with each of the many to its sum.
    pub(super) fn add(&self, vector: &Sparse, sums: &mut [f64]) {
        for (slot, value) in vector {
            let Some(range) = self.slots.get(slot) else { continue };
            for &(owner, other) in &self.entries[range.start as usize..range.end as usize] {
                sums[owner as usize] += value * other;
            }
        }
    }
}
