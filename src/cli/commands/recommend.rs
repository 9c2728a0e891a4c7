//! `effres recommend`: one reply as JSON, or every user's list as CSV.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::cli::command::{Failure, load_source, prepare_recommender, print_json, source_to_recommend};
use crate::cli::rules::{self, Object};
use crate::cli::settings::Common;
use crate::cli::terminal::Bars;
use crate::control::Deadline;
use crate::engine::{Cell, Engine, RecommendRequest, Seed};
use crate::output::{self, Kind, Table};
use crate::progress::Progress;

/// Lists computed before any is written.
const CHUNK: usize = 1024;

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Recommend {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// Whom to recommend for, such as user:1
    source: Option<String>,
    /// Items that were clicked or bought, such as item:5,item:8
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    seeds: Vec<String>,
    /// Items to push away from
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    dislikes: Vec<String>,
    /// Write every user's list as CSV
    #[arg(long, conflicts_with_all = ["source", "seeds", "dislikes", "explain"])]
    all: bool,
    /// How many nodes to return [default: 10, or all of --keep-candidates]
    #[arg(long, short)]
    k: Option<usize>,
    /// How many to pass over first
    #[arg(long, default_value_t = 0)]
    offset: usize,
    /// Rank only these
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    candidates: Option<Vec<String>>,
    /// Return every candidate, those without a score last
    #[arg(long)]
    keep_candidates: bool,
    /// Leave out these
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    exclude: Vec<String>,
    /// Let the source's neighbours and the seeds come back
    #[arg(long)]
    include_seen: bool,
    /// Only nodes that meet a rule: 'genres=Comedy|Drama', 'price>=20', or JSON as in a request; may be repeated
    #[arg(long = "where", value_name = "RULE", value_parser = rules::conditions)]
    required: Vec<Object>,
    /// No nodes that meet this rule
    #[arg(long, value_name = "RULE", value_parser = rules::conditions)]
    where_not: Vec<Object>,
    /// At most so many results share a value of the column, as in brand=2
    #[arg(long, value_name = "COLUMN=N", value_parser = rules::quotas)]
    max_per: Vec<Object>,
    /// Multiply the scores of the nodes that meet a rule, as in '1.5:sale=true', or JSON as in a request
    #[arg(long, value_name = "FACTOR:RULE", value_parser = rules::boosts)]
    boost: Vec<Value>,
    /// Columns of the attributes to give with each result
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',')]
    fields: Vec<String>,
    /// Name the seeds that gave each result most
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    common: Common,
}

impl Recommend {
    fn request(&self) -> Result<RecommendRequest, Failure> {
        let boosts =
            self.boost.iter().flat_map(|it| it.as_array().map_or(std::slice::from_ref(it), Vec::as_slice));
        let rules = json!({
            "source": self.source,
            "k": self.k,
            "where": rules::merged(&self.required)?,
            "where_not": rules::merged(&self.where_not)?,
            "max_per": rules::merged(&self.max_per)?,
            "boost": boosts.collect::<Vec<_>>(),
        });
        let request = serde_json::from_str::<RecommendRequest>(&rules.to_string());
        let mut request = request
            .map_err(|error| format!("a rule cannot be read: {error}"))?
            .seeds(&self.seeds)
            .seeds(self.dislikes.iter().map(|id| Seed::new(id).weight(-1.0)))
            .keep_candidates(self.keep_candidates)
            .offset(self.offset)
            .exclude(&self.exclude)
            .include_seen(self.include_seen)
            .fields(&self.fields)
            .explain(self.explain);
        if let Some(candidates) = &self.candidates {
            request = request.candidates(candidates);
        }
        Ok(request)
    }

    pub(crate) fn run(self) -> Result<(), Failure> {
        let request = self.request()?;
        request.checked_page()?;
        let engine = load_source(&self.common, &source_to_recommend(&self.common, &self.graph))?;
        prepare_recommender(&engine)?;
        // With --all this is the popular list, which shows any fault in the flags before a row is written.
        let reply =
            engine.recommend_within(engine.catalogue.load().as_ref(), &request, &Deadline::never())?;
        for error in reply.unknown.iter().filter_map(|id| engine.node("unknown", id, true).err()).take(10) {
            tracing::warn!("{error}");
        }
        for (column, values) in &reply.unknown_values {
            tracing::warn!("no item has {values:?} in column {column:?}");
        }
        if self.all { self.write_all(&engine, &request) } else { print_json(&reply) }
    }

    fn write_all(&self, engine: &Engine, request: &RecommendRequest) -> Result<(), Failure> {
        let (users, catalogue): (Vec<&str>, _) = (engine.users().collect(), engine.catalogue.load_full());
        let usual =
            [("source", Kind::Text), ("rank", Kind::Count), ("node", Kind::Text), ("score", Kind::Number)];
        let fields = self.fields.iter().map(|name| (name.as_str(), Kind::Text));
        let mut table = Table::stdout(&usual.into_iter().chain(fields).collect::<Vec<_>>());
        let bars = Bars::default();
        bars.begin("recommending", Some(users.len() as u64));
        for chunk in users.chunks(CHUNK) {
            let replies = engine.helpers().map(chunk.len(), |index| {
                engine.recommend_within(
                    catalogue.as_ref(),
                    &request.clone().source(chunk[index]),
                    &Deadline::never(),
                )
            });
            for (user, reply) in chunk.iter().zip(replies) {
                for (rank, result) in (self.offset + 1..).zip(reply?.results) {
                    let cells: Vec<_> =
                        self.fields.iter().flat_map(|name| result.field(name)).map(text_of).collect();
                    use output::Value::{Count, Number, Text};
                    let usual = [Text(user), Count(rank as u64), Text(&result.node), Number(result.score)];
                    table.row(
                        &usual.into_iter().chain(cells.iter().map(|cell| Text(cell))).collect::<Vec<_>>(),
                    )?;
                }
            }
            bars.advance(chunk.len() as u64);
        }
        Ok(table.finish().map(drop)?)
    }
}

fn text_of(cell: Cell) -> String {
    match cell {
        Cell::Text(text) => text.unwrap_or_default().into(),
        Cell::List(values) => values.join("|"),
    }
}
