//! The library's one error, which names no flag of the program.

use std::fmt;

use super::{LoadError, QueryError};

/// The flags that are also setters of `EngineBuilder`, so that advice about them is of use to a library.
const SETTERS: [&str; 11] = [
    "attributes",
    "bipartite",
    "header",
    "index_memory",
    "skip_incomplete",
    "source_column",
    "strict",
    "target_column",
    "threads",
    "weight_column",
    "weights",
];

/// Why a graph could not be loaded or saved, or a query has no answer.
///
/// Its text is for people, and may change. Programs should test its [`kind`](Self::kind).
pub struct Error {
    kind: ErrorKind,
    /// As the program prints it, with the flags that would mend it.
    pub(crate) message: String,
}

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file or the edges could not be read as a graph.
    Load,
    /// The snapshot could not be written.
    Save,
    /// No node has this id.
    UnknownNode,
    /// A value is missing or out of range.
    InvalidParameter,
    /// The algorithm does not apply to this pair, or the snapshot was built without what the query needs.
    NotApplicable,
    /// The time allowed is too short for any answer.
    Timeout,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&without_flags(&self.message))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:?}: {self}", self.kind)
    }
}

impl std::error::Error for Error {}

impl From<QueryError> for Error {
    fn from(error: QueryError) -> Self {
        let kind = match error {
            QueryError::UnknownNode(_) => ErrorKind::UnknownNode,
            QueryError::InvalidParameter(_) | QueryError::TooLarge(_) => ErrorKind::InvalidParameter,
            QueryError::NotApplicable(_) => ErrorKind::NotApplicable,
            QueryError::OverBudget(_) | QueryError::NotReady(_) | QueryError::Late(_) => ErrorKind::Timeout,
        };
        Self::new(kind, error)
    }
}

impl From<LoadError> for Error {
    fn from(error: LoadError) -> Self {
        Self::new(ErrorKind::Load, error)
    }
}

/// Splits at each `mark` that is not in quoted text, which is the caller's own.
fn split_unquoted(text: &str, mark: char) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    text.split(move |letter| {
        is_quoted ^= letter == '"';
        letter == mark && !is_quoted
    })
}

/// A message is a cause and then advice, in clauses. A flag becomes the name of its setter, and advice
/// about a flag that has none is dropped.
pub(super) fn without_flags(message: &str) -> String {
    let mut kept = Vec::new();
    for clause in split_unquoted(message, ';') {
        let (mut words, mut can_be_followed) = (Vec::new(), true);
        for word in split_unquoted(clause, ' ') {
            let flag = word.strip_prefix("--").unwrap_or_default();
            let rest = flag.trim_start_matches(|letter: char| letter.is_ascii_lowercase() || letter == '-');
            let name = flag[..flag.len() - rest.len()].replace('-', "_");
            can_be_followed &= name.is_empty() || SETTERS.contains(&name.as_str());
            words.push(if name.is_empty() { word.to_owned() } else { format!("`{name}`{rest}") });
        }
        if can_be_followed || kept.is_empty() {
            kept.push(words.join(" "));
        }
    }
    kept.join(";")
}

#[test]
fn flags_become_setters_or_go_and_the_callers_text_stays() {
    for (message, right) in [
        (
            "line 2: no id; pass --skip-incomplete, or mend it",
            "line 2: no id; pass `skip_incomplete`, or mend it",
        ),
        ("a quote is open; close it, or pass --no-quotes", "a quote is open"),
        ("--max-edges is passed; split it", "`max_edges` is passed; split it"),
        (r#"a--b.csv: no node is named "x; --y""#, r#"a--b.csv: no node is named "x; --y""#),
    ] {
        assert_eq!(without_flags(message), right);
    }
}
