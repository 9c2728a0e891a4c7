//! Whether the rows are what they were read as: edges, or lists of neighbours, split at the right mark.

use std::collections::HashSet;

use super::case::{Case, is_whole, share};
use super::ends;
use crate::input::error::quoted;
use crate::input::ids::whole_number;
use crate::input::number::is_number;
use crate::input::options::{Format, Separator, word};
use crate::input::sniff::layout::Layout;
use crate::input::sniff::names;
use crate::input::statistics::Row;

pub(super) fn lint(case: &Case) -> Option<String> {
    let by_format = || match case.format {
        Format::Adjacency => {
            unsplit_lists(case).or_else(|| edges_as_lists(case)).or_else(|| values_in_lists(case))
        }
        _ => matrix(case).or_else(|| lists_as_edges(case)).or_else(|| torn_pairs(case)),
    };
    torn_brackets(case).or_else(|| transposed(case)).or_else(by_format)
}

/// A row of sources above a row of targets, and perhaps one of weights, as PyTorch Geometric has them.
fn transposed(case: &Case) -> Option<String> {
    /// No edge has this many attributes in so few rows.
    const WIDE: usize = 8;
    let rows = case.rows();
    let (lines, width) = (rows.len() + usize::from(case.reading.header), rows.first()?.width);
    if !(2..=4).contains(&lines) || width < 2 * rows.len().max(2) || rows.iter().any(|row| row.width != width)
    {
        return None;
    }
    // Each row holds one kind of value, but for a label at its start.
    let is_uniform = |row: &Row| row.cells[1..].iter().all(|cell| is_number(cell) == is_number(row.get(1)));
    let shares_ids = |pair: &[Row]| share(&pair[0].cells, |id| pair[1].cells.contains(id)) > 0.5;
    let numbers_columns =
        case.reading.header && case.statistics.names.iter().skip(1).all(|name| is_number(name));
    let has_label = width >= WIDE && case.statistics.names.first().is_some_and(|name| names::is_end(name));
    let is_likely = match case.format {
        Format::Adjacency => width >= WIDE,
        _ if case.reading.header => (numbers_columns || has_label) && ends::are_guessed(case),
        _ => ends::are_guessed(case) && (width >= WIDE || rows.windows(2).any(shares_ids)),
    };
    (is_likely && rows.iter().all(is_uniform)).then(|| {
        format!(
            "the file has {lines} rows of {width} fields; if one row holds the sources and the next the \
             targets, transpose it, so that each edge has a row"
        )
    })
}

/// A table with a column for each node, whose first cells were read as an edge.
fn matrix(case: &Case) -> Option<String> {
    let (rows, width) = (case.rows(), case.statistics.names.len());
    let cells = || rows.iter().flat_map(|row| row.cells.iter().skip(1));
    let is_blank = |cell: &str| cell.is_empty() || cell.parse() == Ok(0.0);
    let target_is_sparse = share(rows, |row| is_blank(row.get(case.statistics.ends[1]))) >= 0.25;
    let has_row_each = rows.iter().map(|row| row.get(0)).collect::<HashSet<_>>().len() == rows.len();
    let is_sparse = width >= 4
        && case.statistics.event.is_none()
        && ends::are_guessed(case)
        && cells().all(|cell| cell.is_empty() || is_number(cell))
        && (has_row_each || !case.reading.header)
        && target_is_sparse
        && share(cells(), |cell| is_blank(cell)) >= 0.25;
    (case.statistics.layout.as_ref().is_some_and(Layout::is_matrix) || is_sparse).then(|| {
        "the table looks like a matrix, with a column for each node, but a row was read as one edge; write \
         it as an edge list or as Matrix Market"
            .into()
    })
}

/// Rows of several lengths, of which `--weights ignore` kept the first two fields.
fn lists_as_edges(case: &Case) -> Option<String> {
    let uneven = case.statistics.uneven_row.as_ref()?;
    if case.reading.header || case.options.format.is_some() || !ends::are_guessed(case) {
        return None;
    }
    let has_third_id = |row: &&Row| {
        let (second, third) = (row.get(1), row.get(2));
        row.width > 2 && is_whole(third) == is_whole(second) && is_number(third) == is_number(second)
    };
    let long = std::iter::once(uneven).chain(case.rows()).find(has_third_id)?;
    Some(format!(
        "rows differ in length, and only 2 of the {} fields of line {} were read; pass --format adjacency if \
         each line lists a node's neighbours, quote ids that hold the separator, or pass --format edges if \
         the rest is to be left out",
        long.width, long.line
    ))
}

