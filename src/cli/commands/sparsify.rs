//! `effres sparsify`: a graph with fewer edges and nearly the same spectrum, as CSV.

use std::path::PathBuf;

use crate::cli::command::{Failure, load};
use crate::cli::settings::Common;
use crate::cli::terminal::Bars;
use crate::control::Deadline;
use crate::engine::SparsifyRequest;
use crate::output::tables::{self, SPARSIFIER};

#[derive(Debug, clap::Args)]
pub(crate) struct Sparsify {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// The share of the edges to keep, such as 0.2
    #[arg(long, value_name = "SHARE", required_unless_present = "epsilon")]
    keep: Option<f64>,
    /// Instead, keep as few as move no eigenvalue by more than this share, such as 0.5
    #[arg(long, conflicts_with = "keep")]
    epsilon: Option<f64>,
    /// Another seed gives another sample
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    common: Common,
}

impl Sparsify {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let request =
            self.epsilon.map_or(SparsifyRequest::keep(self.keep.unwrap_or(1.0)), SparsifyRequest::epsilon);
        request.check()?;
        let engine = load(&self.common, &self.graph)?;
        let never = Deadline::never();
        let found = engine.sparsify_within(
            &request.seed(self.seed),
            engine.context(&never, engine.helpers()),
            &Bars::default(),
        )?;

        let mut table = SPARSIFIER.to_stdout();
        found.edges().try_for_each(|edge| table.row(&tables::link(edge)))?;
        drop(table.finish()?);
        let (kept, all) = (found.edges().len(), engine.facts().edges);
        if self.keep.is_some_and(|keep| keep * (all as f64) < found.forest as f64) {
            tracing::warn!(
                "it takes {} edges to keep every component connected, which is more than --keep",
                found.forest
            );
        }
        let (least, most) = found.distortion.into_inner();
        tracing::info!(
            "kept {kept} of {all} edges; as measured, the spectrum has moved by factors from {least:.4} to {most:.4}"
        );
        Ok(())
    }
}
