//! How long a command may take, and what it says when that was not long enough.

use crate::engine::{Accuracy, Method, Options, QueryError, checked_timeout};

/// A command has nobody else to be fair to, so it may take a day.
const MOST_TIMEOUT_MS: u64 = 86_400_000;

/// For work on the whole graph, which has no deadline unless it is given one. The flags are checked here, so
/// that a slip does not wait for the index.
pub(super) fn patient(accuracy: Accuracy, method: Method) -> Result<Options, QueryError> {
    let options = Options { accuracy, method, ..Options::default() };
    options.check()?;
    checked_timeout(accuracy.timeout_ms, MOST_TIMEOUT_MS)?;
    Ok(options)
}

/// For a pair or a ranking, which has the server's usual timeout.
pub(super) fn timed(accuracy: Accuracy, method: Method) -> Result<Options, QueryError> {
    Ok(patient(accuracy, method)?.timeout(checked_timeout(accuracy.timeout_ms, MOST_TIMEOUT_MS)?))
}

pub(super) fn warn_of_wide(wide: usize, all: usize, things: &str) {
    if wide > 0 {
        tracing::warn!(
            "{wide} of {all} {things} did not reach epsilon, and have wider intervals; raise --epsilon or --timeout-ms"
        );
    }
}
