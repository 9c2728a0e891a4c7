//! `effres edges`: every edge's resistance, as CSV.

use std::path::PathBuf;

use super::command::{Failure, MOST_TIMEOUT_MS};
use super::query::load_for;
use super::settings::Common;
use super::table::{Table, guarded};
use super::terminal::Bars;
use crate::algorithms::{self, Algorithm, Interval};
use crate::control::{Crew, Deadline};
use crate::engine::Fields;
use crate::progress::Progress;

/// Rows computed before any is written.
const CHUNK: usize = 4096;

#[derive(Debug, clap::Args)]
pub(super) struct Edges {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// With --algorithm ust: the most spanning trees to sample, if epsilon is not met sooner
    #[arg(long, default_value_t = 10_000, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    trees: u32,
    #[command(flatten)]
    fields: Fields,
    #[command(flatten)]
    common: Common,
}

impl Edges {
    pub(super) fn run(self) -> Result<(), Failure> {
        let (options, timeout) = (self.fields.options()?, self.fields.timeout(MOST_TIMEOUT_MS)?);
        let engine = load_for(options.algorithm, None, &self.common, &self.graph)?;
        let crew = Crew::new(self.common.threads());
        let (csr, names, bars) = (&engine.graph.csr, &engine.graph.names, Bars::default());
        let (mut table, mut wide) = (Table::new(&["source", "target", "resistance", "lower", "upper"])?, 0);
        let mut write = |(a, b, _): (u32, u32, f64), resistance: f64, interval: Interval| {
            wide += usize::from(!options.tolerance.accepts(interval));
            table.row((
                guarded(names.name(a)),
                guarded(names.name(b)),
                resistance,
                interval.lower,
                interval.upper,
            ))
        };
        let mut limit = if options.max_steps.is_some() && options.algorithm.walks() {
            "--max-steps"
        } else {
            "--timeout-ms"
        };
        if options.algorithm == Algorithm::Ust {
            // All edges share the trees, so a timeout is for all of them, and only if it is given.
            let deadline =
                if self.fields.timeout_ms.is_some() { Deadline::after(timeout) } else { Deadline::never() };
            let (trees, results) =
                algorithms::every_edge(engine.context(&deadline, &crew), &options, self.trees.into(), &bars);
            for (edge, (resistance, interval)) in csr.edge_list().zip(results) {
                write(edge, resistance, interval)?;
            }
            if trees == u64::from(self.trees) {
                limit = "--trees";
            } else if trees == 0 {
                tracing::warn!("no spanning tree was finished, so every estimate is 0");
            }
        } else {
            bars.begin("answering", Some(csr.edges() as u64));
            let mut edges = csr.edge_list().peekable();
            while edges.peek().is_some() {
                let chunk: Vec<_> = edges.by_ref().take(CHUNK).collect();
                let answer = |(a, b, _): (u32, u32, f64)| {
                    algorithms::run(engine.context(&Deadline::after(timeout), &crew), a, b, &options)
                };
                for (&edge, answer) in chunk.iter().zip(crew.map(chunk.len(), |index| answer(chunk[index]))) {
                    let answer = answer.map_err(crate::engine::QueryError::from)?;
                    write(edge, answer.resistance, answer.interval)?;
                }
                bars.advance(chunk.len() as u64);
            }
        }
        drop(bars);
        if wide > 0 {
            let other = if options.algorithm.walks() { ", or use --algorithm auto" } else { "" };
            tracing::warn!(
                "{wide} of {} edges did not reach epsilon, and have wider intervals; raise {limit} or --epsilon{other}",
                csr.edges()
            );
        }
        Ok(table.finish()?)
    }
}
