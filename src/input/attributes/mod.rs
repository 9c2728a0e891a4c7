//! A table of attributes, held by column. Each distinct cell is stored once and an empty one not at all,
//! so the memory follows the file's size whatever its shape.

mod heading;
mod lists;
mod texts;
mod typing;

use std::path::Path;

pub(crate) use heading::{Heading, ValueType};
pub(crate) use lists::bracketed;
pub(crate) use texts::Texts;
pub(crate) use typing::{Key, Locale, Typing};

use super::error::{Fault, ReadError, Result};
use super::options::{ReadOptions, Separator};
use super::text::files::{Input, Part};
use super::{sniff, table};
use crate::progress::Silent;

/// Leaves room to number a graph's nodes and these rows together.
const MOST_ROWS: u32 = u32::MAX / 2;

/// Takes each value of a row with its column, in order. A list gives a value for each item.
pub(super) type VisitRow<'v> = dyn FnMut(&[(usize, &str)]) -> Result<()> + 'v;

#[derive(Default)]
pub(crate) struct Attributes {
    pub(crate) headings: Vec<Heading>,
    pub(crate) columns: Vec<Cells>,
    pub(crate) rows: u32,
    pub(crate) locale: Locale,
}

#[derive(Default)]
pub(crate) struct Cells {
    pub(crate) texts: Texts,
    /// A row and the number of its text, ascending by row.
    pub(crate) filled: Vec<(u32, u32)>,
}

impl Attributes {
    /// Only the limits of `options` apply, and `--time-format`. Its other settings describe the graph's file.
    pub(crate) fn read(path: &Path, options: &ReadOptions) -> Result<Self, ReadError> {
        let mut table = Self::default();
        table.locale.time_format.clone_from(&options.time_format);
        Input::Path(path).each_part(options, &Silent, &mut |part| table.add_part(part))?;
        table.columns.resize_with(table.headings.len(), Cells::default);
        Ok(table)
    }

    pub(crate) fn names(&self) -> Vec<String> {
        names(&self.headings)
    }

    /// The column that a flag asks for, by its name or its number from 1.
    pub(crate) fn position(&self, path: &Path, flag: &str, wanted: &str) -> Result<usize, ReadError> {
        sniff::names::position(&self.names(), flag, wanted)
            .map_err(|fault| fault.in_file(&path.to_string_lossy()))
    }

    fn add_part(&mut self, part: Part) -> Result<()> {
        let headings = match sniff::format::of_columns(&part.stream.head) {
            #[cfg(feature = "formats")]
            Some(format) => super::columnar::read_cells(part, format, &mut |cells| self.add_row(cells))?,
            #[cfg(not(feature = "formats"))]
            Some(_) => return Err(Fault::left_out("Parquet or Arrow")),
            None => {
                let (partition, mut lines) = (part.partition(), part.into_lines(None)?);
                let (names, separator) =
                    table::nodes::read(&mut lines, partition, &mut |cells| self.add_row(cells))?;
                self.locale.has_decimal_comma |= separator == Separator::Semicolon;
                names.into_iter().map(|name| Heading { name, declared: None, is_list: false }).collect()
            }
        };
        if self.headings.is_empty() {
            self.headings = headings;
        } else if !headings.is_empty() && names(&headings) != self.names() {
            return Err(sniff::columns::other_columns(&names(&headings), &self.names()));
        } else {
            for (kept, own) in self.headings.iter_mut().zip(headings) {
                kept.declared = kept.declared.filter(|_| kept.declared == own.declared);
                kept.is_list |= own.is_list;
            }
        }
        Ok(())
    }

    fn add_row(&mut self, cells: &[(usize, &str)]) -> Result<()> {
        let too_large = || Fault::new("the table has too many rows or values", "leave some out");
        for &(column, text) in cells.iter().filter(|(_, text)| !text.trim().is_empty()) {
            if column >= self.columns.len() {
                self.columns.resize_with(column + 1, Cells::default);
            }
            let Cells { texts, filled } = &mut self.columns[column];
            if texts.len() == MOST_ROWS {
                return Err(too_large());
            }
            filled.push((self.rows, texts.add(text.trim())));
        }
        self.rows += 1;
        if self.rows < MOST_ROWS { Ok(()) } else { Err(too_large()) }
    }
}

fn names(headings: &[Heading]) -> Vec<String> {
    headings.iter().map(|heading| heading.name.clone()).collect()
}
