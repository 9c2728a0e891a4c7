//! Guesses about how the file is written that nothing in it has proved.

use super::case::Case;
use crate::input::error::{listed, quoted};
use crate::input::sniff::layout::Layout;
use crate::input::table::record::Record;

pub(super) fn lints(case: &Case) -> impl Iterator<Item = String> {
    let (statistics, layout) = (case.statistics, case.statistics.layout.as_ref());
    let items = statistics.guessed_items.as_deref().map(quoted);
    let items =
        items.map(|name| format!("{name} was taken for items; if it holds users, pass --no-bipartite"));
    let encoding = statistics.is_encoding_guessed.then(|| {
        "the text is not UTF-8 and was read as Windows-1252; if names look wrong, set --encoding".to_owned()
    });
    let decimal = statistics.unproven_decimal.as_deref().map(quoted);
    let decimal = decimal
        .map(|text| format!("the mark in {text} was read as decimal; if it groups thousands, set --decimal"));
    [items, layout.and_then(titles), layout.and_then(header), encoding, decimal].into_iter().flatten()
}

fn titles(Layout { syntax, header, skipped, .. }: &Layout) -> Option<String> {
    let is_title = |row: &&Record| header.as_ref().is_none_or(|header| header.line != row.line);
    let (first, last) = (skipped.iter().find(is_title)?, skipped.iter().rfind(is_title)?);
    let text = quoted(&first.fields().collect::<Vec<_>>().join(syntax.separator.text()));
    let (line, count) = (first.line, last.line);
    let lines =
        if line == count { format!("line {line} was") } else { format!("lines {line} to {count} were") };
    Some(format!("{lines} passed over as a title: {text}; --skip-lines {count} confirms that"))
}

fn header(layout: &Layout) -> Option<String> {
    let header = layout.doubtful_header()?;
    let (line, names) = (header.line, listed(&header.names));
    Some(format!(
        "line {line} was taken for a header ({names}); pass --header if it is one, or --no-header if it is an \
         edge"
    ))
}
