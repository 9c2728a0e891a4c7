//! What the comments of KONECT and SNAP say about the rows below them.

use crate::input::error::{Fault, Result};
use crate::input::sink::Sink;
use crate::input::statistics::RowKind;
use crate::input::text::lines::Preamble;

/// The first line, such as `% bip posweighted`, and the size line that may follow it.
pub(crate) struct Konect {
    line: u64,
    is_bipartite: bool,
    weights: String,
    edges: Option<u64>,
    /// How many edges the rows so far stand for, if their third column counts parallel ones.
    multiple_edges: f64,
}

impl Konect {
    pub(crate) fn find(preamble: &Preamble) -> Option<Self> {
        let mut comments = preamble.texts();
        let (line, first) = comments.next().filter(|_| preamble.comments[0].1.starts_with('%'))?;
        let words: Vec<String> = first.split_whitespace().map(str::to_lowercase).collect();
        let kind = words.first().filter(|kind| ["sym", "asym", "bip"].contains(&kind.as_str()))?;
        let sizes = comments.next().and_then(|(_, text)| {
            text.split_whitespace().map(|size| size.parse().ok()).collect::<Option<Vec<u64>>>()
        });
        let weights = words.get(1).cloned().unwrap_or_default();
        Some(Self {
            line,
            is_bipartite: kind == "bip",
            weights,
            edges: sizes.and_then(|it| it.first().copied()),
            multiple_edges: 0.0,
        })
    }

    pub(super) fn announce(&self, sink: &mut Sink) -> Result<()> {
        if self.weights == "dynamic" && !sink.options.ignores_weights() {
            let hint = "pass --weights ignore to keep every edge that ever existed";
            return Err(
                Fault::new("a dynamic KONECT network lists removals of edges too", hint).at(self.line)
            );
        }
        sink.admit(0, self.edges.unwrap_or(0)).map_err(|fault| fault.at(self.line + 1))?;
        // `positive` is KONECT's word for multiple edges without weights.
        if self.weights == "positive" || self.weights.starts_with("multi") {
            sink.statistics.declared_rows = Some(RowKind::ParallelEdges);
        }
        if self.is_bipartite { sink.two_kinds("the KONECT header says bip") } else { Ok(()) }
    }

    /// Whether the third column is a weight, if the header settles that.
    pub(super) fn has_weights(&self) -> Option<bool> {
        match self.weights.as_str() {
            "unweighted" => Some(false),
            "positive" | "posweighted" | "multiposweighted" => Some(true),
            _ => None,
        }
    }

    pub(super) fn count(&mut self, weight: Option<&str>) {
        self.multiple_edges += weight.and_then(|weight| weight.parse().ok()).unwrap_or(1.0);
    }

    pub(super) fn check_count(&self, rows: u64) -> Result<()> {
        match self.edges {
            Some(edges)
                if edges != rows && !(self.weights == "positive" && edges as f64 == self.multiple_edges) =>
            {
                Err(Fault::miscount("edges", edges, rows))
            }
            _ => Ok(()),
        }
    }
}

/// The number of edges in a comment such as `# Nodes: 5 Edges: 7`.
pub(super) struct Snap(u64);

impl Snap {
    pub(super) fn find(preamble: &Preamble) -> Option<Self> {
        preamble.texts().find_map(|(_, text)| match text.split_whitespace().collect::<Vec<_>>()[..] {
            ["Nodes:", _, "Edges:", edges] => edges.parse().ok().map(Self),
            _ => None,
        })
    }

    /// People keep the comment on a part of the file, so too few rows are an error only when the
    /// last one is cut too.
    pub(super) fn check_count(&self, was_ended: bool, sink: &mut Sink) -> Result<()> {
        let (edges, rows) = (self.0, sink.reading.rows);
        if rows < edges && !was_ended {
            return Err(Fault::miscount("edges", edges, rows));
        }
        sink.statistics.declared_edges = edges;
        Ok(())
    }
}
