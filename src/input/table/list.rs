//! A list of nodes, one on each line. It is read against a graph, which settles what a line means.

use super::record::{Record, Syntax};
use crate::input::error::{Fault, Result};
use crate::input::ids;
use crate::input::number::{proven_mark, value_with};
use crate::input::options::ReadOptions;
use crate::input::sniff::layout::{MAX_COLUMNS, SEPARATORS};
use crate::input::sniff::names;
use crate::input::sniff::words::{FILLERS, GENERIC, ITEMS, NODES, USERS, has_word};
use crate::input::text::lines::{Lines, is_comment, trim};

/// Finds a node by its id, or says why there is none.
pub(crate) type Find<'a> = &'a dyn Fn(&str) -> std::result::Result<u32, String>;

/// A line is an id, or else its first cell is. One that is neither may be a comment, or the header.
pub(crate) fn read(lines: &mut Lines, options: &ReadOptions, find: Find, nodes: &mut Vec<u32>) -> Result<()> {
    let find = |id: &str| match ids::whole_number(id).filter(|_| options.numeric_ids) {
        Some(number) => find(&number),
        None => find(id),
    };
    let mut is_first = true;
    while lines.advance()? {
        let line = trim(lines.line());
        let cell = first_cell(line);
        if cell.is_empty() {
            continue;
        }
        match find(line).or_else(|_| find(&cell)) {
            Ok(node) => nodes.push(node),
            Err(_) if is_comment(line) || line.starts_with("sep=") => continue,
            Err(_) if is_first && is_header(&cell) => {}
            Err(cause) => return Err(Fault::new(cause, "").at(lines.number())),
        }
        is_first = false;
    }
    Ok(())
}

/// A line starts with an id and a number, and the first may be a header.
pub(crate) fn read_amounts(
    lines: &mut Lines,
    options: &ReadOptions,
    amounts: &mut Vec<(String, f64)>,
) -> Result<()> {
    let mut is_first = true;
    while lines.advance_to_content()? {
        let cells = cells(trim(lines.line()));
        if cells.iter().all(String::is_empty) || cells[0].starts_with("sep=") {
            continue;
        }
        // `1,500` could be a fraction or a thousand, and so is no number.
        let number = |text: &String| text.parse().ok().or_else(|| value_with(text, proven_mark(text)?));
        let id = ids::whole_number(&cells[0]).filter(|_| options.numeric_ids);
        match cells.get(1).map(number) {
            Some(Some(amount)) => amounts.push((id.unwrap_or_else(|| cells[0].clone()), amount)),
            Some(None) if is_first && !cells[1].contains(char::is_numeric) => {}
            _ => {
                let cause = "the line does not start with an id and a number";
                return Err(Fault::new(cause, "write it as in a,1.5").at(lines.number()));
            }
        }
        is_first = false;
    }
    Ok(())
}

/// By the first separator that divides the line. There is at least one.
pub(crate) fn cells(line: &str) -> Vec<String> {
    let split = |separator| {
        let mut record = Record::default();
        record.split(line, Syntax { separator, quotes: true, max_columns: MAX_COLUMNS }).ok()?;
        Some(record.fields().map(str::to_owned).collect::<Vec<_>>()).filter(|cells| !cells.is_empty())
    };
    let all: Vec<Vec<String>> = SEPARATORS.into_iter().filter_map(split).collect();
    all.iter().find(|cells| cells.len() > 1).or(all.first()).cloned().unwrap_or_else(|| vec![line.into()])
}

/// By the separator that comes first. A space is none, since it may be part of a name.
fn first_cell(line: &str) -> String {
    let cells = SEPARATORS.into_iter().filter(|separator| separator.text() != " ").filter_map(|separator| {
        let mut record = Record::default();
        record.split(line, Syntax { separator, quotes: true, max_columns: MAX_COLUMNS }).ok()?;
        Some(record.get(0).to_owned())
    });
    cells.min_by_key(String::len).unwrap_or_else(|| line.to_owned())
}

pub(crate) fn is_header(cell: &str) -> bool {
    let name = cell.strip_suffix('s').unwrap_or(cell);
    let is_word = [FILLERS, GENERIC, ITEMS, NODES, USERS, "site x"].iter().any(|list| has_word(name, list));
    !name.contains(char::is_numeric) && (is_word || names::is_end(name))
}
