//! Node names, and a hash table from name to node, all in flat arrays that a snapshot can map.

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::store::{Array, prefetch};

const EMPTY: u32 = u32::MAX;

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

    /// Starts loading what `find` will read. It takes a step for all names at a time, so that their
    /// cache misses overlap.
    pub(crate) fn fetch<'a>(&self, names: impl Iterator<Item = &'a str>) {
        let slots: Vec<usize> = names.map(|name| self.first_slot(name)).collect();
        slots.iter().for_each(|&slot| prefetch(&self.table, slot));
        let nodes = || slots.iter().map(|&slot| self.table[slot]).filter(|&node| node != EMPTY);
        nodes().for_each(|node| prefetch(&self.offsets, node as usize));
        nodes().for_each(|node| prefetch(&self.text, self.offsets[node as usize] as usize));
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        let (start, mask) = (self.first_slot(name), self.table.len() - 1);
        (0..self.table.len())
            .map(|probe| self.table[(start + probe) & mask])
            .take_while(|&node| node != EMPTY)
            .find(|&node| self.raw(node) == name.as_bytes())
    }

    pub(super) fn hash_into(&self, hasher: &mut xxhash_rust::xxh3::Xxh3) {
        hasher.update(&self.text);
        hasher.update(bytemuck::cast_slice(&self.offsets));
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.bytes() + self.offsets.bytes() + self.table.bytes()
    }
}
