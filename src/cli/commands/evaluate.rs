//! `effres evaluate`: recall and NDCG on rows that the recommendations never saw.

use std::io::Write;
use std::path::PathBuf;

use crate::cli::command::{Failure, load_source, print_json, source_to_recommend};
use crate::cli::settings::Common;
use crate::cli::terminal::Bars;
use crate::engine::{Appraisal, Cut, Hidden, Quality};
use crate::input::counted;
use crate::input::parse_time;

#[derive(Debug, clap::Args)]
pub(crate) struct Evaluate {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// Learn from the rows up to this date, or up to this share of them, such as 0.9, and find the later ones
    #[arg(long, value_name = "DATE|SHARE", value_parser = cut, conflicts_with_all = ["test", "latest"])]
    #[arg(group = "repeatable")]
    cut: Option<Cut>,
    /// Offer and count the items that a user had before, too; needs --cut or --test
    #[arg(long, requires = "repeatable")]
    include_seen: bool,
    /// The rows to find, in the graph's own format [default: a random fifth of the graph's, held out]
    #[arg(long, value_name = "FILE", group = "repeatable")]
    test: Option<PathBuf>,
    /// Hold out the latest fifth of each user's rows, by the file's column of times
    #[arg(long, conflicts_with = "test")]
    latest: bool,
    /// The length of each user's list
    #[arg(long, short, default_value_t = 20, value_parser = clap::value_parser!(u16).range(1..=1000))]
    k: u16,
    /// Print JSON, not a table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
}

fn cut(text: &str) -> Result<Cut, &'static str> {
    match text.parse::<f64>() {
        Ok(share) if 0.0 < share && share < 1.0 => Some(Cut::Share(share)),
        Ok(number) if number <= 1.0 => None,
        _ => parse_time(text).map(Cut::At),
    }
    .ok_or("give a share of the rows between 0 and 1, such as 0.9, or a date such as 2024-05-01")
}

impl Evaluate {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let mut source = source_to_recommend(&self.common, &self.graph);
        let hidden = match (self.cut, &self.test) {
            (Some(cut), _) => Hidden::After(cut),
            (_, Some(path)) => Hidden::File(path),
            _ if self.latest || source.options.time_column.is_some() => Hidden::Latest,
            _ => Hidden::Random,
        };
        source.options.needs_times = matches!(hidden, Hidden::After(_) | Hidden::Latest);
        let engine = load_source(&self.common, &source)?;
        if engine.reading.time_column.is_some() && matches!(hidden, Hidden::Random | Hidden::Latest) {
            tracing::info!("this split ranks without times, and flatters; --cut 0.9 judges what is served");
        }
        let evaluate =
            || engine.evaluate(&hidden, self.k.into(), self.include_seen, &source.options, &Bars::default());
        let appraisal = source.pool()?.install(evaluate)?;
        if self.json { print_json(&appraisal) } else { Ok(print_table(&appraisal, self.include_seen)?) }
    }
}

fn print_table(
    Appraisal { hidden, evaluation, parameters }: &Appraisal,
    with_repeats: bool,
) -> std::io::Result<()> {
    let mut out = std::io::stdout().lock();
    let [recall, ndcg] = ["recall", "NDCG"].map(|measure| format!("{measure}@{}", evaluation.k));
    writeln!(out, "{:18}{recall:>12}{ndcg:>12}", "")?;
    let rows = [
        ("effres", Some(Quality { recall: evaluation.recall, ndcg: evaluation.ndcg })),
        ("popularity", Some(evaluation.popularity)),
        ("recent popularity", evaluation.recent_popularity),
        ("own history", evaluation.own_history),
    ];
    for (name, quality) in rows {
        if let Some(Quality { recall, ndcg }) = quality {
            writeln!(out, "{name:18}{recall:>12.4}{ndcg:>12.4}")?;
        }
    }
    writeln!(out, "\n{}, to be offered {hidden}.", counted(evaluation.lists as u64, "user"))?;
    if evaluation.own_history.is_some() && !with_repeats {
        writeln!(out, "Own history finds only repeats, which --include-seen counts.")?;
    }
    writeln!(out, "The score had {parameters}.")
}
