//! Tells a header from a title and from a first edge.

use super::names;
use crate::input::error::{Fault, Result};
use crate::input::ids::is_surely_missing;
use crate::input::number::is_number;
use crate::input::options::{ReadOptions, Separator};
use crate::input::table::record::{Record, Syntax, usual_width};
use crate::input::text::lines::Preamble;

const MOST_TITLES: usize = 20;

pub(crate) struct Header {
    pub(crate) names: Vec<String>,
    pub(crate) line: u64,
    /// The rows up to and with the header; none if it stands in a comment.
    pub(crate) rows_used: usize,
    /// Whether its names prove it a header, rather than only the contrast with the rows below.
    pub(crate) is_certain: bool,
}

impl Header {
    /// R's write.table puts a number before each row, and no name for that column in the header.
    pub(crate) fn names_for(&self, rows: &[Record]) -> Result<Vec<String>> {
        let (mut names, line) = (self.names.clone(), self.line);
        let last = names.len();
        if usual_width(rows) != last + 1 || names[0].is_empty() {
            return Ok(names);
        }
        let mut numbers: Vec<u64> = rows.iter().filter_map(|row| row.get(0).parse().ok()).collect();
        numbers.sort_unstable();
        numbers.dedup();
        let is_quoted = numbers.len() == rows.len() && rows.iter().all(|row| row.was_quoted(0));
        if !is_quoted && !counts_rows(rows) {
            return Ok(names);
        }
        // `1 2 5` under `from to` may as well be an edge and its weight.
        if !is_quoted && last == 2 && rows.iter().all(|row| is_number(row.get(last))) {
            let hint = format!(
                "pass --skip-lines {line} if the third is a weight, and --source-column 2 --target-column 3 \
                 too if the first numbers the rows"
            );
            return Err(Fault::new("the header names two columns, but the rows have three", hint).at(line));
        }
        names.insert(0, String::new());
        Ok(names)
    }
}

fn counts_rows(rows: &[Record]) -> bool {
    rows.iter().zip(1u64..).all(|(row, number)| row.get(0).parse() == Ok(number))
}

fn names_of(row: &Record) -> Vec<String> {
    row.fields().map(str::to_owned).collect()
}

fn filled(row: &Record) -> usize {
    row.fields().filter(|field| !field.is_empty()).count()
}

/// Whether the names say that they are names: ends, or columns that flags ask for.
fn proves_itself(names: &[String], options: &ReadOptions) -> bool {
    let others = [options.event_column.as_deref(), options.time_column.as_deref()];
    let mut asked = options
        .columns()
        .into_iter()
        .chain(others)
        .flatten()
        .filter(|wanted| wanted.parse::<usize>().is_err());
    let has = |wanted: &str| names.iter().any(|name| names::is_called(name, wanted));
    names::named_ends(names).is_some() || asked.any(has)
}

pub(crate) fn in_rows(rows: &[Record], separator: Separator, options: &ReadOptions) -> Option<Header> {
    if options.no_header {
        return None;
    }
    let top = Top { rows, separator };
    let first = || top.places().next().filter(|_| options.header);
    let (at, is_certain) =
        top.named(options).or_else(first).map(|at| (at, true)).or_else(|| top.guessed())?;
    Some(Header { names: names_of(&rows[at]), line: rows[at].line, rows_used: at + 1, is_certain })
}

/// The first rows of a file, among which the header is sought.
struct Top<'r> {
    rows: &'r [Record],
    separator: Separator,
}

