//! From rows of named ends to a graph: numbers the nodes, merges repeats and drops loops.

mod fill;
mod listing;
mod merge;
mod numbered;
mod sort;

use std::hash::BuildHasher;
use std::io::Write;

use hashbrown::{DefaultHashBuilder, HashSet, HashTable};
pub(crate) use listing::Listing;
pub(crate) use merge::Repeats;
pub(crate) use numbered::NUMBERS;
use numbered::Numbered;
use rayon::prelude::*;

use super::{Csr, Graph, Names};

/// Entries are counted in `u32`, and an edge has two.
pub(crate) const MOST_EDGES: u64 = (u32::MAX / 2) as u64;
/// Products and quotients of two conductances in this range stay finite and normal.
pub(crate) const CONDUCTANCES: std::ops::RangeInclusive<f64> = 1e-150..=1e150;

/// Marks the handle of a numbered node, whose other bits are its side and its number.
const IS_NUMBERED: u32 = 1 << 31;

#[derive(Debug, thiserror::Error)]
#[error("the graph is past what this program can hold: {0}")]
pub(crate) struct TooLarge(&'static str);

#[derive(Default)]
pub(crate) struct Builder {
    text: Vec<u8>,
    /// Where each name ends in `text`.
    name_ends: Vec<u32>,
    table: HashTable<u32>,
    hasher: DefaultHashBuilder,
    /// By side.
    numbered: [Numbered; 2],
    nodes: u64,
    name_bytes: u64,
    /// Each row's two handles.
    rows: Vec<u64>,
    /// Empty until a row has a conductance other than 1.
    weights: Vec<f64>,
    /// Likewise the two handles of each row of conductance 0.
    zero_rows: Vec<u64>,
    loops: u64,
    looped: HashSet<u32>,
}

/// The rows that a graph was built from, but for loops, in the order in which they came.
#[derive(Default)]
pub(crate) struct Rows {
    keys: Vec<u64>,
    weights: Vec<f64>,
}

impl Rows {
    /// Each row's source and target, and its conductance.
    pub(crate) fn iter(&self) -> impl Iterator<Item = ([u32; 2], f64)> {
        let weight = |row: usize| self.weights.get(row).copied().unwrap_or(1.0);
        self.keys.iter().enumerate().map(move |(row, &key)| (merge::row_of(key), weight(row)))
    }
}

fn name_of<'a>(text: &'a [u8], ends: &[u32], node: u32) -> &'a [u8] {
    let start = node.checked_sub(1).map_or(0, |before| ends[before as usize]);
    &text[start as usize..ends[node as usize] as usize]
}

#[inline]
fn side_and_number(handle: u32) -> Option<(usize, u32)> {
    (handle & IS_NUMBERED != 0).then_some((usize::from(handle & NUMBERS != 0), handle % NUMBERS))
}

fn prefix(sides: Option<&[String; 2]>, side: usize) -> String {
    sides.map(|sides| format!("{}:", sides[side])).unwrap_or_default()
}

impl Builder {
    /// The handle for this name, which becomes a node if it is not one yet.
    pub(crate) fn node(&mut self, name: &str) -> Result<u32, TooLarge> {
        let hash = self.hasher.hash_one(name.as_bytes());
        let is_it = |&node: &u32| name_of(&self.text, &self.name_ends, node) == name.as_bytes();
        if let Some(&node) = self.table.find(hash, is_it) {
            return Ok(node);
        }
        self.count_node(name.len())?;
        let Self { text, name_ends, table, hasher, .. } = self;
        let node = name_ends.len() as u32;
        text.extend_from_slice(name.as_bytes());
        name_ends.push(text.len() as u32);
        table.insert_unique(hash, node, |&node| hasher.hash_one(name_of(text, name_ends, node)));
        Ok(node)
    }

    /// As `node`, for the name of `name_bytes` that is a number below `NUMBERS` after its side's
    /// prefix. That name must not come to `node` as well.
    #[inline]
    pub(crate) fn number(&mut self, side: usize, number: u32, name_bytes: usize) -> Result<u32, TooLarge> {
        if self.numbered[side].insert(number) {
            self.count_node(name_bytes)?;
        }
        Ok(IS_NUMBERED | (side as u32 * NUMBERS) | number)
    }

    fn count_node(&mut self, name_bytes: usize) -> Result<(), TooLarge> {
        self.nodes += 1;
        self.name_bytes += name_bytes as u64;
        if self.name_bytes > u32::MAX.into() { Err(TooLarge("4 GiB of node names")) } else { Ok(()) }
    }

