//! A table of typed columns with an edge in each row.

use super::cells::Style;
use super::table::Table;
use crate::input::error::Result;
use crate::input::number::Numbers;
use crate::input::options::Format;
use crate::input::sink::Sink;
use crate::input::sniff::columns::Columns;
use crate::input::sniff::names::vouch_for_ends;
use crate::input::statistics::Row;
use crate::input::text::files::Part;
use crate::input::text::lines::trim;
use crate::progress::{Progress, Silent};

/// Where the ends are a guess, so many other columns are sampled, which may turn out to be the ends.
const RIVAL_COLUMNS: usize = 3;

pub(crate) fn read(part: Part, format: Format, sink: &mut Sink, progress: &dyn Progress) -> Result<()> {
    // The bar of a folder or a stream counts bytes.
    let progress = if part.is_member || format == Format::Arrow { &Silent } else { progress };
    let table = Table::open(part, format)?;
    let names = table.names();
    let mut columns = Columns::choose(&names, sink.options)?;
    columns.skip_counter(&names, &table, sink);
    columns.announce(&names, sink)?;
    let extras = columns.extras(&names, &table, sink)?;
    sink.reading.header = true;
    sink.admit(0, table.declared_rows().unwrap_or(0))?;
    progress.begin("reading the rows", table.declared_rows());

    let wanted: Vec<usize> = columns.ends.into_iter().chain(columns.weight).collect();
    let mut spare = extras.clone();
    if !sink.options.chooses_ends() && !vouch_for_ends(&names, columns.ends) {
        let may_be_end = |column: &usize| {
            let field = &table.fields[*column];
            !wanted.contains(column) && field.is_plain() && field.tick.is_none()
        };
        spare.extend((0..names.len()).filter(may_be_end).take(RIVAL_COLUMNS).map(Some));
    }
    let read: Vec<Option<usize>> = wanted.iter().copied().map(Some).chain(spare.iter().copied()).collect();
    let (mut numbers, mut found) = (Numbers::plain(), 0);
    table.each_batch(&wanted, &spare, Style::Edges, &mut |rows, batch| {
        let mut cells = Vec::new();
        for row in 0..rows {
            found += 1;
            cells.clear();
            cells.extend(batch.iter().map(|column| trim(column.get(row))));
            let cell = |column| read.iter().position(|&it| it == Some(column)).map_or("", |part| cells[part]);
            sink.statistics.sample.offer(|| Row::new(0, (0..names.len()).map(cell)));
            let (weight, extras) = (columns.weight.map(|_| cells[2]), &cells[wanted.len()..][..extras.len()]);
            sink.row([cells[0], cells[1]], weight, extras, &mut numbers)
                .map_err(|it| it.within("row", found))?;
        }
        progress.advance(rows as u64);
        Ok(())
    })
}
