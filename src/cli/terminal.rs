//! Logs and progress, both on standard error.

use std::io::{self, BufWriter, IsTerminal, Stderr, Write};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::fmt::writer::BoxMakeWriter;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Layer, fmt};

use crate::progress::Progress;

const BUFFERED_LINES: usize = 16_384;
const BATCH_BYTES: usize = 64 << 10;
const BATCH_PAUSE: Duration = Duration::from_millis(5);

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub(super) enum LogFormat {
    Text,
    Json,
}

/// Pauses after each flush so that lines gather. To wake a thread and write for each line would cost as
/// much as a quick query does.
struct Batches(BufWriter<Stderr>);

impl Write for Batches {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        self.0.write(line)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()?;
        std::thread::sleep(BATCH_PAUSE);
        Ok(())
    }
}

/// A level, and levels for parts of the program, as in `info,effres::request=warn`.
///
/// `Targets` alone would take any other word for a part's name, and then log nothing else at all.
pub(super) fn parse_log_level(text: &str) -> Result<Targets, String> {
    let level = |word: &str| match word.trim().to_ascii_lowercase().as_str() {
        "warning" => Ok(LevelFilter::WARN),
        other => other.parse().map_err(|_| format!("{word:?} is no level; use error, warn, info or debug")),
    };
    let mut filter = Targets::new().with_default(LevelFilter::WARN);
    for item in text.split(',').map(str::trim).filter(|item| !item.is_empty()) {
        filter = match item.split_once('=') {
            Some((part, word)) => filter.with_target(part.trim(), level(word)?),
            None if item.starts_with("effres") => filter.with_target(item, LevelFilter::TRACE),
            None => filter.with_default(level(item)?),
        };
    }
    Ok(filter)
}

/// A server's lines go through a buffer that drops them when full, so that a log reader that stalls
/// cannot stall it. The guard flushes the buffer when dropped.
pub(super) fn start_logging(format: LogFormat, level: Targets, buffered: bool) -> Option<WorkerGuard> {
    let (writer, guard) = if buffered {
        let batches = Batches(BufWriter::with_capacity(BATCH_BYTES, io::stderr()));
        let (writer, guard) =
            NonBlockingBuilder::default().buffered_lines_limit(BUFFERED_LINES).finish(batches);
        (BoxMakeWriter::new(writer), Some(guard))
    } else {
        (BoxMakeWriter::new(io::stderr), None)
    };
    let lines = fmt::layer().with_writer(writer).with_target(false);
    let lines = match format {
        LogFormat::Text => lines.with_ansi(io::stderr().is_terminal()).boxed(),
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
    };
    tracing_subscriber::registry().with(lines).with(level).init();
    guard
}

/// A bar for the current step, which draws only on a terminal and clears itself when dropped.
#[derive(Default)]
pub(super) struct Bars(Mutex<Option<ProgressBar>>);

impl Bars {
    fn replace(&self, bar: Option<ProgressBar>) {
        let old = std::mem::replace(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner), bar);
        if let Some(old) = old {
            old.finish_and_clear();
            tracing::debug!(seconds = old.elapsed().as_secs_f64(), "finished {}", old.message());
        }
    }
}

impl Progress for Bars {
    fn begin(&self, step: &str, total: Option<u64>) {
        self.replace(None);
        let (bar, template) = match total {
            Some(total) => (ProgressBar::new(total), "{msg} {bar:40} {percent}% {elapsed}, about {eta} left"),
            None => (ProgressBar::new_spinner(), "{msg} {spinner} {elapsed}"),
        };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = bar.with_style(style).with_message(step.to_owned());
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        self.replace(Some(bar));
    }

    fn advance(&self, amount: u64) {
        if let Some(bar) = &*self.0.lock().unwrap_or_else(PoisonError::into_inner) {
            bar.inc(amount);
        }
    }
}

impl Drop for Bars {
    fn drop(&mut self) {
        self.replace(None);
    }
}

#[cfg(test)]
mod tests {
    use tracing::Level;

    use super::*;

    #[test]
    fn no_log_level_silences_warnings_by_accident() {
        for (text, for_requests, for_the_rest) in [
            ("warning", Level::WARN, Level::WARN),
            ("", Level::WARN, Level::WARN),
            ("ERROR", Level::ERROR, Level::ERROR),
            ("info, effres::request=Warning", Level::WARN, Level::INFO),
            ("effres::request=debug", Level::DEBUG, Level::WARN),
            ("effres::request", Level::TRACE, Level::WARN),
        ] {
            let filter = parse_log_level(text).unwrap();
            let finest = |part| {
                let levels = [Level::TRACE, Level::DEBUG, Level::INFO, Level::WARN, Level::ERROR];
                levels.into_iter().find(|level| filter.would_enable(part, level)).unwrap()
            };
            assert_eq!([finest("effres::request"), finest("effres::input")], [for_requests, for_the_rest]);
        }
        for text in ["verbose", "critical", "info,quiet", "effres=loud"] {
            assert!(parse_log_level(text).unwrap_err().contains("is no level"));
        }
    }
}
