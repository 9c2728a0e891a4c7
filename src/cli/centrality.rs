//! `effres centrality`: every node's current-flow closeness, as CSV.

use std::path::PathBuf;

use super::accuracy::{Patience, warn_of_wide};
use super::command::{Failure, load, prepare_diagonal, with_spinner};
use super::settings::Common;
use super::table::{Table, guarded, numbers};
use super::terminal::Bars;
use crate::algorithms::network::Closeness;
use crate::control::Crew;
use crate::engine::Fields;
use crate::progress::Progress;

/// Rows computed before any is written.
const CHUNK: usize = 8192;

#[derive(Debug, clap::Args)]
pub(super) struct Centrality {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// The relative error allowed [default: 0.01]
    #[arg(long)]
    epsilon: Option<f64>,
    /// The probability that each interval holds [default: 0.99]
    #[arg(long)]
    confidence: Option<f64>,
    #[command(flatten)]
    patience: Patience,
    #[command(flatten)]
    common: Common,
}

impl Centrality {
    pub(super) fn run(self) -> Result<(), Failure> {
        let options =
            Fields { epsilon: self.epsilon, confidence: self.confidence, ..Fields::default() }.options()?;
        let engine = load(&self.common, &self.graph)?;
        prepare_diagonal(&self.common, &engine);
        let (crew, deadline) = (Crew::new(self.common.threads()), self.patience.deadline());
        let (context, diagonal) = (engine.context(&deadline, &crew), engine.diagonal(&deadline)?);
        let closeness =
            with_spinner("summing the resistances", || Closeness::new(context, diagonal, &options));

        let (mut table, bars) = (Table::new(&["node", "closeness", "lower", "upper"])?, Bars::default());
        let (nodes, mut wide) = (engine.graph.csr.nodes(), 0);
        bars.begin("answering", Some(nodes as u64));
        for first in (0..nodes).step_by(CHUNK) {
            let found = crew.map(CHUNK.min(nodes - first), |offset| closeness.of((first + offset) as u32));
            for (node, &own) in (first as u32..).zip(&found) {
                wide += usize::from(own.is_some_and(|own| !own.converged));
                table.row((guarded(engine.graph.names.name(node)), numbers(own)))?;
            }
            bars.advance(found.len() as u64);
        }
        drop(bars);
        warn_of_wide(wide, nodes, "nodes");
        Ok(table.finish()?)
    }
}
