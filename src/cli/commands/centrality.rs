//! `effres centrality`: every node's current-flow closeness, as CSV.

use std::path::PathBuf;

use crate::cli::command::{Failure, load, prepare_diagonal};
use crate::cli::settings::Common;
use crate::cli::terminal::Bars;
use crate::cli::timing::{patient, warn_of_wide};
use crate::engine::{Accuracy, Method};
use crate::output::tables::{self, CENTRALITY};

#[derive(Debug, clap::Args)]
pub(crate) struct Centrality {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    #[command(flatten)]
    accuracy: Accuracy,
    #[command(flatten)]
    common: Common,
}

impl Centrality {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let options = patient(self.accuracy, Method::default())?;
        let checked = options.check_relative()?;
        let engine = load(&self.common, &self.graph)?;
        engine.check_has_pairs()?;
        let mut table = CENTRALITY.to_stdout();
        let (mut nodes, mut wide) = (0, 0);
        prepare_diagonal(&engine);
        let deadline = options.deadline();
        engine.each_centrality::<Failure>(
            &checked,
            engine.context(&deadline, engine.helpers()),
            &Bars::default(),
            |found| {
                nodes += 1;
                wide += usize::from(found.closeness.is_some_and(|own| !own.converged));
                Ok(table.row(&tables::centrality(found))?)
            },
        )?;
        warn_of_wide(wide, nodes, "nodes");
        Ok(table.finish().map(drop)?)
    }
}
