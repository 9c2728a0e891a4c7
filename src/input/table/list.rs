//! A list of nodes, one on each line. It is read against a graph, which settles what a line means.

use super::layout::{MAX_COLUMNS, SEPARATORS};
use super::names;
use super::record::{Record, Syntax};
use super::words::{FILLERS, GENERIC, ITEMS, NODES, USERS, has_word};
use crate::input::error::{Fault, Result};
use crate::input::ids;
use crate::input::options::ReadOptions;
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

/// By the separator that comes first. A space is none, since it may be part of a name.
fn first_cell(line: &str) -> String {
    let cells = SEPARATORS.into_iter().filter(|separator| separator.text() != " ").filter_map(|separator| {
        let mut record = Record::default();
        record.split(line, Syntax { separator, quotes: true, max_columns: MAX_COLUMNS }).ok()?;
        Some(record.get(0).to_owned())
    });
    cells.min_by_key(String::len).unwrap_or_else(|| line.to_owned())
}

fn is_header(cell: &str) -> bool {
    let name = cell.strip_suffix('s').unwrap_or(cell);
    let is_word = [FILLERS, GENERIC, ITEMS, NODES, USERS, "site x"].iter().any(|list| has_word(name, list));
    !name.contains(char::is_numeric) && (is_word || names::is_end(name))
}