impl Top<'_> {
    fn places(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.rows.len().min(MOST_TITLES + 1)).filter(|&at| filled(&self.rows[at]) >= 2)
    }

    fn below(&self, at: usize) -> &[Record] {
        &self.rows[at + 1..]
    }

    fn is_as_wide_as_rows_below(&self, at: usize) -> bool {
        [0, self.rows[at].len()].contains(&usual_width(self.below(at)))
    }

    /// R leaves the header one field short, and last columns may be empty in most rows.
    /// Among spaces nothing is empty, so a longer row is a sentence.
    fn may_name_rows_below(&self, at: usize) -> bool {
        let (length, width) = (self.rows[at].len(), usual_width(self.below(at)));
        width == 0 || (length + 1 >= width && (length <= width || self.separator != Separator::Space))
    }

    fn has_edge_above(&self, at: usize) -> bool {
        let (row, below) = (&self.rows[at], self.below(at));
        self.rows[..at].iter().any(|above| filled(above) == filled(row) && recurs(above, below))
    }

    fn named(&self, options: &ReadOptions) -> Option<usize> {
        let is_named = |&at: &usize| proves_itself(&names_of(&self.rows[at]), options);
        let fitting = self.places().filter(|&at| self.may_name_rows_below(at)).find(is_named);
        // Too few names are a fault of the rows, which is reported there.
        let short =
            || self.places().find(is_named).filter(|&at| self.rows[at].len() < usual_width(self.below(at)));
        fitting.or_else(short).filter(|&at| !self.has_edge_above(at))
    }

    /// The place of a header without known ends, and whether its words leave no doubt.
    fn guessed(&self) -> Option<(usize, bool)> {
        let mut full = self.places().filter(|&at| self.is_as_wide_as_rows_below(at));
        let first = full.next();
        // A title may be as wide as the table.
        let is_title = |row: &Record| !sounds(row) && !row.fields().take(2).all(is_number);
        let second = full.next().filter(|&at| {
            first == Some(at - 1) && is_title(&self.rows[at - 1]) && !self.below(at).is_empty()
        });
        let is_uneven = |&at: &usize| first.is_none_or(|first| at < first) && self.may_name_rows_below(at);
        let candidates = first.into_iter().chain(self.places().rev().filter(is_uneven)).chain(second);
        candidates.filter(|&at| !self.has_edge_above(at)).find_map(|at| {
            let is_certain = sounds_like_header(&self.rows[at], self.below(at));
            let (row, below) = (&self.rows[at], self.below(at));
            // A few words above wider rows are a title, unless the rows have R's numbers.
            let is_title = row.len() < usual_width(below) && !counts_rows(below) && !below[0].was_quoted(0);
            (is_certain || (contrasts(row, below) && !is_title)).then_some((at, is_certain))
        })
    }
}

/// Whether one of the row's first two fields is an end of a row below.
fn recurs(row: &Record, below: &[Record]) -> bool {
    let ends = || row.fields().filter(|field| !field.is_empty()).take(2);
    below.iter().any(|other| {
        other.fields().ne(row.fields()) && other.fields().take(2).any(|id| ends().any(|end| end == id))
    })
}

fn sounds(row: &Record) -> bool {
    let is_other = [names::is_row_number, names::is_fact, names::is_relation, names::is_event];
    let open = row.fields().filter(|name| !is_other.iter().any(|is_other| is_other(name)));
    open.take(2).filter(|name| names::sounds_like_column(name)).count() == 2
}

fn sounds_like_header(row: &Record, below: &[Record]) -> bool {
    if below.is_empty() && row.fields().any(|name| name.ends_with(char::is_numeric)) {
        return false;
    }
    let names_weight = |row: &Record| row.fields().skip(2).any(|name| names::weight_meaning(name).is_some());
    // `user1 item1` above `user2 item1` is an edge.
    let is_alike = |other: &Record| other.fields().ne(row.fields()) && (sounds(other) || names_weight(other));
    let is_numbered_alike = |other: &Record| {
        let stem = |id| str::trim_end_matches(id, char::is_numeric);
        let is_sibling = |column| {
            let (name, id) = (row.get(column), other.get(column));
            name != id && stem(name) != name && stem(name) == stem(id)
        };
        is_sibling(0) || is_sibling(1)
    };
    (sounds(row) || names_weight(row))
        && !recurs(row, below)
        && !below.iter().take(10).any(|other| is_alike(other) || is_numbered_alike(other))
}

