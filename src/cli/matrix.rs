//! `effres matrix`: the resistance from each of some nodes to each of some others, as CSV.

use std::path::{Path, PathBuf};

use super::accuracy::{Accuracy, Patience, warn_of_wide};
use super::command::{Failure, load, prepare_diagonal};
use super::settings::Common;
use super::table::{Table, guarded, numbers};
use super::terminal::Bars;
use crate::control::Crew;
use crate::engine::Engine;
use crate::progress::Progress;

/// The most cells that are computed before any is written.
const BLOCK_CELLS: usize = 1 << 20;
/// With this many targets for each source, an exact diagonal is worth preparing.
const TARGETS_A_SOURCE: usize = 1_000;

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Matrix {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// A file with an id on each line: the sources, and by default the targets too
    #[arg(long, value_name = "FILE", required_unless_present = "source")]
    nodes: Option<PathBuf>,
    /// One source; by default the targets are then all nodes
    #[arg(long, value_name = "ID", conflicts_with = "nodes")]
    source: Option<String>,
    /// A file with an id on each line
    #[arg(long, value_name = "FILE")]
    targets: Option<PathBuf>,
    #[command(flatten)]
    accuracy: Accuracy,
    #[command(flatten)]
    patience: Patience,
    #[command(flatten)]
    common: Common,
}

impl Matrix {
    pub(super) fn run(self) -> Result<(), Failure> {
        let options = self.accuracy.options()?;
        // A slip in a name should not wait for the index.
        for path in self.nodes.iter().chain(&self.targets).filter(|&path| path != Path::new("-")) {
            path.metadata().map_err(|error| format!("{}: {error}", path.display()))?;
        }
        let engine = load(&self.common, &self.graph)?;
        let [sources, targets] = self.ends(&engine)?;
        let (few, many) = (sources.len().min(targets.len()), sources.len().max(targets.len()));
        if engine.index.is_direct() && many > TARGETS_A_SOURCE * few {
            prepare_diagonal(&self.common, &engine);
        }

        let (crew, deadline, bars) =
            (Crew::new(self.common.threads()), self.patience.deadline(), Bars::default());
        let mut table = Table::new(&["source", "target", "resistance", "lower", "upper"])?;
        let (name, mut wide) = (|node: u32| guarded(engine.graph.names.name(node)), 0);
        bars.begin("answering", Some((sources.len() * targets.len()) as u64));
        // Either a block has whole rows or it has a part of one, so the output is in order.
        for rows in sources.chunks((BLOCK_CELLS / targets.len()).max(1)) {
            for columns in targets.chunks(BLOCK_CELLS) {
                let (cells, _) = engine.cells([rows, columns], &options, &deadline, &crew);
                for (&source, cells) in rows.iter().zip(cells.chunks(columns.len())) {
                    for (&target, &cell) in columns.iter().zip(cells) {
                        wide += usize::from(cell.is_some_and(|cell| !cell.converged));
                        table.row((name(source), name(target), numbers(cell)))?;
                    }
                    bars.advance(columns.len() as u64);
                }
            }
        }
        drop(bars);
        warn_of_wide(wide, sources.len() * targets.len(), "cells");
        Ok(table.finish()?)
    }

    fn ends(&self, engine: &Engine) -> Result<[Vec<u32>; 2], Failure> {
        let options = self.common.source(None).options;
        let read = |path: &Path| crate::input::read_nodes(path, &options, &|id| engine.find(id, true));
        let sources = match (&self.nodes, &self.source) {
            (Some(path), _) => read(path)?,
            (None, source) => engine.nodes("--source", source.as_slice())?,
        };
        let targets = match (&self.targets, &self.nodes) {
            (Some(path), _) => read(path)?,
            (None, Some(_)) => sources.clone(),
            (None, None) => (0..engine.graph.csr.nodes() as u32).collect(),
        };
        Ok([sources, targets])
    }
}
