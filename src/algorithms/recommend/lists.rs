//! Rows that are kept, so that a query need not follow their paths again.
//!
//! A list is exactly the row that it stands for, so which are kept changes no ranking.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicIsize, Ordering};
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::conductances::{Conductances, Row, RowScratch};
use super::kinds::Kinds;
use crate::control::Deadline;
use crate::linalg::Entry;
use crate::store::{Array, Buffer, Reader, SnapshotError, Workspaces, Writer, prefetch};

/// Following this many paths takes some tens of microseconds. An item gets a list if a usual query
/// of items like it would follow more.
const PATHS_A_QUERY: usize = 4096;
/// With one kind of node, a query reads one row and a list is long, so few are worth their memory.
const ONE_KIND_PATHS: u32 = 1 << 16;
/// Rows computed before they are copied into place, and by one task.
const WAVE: usize = 16_384;
const TASK: usize = 256;

pub(super) enum Lists {
    /// Node `v` has `entries[offsets[v]..offsets[v + 1]]`, or no list if that is empty.
    /// `supports` has one for each entry, or none where no ranking asks for them.
    Stored { offsets: Array<u32>, entries: Array<Entry>, supports: Array<u8> },
    /// Tuning needs few of the rows, but often. They are kept from their first use, while there is room.
    Remembered { rows: Vec<OnceLock<Box<[Entry]>>>, supports: Vec<OnceLock<Box<[u8]>>>, room: AtomicIsize },
}

/// An item with no more paths than this needs no list.
fn few_paths(conductances: &Conductances, kinds: &Kinds) -> u32 {
    let users = kinds.users();
    let median = users.get(users.len() / 2).map_or(1, |&user| conductances.csr.entries(user).len());
    if kinds.are_two() { (PATHS_A_QUERY / median.max(1)) as u32 } else { ONE_KIND_PATHS }
}

impl Lists {
    pub(super) fn none() -> Self {
        Self::Stored { offsets: Array::default(), entries: Array::default(), supports: Array::default() }
    }

    pub(super) fn remembered(nodes: usize, room: usize) -> Self {
        let room = AtomicIsize::new(isize::try_from(room).unwrap_or(isize::MAX));
        Self::Remembered { rows: vec![OnceLock::new(); nodes], supports: vec![OnceLock::new(); nodes], room }
    }

    /// Lists for the items with most paths, as many as fit `room`. `None` if the deadline passes.
    pub(super) fn store(
        conductances: &Conductances,
        kinds: &Kinds,
        room: usize,
        deadline: &Deadline,
    ) -> Option<Self> {
        let nodes = conductances.csr.nodes();
        let entry_bytes = size_of::<Entry>() + usize::from(kinds.are_two());
        let room = room.saturating_sub(size_of::<u32>() * (nodes + 1)) / entry_bytes;
        let (listed, most_entries) = worth_listing(conductances, kinds, room.min(u32::MAX as usize));
        if listed.is_empty() {
            return Some(Self::none());
        }
        // Pages that stay unwritten take no memory.
        let mut entries = Buffer::<Entry>::zeroed(most_entries);
        let mut supports = Buffer::<u8>::zeroed(if kinds.are_two() { most_entries } else { 0 });
        let mut offsets = vec![0; nodes + 1];
        let workspaces = Workspaces::new(usize::MAX);
        let mut end = 0;
        for wave in listed.chunks(WAVE) {
            let compute = |&node: &u32| {
                let row = |scratch: &mut RowScratch| {
                    if !kinds.are_two() {
                        return (conductances.row(node, scratch).to_vec(), Vec::new());
                    }
                    let row = conductances.counted_row(node, scratch);
                    (row.entries.to_vec(), row.supports.to_vec())
                };
                (!deadline.passed()).then(|| workspaces.with(row))
            };
            let rows: Vec<_> = wave.par_iter().with_max_len(TASK).map(compute).collect();
            for (&node, row) in wave.iter().zip(rows) {
                let (row, counts) = row?;
                if !counts.is_empty() {
                    supports[end..end + row.len()].copy_from_slice(&counts);
                }
                entries[end..end + row.len()].copy_from_slice(&row);
                end += row.len();
                offsets[node as usize + 1] = row.len() as u32;
            }
        }
        for node in 0..nodes {
            offsets[node + 1] += offsets[node];
        }
        let entries = Array::within(Arc::new(entries), |entries| &entries[..end]);
        let supports = Array::within(Arc::new(supports), |supports| supports.get(..end).unwrap_or_default());
        Some(Self::Stored { offsets: offsets.into(), entries, supports })
    }

