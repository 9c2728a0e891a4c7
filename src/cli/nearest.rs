//! `effres nearest`: one ranking, as JSON.

use std::path::PathBuf;

use super::accuracy::Accuracy;
use super::command::{Failure, MOST_TIMEOUT_MS, load, prepare_diagonal, print_json};
use super::settings::Common;
use crate::control::Deadline;
use crate::engine::{Fields, Score, Wanted};

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Nearest {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// The node to rank others for
    source: String,
    /// How many nodes to return
    #[arg(long, short, default_value_t = 10)]
    k: u64,
    /// What to rank by
    #[arg(long, value_enum, default_value_t)]
    score: Score,
    /// Rank only these, not the source's whole component
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    candidates: Option<Vec<String>>,
    /// On a graph with two kinds of node, rank only this kind, such as item
    #[arg(long)]
    side: Option<String>,
    /// Leave out what the source already has
    #[arg(long)]
    exclude_neighbors: bool,
    /// Leave out these
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    exclude: Vec<String>,
    #[command(flatten)]
    accuracy: Accuracy,
    /// The time allowed, once the graph is loaded [default: 5000]
    #[arg(long)]
    timeout_ms: Option<u64>,
    #[command(flatten)]
    common: Common,
}

impl Nearest {
    pub(super) fn run(self) -> Result<(), Failure> {
        let Self { k, score, exclude_neighbors, timeout_ms, .. } = self;
        let options = self.accuracy.options()?;
        let timeout = Fields { timeout_ms, ..Fields::default() }.timeout(MOST_TIMEOUT_MS)?;
        let (candidates, side) = (self.candidates.as_deref(), self.side.as_deref());
        let wanted = Wanted {
            source: &self.source,
            k,
            score,
            candidates,
            side,
            exclude_neighbors,
            exclude: &self.exclude,
        };
        wanted.check()?;
        let engine = load(&self.common, &self.graph)?;
        prepare_diagonal(&self.common, &engine);
        print_json(&engine.nearest(&wanted, &options, &Deadline::after(timeout))?)
    }
}
