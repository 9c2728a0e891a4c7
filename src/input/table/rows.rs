//! The rows of a table whose layout is known, each checked for its shape.

use super::columns::Columns;
use super::layout::Layout;
use super::record::Record;
use crate::input::error::{Fault, Result};
use crate::input::options::{ReadOptions, Separator, word};
use crate::input::sink::check_id;
use crate::input::text::lines::{Lines, Preamble};

pub(crate) struct Table {
    pub(crate) layout: Layout,
    pub(crate) columns: Columns,
    /// Whether the user chose the columns of a table without a header, so that others may vary.
    pub(crate) is_loose: bool,
}

impl Table {
    pub(crate) fn new(layout: Layout, options: &ReadOptions) -> Result<Self> {
        if options.source_column.is_none() && layout.is_matrix() {
            let mend =
                "write it as an edge list or Matrix Market; if its rows are edges, pass --source-column";
            return Err(Fault::new("the table is an adjacency matrix", mend).at(layout.rows[0].line));
        }
        let line =
            layout.header.as_ref().map(|header| header.line).or(layout.rows.first().map(|row| row.line));
        let columns = Columns::choose(&layout.names, options).map_err(|fault| fault.at(line.unwrap_or(1)))?;
        let has_chosen = options.ignores_weights() || options.weight_column.is_some();
        Ok(Self { is_loose: has_chosen && layout.header.is_none(), layout, columns })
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
        self.layout.header.as_ref().is_some_and(|header| {
            record.len() == header.names.len()
                && record.fields().zip(&header.names).all(|(field, name)| field.eq_ignore_ascii_case(name))
        })
    }

    fn check_odd_row(&self, record: &Record, lines: &Lines) -> Result<()> {
        let Layout { syntax, header, names, .. } = &self.layout;
        let (found, width, ends) = (record.len(), names.len(), self.columns.ends);
        if ends.iter().any(|&end| record.get(end).contains('\n')) {
            let mend = "close the quotation mark on its line, or pass --no-quotes if it is part of the id";
            return Err(Fault::new("a quoted id runs over the end of its line", mend));
        }
        let has_ends = ends.iter().all(|&end| end < found);
        // Among spaces, a missing field shifts the others. In a last line, it is a cut.
        let ends_early = syntax.separator != Separator::Space
            && (record.written >= width || (header.is_some() && lines.was_ended()));
        if has_ends && (found == width || self.is_loose || (found < width && ends_early)) {
            return Ok(());
        }
        let separator = word(syntax.separator);
        let fields = if found == 1 { "field" } else { "fields" };
        let cause = format!("the row has {found} {fields} where {width} are expected, split by {separator}");
        Err(Fault::new(
            cause,
            match (has_ends, header) {
                (false, _) => {
                    "an edge needs two ids: complete or remove the row, or set --separator, --skip-lines or --format"
                }
                (true, Some(_)) if found > width => {
                    "quote fields that contain the separator, or name every column"
                }
                (true, Some(_)) => "complete the row; the file may be truncated",
                (true, None) => {
                    "give every row the same columns and quote ids that contain the separator, or pass \
                     --weights ignore to read only the ends, or --format adjacency for lists of neighbours"
                }
            },
        ))
    }
}

/// The ends of every row, in order and as written.
pub(crate) fn pairs(
    lines: &mut Lines,
    preamble: &Preamble,
    options: &ReadOptions,
) -> Result<Vec<[String; 2]>> {
    let table = Table::new(Layout::find(lines, preamble, options)?, options)?;
    let (mut record, mut pairs) = (Record::default(), Vec::new());
    while table.next(lines, &mut record)? {
        let ids = table.columns.ends.map(|column| record.get(column));
        ids.into_iter().try_for_each(check_id).map_err(|fault| fault.at(record.line))?;
        pairs.push(ids.map(str::to_owned));
    }
    Ok(pairs)
}
