//! The report of how a file was understood.

use serde::{Deserialize, Serialize};

use super::error::{Fault, ReadError, counted, listed, printable, quoted};

/// Starts each warning that `--strict` lets pass: the graph is the same whatever becomes of its times.
pub(super) const ABOUT_TIMES: &str = "times: ";

/// How the graph's file was understood.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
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
    /// The column whose kinds of event gave the weights, or multiplied them.
    pub(crate) event_column: Option<String>,
    /// The column that says when each row happened. Only recommendations use it.
    pub(crate) time_column: Option<String>,
    /// The earliest time in it, in ISO 8601, or as a number if the column only counts.
    pub(crate) first_time: Option<String>,
    /// The latest time in it.
    pub(crate) last_time: Option<String>,
    /// Rows of edges whose time in that column is missing or cannot be read.
    pub(crate) rows_without_time: u64,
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
    /// Rows that were skipped since their kind of event has the weight 0.
    pub(crate) ignored_event_rows: u64,
    /// Rows with a negative weight, which `--negative skip` skipped.
    pub(crate) negative_rows: u64,
    /// Rows of pairs that `--negative subtract` left at 0 or below, which is no edge. Their nodes are kept.
    pub(crate) cancelled_rows: u64,
    /// Rows that `--remove` left out.
    pub(crate) removed_rows: u64,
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
            (self.ignored_event_rows, "event", "of weight 0 skipped"),
            (self.negative_rows, "negative row", "skipped"),
            (self.removed_rows, "row", "removed"),
            (self.cancelled_rows, "row", "of pairs at 0 or below dropped"),
        ];
        let some = counts.into_iter().filter(|(count, ..)| *count > 0);
        some.map(|(count, noun, fate)| format!("{} {fate}", counted(count, noun))).collect()
    }

    /// The column of times and their range, in words.
    pub(crate) fn times(&self) -> Option<String> {
        let mut parts = vec![format!("column {}", quoted(self.time_column.as_ref()?))];
        let range = self.first_time.as_ref().zip(self.last_time.as_ref());
        parts.extend(range.map(|(first, last)| format!("from {first} to {last}")));
        if self.rows_without_time > 0 {
            parts.push(format!("{} without one", counted(self.rows_without_time, "row")));
        }
        Some(parts.join(", "))
    }

    /// The warnings for which `--strict` refuses the file.
    pub(crate) fn grave_warnings(&self) -> Vec<String> {
        self.warnings.iter().filter(|warning| !warning.starts_with(ABOUT_TIMES)).cloned().collect()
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
        parts.extend(self.event_column.iter().map(|column| format!("events in column {}", quoted(column))));
        parts.extend(self.decimal.iter().map(|mark| format!("decimal {mark}")));
        parts.extend(self.times().map(|times| format!("times: {times}")));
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
