//! What the commands that run once have in common.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::settings::Common;
use super::terminal::{self, Bars};
use crate::control::{Crew, Deadline};
use crate::engine::{Engine, Source};
use crate::progress::Progress;

pub(super) type Failure = Box<dyn std::error::Error>;

/// A command has nobody else to be fair to, so it may take a day.
pub(super) const MOST_TIMEOUT_MS: u64 = 86_400_000;

pub(super) fn with_spinner<T>(step: &str, work: impl FnOnce() -> T) -> T {
    let bars = Bars::default();
    bars.begin(step, None);
    work()
}

pub(super) fn load(common: &Common, graph: &Path) -> Result<Arc<Engine>, Failure> {
    load_source(common, &common.source(Some(graph)))
}

/// As `load`, but with no index for pairs.
pub(super) fn load_to_recommend(common: &Common, graph: &Path) -> Result<Arc<Engine>, Failure> {
    let mut source = common.source(Some(graph));
    source.parts.pairs = false;
    load_source(common, &source)
}

/// Starts logging and loads the graph.
pub(super) fn load_source(common: &Common, source: &Source) -> Result<Arc<Engine>, Failure> {
    crate::signals::exit_when_asked()?;
    terminal::start_logging(common, false);
    let engine = source.load(&Bars::default())?;
    engine.log();
    Ok(engine)
}

pub(super) fn prepare_diagonal(common: &Common, engine: &Engine) {
    let crew = Crew::new(common.threads());
    with_spinner("preparing the diagonal", || engine.prepare_diagonal(&Deadline::never(), &crew));
}

pub(super) fn prepare_recommender(common: &Common, engine: &Engine) -> Result<(), Failure> {
    let pool = common.source(None).pool()?;
    with_spinner("preparing recommendations", || {
        pool.install(|| engine.prepare_recommender(&Deadline::never()))
    });
    Ok(())
}

pub(super) fn print_json(value: &impl serde::Serialize) -> Result<(), Failure> {
    Ok(writeln!(io::stdout(), "{}", serde_json::to_string(value)?)?)
}
