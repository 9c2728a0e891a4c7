//! CSV on standard output, in which a user's text stays text.

use std::borrow::Cow;
use std::io::{self, StdoutLock};

use crate::algorithms::network::Estimate;

pub(super) struct Table(csv::Writer<StdoutLock<'static>>);

impl Table {
    pub(super) fn new(header: &[&str]) -> io::Result<Self> {
        let mut table = Self(csv::Writer::from_writer(io::stdout().lock()));
        table.row(header)?;
        Ok(table)
    }

    pub(super) fn row(&mut self, cells: impl serde::Serialize) -> io::Result<()> {
        // Keeps the kind of an I/O error, so that a closed pipe is seen as one.
        self.0.serialize(cells).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// A value and its two bounds, or three empty cells.
pub(super) fn numbers(estimate: Option<Estimate>) -> [Option<f64>; 3] {
    estimate.map_or([None; 3], |own| [own.value, own.interval.lower, own.interval.upper].map(Some))
}

/// Puts an apostrophe before text that a spreadsheet would take for a formula.
pub(super) fn guarded(text: &str) -> Cow<'_, str> {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_negative_number = text.strip_prefix('-').is_some_and(|rest| rest.splitn(2, '.').all(is_digits));
    let starts_formula = text.starts_with(['\t', '\r', '\n'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if starts_formula && !is_negative_number { format!("'{text}").into() } else { text.into() }
}

#[cfg(test)]
mod tests {
    use super::guarded;

    #[test]
    fn formulas_are_guarded_and_negative_numbers_are_not() {
        for formula in ["=1+1", "+49", "@SUM(A1)", "-2+3", "-", "-1.2.3", "\t=x", " =x"] {
            assert_eq!(guarded(formula), format!("'{formula}"));
        }
        for plain in ["-9223372036854775808", "-0.5", "a=b", "user:-1", ""] {
            assert_eq!(guarded(plain), plain);
        }
    }
}
