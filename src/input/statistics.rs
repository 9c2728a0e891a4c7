//! What a reader saw and the graph does not keep. `lints` judges it, once the graph is built.

use super::options::Separator;
use super::sniff::layout::Layout;

/// The sample holds between this many rows and twice as many, if the file has them.
const SAMPLE_ROWS: usize = 512;
const KEPT_CELLS: usize = 32;
const KEPT_CHARACTERS: usize = 256;

#[derive(Default)]
pub(super) struct Statistics {
    /// Each column's name, or its number where there is no header.
    pub(super) names: Vec<String>,
    pub(super) ends: [usize; 2],
    pub(super) weight: Option<usize>,
    pub(super) event: Option<usize>,
    /// Whether the first column was passed over, since it counts the rows.
    pub(super) has_counter: bool,
    pub(super) separator: Option<Separator>,
    pub(super) sample: Sample,
    pub(super) first_edges: Vec<Edge>,
    /// The first row that has more or fewer fields than the others.
    pub(super) uneven_row: Option<Row>,
    /// How delimited text was found to be laid out.
    pub(super) layout: Option<Layout>,
    pub(super) is_encoding_guessed: bool,
    /// A weight whose decimal mark may group thousands.
    pub(super) unproven_decimal: Option<String>,
    /// A column that was taken for items only because it stands beside users.
    pub(super) guessed_items: Option<String>,
    /// How many edges a comment declares.
    pub(super) declared_edges: u64,
    /// A declared count of nodes that was too large to keep the nodes without an edge.
    pub(super) thinned_nodes: Option<u64>,
    /// Comments that start as a hashtag does, each with its line.
    pub(super) tags: Vec<(u64, String)>,
    /// The names of the files, in a folder or an archive.
    pub(super) parts: Vec<String>,
    /// How many nodes the file lists apart from its edges, in formats that do.
    pub(super) declared_nodes: Option<u64>,
    /// What the file says its rows are, if it does.
    pub(super) declared_rows: Option<RowKind>,
    pub(super) rows_without_weight: u64,
    /// An id that lost digits before it was written.
    pub(super) rounded_id: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowKind {
    /// Each has a direction, so an edge may be listed from both ends.
    Arcs,
    /// As `Arcs`, and those with one direction are in parallel.
    ParallelArcs,
    /// Each is an edge of its own, in parallel with any other between its ends.
    ParallelEdges,
}

/// A row as it was understood.
pub(crate) struct Edge {
    pub(crate) ends: [String; 2],
    /// As written; `Reading::weights` says what it means.
    pub(crate) weight: Option<f64>,
}

/// The start of a row.
#[derive(Clone)]
pub(super) struct Row {
    pub(super) line: u64,
    /// How many fields the whole row has.
    pub(super) width: usize,
    pub(super) cells: Vec<String>,
}

impl Row {
    pub(super) fn new(line: u64, fields: impl ExactSizeIterator<Item = impl AsRef<str>>) -> Self {
        let width = fields.len();
        let cells =
            fields.take(KEPT_CELLS).map(|field| field.as_ref().chars().take(KEPT_CHARACTERS).collect());
        Self { line, width, cells: cells.collect() }
    }

    /// Empty past the last cell.
    pub(super) fn get(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

/// The first row, and others at even steps from all over the file, which may be sorted.
#[derive(Default)]
pub(super) struct Sample {
    pub(super) rows: Vec<Row>,
    /// How many rows there were.
    pub(super) seen: u64,
    halvings: u32,
}

impl Sample {
    /// From one sampled row to the next.
    pub(super) fn step(&self) -> u64 {
        1 << self.halvings
    }

    /// How many rows come before the next that is kept. Those need only be counted in `seen`.
    pub(super) fn rows_to_pass(&self) -> u64 {
        self.seen.wrapping_neg() & (self.step() - 1)
    }

    pub(super) fn offer(&mut self, row: impl FnOnce() -> Row) {
        if self.rows_to_pass() == 0 {
            self.rows.push(row());
        }
        self.seen += 1;
        if self.rows.len() == 2 * SAMPLE_ROWS {
            self.rows = std::mem::take(&mut self.rows).into_iter().step_by(2).collect();
            self.halvings += 1;
        }
    }
}
