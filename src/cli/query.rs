//! `effres query`: one pair as JSON, or a file of pairs as CSV.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::command::{Failure, MOST_TIMEOUT_MS, load_source, print_json, with_spinner};
use super::settings::Common;
use super::table::{Table, guarded};
use super::terminal::Bars;
use crate::algorithms::Algorithm;
use crate::control::{Crew, Deadline};
use crate::engine::{Engine, Fields};
use crate::progress::Progress;

/// Rows computed before any is written.
const CHUNK: usize = 1024;

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Query {
    /// A graph file or snapshot; - is standard input
    graph: PathBuf,
    /// One node's id
    #[arg(required_unless_present = "pairs", requires = "target")]
    source: Option<String>,
    /// The other's
    target: Option<String>,
    /// A file with two ids a row; the output is CSV with a row for each
    #[arg(long, value_name = "FILE", conflicts_with = "source")]
    pairs: Option<PathBuf>,
    #[command(flatten)]
    fields: Fields,
    #[command(flatten)]
    common: Common,
}

/// Loads the graph, and measures what the algorithm needs of it, so that the first pair's time is its own.
pub(super) fn load_for(
    algorithm: Algorithm,
    pairs: Option<usize>,
    common: &Common,
    graph: &Path,
) -> Result<Arc<Engine>, Failure> {
    let mut source = common.source(Some(graph));
    // A push needs the sketch, however few its pairs.
    source.budget.pairs = pairs.filter(|_| algorithm != Algorithm::Push);
    let engine = load_source(common, &source)?;
    if matches!(algorithm, Algorithm::Tp | Algorithm::Tpc | Algorithm::St) {
        with_spinner("measuring lambda", || engine.measure_spectrum(&Deadline::never()));
    }
    Ok(engine)
}

impl Query {
    pub(super) fn run(self) -> Result<(), Failure> {
        let (options, timeout) = (self.fields.options()?, self.fields.timeout(MOST_TIMEOUT_MS)?);
        let reading = self.common.source(None).options;
        let pairs = self.pairs.as_deref().map(|path| crate::input::read_pairs(path, &reading)).transpose()?;
        let count = pairs.as_ref().map_or(1, Vec::len);
        let engine = load_for(options.algorithm, Some(count), &self.common, &self.graph)?;
        let crew = Crew::new(self.common.threads());
        let answer = |[source, target]: &[String; 2]| {
            engine.pair([source, target], &options, &Deadline::after(timeout), &crew)
        };
        let Some(pairs) = pairs else {
            return print_json(&answer(&[self.source, self.target].map(Option::unwrap_or_default))?);
        };

        let header = [
            "source",
            "target",
            "resistance",
            "lower",
            "upper",
            "connected",
            "converged",
            "guarantee",
            "algorithm",
            "error",
        ];
        let (mut table, bars, mut failed) = (Table::new(&header)?, Bars::default(), 0);
        bars.begin("answering", Some(pairs.len() as u64));
        for chunk in pairs.chunks(CHUNK) {
            let outcomes = crew.map(chunk.len(), |index| (answer(&chunk[index]), bars.advance(1)).0);
            for ([source, target], outcome) in chunk.iter().zip(outcomes) {
                let (source, target) = (guarded(source), guarded(target));
                match outcome {
                    Ok(r) => table.row((
                        source,
                        target,
                        r.resistance,
                        r.lower,
                        r.upper,
                        r.connected,
                        r.converged,
                        r.guarantee,
                        r.algorithm,
                        "",
                    ))?,
                    Err(error) => {
                        failed += 1;
                        table.row((source, target, [""; 7], error.to_string()))?;
                    }
                }
            }
        }
        drop(bars);
        if failed > 0 {
            tracing::warn!("{failed} of {} pairs have no answer; the `error` column says why", pairs.len());
        }
        Ok(table.finish()?)
    }
}
