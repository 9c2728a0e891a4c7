//! What the commands that run once have in common.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::settings::Common;
use super::terminal::Bars;
use crate::control::Deadline;
use crate::engine::{Engine, Source};
use crate::progress::Progress;
use crate::store::is_snapshot;

pub(super) type Failure = Box<dyn std::error::Error>;

pub(super) fn with_spinner<T>(step: &str, work: impl FnOnce() -> T) -> T {
    let bars = Bars::default();
    bars.begin(step, None);
    work()
}

pub(super) fn load(common: &Common, graph: &Path) -> Result<Arc<Engine>, Failure> {
    load_source(common, &common.source(Some(graph)))
}

/// For a command that builds no index for pairs.
pub(super) fn source_to_recommend(common: &Common, graph: &Path) -> Source {
    let mut source = common.source(Some(graph));
    source.parts.pairs &= is_snapshot(graph);
    source
}

/// Starts logging and loads the graph.
pub(super) fn load_source(common: &Common, source: &Source) -> Result<Arc<Engine>, Failure> {
    crate::os::exit_when_asked()?;
    super::start_logging(common, false);
    let engine = source.load(&Bars::default())?;
    engine.log();
    Ok(engine)
}

pub(super) fn prepare_diagonal(engine: &Engine) {
    with_spinner("preparing the diagonal", || engine.prepare_diagonal(&Deadline::never(), engine.helpers()));
}

pub(super) fn prepare_recommender(engine: &Engine) -> Result<(), Failure> {
    Ok(with_spinner("preparing recommendations", || engine.prepare_recommender_on_own_threads())?)
}

pub(super) fn print_json(value: &impl serde::Serialize) -> Result<(), Failure> {
    Ok(writeln!(io::stdout(), "{}", serde_json::to_string(value)?)?)
}
