//! `effres flow`: the current on every edge, as CSV.

use std::path::PathBuf;

use super::query::load_for;
use crate::cli::command::{Failure, with_spinner};
use crate::cli::settings::Common;
use crate::cli::terminal::Bars;
use crate::cli::timing::patient;
use crate::engine::{Accuracy, Algorithm, Engine, FlowRequest, Method};
use crate::output::tables::{self, CURRENTS};
use crate::progress::Progress;

/// Rows written between two steps of the progress bar.
const STRIDE: usize = 4096;

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Flow {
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
    common: Common,
}

/// A value that is itself an id, commas and all, is not split.
fn ids<'a>(engine: &Engine, values: &'a [String]) -> Vec<&'a str> {
    let mut ids = Vec::new();
    for value in values {
        if engine.contains(value) { ids.push(value.as_str()) } else { ids.extend(value.split(',')) }
    }
    ids
}

impl Flow {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let options = patient(self.accuracy, Method::default())?;
        // A flow takes about a solve for each of its nodes.
        let solves = self.source.iter().chain(&self.target).map(|ids| ids.split(',').count()).sum();
        let engine = load_for(Algorithm::Auto, Some(solves), &self.common, &self.graph)?;
        let mut request = FlowRequest::new(ids(&engine, &self.source), ids(&engine, &self.target));
        request.is_for_all = true;
        let flow = with_spinner("solving", || engine.flow(&request, &options))?;
        if !flow.connected {
            return Err("no path joins --source and --target, so no current flows".into());
        }
        let (mut currents, edges) = (flow.currents().peekable(), engine.facts().edges);
        if currents.peek().is_none() && edges > 0 {
            return Err("the time ran out before the currents were found; raise --timeout-ms".into());
        }

        let (mut table, bars) = (CURRENTS.to_stdout(), Bars::default());
        bars.begin("writing", Some(edges as u64));
        for (row, current) in (1..).zip(currents) {
            table.row(&tables::link((current.from, current.to, current.current)))?;
            if row % STRIDE == 0 {
                bars.advance(STRIDE as u64);
            }
        }
        drop(bars);
        tracing::info!(lower = flow.lower, upper = flow.upper, "the resistance is {}", flow.resistance);
        if !flow.converged {
            tracing::warn!(
                "the flow did not reach epsilon; each current is right to {:.1e}",
                flow.current_error
            );
        }
        Ok(table.finish().map(drop)?)
    }
}
