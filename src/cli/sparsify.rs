//! `effres sparsify`: a graph with fewer edges and nearly the same spectrum, as CSV.

use std::path::PathBuf;

use super::command::{Failure, load};
use super::settings::Common;
use super::table::{Table, guarded};
use super::terminal::Bars;
use crate::algorithms::network::{self, Distortion, Goal};
use crate::control::{Crew, Deadline};

#[derive(Debug, clap::Args)]
pub(super) struct Sparsify {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// The share of the edges to keep, such as 0.2
    #[arg(long, value_name = "SHARE", required_unless_present = "epsilon", value_parser = share)]
    keep: Option<f64>,
    /// Instead, keep as few as move no eigenvalue by more than this share, such as 0.5
    #[arg(long, conflicts_with = "keep", value_parser = share)]
    epsilon: Option<f64>,
    /// Another seed gives another sample
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    common: Common,
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|&share| share > 0.0 && share <= 1.0);
    share.ok_or("it must be above 0 and at most 1, such as 0.2")
}

impl Sparsify {
    pub(super) fn run(self) -> Result<(), Failure> {
        let goal = self.epsilon.map_or(Goal::Keep(self.keep.unwrap_or(1.0)), Goal::Epsilon);
        let engine = load(&self.common, &self.graph)?;
        let (crew, never) = (Crew::new(self.common.threads()), Deadline::never());
        let found = network::sparsify(engine.context(&never, &crew), goal, self.seed, &Bars::default());

        let mut table = Table::new(&["source", "target", "weight"])?;
        let name = |node: u32| guarded(engine.graph.names.name(node));
        for &(a, b, weight) in &found.edges {
            table.row((name(a), name(b), weight))?;
        }
        table.finish()?;
        let (kept, all) = (found.edges.len(), engine.graph.csr.edges());
        if self.keep.is_some_and(|keep| keep * (all as f64) < found.forest as f64) {
            tracing::warn!(
                "it takes {} edges to keep every component connected, which is more than --keep",
                found.forest
            );
        }
        let Distortion { least, most } = found.distortion;
        tracing::info!(
            "kept {kept} of {all} edges; as measured, the spectrum has moved by factors from {least:.4} to {most:.4}"
        );
        Ok(())
    }
}
