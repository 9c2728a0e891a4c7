//! `effres recommend`: one reply as JSON, or every user's list as CSV.

use std::path::PathBuf;

use super::command::{Failure, load_to_recommend, prepare_recommender, print_json};
use super::settings::Common;
use super::table::{Table, guarded};
use super::terminal::Bars;
use crate::algorithms::recommend::Kind;
use crate::control::{Crew, Deadline};
use crate::engine::{Cell, Conditions, Engine, Wish};
use crate::progress::Progress;

/// Lists computed before any is written.
const CHUNK: usize = 1024;

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Recommend {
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
    /// How many nodes to return
    #[arg(long, short, default_value_t = 10)]
    k: u64,
    /// How many to pass over first
    #[arg(long, default_value_t = 0)]
    offset: u64,
    /// Rank only these
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    candidates: Option<Vec<String>>,
    /// Leave out these
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    exclude: Vec<String>,
    /// Let the source's neighbours and the seeds come back
    #[arg(long)]
    include_seen: bool,
    /// Only nodes with one of these values, such as 'genres=Comedy|Drama'; may be repeated
    #[arg(long = "where", value_name = "COLUMN=VALUES", value_parser = condition)]
    required: Vec<(String, String)>,
    /// No nodes with any of these values
    #[arg(long, value_name = "COLUMN=VALUES", value_parser = condition)]
    where_not: Vec<(String, String)>,
    /// Columns of the attributes to give with each result
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',')]
    fields: Vec<String>,
    /// Name the seeds that gave each result most
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    common: Common,
}

fn condition(text: &str) -> Result<(String, String), &'static str> {
    let (column, values) = text.split_once('=').ok_or("write it like genres=Drama")?;
    Ok((column.to_owned(), values.to_owned()))
}

fn conditions(flags: &[(String, String)]) -> Conditions {
    let mut conditions = Conditions::new();
    for (column, values) in flags {
        conditions.entry(column.clone()).or_default().extend(values.split('|').map(str::to_owned));
    }
    conditions
}

fn texts(ids: &[String]) -> Vec<&str> {
    ids.iter().map(String::as_str).collect()
}

impl Recommend {
    pub(super) fn run(self) -> Result<(), Failure> {
        let (required, forbidden) = (conditions(&self.required), conditions(&self.where_not));
        let liked = self.seeds.iter().map(|id| (id.as_str(), 1.0));
        let wish = Wish {
            source: self.source.as_deref(),
            seeds: liked.chain(self.dislikes.iter().map(|id| (id.as_str(), -1.0))).collect(),
            k: self.k,
            offset: self.offset,
            candidates: self.candidates.as_deref().map(texts),
            exclude: texts(&self.exclude),
            include_seen: self.include_seen,
            required: Some(&required),
            forbidden: Some(&forbidden),
            fields: &self.fields,
            explain: self.explain,
        };
        wish.check()?;
        let engine = load_to_recommend(&self.common, &self.graph)?;
        prepare_recommender(&self.common, &engine)?;
        let catalogue = engine.catalogue.load();
        // With --all this is the popular list, which shows any fault in the flags before a row is written.
        let reply = engine.recommend(catalogue.as_deref(), &wish, &Deadline::never())?;
        for error in reply.unknown.iter().filter_map(|id| engine.node("unknown", id, true).err()).take(10) {
            tracing::warn!("{error}");
        }
        if self.all { self.write_all(&engine, &wish) } else { print_json(&reply) }
    }

    fn write_all(&self, engine: &Engine, wish: &Wish) -> Result<(), Failure> {
        let (graph, catalogue) = (&engine.graph, engine.catalogue.load_full());
        let is_user = |&node: &u32| graph.sides.is_none() || Kind::of(graph, node) == Kind::First;
        let users: Vec<u32> = (0..graph.csr.nodes() as u32).filter(is_user).collect();
        let columns: Vec<_> = self.fields.iter().map(|name| guarded(name)).collect();
        let header = ["source", "rank", "node", "score"].into_iter().chain(columns.iter().map(AsRef::as_ref));
        let mut table = Table::new(&header.collect::<Vec<_>>())?;
        let (crew, bars) = (Crew::new(self.common.threads()), Bars::default());
        bars.begin("recommending", Some(users.len() as u64));
        for chunk in users.chunks(CHUNK) {
            let replies = crew.map(chunk.len(), |index| {
                let wish = Wish { source: Some(graph.names.name(chunk[index])), ..wish.clone() };
                engine.recommend(catalogue.as_deref(), &wish, &Deadline::never())
            });
            for (&user, reply) in chunk.iter().zip(replies) {
                for (rank, result) in (self.offset + 1..).zip(reply?.results) {
                    let cells: Vec<_> =
                        self.fields.iter().map(|name| text_of(&result.fields[name.as_str()])).collect();
                    table.row((
                        guarded(graph.names.name(user)),
                        rank,
                        guarded(result.node),
                        result.score,
                        cells,
                    ))?;
                }
            }
            bars.advance(chunk.len() as u64);
        }
        Ok(table.finish()?)
    }
}

fn text_of(cell: &Cell) -> String {
    match cell {
        Cell::Text(text) => guarded(text.unwrap_or_default()).into_owned(),
        Cell::List(values) => guarded(&values.join("|")).into_owned(),
    }
}
