//! Lines that were read as edges and may be none, and lines that were passed over and may be edges.

use super::case::{Case, is_whole, share};
use crate::input::error::{counted, listed, quoted};
use crate::input::number::is_number;
use crate::input::options::{Format, Separator, word};
use crate::input::statistics::Row;
use crate::input::table::record::{Record, Syntax};

pub(super) fn lints(case: &Case) -> impl Iterator<Item = String> {
    let thinned = |count| format!("of the {count} declared nodes, only the few that have an edge are kept");
    let lints = [
        case.statistics.thinned_nodes.map(thinned),
        missing_rows(case),
        first_row(case),
        comments(case),
        skipped_rows(case),
        parts(case),
        undeclared(case),
        idle_flags(case),
    ];
    lints.into_iter().flatten()
}

fn missing_rows(case: &Case) -> Option<String> {
    let (edges, rows) = (case.statistics.declared_edges, case.reading.rows);
    (rows < edges).then(|| {
        format!(
            "a comment declares {edges} edges, but there are {rows}; if the file is not truncated, pass over \
             the comment with --skip-lines"
        )
    })
}

fn first_row(case: &Case) -> Option<String> {
    let is_open = !case.reading.header && !case.options.no_header;
    let first = case
        .rows()
        .first()
        .filter(|_| is_open && matches!(case.format, Format::Edges | Format::Adjacency))?;
    let line = first.line;
    let hint = if holds_sizes(first, case) {
        format!("; if it counts nodes and edges, pass --skip-lines {line}")
    } else if numbers_columns(first, case) {
        format!("; if it numbers the columns, pass --skip-lines {line}")
    } else if stands_alone(first, case) {
        let flag =
            if case.format == Format::Edges { "--header".into() } else { format!("--skip-lines {line}") };
        format!(", though no other row has its ids; if it is a header, pass {flag}")
    } else {
        return None;
    };
    Some(format!("line {line} was read as an edge{hint}, and otherwise --no-header"))
}

/// Some lists start with their numbers of nodes and edges, which nothing tells from an edge.
fn holds_sizes(first: &Row, case: &Case) -> bool {
    let own_rows = if case.format == Format::Adjacency { first.width as u64 - 1 } else { 1 };
    let (rows, nodes) = (case.reading.rows.saturating_sub(own_rows), case.nodes().len() as u64);
    // The line adds up to two nodes of its own. Nodes without an edge may be counted too.
    let fits_nodes =
        |count: u64| count.abs_diff(nodes) <= 2 || (rows >= 20 && (nodes..2 * nodes).contains(&count));
    let [a, b, c] = [0, 1, 2].map(|column| first.get(column).parse::<u64>().ok());
    let both_sides = a.zip(b).and_then(|(a, b)| a.checked_add(b));
    let is = |count: Option<u64>, edges: u64| count == Some(edges);
    let usual = [(a, b), (a, c)].iter().any(|&(n, m)| n.is_some_and(fits_nodes) && is(m, rows));
    let turned = [(b, a), (both_sides, c)].iter().any(|&(n, m)| n.is_some_and(fits_nodes) && is(m, rows));
    let mirrored = a.is_some_and(fits_nodes) && rows % 2 == 0 && is(b, rows / 2);
    // A few rows fit the rarer forms by chance.
    (usual && rows >= 3) || ((turned || mirrored) && rows >= 8)
}

/// pandas numbers nameless columns. Above numbers, only node 0's absence hints at that.
fn numbers_columns(first: &Row, case: &Case) -> bool {
    let counts_up = first.cells.iter().zip(0u64..).all(|(cell, number)| cell.parse() == Ok(number));
    let has_node_0 = case.node(0, "0").is_some_and(|node| case.degree(node) > 1);
    let is_csv = case.format == Format::Edges && case.statistics.separator == Some(Separator::Comma);
    is_csv && counts_up && (first.width > 2 || !has_node_0)
}

