//! Parquet: an edge a row. Only the columns that are wanted are decoded.

mod cells;
mod footer;
mod pages;
mod table;
mod thrift;

use table::Table;

use crate::input::clues::Row;
use crate::input::error::{Fault, Result};
use crate::input::number::Numbers;
use crate::input::sink::Sink;
use crate::input::table::columns::Columns;
use crate::input::table::names::vouch_for_ends;
use crate::input::text::parts::Part;
use crate::progress::{Progress, Silent};

/// Where the ends are a guess, so many other columns are sampled, which may turn out to be the ends.
const RIVAL_COLUMNS: usize = 2;

/// The magic number, then the first field of a page header or footer, which no text has.
pub(crate) fn fits(head: &[u8]) -> bool {
    matches!(head, [b'P', b'A', b'R', b'1', 0x15, ..] | [b'P', b'A', b'R', b'1'])
}

pub(crate) fn read(part: Part, sink: &mut Sink, progress: &dyn Progress) -> Result<()> {
    // The bar of a folder counts bytes, over all its files.
    let progress = if part.is_member { &Silent } else { progress };
    let table = Table::open(part)?;
    let names = table.names();
    let mut columns = Columns::choose(&names, sink.options)?;
    columns.announce(&names, &[], sink)?;
    sink.reading.header = true;
    let declared = table.footer.file_metadata().num_rows().cast_unsigned();
    sink.admit(0, declared)?;
    progress.begin("reading the rows", Some(declared));

    let mut wanted: Vec<usize> = columns.ends.into_iter().chain(columns.weight).collect();
    if !sink.options.chooses_ends() && !vouch_for_ends(&names, columns.ends) {
        let others =
            (0..names.len()).filter(|column| !wanted.contains(column) && table.holds_integers(*column));
        wanted.extend(others.take(RIVAL_COLUMNS).collect::<Vec<_>>());
    }
    let mut numbers = Numbers::plain();
    table.each_row(&wanted, progress, &mut |cells| {
        let cell = |column| wanted.iter().position(|&it| it == column).map_or("", |part| cells[part]);
        sink.clues.sample.offer(|| Row::new(0, (0..names.len()).map(cell)));
        sink.row([cells[0], cells[1]], columns.weight.map(|_| cells[2]), &mut numbers)
    })
}

/// Gives `visit` each row's cells as text, and returns the columns' names. Lists and maps are left out.
pub(crate) fn read_cells(part: Part, visit: &mut dyn FnMut(&[&str]) -> Result<()>) -> Result<Vec<String>> {
    let table = Table::open(part)?;
    let (names, schema) = (table.names(), table.footer.file_metadata().schema_descr());
    let flat: Vec<usize> = (0..names.len()).filter(|&at| schema.column(at).max_rep_level() == 0).collect();
    if flat.is_empty() {
        return Err(Fault::new("the table has no plain column", "write the id as text or a number"));
    }
    table.each_row(&flat, &Silent, visit)?;
    Ok(flat.iter().map(|&column| names[column].clone()).collect())
}
