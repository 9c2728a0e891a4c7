//! Node names, and a hash table from name to node, all in flat arrays that a snapshot can map.

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::store::{Array, prefetch};

const EMPTY: u32 = u32::MAX;

#[derive(Clone)]
pub(crate) struct Names {
    pub(super) text: Array<u8>,
    /// Node `v` is named `text[offsets[v]..offsets[v + 1]]`.
    pub(super) offsets: Array<u32>,
    /// Open addressing with linear probing; the length is a power of two.
    pub(super) table: Array<u32>,
    /// Taken from the names themselves, so that a file cannot be made to collide.
    pub(super) seed: u64,
}

impl Names {
    pub(super) fn new(text: Vec<u8>, offsets: Vec<u32>) -> Self {
        let seed = xxh3_64(&text);
        let mut table = vec![EMPTY; (offsets.len() * 3 / 2 + 1).next_power_of_two()];
        let mask = table.len() - 1;
        for (node, ends) in offsets.windows(2).enumerate() {
            let mut slot = xxh3_64_with_seed(&text[ends[0] as usize..ends[1] as usize], seed) as usize & mask;
            while table[slot] != EMPTY {
                slot = (slot + 1) & mask;
            }
            table[slot] = node as u32;
        }
        Self { text: text.into(), offsets: offsets.into(), table: table.into(), seed }
    }

    pub(crate) fn raw(&self, node: u32) -> &[u8] {
        &self.text[self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize]
    }

    pub(crate) fn name(&self, node: u32) -> &str {
        std::str::from_utf8(self.raw(node)).unwrap_or("\u{fffd}")
    }

    fn first_slot(&self, name: &str) -> usize {
        xxh3_64_with_seed(name.as_bytes(), self.seed) as usize & (self.table.len() - 1)
    }

    /// The nodes that may have a name whose hash leads to this slot.
    fn probes(&self, start: usize) -> impl Iterator<Item = u32> {
        let slots = (0..self.table.len()).map(move |probe| (start + probe) & (self.table.len() - 1));
        slots.map(|slot| self.table[slot]).take_while(|&node| node != EMPTY)
    }

    fn find_from(&self, start: usize, name: &str) -> Option<u32> {
        self.probes(start).find(|&node| self.raw(node) == name.as_bytes())
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        self.find_from(self.first_slot(name), name)
    }

    /// Takes each step for all names at a time, so that their cache misses overlap.
    pub(crate) fn find_all(&self, names: &[&str]) -> Vec<Option<u32>> {
        /// Few names lie further than this from their first slot.
        const PROBES: usize = 3;
        let starts: Vec<usize> = names.iter().map(|name| self.first_slot(name)).collect();
        starts.iter().for_each(|&start| prefetch(&self.table, start));
        let mut likely = Vec::with_capacity(PROBES * names.len());
        starts.iter().for_each(|&start| likely.extend(self.probes(start).take(PROBES)));
        likely.iter().for_each(|&node| prefetch(&self.offsets, node as usize));
        likely.iter().for_each(|&node| prefetch(&self.text, self.offsets[node as usize] as usize));
        starts.into_iter().zip(names).map(|(start, name)| self.find_from(start, name)).collect()
    }

    pub(super) fn hash_into(&self, hasher: &mut xxhash_rust::xxh3::Xxh3) {
        hasher.update(&self.text);
        hasher.update(bytemuck::cast_slice(&self.offsets));
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.bytes() + self.offsets.bytes() + self.table.bytes()
    }
}
