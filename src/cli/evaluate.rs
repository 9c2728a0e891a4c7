//! `effres evaluate`: recall and NDCG on rows that the recommendations never saw.

use std::io::Write;
use std::path::PathBuf;

use super::command::{Failure, load_to_recommend, print_json};
use super::settings::Common;
use super::terminal::Bars;
use crate::engine::{Appraisal, Hidden};

#[derive(Debug, clap::Args)]
pub(super) struct Evaluate {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// The rows to find, in the graph's own format [default: a random fifth of the graph's, held out]
    #[arg(long, value_name = "FILE")]
    test: Option<PathBuf>,
    /// Hold out the latest fifth of each user's rows, by the file's column of times
    #[arg(long, conflicts_with = "test")]
    latest: bool,
    /// The column of times, by name or by number from 1; implies --latest [default: told from the file]
    #[arg(long, value_name = "COLUMN", conflicts_with = "test")]
    time_column: Option<String>,
    /// The length of each user's list
    #[arg(long, short, default_value_t = 20, value_parser = clap::value_parser!(u16).range(1..=1000))]
    k: u16,
    /// Print JSON, not a table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
}

impl Evaluate {
    pub(super) fn run(self) -> Result<(), Failure> {
        let by_time = self.latest || self.time_column.is_some();
        if by_time && (!self.graph.exists() || crate::store::is_snapshot(&self.graph)) {
            return Err(
                "the rows' times are read from the graph's file; name that, not a snapshot or a pipe".into(),
            );
        }
        let hidden = match &self.test {
            Some(path) => Hidden::File(path),
            None if by_time => Hidden::Latest { graph: &self.graph, column: self.time_column.as_deref() },
            None => Hidden::Random,
        };
        let engine = load_to_recommend(&self.common, &self.graph)?;
        let source = self.common.source(None);
        let evaluate = || engine.evaluate(&hidden, self.k.into(), &source.options, &Bars::default());
        let appraisal = source.pool()?.install(evaluate)?;
        if self.json { print_json(&appraisal) } else { Ok(print_table(&appraisal)?) }
    }
}

fn print_table(Appraisal { hidden, evaluation, parameters }: &Appraisal) -> std::io::Result<()> {
    let mut out = std::io::stdout().lock();
    let [recall, ndcg] = ["recall", "NDCG"].map(|measure| format!("{measure}@{}", evaluation.k));
    writeln!(out, "{:12}{recall:>12}{ndcg:>12}", "")?;
    let rows = [
        ("effres", evaluation.recall, evaluation.ndcg),
        ("popularity", evaluation.popularity.recall, evaluation.popularity.ndcg),
    ];
    for (name, recall, ndcg) in rows {
        writeln!(out, "{name:12}{recall:>12.4}{ndcg:>12.4}")?;
    }
    writeln!(out, "\n{} users, who were to be offered {hidden}.", evaluation.lists)?;
    writeln!(out, "The score had {parameters}.")
}
