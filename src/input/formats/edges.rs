//! Edge lists: an edge a row, in delimited text.

use super::attributes;
use super::declared::{self, Konect};
use crate::input::doubts;
use crate::input::error::{Fault, Result};
use crate::input::number::{Numbers, Third, classify};
use crate::input::options::{ReadOptions, Weights, word};
use crate::input::sink::Sink;
use crate::input::table::columns::{Columns, check_weight_was_found};
use crate::input::table::layout::Layout;
use crate::input::table::record::Record;
use crate::input::table::rows::Table;
use crate::input::table::times;
use crate::input::text::lines::{Lines, Preamble};

/// Settles the columns of a table that has no header.
fn guess_weight(table: &mut Table, konect: Option<&Konect>, sink: &mut Sink) {
    let (names, ends) = (&table.layout.names, table.columns.ends);
    let spare: Vec<usize> =
        (0..names.len()).filter(|at| !ends.contains(at) && !names[*at].is_empty()).collect();
    let Some(&third) = spare.first().filter(|_| !table.is_loose) else { return };
    let is_only_third = spare.len() == 1 && ends.iter().all(|&end| end < third);
    let kind = classify(table.layout.rows.iter().map(|row| row.get(third)));
    let is_asked = matches!(sink.options.weights, Some(Weights::Conductance | Weights::Resistance));
    match konect.and_then(Konect::has_weights) {
        Some(true) => table.columns.weight = Some(third),
        Some(false) => {}
        None if is_only_third && (kind == Third::Weight || is_asked) => table.columns.weight = Some(third),
        None => {
            let what = match kind {
                Third::UnixTime if is_only_third => {
                    format!("column {} looks like Unix time and is", third + 1)
                }
                Third::Text if is_only_third => format!("column {} holds no numbers and is", third + 1),
                _ => format!("{} of the {} nameless columns are", spare.len(), names.len()),
            };
            sink.warn(format!(
                "{what} unused; --source-column, --target-column and --weight-column choose columns"
            ));
        }
    }
}

/// Finds the table's layout and columns, and tells `sink` what they mean.
fn open(lines: &mut Lines, preamble: &Preamble, konect: Option<&Konect>, sink: &mut Sink) -> Result<Table> {
    let options = sink.options;
    if let Some(konect) = konect {
        konect.announce(sink)?;
    }
    let layout = Layout::find(lines, preamble, options)?;
    let has_attributes = layout.has_attributes();
    // `--weight-column` then names a key of the attributes, which is no column.
    let without_key = ReadOptions { weight_column: None, ..options.clone() };
    let mut table = Table::new(layout, if has_attributes { &without_key } else { options })?;
    if has_attributes && table.layout.names.len() != 3 {
        let mend = "write the file with delimiter=\"\\t\", since its ids contain the separator";
        return Err(Fault::new("more than two fields stand before the attributes", mend)
            .at(table.layout.rows[0].line));
    }
    if table.layout.header.is_none() && !has_attributes {
        guess_weight(&mut table, konect, sink);
    }
    table.columns.announce(&table.layout.names, sink)?;
    if has_attributes {
        sink.reading.unused_columns.clear();
    }
    Ok(table)
}

/// Gives `visit` each row's ends and time, and returns the name of the times' column.
pub(super) fn read_times(
    lines: &mut Lines,
    preamble: &Preamble,
    sink: &mut Sink,
    wanted: Option<&str>,
    visit: &mut dyn FnMut([&str; 2], f64),
) -> Result<String> {
    let table = open(lines, preamble, Konect::find(preamble).as_ref(), sink)?;
    let column = times::column(&table.layout.names, table.columns.ends, &table.layout.rows, wanted)?;
    let mut record = Record::default();
    while table.next(lines, &mut record)? {
        let time = times::parse(record.get(column)).map_err(|fault| fault.at(record.line))?;
        visit(table.columns.ends.map(|end| record.get(end)), time);
    }
    Ok(table.layout.names[column].clone())
}

pub(super) fn read(lines: &mut Lines, preamble: &Preamble, sink: &mut Sink) -> Result<()> {
    let (options, konect) = (sink.options, Konect::find(preamble));
    let table = open(lines, preamble, konect.as_ref(), sink)?;
    let has_attributes = table.layout.has_attributes();
    doubts::layout(&table.layout, table.columns.ends, sink);

    let Columns { ends: [source, target], weight } = table.columns;
    let sample = table.layout.rows.iter().filter_map(|row| Some(row.get(weight?)));
    let mut numbers = Numbers::new(options.decimal, Some(table.layout.syntax.separator), sample);
    let (mut record, mut total_weight) = (Record::default(), 0.0);
    while table.next(lines, &mut record)? {
        let weight = match weight {
            Some(column) => numbers.parse(record.get(column)).map(Some),
            None if has_attributes => attributes::weight(record.get(2), sink),
            None => Ok(None),
        };
        let added = weight.and_then(|weight| {
            total_weight += weight.unwrap_or(1.0);
            sink.row(record.get(source), record.get(target), weight)
        });
        added.map_err(|fault| fault.at(record.line))?;
    }

    check_weight_was_found(sink)?;
    sink.reading.decimal = numbers.mark().map(word);
    sink.reading.warnings.extend(numbers.doubt());
    if let Some((count, line)) = record.row_like_comments {
        sink.warn(format!(
            "{count} comments look like rows, the first on line {line}; quote an id that starts with # or %"
        ));
    }
    doubts::size_line(&table.layout, sink);
    doubts::lone_first_row(&table.layout, sink);
    let counted = match &konect {
        Some(konect) => konect.check_count(sink.reading.rows, total_weight),
        None => declared::check_snap_count(preamble, lines, sink),
    };
    counted.map_err(|fault| fault.at(lines.number()))
}
