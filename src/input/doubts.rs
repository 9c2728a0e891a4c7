//! Tells the user how a table was understood, and which guesses are worth a look.

use super::error::{listed, quoted};
use super::number::is_number;
use super::options::{Separator, word};
use super::sink::Sink;
use super::table::layout::Layout;
use super::table::record::Record;

pub(super) fn layout(layout: &Layout, ends: [usize; 2], sink: &mut Sink) {
    let Layout { syntax, header, skipped, rows, .. } = layout;
    sink.reading.separator = Some(word(syntax.separator));
    sink.reading.header = header.is_some();
    let is_title = |row: &&Record| header.as_ref().is_none_or(|header| header.line != row.line);
    for title in skipped.iter().filter(is_title) {
        let text = title.fields().collect::<Vec<_>>().join(syntax.separator.text());
        sink.warn(format!("line {} was passed over as a title: {}", title.line, quoted(&text)));
    }
    if let Some(header) = header.as_ref().filter(|header| !header.is_certain) {
        let (line, names) = (header.line, listed(&header.names));
        sink.warn(format!(
            "line {line} was taken for a header ({names}); if it is an edge, pass --no-header"
        ));
    }
    // pandas numbers nameless columns. Above numbers, only node 0's absence hints at that.
    if let ([first, rest @ ..], None, Separator::Comma) = (&rows[..], header, syntax.separator) {
        let counts_up = first.fields().zip(0u64..).all(|(field, number)| field.parse() == Ok(number));
        let has_node_0 = rest.iter().any(|row| ends.iter().any(|&end| row.get(end) == "0"));
        if counts_up && (first.len() > 2 || !has_node_0) {
            let line = first.line;
            sink.warn(format!(
                "line {line} was read as an edge; if it numbers the columns, pass --skip-lines {line}"
            ));
        }
    }
    // A spreadsheet or a data frame has turned these ids into floats, or they are no ids at all.
    let mut ids = rows.iter().flat_map(|row| ends.map(|end| (row.line, row.get(end))));
    if let Some((line, id)) = ids.find(|(_, id)| id.contains(['.', ',']) && is_number(id)) {
        sink.warn(format!(
            "the id {} on line {line} looks like a fraction; ids are text, so 7.0 is not 7",
            quoted(id)
        ));
    }
}

/// Some lists start with their numbers of nodes and edges, which nothing tells from an edge.
pub(super) fn size_line(layout: &Layout, sink: &mut Sink) {
    let Some(first) = layout.rows.first().filter(|_| layout.header.is_none()) else { return };
    let [nodes, edges] = [0, first.len() - 1].map(|column| first.get(column).parse::<u64>());
    let fits = |nodes: u64| nodes.abs_diff(sink.nodes()) <= 2;
    if edges.is_ok_and(|edges| edges >= 3 && edges == sink.reading.rows - 1) && nodes.is_ok_and(fits) {
        let line = first.line;
        sink.warn(format!(
            "line {line} was read as an edge; if it counts nodes and edges, pass --skip-lines {line}"
        ));
    }
}

/// A header of unknown words above ids that are words too shows only in that its names never return.
pub(super) fn lone_first_row(layout: &Layout, sink: &mut Sink) {
    let is_open = layout.header.is_none() && !sink.options.no_header && !layout.has_attributes();
    let Some(first) = layout.rows.first().filter(|_| is_open) else { return };
    if sink.rows_at_first_nodes == 1 && sink.reading.rows > 1 && !first.fields().any(is_number) {
        let line = first.line;
        sink.warn(format!(
            "line {line} was read as an edge, though no other row has its ids; if it is a header, pass --header"
        ));
    }
}
