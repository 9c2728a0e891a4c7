//! `effres nearest`: one ranking, as JSON.

use std::path::PathBuf;

use crate::cli::command::{Failure, load, prepare_diagonal, print_json};
use crate::cli::settings::Common;
use crate::cli::timing::timed;
use crate::engine::{Accuracy, Algorithm, Method, NearestRequest, Score};

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Nearest {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// The node to rank others for
    source: String,
    /// How many nodes to return [default: 10]
    #[arg(long, short)]
    k: Option<usize>,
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
    /// auto, or exact to keep the bounds certain
    #[arg(long, hide_possible_values = true)]
    algorithm: Option<Algorithm>,
    #[command(flatten)]
    accuracy: Accuracy,
    #[command(flatten)]
    common: Common,
}

impl Nearest {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let options = timed(self.accuracy, Method { algorithm: self.algorithm, ..Method::default() })?;
        let mut request = NearestRequest::new(&self.source)
            .score(self.score)
            .exclude_neighbors(self.exclude_neighbors)
            .exclude(&self.exclude);
        if let Some(k) = self.k {
            request = request.k(k);
        }
        if let Some(candidates) = &self.candidates {
            request = request.candidates(candidates);
        }
        if let Some(side) = &self.side {
            request = request.side(side);
        }
        request.checked_k()?;
        let engine = load(&self.common, &self.graph)?;
        prepare_diagonal(&engine);
        print_json(&engine.nearest(&request, &options)?)
    }
}
