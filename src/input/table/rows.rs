//! The rows of a table whose layout is known, each checked for its shape.

use super::record::Record;
use crate::input::error::{Fault, Result};
use crate::input::guard::unguarded;
use crate::input::ids::check_id;
use crate::input::number::Numbers;
use crate::input::options::{ReadOptions, Separator, word};
use crate::input::sniff::columns::{Columns, other_columns};
use crate::input::sniff::layout::Layout;
use crate::input::sniff::names;
use crate::input::text::lines::{Lines, Preamble};

pub(crate) struct Table {
    pub(crate) layout: Layout,
    /// The layout's columns, and then those that the file's folders give.
    pub(crate) names: Vec<String>,
    pub(crate) columns: Columns,
    /// Whether effres may have written it, with guards.
    has_guards: bool,
    /// Whether the user chose the columns of a table without a header, so that others may vary.
    pub(crate) is_loose: bool,
    /// Whether a row may lack fields, for the sink to skip it.
    allows_gaps: bool,
}

impl Table {
    pub(crate) fn new(layout: Layout, folders: &[(String, String)], options: &ReadOptions) -> Result<Self> {
        if options.source_column.is_none() && layout.is_matrix() {
            let hint = "write it as an edge list or Matrix Market; transpose it if it is a row of sources \
                above a row of targets; if its rows are edges, pass --source-column";
            return Err(Fault::new("the table is an adjacency matrix", hint).at(layout.rows[0].line));
        }
        let line =
            layout.header.as_ref().map(|header| header.line).or(layout.rows.first().map(|row| row.line));
        let names: Vec<String> =
            layout.names.iter().chain(folders.iter().map(|(name, _)| name)).cloned().collect();
        let has_guards =
            layout.skipped.last().is_some_and(|header| header.get(0) == "source" && !header.was_quoted(0));
        let columns = Columns::choose(&names, options).map_err(|fault| fault.at(line.unwrap_or(1)))?;
        let has_chosen = options.ignores_weights() || options.weight_column.is_some();
        let is_loose = has_chosen && layout.header.is_none();
        Ok(Self { is_loose, allows_gaps: options.skip_incomplete, layout, names, columns, has_guards })
    }

