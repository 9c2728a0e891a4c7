//! `effres flow`: the current on every edge, as CSV.

use std::path::PathBuf;

use super::accuracy::{Accuracy, Patience};
use super::command::{Failure, with_spinner};
use super::query::load_for;
use super::settings::Common;
use super::table::{Table, guarded};
use super::terminal::Bars;
use crate::algorithms::{Algorithm, network};
use crate::control::Crew;
use crate::engine::Engine;
use crate::progress::Progress;

/// Rows written between two steps of the progress bar.
const STRIDE: usize = 4096;

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Flow {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// Where a unit of current enters; several nodes are wired together
    #[arg(long, value_name = "ID,...", required = true)]
    source: Vec<String>,
    /// Where it leaves
    #[arg(long, value_name = "ID,...", required = true)]
    target: Vec<String>,
    #[command(flatten)]
    accuracy: Accuracy,
    #[command(flatten)]
    patience: Patience,
    #[command(flatten)]
    common: Common,
}

/// A value that is itself an id, commas and all, is not split.
fn nodes(engine: &Engine, flag: &str, values: &[String]) -> Result<Vec<u32>, Failure> {
    let mut ids = Vec::new();
    for value in values {
        match engine.graph.names.find(value) {
            Some(_) => ids.push(value.as_str()),
            None => ids.extend(value.split(',')),
        }
    }
    Ok(engine.nodes(flag, &ids)?)
}

impl Flow {
    pub(super) fn run(self) -> Result<(), Failure> {
        let options = self.accuracy.options()?;
        // A flow takes about a solve for each of its nodes.
        let solves = self.source.iter().chain(&self.target).map(|ids| ids.split(',').count()).sum();
        let engine = load_for(Algorithm::Auto, Some(solves), &self.common, &self.graph)?;
        let ends = [nodes(&engine, "--source", &self.source)?, nodes(&engine, "--target", &self.target)?];
        let (crew, deadline) = (Crew::new(self.common.threads()), self.patience.deadline());
        let context = engine.context(&deadline, &crew);
        let flow = with_spinner("solving", || network::flow(context, [&ends[0], &ends[1]], &options));
        let Some(resistance) = flow.resistance else {
            return Err("no path joins --source and --target, so no current flows".into());
        };
        let mut currents = flow.currents(context).peekable();
        if currents.peek().is_none() && engine.graph.csr.edges() > 0 {
            return Err("the time ran out before the currents were found; raise --timeout-ms".into());
        }

        let (mut table, bars) = (Table::new(&["source", "target", "current"])?, Bars::default());
        let name = |node: u32| guarded(engine.graph.names.name(node));
        bars.begin("writing", Some(engine.graph.csr.edges() as u64));
        for (row, current) in (1..).zip(currents) {
            table.row((name(current.from), name(current.to), current.amount))?;
            if row % STRIDE == 0 {
                bars.advance(STRIDE as u64);
            }
        }
        drop(bars);
        let (lower, upper) = (resistance.interval.lower, resistance.interval.upper);
        tracing::info!(lower, upper, "the resistance is {}", resistance.value);
        if !flow.has_converged(options.tolerance) {
            tracing::warn!(
                "the flow did not reach epsilon; each current is right to {:.1e}",
                flow.current_error
            );
        }
        Ok(table.finish()?)
    }
}