    /// The node's list, if it has one.
    #[inline]
    pub(super) fn get(&self, node: u32) -> Option<&[Entry]> {
        match self {
            Self::Stored { offsets, entries, .. } => {
                let ends = offsets.get(node as usize..node as usize + 2)?;
                Some(&entries[ends[0] as usize..ends[1] as usize]).filter(|list| !list.is_empty())
            }
            Self::Remembered { rows, .. } => rows[node as usize].get().map(|row| &**row),
        }
    }

    /// The node's list with its supports, if it has both.
    pub(super) fn get_counted(&self, node: u32) -> Option<Row<'_>> {
        let entries = self.get(node)?;
        let supports = match self {
            Self::Stored { offsets, supports, .. } => {
                supports.get(offsets[node as usize] as usize..)?.get(..entries.len())?
            }
            Self::Remembered { supports, .. } => supports[node as usize].get()?,
        };
        Some(Row { entries, supports })
    }

    /// Starts loading the node's list, which is far in memory from the last.
    #[inline]
    pub(super) fn prefetch(&self, node: u32) {
        const ENTRIES_A_LINE: usize = 8;
        const LINES: usize = 32;
        let list = self.get(node).unwrap_or_default();
        (0..list.len()).step_by(ENTRIES_A_LINE).take(LINES).for_each(|at| prefetch(list, at));
    }

    /// Offers a row that had to be computed.
    pub(super) fn offer(&self, node: u32, row: &[Entry]) {
        if let Self::Remembered { rows, room, .. } = self
            && room.fetch_sub(size_of_val(row) as isize, Ordering::Relaxed) > 0
        {
            rows[node as usize].get_or_init(|| row.into());
        }
    }

    pub(super) fn offer_counted(&self, node: u32, row: Row) {
        if self.get(node).is_none() {
            self.offer(node, row.entries);
        }
        if let Self::Remembered { supports, room, .. } = self
            && room.fetch_sub(row.supports.len() as isize, Ordering::Relaxed) > 0
        {
            supports[node as usize].get_or_init(|| row.supports.into());
        }
    }

    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Stored { offsets, entries, supports } => {
                offsets.bytes() + entries.bytes() + supports.bytes()
            }
            Self::Remembered { .. } => 0,
        }
    }

    pub(super) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        if let Self::Stored { offsets, entries, supports } = self
            && !entries.is_empty()
        {
            writer.array("recommend.offsets", offsets);
            writer.array("recommend.lists", entries);
            if !supports.is_empty() {
                writer.array("recommend.supports", supports);
            }
        }
    }

    pub(super) fn load(reader: &Reader, nodes: usize) -> Result<Self, SnapshotError> {
        if !reader.has("recommend.lists") {
            return Ok(Self::none());
        }
        let entries: Array<Entry> = reader.array("recommend.lists")?;
        let offsets = reader.offsets("recommend.offsets", entries.len())?;
        let last = entries.iter().map(|entry| entry.node as usize).max();
        reader.check("recommend.lists", offsets.len() == nodes + 1 && last < Some(nodes))?;
        let mut supports = Array::default();
        if reader.has("recommend.supports") {
            supports = reader.array_of("recommend.supports", entries.len())?;
        }
        Ok(Self::Stored { offsets, entries, supports })
    }
}

/// The items that get lists, ascending, and the most entries that those have, which is at most `room`.
fn worth_listing(conductances: &Conductances, kinds: &Kinds, room: usize) -> (Vec<u32>, usize) {
    let paths = |node: u32| conductances.paths[node as usize];
    let few = few_paths(conductances, kinds);
    let mut items: Vec<u32> = kinds.items().iter().copied().filter(|&item| paths(item) > few).collect();
    items.sort_by_key(|&item| Reverse(paths(item)));
    let mut entries = 0;
    items.retain(|&item| {
        let fits = entries + conductances.length(item) <= room;
        if fits {
            entries += conductances.length(item);
        }
        fits
    });
    items.sort_unstable();
    (items, entries)
}
