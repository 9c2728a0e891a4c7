//! `effres edges`: every edge's resistance, as CSV.

use std::path::PathBuf;

use super::query::load_for;
use crate::cli::command::Failure;
use crate::cli::settings::Common;
use crate::cli::terminal::Bars;
use crate::cli::timing::{patient, timed};
use crate::engine::{Accuracy, Algorithm, Method, USUAL_TREES};
use crate::output::tables::{self, EDGES};

#[derive(Debug, clap::Args)]
pub(crate) struct Edges {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// With --algorithm ust: the most spanning trees to sample, if epsilon is not met sooner
    #[arg(long, default_value_t = USUAL_TREES, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    trees: u32,
    #[command(flatten)]
    accuracy: Accuracy,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    common: Common,
}

impl Edges {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let algorithm = self.method.algorithm.unwrap_or_default();
        // With `ust` all edges share the trees, so a timeout is for all of them, and only if it is given.
        let timing = if algorithm == Algorithm::Ust { patient } else { timed };
        let options = timing(self.accuracy, self.method)?;
        let engine = load_for(algorithm, None, &self.common, &self.graph)?;
        let mut table = EDGES.to_stdout();
        let (mut edges, mut wide) = (0, 0);
        let (deadline, each) = options.times_for_edges();
        let context = engine.context(&deadline, engine.helpers());
        let trees = engine.each_edge::<Failure>(
            &options.check()?,
            (self.trees.into(), each),
            context,
            &Bars::default(),
            |edge| {
                edges += 1;
                wide += usize::from(!edge.resistance.converged);
                Ok(table.row(&tables::edge(edge))?)
            },
        )?;
        if trees == Some(0) {
            tracing::warn!("no spanning tree was finished, so every estimate is 0");
        }
        if wide > 0 {
            let limit = match self.method.max_steps {
                _ if trees == Some(self.trees.into()) => "--trees",
                Some(_) if algorithm.walks() => "--max-steps",
                _ => "--timeout-ms",
            };
            let other = if algorithm.walks() { ", or use --algorithm auto" } else { "" };
            tracing::warn!(
                "{wide} of {edges} edges did not reach epsilon, and have wider intervals; raise {limit} or --epsilon{other}"
            );
        }
        Ok(table.finish().map(drop)?)
    }
}
