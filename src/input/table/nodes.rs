//! A table with a row for each node: its id, and anything else.

use super::record::{Record, Syntax};
use crate::input::attributes::VisitRow;
use crate::input::error::{Fault, Result};
use crate::input::number::is_number;
use crate::input::options::{Separator, word};
use crate::input::sniff::layout::{MAX_COLUMNS, SEPARATORS, excel_separator, first_rows};
use crate::input::sniff::names;
use crate::input::text::lines::{Lines, Sample};
use crate::input::text::partition;

/// Gives `visit` each row, and returns the columns' names and their separator. `partition` adds columns.
pub(crate) fn read(
    lines: &mut Lines,
    partition: Vec<(String, String)>,
    visit: &mut VisitRow,
) -> Result<(Vec<String>, Separator)> {
    let declared = excel_separator(lines)?;
    let sample = lines.sample()?;
    let syntax = syntax_of(declared.unwrap_or_else(|| separator(&sample)));
    let all = first_rows(&sample, syntax);
    let rows = without_titles(&all);
    let header = rows.first().filter(|first| !is_data(first, &rows[1..]));
    let names: Vec<String> = match header {
        Some(header) => header.fields().map(str::to_owned).collect(),
        None => (1..=rows.iter().map(Record::len).max().unwrap_or(0)).map(|it| it.to_string()).collect(),
    };
    let partition = partition::beside(partition, &names);

    let mut record = Record::default();
    while record.read(lines, syntax)? {
        let is_title = rows.first().is_some_and(|first| record.line < first.line);
        if is_title || header.is_some_and(|header| record.fields().eq(header.fields())) {
            continue;
        }
        if record.len() > names.len() {
            let (found, separator) = (record.len(), word(syntax.separator));
            let cause = format!(
                "the row has {found} fields where {} are expected, split by {separator}",
                names.len()
            );
            return Err(Fault::new(cause, "quote fields that contain the separator").at(record.line));
        }
        // Padding the rows would let a small file of many columns take any amount of time.
        let constants = (names.len()..).zip(partition.iter().map(|(_, value)| value.as_str()));
        let cells: Vec<_> = record.fields().enumerate().chain(constants).collect();
        visit(&cells).map_err(|fault| fault.at(record.line))?;
    }
    let folders = partition.into_iter().map(|(name, _)| name).filter(|_| !rows.is_empty());
    Ok((names.into_iter().chain(folders).collect(), syntax.separator))
}

fn syntax_of(separator: Separator) -> Syntax {
    Syntax { separator, quotes: true, max_columns: MAX_COLUMNS }
}

/// Any mark may stand in a title or a list of genres, but the separator is one that the first row has as
/// often as any, and of those the one that ends the first cell.
fn separator(sample: &Sample) -> Separator {
    let id_bytes = |separator: &Separator| {
        let rows = first_rows(sample, syntax_of(*separator));
        let splits = rows.iter().filter(|row| row.written >= 2).count();
        let bytes: usize = rows.iter().map(|row| row.get(0).len()).sum();
        let overflows = rows.iter().any(|row| row.len() > rows[0].written);
        (2 * splits > rows.len()).then(|| (overflows, bytes as f64 / rows.len() as f64))
    };
    let marks = SEPARATORS.into_iter().filter(|&separator| separator != Separator::Space);
    let fitting = marks.filter_map(|mark| Some((id_bytes(&mark)?, mark)));
    fitting
        .min_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
        .map_or(Separator::Space, |(_, mark)| mark)
}

/// A title is a lone cell of words above wider rows.
fn without_titles(rows: &[Record]) -> &[Record] {
    let titles = rows.iter().take_while(|row| row.len() == 1 && !is_number(row.get(0))).count();
    if titles == rows.len() { rows } else { &rows[titles..] }
}

/// Whether the first row is plainly like the rows below it.
fn is_data(first: &Record, below: &[Record]) -> bool {
    let id = first.get(0);
    let is_code = |other: &Record| other.get(0).len() == id.len() && other.get(0).contains(char::is_numeric);
    let shares_a_value = |other: &Record| {
        let is_shared = |(a, b): (&str, &str)| a == b && !a.is_empty();
        other.get(0) != id && first.fields().zip(other.fields()).any(is_shared)
    };
    if names::is_id(id) {
        return false;
    }
    is_number(id) || (is_code(first) && below.iter().any(is_code)) || below.iter().any(shares_a_value)
}
