//! `effres impact`: what the loss of each edge, or each of some new ones, does to the Kirchhoff index, as CSV.

use std::path::PathBuf;

use crate::cli::command::{Failure, load_source};
use crate::cli::settings::Common;
use crate::cli::terminal::Bars;
use crate::cli::timing::{patient, warn_of_wide};
use crate::engine::{Accuracy, ImpactRequest, Method};
use crate::input;
use crate::output::tables::{self, IMPACTS};

#[derive(Debug, clap::Args)]
pub(crate) struct Impact {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// Instead of removing each edge, add each of this file's: two ids a row, and perhaps a weight
    #[arg(long, value_name = "FILE")]
    add: Option<PathBuf>,
    #[command(flatten)]
    accuracy: Accuracy,
    #[command(flatten)]
    common: Common,
}

impl Impact {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let options = patient(self.accuracy, Method::default())?;
        let checked = options.check_relative()?;
        let mut source = self.common.source(Some(&self.graph));
        source.budget.only_solves = true;
        let added = self.add.as_deref().map(|path| input::read_links(path, &source.options)).transpose()?;
        let with_weight = |([a, b], weight): ([String; 2], Option<f64>)| (a, b, weight.unwrap_or(1.0));
        let request =
            added.map(|all| ImpactRequest::add(all.into_iter().map(with_weight))).unwrap_or_default();
        let engine = load_source(&self.common, &source)?;
        engine.prepare_for_impact(&request)?;

        let (mut table, deadline, mut edges, mut wide) = (IMPACTS.to_stdout(), options.deadline(), 0, 0);
        let context = engine.context(&deadline, engine.helpers());
        engine.each_impact::<Failure>(&request, &checked, context, &Bars::default(), |impact| {
            edges += 1;
            wide += usize::from(impact.kirchhoff_change.is_some_and(|own| !own.converged));
            Ok(table.row(&tables::impact(&impact))?)
        })?;
        warn_of_wide(wide, edges, "edges");
        Ok(table.finish().map(drop)?)
    }
}