    pub(crate) fn nodes(&self) -> u64 {
        self.nodes
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn name(&self, handle: u32, sides: Option<&[String; 2]>) -> String {
        match side_and_number(handle) {
            Some((side, number)) => format!("{}{number}", prefix(sides, side)),
            None => String::from_utf8_lossy(name_of(&self.text, &self.name_ends, handle)).into(),
        }
    }

    /// Adds a row between two handles from `node`. `conductance` must lie in `CONDUCTANCES`. It may be
    /// negated if the rows are to be merged by `Repeats::Sum` or `MeanConductance`, and for the latter be 0.
    #[inline]
    pub(crate) fn edge(&mut self, from: u32, to: u32, conductance: f64) -> Result<(), TooLarge> {
        if from == to {
            self.loops += 1;
            self.looped.insert(from);
            return Ok(());
        }
        if self.rows.len() as u64 >= MOST_EDGES {
            return Err(TooLarge("2,147,483,647 edges"));
        }
        if conductance != 1.0 || !self.weights.is_empty() {
            self.weights.resize(self.rows.len(), 1.0);
            self.weights.push(conductance);
        }
        self.rows.push(bytemuck::cast([from, to]));
        Ok(())
    }

    /// Notes a row of conductance 0 for the listing. It adds no edge.
    pub(crate) fn zero(&mut self, from: u32, to: u32) {
        self.zero_rows.push(bytemuck::cast([from, to]));
    }

    /// `sides` are the two name prefixes, without their colon, of a graph with two kinds of node.
    /// `kept` receives the rows, if it is given.
    pub(crate) fn finish(
        self,
        repeats: Repeats,
        sides: Option<[String; 2]>,
        kept: Option<&mut Rows>,
    ) -> (Graph, Listing) {
        let Self {
            mut text, mut name_ends, table, mut numbered, mut rows, mut weights, mut zero_rows, ..
        } = self;
        drop(table);
        for (side, numbered) in numbered.iter_mut().enumerate() {
            let prefix = prefix(sides.as_ref(), side);
            numbered.list(name_ends.len() as u32, |number| {
                text.extend_from_slice(prefix.as_bytes());
                write!(text, "{number}").ok();
                name_ends.push(text.len() as u32);
            });
        }
        // Numbering nodes by name makes the order of a file's rows change nothing, and lets numeric
        // ids keep whatever locality they had.
        let nodes = name_ends.len();
        let order = sort::by_name(nodes, |node| name_of(&text, &name_ends, node));
        let (names, ()) = rayon::join(
            || names_in(&order, text, name_ends),
            || renumber([&mut rows, &mut zero_rows], numbered, &order),
        );
        drop(order);
        if let Some(kept) = kept {
            *kept = Rows { keys: rows.clone(), weights: weights.clone() };
        }

        let mut listing = Listing::new(nodes, rows.len());
        listing.zero_rows = zero_rows.into_iter().map(merge::row_of).collect();
        listing.loops = self.loops;
        listing.nodes_with_loops = self.looped.len() as u64;
        match repeats {
            Repeats::Collapse => {
                weights = Vec::new();
                merge::collapse(&mut rows, &mut listing);
            }
            _ => merge::weigh(&mut rows, &mut weights, repeats, &mut listing),
        }
        let csr = Csr::from_sorted_edges(nodes, bytemuck::cast_slice(&rows), &weights);
        drop((rows, weights));
        (Graph::new(csr, names, sides), listing)
    }
}

fn names_in(order: &[u32], text: Vec<u8>, ends: Vec<u32>) -> Names {
    let (mut sorted, mut offsets) = (Vec::with_capacity(text.len()), vec![0]);
    for &node in order {
        sorted.extend_from_slice(name_of(&text, &ends, node));
        offsets.push(sorted.len() as u32);
    }
    drop((text, ends));
    Names::new(sorted, offsets)
}

/// Turns each row's two handles into its key for merging.
fn renumber([rows, zero_rows]: [&mut [u64]; 2], numbered: [Numbered; 2], order: &[u32]) {
    // Plain numbers are in order already, and then a look-up that would miss the cache is saved.
    let mut rank = vec![0; if order.is_sorted() { 0 } else { order.len() }];
    for (position, &node) in (0..rank.len() as u32).zip(order) {
        rank[node as usize] = position;
    }
    let node = |handle: u32| {
        let place = side_and_number(handle).map_or(handle, |(side, number)| numbered[side].place(number));
        rank.get(place as usize).copied().unwrap_or(place)
    };
    rows.par_iter_mut().chain(zero_rows).for_each(|row| {
        let [from, to]: [u32; 2] = bytemuck::cast(*row);
        *row = merge::key(node(from), node(to));
    });
}
