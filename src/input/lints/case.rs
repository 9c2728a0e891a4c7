//! All that a doubt may look at.

use crate::graph::{Graph, Listing};
use crate::input::error::quoted;
use crate::input::options::{Format, ReadOptions};
use crate::input::reading::Reading;
use crate::input::statistics::{Row, Statistics};

pub(super) struct Case<'c> {
    pub(super) graph: &'c Graph,
    pub(super) listing: &'c Listing,
    pub(super) reading: &'c Reading,
    pub(super) statistics: &'c Statistics,
    pub(super) format: Format,
    pub(super) options: &'c ReadOptions,
}

impl<'c> Case<'c> {
    pub(super) fn rows(&self) -> &'c [Row] {
        &self.statistics.sample.rows
    }

    /// A column's cells in the sample, but for the empty ones.
    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &'c str> + Clone {
        self.rows().iter().map(move |row| row.get(column)).filter(|cell| !cell.is_empty())
    }

    /// The columns that are no end and no event, as far as the sample has them.
    pub(super) fn spare_columns(&self) -> Vec<usize> {
        let kept =
            self.rows().iter().map(|row| row.cells.len()).max().unwrap_or(0).min(self.statistics.names.len());
        let is_spare =
            |column: &usize| !self.statistics.ends.contains(column) && self.cells(*column).next().is_some();
        (0..kept).filter(is_spare).filter(|&column| self.statistics.event != Some(column)).collect()
    }

    /// A column as a message calls it: by its name in quotes, else by its number.
    pub(super) fn column(&self, column: usize) -> String {
        let name = &self.statistics.names[column];
        if self.reading.header && !name.is_empty() { quoted(name) } else { (column + 1).to_string() }
    }

    pub(super) fn nodes(&self) -> std::ops::Range<u32> {
        0..self.graph.csr.nodes() as u32
    }

    /// The node that an id is at the source (0) or the target (1) of a row.
    pub(super) fn node(&self, end: usize, id: &str) -> Option<u32> {
        self.graph.find_id(end, id)
    }

    /// Whether some row has this id at that end.
    pub(super) fn stands_at(&self, end: usize, id: &str) -> bool {
        self.node(end, id).is_some_and(|node| self.listing.roles[node as usize][end] > 0)
    }

    /// How many nodes some row has at that end.
    pub(super) fn count_at(&self, end: usize) -> usize {
        self.listing.roles.iter().filter(|roles| roles[end] > 0).count()
    }

    pub(super) fn is_at_both_ends(&self, node: u32) -> bool {
        !self.listing.roles[node as usize].contains(&0)
    }

    /// A node's name without its prefix.
    pub(super) fn id(&self, node: u32) -> &'c str {
        self.graph.id(node)
    }

    /// Up to some thousand ids from all over the graph.
    pub(super) fn some_ids(&self) -> impl Iterator<Item = &'c str> + Clone {
        self.nodes().step_by(self.nodes().len() / 1000 + 1).map(|node| self.id(node))
    }

    pub(super) fn degree(&self, node: u32) -> usize {
        self.graph.csr.neighbors(node).len()
    }

    pub(super) fn pair(&self, nodes: [u32; 2]) -> String {
        nodes.map(|node| quoted(self.graph.names.name(node))).join(" and ")
    }
}

/// The share of the items that pass the test, and 0 of none.
pub(super) fn share<T>(items: impl IntoIterator<Item = T>, test: impl Fn(T) -> bool) -> f64 {
    let (mut passed, mut all) = (0u32, 0u32);
    for item in items {
        passed += u32::from(test(item));
        all += 1;
    }
    f64::from(passed) / f64::from(all.max(1))
}

pub(super) fn is_whole(cell: &str) -> bool {
    let digits = cell.strip_prefix('-').unwrap_or(cell);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}