    #[inline]
    pub(crate) fn cell<'r>(&self, record: &'r Record, column: usize) -> &'r str {
        if self.has_guards && record.was_quoted(column) {
            unguarded(record.get(column))
        } else {
            record.get(column)
        }
    }

    /// Checks that `lines` start a further part of this table, with its header or with none.
    pub(crate) fn resume(&self, lines: &mut Lines, options: &ReadOptions) -> Result<()> {
        let Some(own) = self.layout.header_of_part(lines, options)? else { return Ok(()) };
        match &self.layout.header {
            Some(header) if is_same_header(own.iter().map(String::as_str), &header.names) => Ok(()),
            // `--header` makes a header of any first row, though only the first part may have one.
            Some(_) if options.header && names::named_ends(&own).is_none() => Ok(()),
            _ => Err(other_columns(&own, &self.layout.names)),
        }
    }

    /// Reads the next row of the right shape.
    #[inline]
    pub(crate) fn next(&self, lines: &mut Lines, record: &mut Record) -> Result<bool> {
        while record.read(lines, self.layout.syntax)? {
            if self.repeats_header(record) {
                continue;
            }
            if record.len() != self.layout.names.len() || record.is_multiline {
                self.check_odd_row(record, lines).map_err(|fault| fault.at(record.line))?;
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// Files joined end to end have their header again.
    #[inline]
    fn repeats_header(&self, record: &Record) -> bool {
        self.layout.header.as_ref().is_some_and(|header| is_same_header(record.fields(), &header.names))
    }

    fn check_odd_row(&self, record: &Record, lines: &Lines) -> Result<()> {
        let Layout { syntax, header, names, .. } = &self.layout;
        let (found, width, ends) = (record.len(), names.len(), self.columns.ends);
        if ends.iter().any(|&end| record.get(end).contains('\n')) {
            let hint = "close the quotation mark on its line, or pass --no-quotes if it is part of the id";
            return Err(Fault::new("a quoted id runs over the end of its line", hint));
        }
        let has_ends = ends.iter().all(|&end| end < found || end >= width);
        // Among spaces, a missing field shifts the others. In a last line, it is a cut.
        let ends_early = syntax.separator != Separator::Space
            && (record.written >= width || (header.is_some() && lines.was_ended()));
        if has_ends && (found == width || self.is_loose || (found < width && ends_early)) {
            return Ok(());
        }
        let lacks_a_part =
            !has_ends || self.columns.weight.is_some_and(|column| (found..width).contains(&column));
        if self.allows_gaps && lacks_a_part {
            return Ok(());
        }
        let separator = word(syntax.separator);
        let fields = if found == 1 { "field" } else { "fields" };
        let cause = format!("the row has {found} {fields} where {width} are expected, split by {separator}");
        let hint = match (has_ends, header) {
            (false, _) => {
                "an edge needs two ids: fill in the missing one or pass --skip-incomplete; or set \
                 --separator or --format"
            }
            (true, Some(_)) if found > width => {
                "quote fields that contain the separator, or name every column"
            }
            (true, Some(_)) => "complete the row; the file may be truncated",
            (true, None) => {
                "give every row the same columns and quote ids that contain the separator, or pass \
                 --format adjacency if each line lists a node's neighbours, or --weights ignore to read only \
                 the first two fields"
            }
        };
        let line = record.line;
        let (top, below) = self.layout.rows.split_at(self.layout.rows.len().min(2));
        let is_even = below.iter().all(|row| row.len() == width);
        let is_at_top = header.is_none() && is_even && top.iter().any(|row| row.line == line);
        let skip = format!("if it is a title or a line of sizes, pass --skip-lines {line}; otherwise ");
        Err(Fault::new(cause, if is_at_top { skip + hint } else { hint.to_owned() }))
    }
}

fn is_same_header<'f>(fields: impl ExactSizeIterator<Item = &'f str>, names: &[String]) -> bool {
    fields.len() == names.len() && fields.zip(names).all(|(field, name)| field.eq_ignore_ascii_case(name))
}

/// Two ids, and perhaps a weight.
pub(crate) type Link = ([String; 2], Option<f64>);

/// The ends of every row, in order and as written. `usual` is the name of the graph's column of weights.
pub(crate) fn links(
    lines: &mut Lines,
    preamble: &Preamble,
    options: &ReadOptions,
    usual: Option<&str>,
) -> Result<Vec<Link>> {
    let table = Table::new(Layout::find(lines, preamble, options)?, &[], options)?;
    let (names, ends) = (&table.layout.names, table.columns.ends);
    let named = || names.iter().position(|name| usual.is_some_and(|usual| names::is_called(name, usual)));
    let third = (0..3).find(|column| names.len() == 3 && !ends.contains(column));
    let weight = table.columns.weight.or_else(named).or(third).filter(|_| !options.ignores_weights());
    if names.len() > 2 + usize::from(weight.is_some()) && !names::vouch_for_ends(names, ends) {
        let [a, b] = ends.map(|column| column + 1);
        tracing::warn!("the pairs were read from columns {a} and {b}; to choose, name two source and target");
    }
    let mut numbers = Numbers::new(None, Some(table.layout.syntax.separator), std::iter::empty());
    let (mut record, mut links) = (Record::default(), Vec::new());
    while table.next(lines, &mut record)? {
        let ids = ends.map(|column| table.cell(&record, column));
        ids.into_iter().try_for_each(check_id).map_err(|fault| fault.at(record.line))?;
        let weight = weight.map(|column| numbers.parse(record.get(column))).transpose();
        links.push((ids.map(str::to_owned), weight.map_err(|fault| fault.at(record.line))?));
    }
    Ok(links)
}
