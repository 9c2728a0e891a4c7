//! What the comments of KONECT and SNAP say about the rows below them.

use crate::input::error::{Fault, Result};
use crate::input::sink::Sink;
use crate::input::text::lines::{Lines, Preamble};

/// The first line, such as `% bip posweighted`, and the size line that may follow it.
pub(super) struct Konect {
    line: u64,
    is_bipartite: bool,
    weights: String,
    edges: Option<u64>,
}

impl Konect {
    pub(super) fn find(preamble: &Preamble) -> Option<Self> {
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
        })
    }

    pub(super) fn announce(&self, sink: &mut Sink) -> Result<()> {
        if self.weights == "dynamic" && !sink.options.ignores_weights() {
            let mend = "pass --weights ignore to keep every edge that ever existed";
            return Err(
                Fault::new("a dynamic KONECT network lists removals of edges too", mend).at(self.line)
            );
        }
        sink.admit(0, self.edges.unwrap_or(0)).map_err(|fault| fault.at(self.line + 1))?;
        if self.is_bipartite { sink.two_kinds("the KONECT header says bip") } else { Ok(()) }
    }

    /// Whether the third column is a weight, if the header settles that.
    pub(super) fn has_weights(&self) -> Option<bool> {
        match self.weights.as_str() {
            "unweighted" => Some(false),
            "posweighted" | "multiposweighted" => Some(true),
            _ => None,
        }
    }

    /// `total_weight` may be what is declared, where one row stands for several parallel edges.
    pub(super) fn check_count(&self, rows: u64, total_weight: f64) -> Result<()> {
        match self.edges {
            Some(edges) if edges != rows && !(self.weights == "positive" && edges as f64 == total_weight) => {
                Err(Fault::miscount("edges", edges, rows))
            }
            _ => Ok(()),
        }
    }
}

/// Compares the rows with `# Nodes: 5 Edges: 7`. People keep that comment on a part of the file,
/// so too few rows are an error only when the last one is cut too.
pub(super) fn check_snap_count(preamble: &Preamble, lines: &Lines, sink: &mut Sink) -> Result<()> {
    let declared =
        preamble.texts().find_map(|(_, text)| match text.split_whitespace().collect::<Vec<_>>()[..] {
            ["Nodes:", _, "Edges:", edges] => edges.parse::<u64>().ok(),
            _ => None,
        });
    let rows = sink.reading.rows;
    match declared.filter(|&edges| rows < edges) {
        Some(edges) if !lines.was_ended() => return Err(Fault::miscount("edges", edges, rows)),
        Some(edges) => sink
            .warn(format!("a comment declares {edges} edges, but there are {rows}; is the file truncated?")),
        None => {}
    }
    Ok(())
}