/// `1,2 3,4` is two ids that hold commas, rather than three fields.
fn torn_pairs(case: &Case) -> Option<String> {
    let is_torn = |row: &Row| {
        let halves = row.get(1).split_once([' ', '\t']);
        is_number(row.get(0)) && halves.is_some_and(|(a, b)| is_number(a) && is_number(b.trim_start()))
    };
    let is_open = case.options.separator.is_none() && case.statistics.separator == Some(Separator::Comma);
    let first = case.rows().first().filter(|_| is_open && share(case.rows(), is_torn) == 1.0)?;
    Some(format!(
        "line {} was split at its commas, which gives the id {}; if the ids hold commas, pass --separator \
         space",
        first.line,
        quoted(first.get(1))
    ))
}

/// Ids such as `(3` and `4)`.
fn torn_brackets(case: &Case) -> Option<String> {
    let is_torn = |id: &str| id.matches(['(', '[', '{']).count() != id.matches([')', ']', '}']).count();
    let separator = case.statistics.separator.filter(|_| !case.options.exact_ids)?;
    let example =
        case.some_ids().find(|id| is_torn(id)).filter(|_| share(case.some_ids(), is_torn) >= 0.25)?;
    Some(format!(
        "splitting by {} gives ids with half a bracket, such as {}; set --separator, or quote the ids, or \
         pass --exact-ids if they are right",
        word(separator),
        quoted(example)
    ))
}

/// One id with a comma makes commas the separator, and every other line a node without an edge.
fn unsplit_lists(case: &Case) -> Option<String> {
    let separator = case.statistics.separator.filter(|_| case.options.separator.is_none())?;
    let is_alone = |id: &str| case.node(0, id).is_some_and(|node| case.degree(node) == 0);
    let is_unsplit = |row: &&Row| row.width == 1 && row.get(0).contains(' ') && is_alone(row.get(0));
    let row =
        case.rows().iter().find(is_unsplit).filter(|_| share(case.rows(), |row| is_unsplit(&row)) >= 0.25)?;
    Some(format!(
        "lines were split by {}, so that {} is one id; if it is several, pass --separator space",
        word(separator),
        quoted(row.get(0))
    ))
}

/// A list of edges, read as lists of neighbours, has many short lines for one node.
fn edges_as_lists(case: &Case) -> Option<String> {
    const MOST_FIELDS: usize = 5;
    let rows = case.rows();
    let widest = rows.iter().max_by_key(|row| row.width)?;
    let lines = case.statistics.sample.seen as f64 * share(rows, |row| row.width >= 2);
    let heads = case.count_at(0) as f64 + case.listing.nodes_with_loops as f64;
    ((3..=MOST_FIELDS).contains(&widest.width) && heads < 0.9 * lines).then(|| {
        format!(
            "{} on line {} was read as a neighbour, but nodes have several short lines each; if a line is \
             an edge and its weight, pass --format edges, and --skip-incomplete for rows that have none",
            quoted(widest.get(2)),
            widest.line
        )
    })
}

/// Weights or relations among the neighbours, which became nodes.
fn values_in_lists(case: &Case) -> Option<String> {
    let rows = case.rows();
    let is_fraction = |id: &str| is_number(id) && whole_number(id).is_none();
    let is_tagged = |id: &str| id.rsplit_once([':', ',', '=']).is_some_and(|(_, value)| is_number(value));
    let has_one_kind = case.graph.sides.is_none();
    let is_any_number = |id: &str| has_one_kind && is_number(id);
    let neighbors =
        || rows.iter().flat_map(|row| row.cells.iter().skip(1).map(move |id| (row.line, id.as_str())));
    let of_no_head = |test: &dyn Fn(&str) -> bool| {
        neighbors().find(|(_, id)| test(id)).filter(|_| !rows.iter().any(|row| test(row.get(0))))
    };
    let relation = || {
        let seconds: HashSet<&str> = case.cells(1).collect();
        let is_head = |id: &str| rows.iter().any(|row| row.get(0) == id) || case.stands_at(0, id);
        let is_elsewhere =
            rows.iter().flat_map(|row| row.cells.iter().skip(2)).any(|id| seconds.contains(&**id));
        let is_label = !is_elsewhere && !seconds.iter().any(|id| is_head(id) || is_number(id));
        let has_few = 2 * seconds.len() <= rows.len() && rows.iter().all(|row| row.width != 2);
        neighbors().next().filter(|_| has_one_kind && is_label && has_few)
    };
    let tests: [&dyn Fn(&str) -> bool; 3] = [&is_fraction, &is_tagged, &is_any_number];
    let (line, id) =
        tests.into_iter().find_map(of_no_head).or_else(relation).filter(|_| !case.options.exact_ids)?;
    Some(format!(
        "{} on line {line} was read as a neighbour, but is unlike the nodes that start a line; if it is a \
         weight or a relation, write an edge a line and pass --format edges, and if it is a node, pass \
         --exact-ids",
        quoted(id)
    ))
}
