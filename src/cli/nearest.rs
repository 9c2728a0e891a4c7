//! `effres nearest`: one ranking, as JSON.

use std::path::PathBuf;

use super::command::{Failure, MOST_TIMEOUT_MS, load, print_json, with_spinner};
use super::settings::Common;
use crate::algorithms::EpsilonMode;
use crate::control::{Crew, Deadline};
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
    /// The error allowed [default: 0.01]
    #[arg(long)]
    epsilon: Option<f64>,
    /// What the error is measured against [default: relative]
    #[arg(long)]
    epsilon_mode: Option<EpsilonMode>,
    /// The probability that the ranking is right to epsilon [default: 0.99]
    #[arg(long)]
    confidence: Option<f64>,
    /// The time allowed, once the graph is loaded [default: 5000]
    #[arg(long)]
    timeout_ms: Option<u64>,
    #[command(flatten)]
    common: Common,
}

impl Nearest {
    pub(super) fn run(self) -> Result<(), Failure> {
        let Self { k, score, exclude_neighbors, epsilon, epsilon_mode, confidence, timeout_ms, .. } = self;
        let fields = Fields { epsilon, epsilon_mode, confidence, timeout_ms, ..Fields::default() };
        let (options, timeout) = (fields.options()?, fields.timeout(MOST_TIMEOUT_MS)?);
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
        with_spinner("preparing rankings", || {
            engine.prepare_ranking(&Deadline::never(), &Crew::new(self.common.threads()))
        });
        print_json(&engine.nearest(&wanted, &options, &Deadline::after(timeout))?)
    }
}
