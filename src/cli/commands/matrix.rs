//! `effres matrix`: the resistance from each of some nodes to each of some others, as CSV.

use std::path::{Path, PathBuf};

use crate::cli::command::{Failure, load, prepare_diagonal};
use crate::cli::settings::Common;
use crate::cli::terminal::Bars;
use crate::cli::timing::{patient, warn_of_wide};
use crate::engine::{Accuracy, Engine, Method};
use crate::output::tables::{self, CELLS};
use crate::progress::Progress;

/// Cells written between two steps of the progress bar.
const STRIDE: usize = 4096;

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Matrix {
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
    common: Common,
}

impl Matrix {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let options = patient(self.accuracy, Method::default())?;
        // A slip in a name should not wait for the index.
        for path in self.nodes.iter().chain(&self.targets).filter(|&path| path != Path::new("-")) {
            path.metadata().map_err(|error| format!("{}: {error}", path.display()))?;
        }
        let engine = load(&self.common, &self.graph)?;
        let [sources, targets] = self.ends(&engine)?;
        if engine.wants_diagonal([sources.len(), targets.len()]) {
            prepare_diagonal(&engine);
        }

        let mut table = CELLS.to_stdout();
        let (bars, mut cells, mut wide) = (Bars::default(), 0, 0);
        bars.begin("answering", Some((sources.len() * targets.len()) as u64));
        engine.each_cell::<Failure>([&sources, &targets], &options, |ends, cell| {
            cells += 1;
            wide += usize::from(cell.is_some_and(|cell| !cell.converged));
            if cells % STRIDE == 0 {
                bars.advance(STRIDE as u64);
            }
            Ok(table.row(&tables::cell(ends, cell))?)
        })?;
        drop(bars);
        warn_of_wide(wide, cells, "cells");
        Ok(table.finish().map(drop)?)
    }

    fn ends(&self, engine: &Engine) -> Result<[Vec<u32>; 2], Failure> {
        let read = |path: &Path| engine.read_nodes(path, &self.common.source(None));
        let sources = match (&self.nodes, &self.source) {
            (Some(path), _) => read(path)?,
            (None, source) => engine.nodes("--source", source.as_slice())?,
        };
        let targets = match (&self.targets, &self.nodes) {
            (Some(path), _) => read(path)?,
            (None, Some(_)) => sources.clone(),
            (None, None) => (0..engine.facts().nodes as u32).collect(),
        };
        Ok([sources, targets])
    }
}
