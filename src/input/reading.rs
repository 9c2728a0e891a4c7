//! The report of how a file was understood.

use serde::{Deserialize, Serialize};

use super::error::{Fault, ReadError, counted, listed, printable, quoted};

/// How the graph's file was understood.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(default)]
pub(crate) struct Reading {
    /// The format, as `--format` names it.
    pub(crate) format: String,
    /// `gzip`, `zstd`, `xz`, `bzip2` or `zip`; null for a plain file.
    pub(crate) compression: Option<String>,
    /// How many files of a folder or an archive were read; null for a file on its own.
    pub(crate) parts: Option<u64>,
    /// The text encoding; null for a binary format.
    pub(crate) encoding: Option<String>,
    /// What splits a row into fields, as `--separator` names it; null where the format fixes that.
    pub(crate) separator: Option<String>,
    /// The decimal mark of the weights, `point` or `comma`; null if no weight showed one.
    pub(crate) decimal: Option<String>,
    /// Whether the file names its columns.
    pub(crate) header: bool,
    /// The column of each edge's first end: its name, or its number from 1.
    pub(crate) source_column: Option<String>,
    /// The column of each edge's second end.
    pub(crate) target_column: Option<String>,
    /// The column or attribute that gave the weights.
    pub(crate) weight_column: Option<String>,
    /// Columns and attributes that play no part in the graph.
    pub(crate) unused_columns: Vec<String>,
    /// What the weights were taken for: `conductance`, `resistance`, `ignored` or `none`.
    pub(crate) weights: String,
    /// Why the graph has two kinds of node; null if it has one.
    pub(crate) bipartite_because: Option<String>,
    /// The edges that the file lists, before any was merged or dropped.
    pub(crate) rows: u64,
    /// Rows that joined an earlier row's edge.
    pub(crate) repeats_merged: u64,
    /// Rows from a node to itself. Their nodes are kept.
    pub(crate) loops_dropped: u64,
    /// Rows with a conductance of 0, which is no edge. Their nodes are kept.
    pub(crate) zero_weight_rows: u64,
    /// Rows without an id or a weight, which `--skip-incomplete` skipped.
    pub(crate) incomplete_rows: u64,
    /// Guesses and oddities worth checking, each with the setting that settles it.
    pub(crate) warnings: Vec<String>,
}

impl Reading {
    pub(crate) fn log(&self) {
        tracing::info!("{}", printable(&self.summary()));
        for warning in &self.warnings {
            tracing::warn!("{}", printable(warning));
        }
    }

    /// How many rows are no edge of their own, for each reason that there was.
    pub(crate) fn dropped(&self) -> Vec<String> {
        let counts = [
            (self.repeats_merged, "repeat", "merged"),
            (self.loops_dropped, "self-loop", "dropped"),
            (self.zero_weight_rows, "row", "of weight 0 dropped"),
            (self.incomplete_rows, "incomplete row", "skipped"),
        ];
        let some = counts.into_iter().filter(|(count, ..)| *count > 0);
        some.map(|(count, noun, fate)| format!("{} {fate}", counted(count, noun))).collect()
    }

    fn summary(&self) -> String {
        let mut parts = vec![format!("read {} rows as {}", self.rows, self.format)];
        parts.extend(self.parts.map(|count| counted(count, "file")));
        parts.extend(self.compression.clone());
        parts.extend(self.encoding.clone());
        if let Some(separator) = &self.separator {
            let header = if self.header { "a" } else { "no" };
            parts.push(format!("split by {separator}, with {header} header"));
        }
        if let (Some(source), Some(target)) = (&self.source_column, &self.target_column) {
            parts.push(format!("ends in columns {} and {}", quoted(source), quoted(target)));
        }
        parts.push(match &self.weight_column {
            Some(column) => format!("weights: {}, from column {}", self.weights, quoted(column)),
            None => format!("weights: {}", self.weights),
        });
        parts.extend(self.decimal.iter().map(|mark| format!("decimal {mark}")));
        if !self.unused_columns.is_empty() {
            parts.push(format!("unused: {}", listed(&self.unused_columns)));
        }
        parts.extend(self.bipartite_because.iter().map(|why| format!("two kinds of node, since {why}")));
        parts.extend(self.dropped());
        parts.join("; ")
    }
}

/// What `--strict` asks for. `file` stands for the file in the message.
pub(crate) fn refuse_if_in_doubt(warnings: &[String], file: &str) -> Result<(), ReadError> {
    if warnings.is_empty() {
        return Ok(());
    }
    let count = counted(warnings.len() as u64, "warning");
    let cause = format!("--strict refuses it for {count}: {}", warnings.join("; also, "));
    Err(Fault::new(cause, "").in_file(file))
}
