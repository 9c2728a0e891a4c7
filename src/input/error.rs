//! Why a file was refused: where, the cause, and the hint.

use std::fmt;

use crate::graph::TooLarge;

#[derive(Debug)]
struct Detail {
    /// The file within a folder or an archive.
    part: Option<String>,
    /// The unit, such as `line`, and its number from 1.
    place: Option<(&'static str, u64)>,
    cause: String,
    hint: String,
}

/// A refusal that does not know its file yet. Boxed, to keep results small on the hot path.
#[derive(Debug)]
pub(super) struct Fault(Box<Detail>);

pub(super) type Result<T, E = Fault> = std::result::Result<T, E>;

impl Fault {
    #[cold]
    pub(super) fn new(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self(Box::new(Detail { part: None, place: None, cause: cause.into(), hint: hint.into() }))
    }

    pub(super) fn damaged(cause: impl Into<String>) -> Self {
        Self::new(cause, "the file is damaged or truncated: fetch or write it again")
    }

    /// For a file that only a build with the `formats` feature reads.
    #[cfg(not(feature = "formats"))]
    pub(super) fn left_out(what: &str) -> Self {
        let cause = format!("the file is {what}, which this build of effres does not read");
        Self::new(cause, "build it with the cargo feature `formats`, or convert the file to CSV")
    }

    pub(super) fn miscount(what: &str, declared: u64, found: u64) -> Self {
        let state = if found < declared { "truncated" } else { "damaged" };
        let cause = format!("the header declares {declared} {what}, but the file has {found}");
        Self::new(cause, format!("it is {state}: fetch it again, or correct the header"))
    }

    pub(super) fn unlike_parts(difference: String) -> Self {
        let cause = format!("the file is no part of the same table as those before it: {difference}");
        Self::new(cause, "name the one file that holds the edges, unpacked if it is in an archive")
    }

    /// Sets the place, unless a more exact one is known already.
    pub(super) fn within(mut self, unit: &'static str, number: u64) -> Self {
        self.0.place.get_or_insert((unit, number.max(1)));
        self
    }

    pub(super) fn at(self, line: u64) -> Self {
        self.within("line", line)
    }

    pub(super) fn in_part(mut self, name: &str) -> Self {
        self.0.part = Some(self.0.part.map_or(name.to_owned(), |inner| format!("{name}/{inner}")));
        self
    }

    pub(super) fn in_file(self, file: &str) -> ReadError {
        ReadError { file: file.to_owned(), fault: self }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joint = if self.0.hint.is_empty() { "" } else { "; " };
        write!(out, "{}{joint}{}", printable(&self.0.cause), printable(&self.0.hint))
    }
}

impl std::error::Error for Fault {}

impl From<TooLarge> for Fault {
    fn from(error: TooLarge) -> Self {
        Self::new(error.to_string(), "split the graph")
    }
}

/// A fault passes through `Read` layers wrapped in an I/O error, and comes out as it went in.
impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::damaged(format!("reading stopped: {error}")))
    }
}

#[derive(Debug)]
pub(crate) struct ReadError {
    file: String,
    fault: Fault,
}

impl fmt::Display for ReadError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.fault.0.part {
            Some(part) => write!(out, "{}/{}", printable(self.file.trim_end_matches('/')), printable(part))?,
            None => write!(out, "{}", printable(&self.file))?,
        }
        if let Some((unit, number)) = self.fault.0.place {
            write!(out, ", {unit} {number}")?;
        }
        write!(out, ": {}", self.fault)
    }
}

impl std::error::Error for ReadError {}

/// Escapes control characters, so that a file cannot forge log lines or drive a terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            safe.extend(letter.escape_default());
        } else {
            safe.push(letter);
        }
    }
    safe
}

/// The start of a text of any length, for a message or a report.
pub(super) fn shortened(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text.to_owned(),
    }
}

pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", shortened(text))
}

/// The first few of any number of names.
pub(super) fn listed(names: &[String]) -> String {
    let shown: Vec<String> = names.iter().take(12).map(|name| quoted(name)).collect();
    shown.join(", ") + if names.len() > shown.len() { ", ..." } else { "" }
}

/// `1 row`, `2 rows`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