/// A header of unknown words above ids that are words too shows only in that its names never return.
fn stands_alone(first: &Row, case: &Case) -> bool {
    let ends = if case.format == Format::Edges { case.statistics.ends } else { [0, 1] };
    let is_leaf =
        |end: usize| case.node(end, first.get(ends[end])).is_some_and(|node| case.degree(node) == 1);
    let is_value = |cell: &String| is_number(cell) || cell.starts_with('{');
    let is_listed_back = case.stands_at(0, first.get(ends[1])) && case.graph.sides.is_none();
    is_leaf(0)
        && is_leaf(1)
        && !is_listed_back
        && case.graph.csr.edges() > 1
        && !first.cells.iter().any(is_value)
}

/// Rows whose first id starts with `#` or `%`.
fn comments(case: &Case) -> Option<String> {
    let separator = case.statistics.separator?;
    let first = case.rows().first()?;
    let has_numbers = share(case.cells(0), is_whole) == 1.0;
    let looks_like_row = |(line, text): &&(u64, String)| {
        let mut row = Record::default();
        let syntax = Syntax { separator, quotes: !case.options.no_quotes, max_columns: usize::MAX };
        let is_split = row.split(text, syntax).is_ok() && row.len() >= 2;
        let has_width = case.format == Format::Adjacency || row.len() == first.width;
        let is_remark = row.get(0).ends_with(':') || row.get(0).contains('=');
        let tag = row.get(0).get(1..).unwrap_or_default();
        let is_header = case.statistics.names.first().is_some_and(|name| case.reading.header && name == tag);
        // At the top, and among lists, a remark is likelier, unless the line names a node.
        let names_node = row.fields().any(|id| case.node(1, id).is_some())
            && !(has_numbers && separator == Separator::Space && !is_whole(tag));
        let is_among_rows = *line > first.line && case.format != Format::Adjacency;
        is_split && has_width && !is_remark && !is_header && (is_among_rows || names_node)
    };
    let (line, text) = case.statistics.tags.iter().find(looks_like_row)?;
    Some(format!(
        "line {line} was passed over as a comment, but looks like a row: {}; if ids start with # or %, \
         quote them or pass --no-comments, and otherwise put a space after the mark",
        quoted(text)
    ))
}

fn skipped_rows(case: &Case) -> Option<String> {
    let (skipped, rows) = (case.reading.incomplete_rows, case.reading.rows);
    (2 * skipped > rows).then(|| {
        format!("--skip-incomplete skipped {skipped} of the {rows} rows; check the separator and the columns")
    })
}

/// The parts of one table differ in their numbers: `part-00000`, `part-00001`, or `xaa`, `xab` from `split`.
fn parts(case: &Case) -> Option<String> {
    let stem = |path: &String| {
        let name = path.rsplit('/').next().unwrap_or(path);
        let is_hash = name.get(..8).is_some_and(|start| start.bytes().all(|byte| byte.is_ascii_hexdigit()));
        match name.find(char::is_numeric) {
            _ if is_hash => String::new(),
            Some(at) => name[..at].to_owned(),
            None if name.contains('.') => name.to_owned(),
            None => name.chars().take(name.chars().count().saturating_sub(2)).collect(),
        }
    };
    let names = &case.statistics.parts;
    names.iter().any(|name| stem(name) != stem(&names[0])).then(|| {
        let names = listed(names);
        format!(
            "{names} were read as one graph, but are not named as parts are; if one holds the edges, \
            name it alone"
        )
    })
}

fn undeclared(case: &Case) -> Option<String> {
    let declared = case.statistics.declared_nodes.filter(|_| case.graph.sides.is_none())?;
    let others = (case.nodes().len() as u64).checked_sub(declared).filter(|&others| others > 0)?;
    Some(format!("edges name {} that the file does not declare", counted(others, "node")))
}

fn idle_flags(case: &Case) -> Option<String> {
    let chooses_columns = case.options.columns().iter().any(Option::is_some);
    (chooses_columns && !case.format.has_columns())
        .then(|| format!("the {} format has no columns to choose among", word(case.format)))
}