/// Whether the row has words above a column of numbers, or the column numbers that pandas writes.
fn contrasts(row: &Record, below: &[Record]) -> bool {
    let is_numeric = |column: usize| {
        let numbers = below.iter().filter(|other| is_number(other.get(column))).count();
        10 * numbers > 9 * below.len()
    };
    let counts_from =
        |start: usize| row.fields().skip(start).zip(0u64..).all(|(name, n)| name == n.to_string());
    if row.get(0).is_empty() && row.len() > 2 && (counts_from(1) || !row.fields().any(is_number)) {
        return below.iter().all(|other| !other.get(0).is_empty());
    }
    if recurs(row, below) {
        return false;
    }
    if counts_from(0) {
        return below.len() >= 2 && !below.iter().any(|other| other.fields().take(2).any(is_number));
    }
    let has_value = row.fields().any(|field| is_number(field) || is_surely_missing(field));
    !has_value && (0..row.len().min(64)).any(|column| !row.get(column).is_empty() && is_numeric(column))
}

/// With `--header`: the last comment, if it is as wide as the rows and the first of those is no header.
pub(crate) fn asked_for_in_comment(
    preamble: &Preamble,
    rows: &[Record],
    syntax: Syntax,
    options: &ReadOptions,
) -> Option<Header> {
    let (line, text) = preamble.texts().next_back().filter(|_| options.header)?;
    let (first, below) = rows.split_first()?;
    let mut row = Record::default();
    row.split(text, syntax).ok()?;
    let is_edge = (first.fields().any(is_number) || recurs(first, below)) && !contrasts(first, below);
    let fits = row.len() == usual_width(rows) && !row.fields().any(is_number);
    (is_edge && fits).then(|| Header { names: names_of(&row), line, rows_used: 0, is_certain: true })
}

/// A header in the last comment, as NumPy and SNAP write it.
pub(crate) fn in_comment(
    preamble: &Preamble,
    rows: &[Record],
    syntax: Syntax,
    options: &ReadOptions,
) -> Option<Header> {
    let (line, text) = preamble.texts().next_back().filter(|_| !options.no_header)?;
    let mut row = Record::default();
    row.split(text, syntax).ok()?;
    let names = names_of(&row);
    let has_weight = names.iter().skip(2).any(|name| names::weight_meaning(name).is_some());
    let is_weighted_pair =
        has_weight && names.iter().take(2).all(|it| it.len() == 1 || names::sounds_like_column(it));
    let has = |test: fn(&str) -> bool| names.iter().take(2).any(|name| test(name));
    let is_named = proves_itself(&names, options);
    // A remark such as `# from to w` must not take the weight from a third column.
    let keeps_weight = names.len() != 3
        || names::named_ends(&names).is_some_and(|ends| ends.contains(&2))
        || has_weight
        || names::is_time(&names[2])
        || options.weight_column.is_some();
    let is_header =
        is_weighted_pair || (has(names::is_user) && has(names::is_known_item)) || (is_named && keeps_weight);
    (is_header && names.len() == usual_width(rows)).then_some(Header {
        names,
        line,
        rows_used: 0,
        is_certain: true,
    })
}

/// How many rows of words, of another width, stand above a table of numbers that has no header.
pub(crate) fn titles_above_numbers(rows: &[Record]) -> usize {
    let width = usual_width(rows);
    let is_title = |row: &&Record| filled(row) != width && !is_number(row.get(0)) && !recurs(row, rows);
    let titles = rows.iter().take(MOST_TITLES).take_while(is_title).count();
    let is_numeric = |row: &Record| is_number(row.get(0)) && is_number(row.get(1));
    if titles < rows.len() && rows[titles..].iter().all(is_numeric) { titles } else { 0 }
}
