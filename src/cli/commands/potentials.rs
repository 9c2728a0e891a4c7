//! `effres potentials`: every node's potential under some currents, as CSV.

use std::path::PathBuf;

use super::query::load_for;
use crate::cli::command::{Failure, with_spinner};
use crate::cli::settings::Common;
use crate::cli::timing::patient;
use crate::engine::{self, Accuracy, Algorithm, Method, PotentialsRequest};
use crate::input;
use crate::output::tables::Rows;

#[derive(Debug, clap::Args)]
pub(crate) struct Potentials {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// A file with an id and the current that enters there on each line; in each component they sum to zero
    #[arg(long, value_name = "FILE")]
    currents: PathBuf,
    #[command(flatten)]
    accuracy: Accuracy,
    #[command(flatten)]
    common: Common,
}

impl Potentials {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let options = patient(self.accuracy, Method::default())?;
        let currents = input::read_amounts(&self.currents, &self.common.source(None).options)?;
        let engine = load_for(Algorithm::Auto, Some(1), &self.common, &self.graph)?;
        let nodes = (0..engine.graph.csr.nodes() as u32).map(|node| engine.graph.names.name(node));
        let request = PotentialsRequest::new(currents).nodes(nodes);
        let found = with_spinner("solving", || engine.potentials(&request, &options))?;
        let mut table = engine::Potentials::SHAPE.to_stdout();
        found.write(&mut table)?;
        match found.converged {
            true => tracing::info!("each difference of potentials is right to {:.1e}", found.error),
            false => tracing::warn!(
                "the potentials did not reach epsilon; each difference is right to {:.1e}",
                found.error
            ),
        }
        Ok(table.finish().map(drop)?)
    }
}
