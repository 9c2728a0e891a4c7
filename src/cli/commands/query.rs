//! `effres query`: one pair as JSON, or a file of pairs as CSV.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::cli::command::{Failure, load_source, print_json, with_spinner};
use crate::cli::settings::Common;
use crate::cli::terminal::Bars;
use crate::cli::timing::timed;
use crate::engine::{Accuracy, Algorithm, Engine, Method};
use crate::output::tables::{self, PAIRS};
use crate::progress::Progress;

/// Rows computed before any is written.
const CHUNK: usize = 1024;

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Query {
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
    accuracy: Accuracy,
    #[command(flatten)]
    method: Method,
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
    with_spinner("measuring lambda", || engine.prepare_for(algorithm));
    Ok(engine)
}

impl Query {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let options = timed(self.accuracy, self.method)?;
        let pairs =
            self.pairs.as_deref().map(|path| self.common.source(None).read_pairs(path)).transpose()?;
        let count = pairs.as_ref().map_or(1, Vec::len);
        let engine =
            load_for(self.method.algorithm.unwrap_or_default(), Some(count), &self.common, &self.graph)?;
        let answer = |[source, target]: &[String; 2]| engine.resistance(source, target, &options);
        let Some(pairs) = pairs else {
            return print_json(&answer(&[self.source, self.target].map(Option::unwrap_or_default))?);
        };

        let (mut table, bars, mut failed) = (PAIRS.to_stdout(), Bars::default(), 0);
        bars.begin("answering", Some(pairs.len() as u64));
        for chunk in pairs.chunks(CHUNK) {
            let outcomes =
                engine.helpers().map(chunk.len(), |index| (answer(&chunk[index]), bars.advance(1)).0);
            for ([source, target], outcome) in chunk.iter().zip(outcomes) {
                match outcome {
                    Ok(reply) => table.row(&tables::pair(&reply))?,
                    Err(error) => {
                        failed += 1;
                        table.row(&tables::failed_pair([source, target], &error.message, ""))?;
                    }
                }
            }
        }
        drop(bars);
        if failed > 0 {
            tracing::warn!("{failed} of {} pairs have no answer; the `error` column says why", pairs.len());
        }
        Ok(table.finish().map(drop)?)
    }
}
