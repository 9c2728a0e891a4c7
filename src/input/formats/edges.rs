//! Edge lists: an edge a row, in delimited text.

use super::attributes;
use super::declared::{Konect, Snap};
use crate::input::error::{Fault, Result};
use crate::input::number::Numbers;
use crate::input::options::{ReadOptions, Weights, word};
use crate::input::sink::{MOST_EXTRAS, Sink};
use crate::input::sniff::columns::check_weight_was_found;
use crate::input::sniff::layout::Layout;
use crate::input::sniff::third::{Third, classify};
use crate::input::table::batch::Splitter;
use crate::input::table::rows::Table;
use crate::input::text::lines::{Lines, Preamble};
use crate::input::text::partition;
use crate::input::times::Preview;

/// What is known of a list from its first part, and kept for any others.
pub(super) struct EdgeList {
    table: Table,
    /// The columns of the event and the times.
    extras: Vec<usize>,
    numbers: Numbers,
    konect: Option<Konect>,
    snap: Option<Snap>,
    /// The last line so far, and whether it has its line end.
    last_line: (u64, bool),
}

/// Reads a whole list, or one more part of the `earlier` one.
pub(super) fn read(
    lines: &mut Lines,
    preamble: &Preamble,
    partition: Vec<(String, String)>,
    earlier: &mut Option<EdgeList>,
    sink: &mut Sink,
) -> Result<()> {
    let list = match earlier {
        Some(list) => {
            list.table.resume(lines, sink.options)?;
            list
        }
        None => earlier.insert(EdgeList::open(lines, preamble, &partition, sink)?),
    };
    let Table { layout, names, .. } = &list.table;
    let value = |name: &String| partition.iter().find(|(own, _)| own == name).map_or("", |(_, value)| value);
    let constants: Vec<&str> = names[layout.names.len()..].iter().map(value).collect();
    list.read_rows(lines, &constants, sink)
}

impl EdgeList {
    /// Finds the table's layout and columns, and tells `sink` what they mean.
    fn open(
        lines: &mut Lines,
        preamble: &Preamble,
        partition: &[(String, String)],
        sink: &mut Sink,
    ) -> Result<Self> {
        let (options, konect) = (sink.options, Konect::find(preamble));
        if let Some(konect) = &konect {
            konect.announce(sink)?;
        }
        let layout = Layout::find(lines, preamble, options)?;
        let has_attributes = layout.has_attributes();
        // `--weight-column` then names a key of the attributes, which is no column.
        let without_key = ReadOptions { weight_column: None, ..options.clone() };
        let folders = partition::beside(partition.to_vec(), &layout.names);
        let mut table = Table::new(layout, &folders, if has_attributes { &without_key } else { options })?;
        if has_attributes && table.layout.names.len() != 3 {
            let hint = "write the file with delimiter=\"\\t\", since its ids contain the separator";
            let fault = Fault::new("more than two fields stand before the attributes", hint);
            return Err(fault.at(table.layout.rows[0].line));
        }
        let preview = WithFolders(&table.layout, &folders);
        table.columns.skip_counter(&table.names, &preview, sink);
        let may_guess_weight = table.columns.weight.is_none() && !table.is_loose && !options.has_events();
        if table.layout.header.is_none() && !has_attributes && may_guess_weight {
            table.columns.weight = nameless_weight(&table, konect.as_ref(), options);
        }
        table.columns.announce(&table.names, sink)?;
        let extras = table.columns.extras(&table.names, &preview, sink)?;
        let extras = extras.into_iter().flatten().collect();
        if has_attributes {
            sink.reading.unused_columns.clear();
            sink.statistics.names.truncate(2);
        }
        sink.reading.separator = Some(word(table.layout.syntax.separator));
        sink.reading.header = table.layout.header.is_some();
        sink.statistics.separator = Some(table.layout.syntax.separator);
        let weights = table.layout.rows.iter().filter_map(|row| Some(row.get(table.columns.weight?)));
        let numbers = match has_attributes {
            true => Numbers::plain(),
            false => Numbers::new(options.decimal, Some(table.layout.syntax.separator), weights),
        };
        Ok(Self { table, extras, numbers, konect, snap: Snap::find(preamble), last_line: (0, true) })
    }

    fn read_rows(&mut self, lines: &mut Lines, constants: &[&str], sink: &mut Sink) -> Result<()> {
        let Self { table, extras, numbers, konect, .. } = self;
        let ([source, target], weight) = (table.columns.ends, table.columns.weight);
        let has_attributes = table.layout.has_attributes() && weight.is_none();
        let wanted = [Some(source), Some(target), weight.or(has_attributes.then_some(2))];
        let constant = |column: usize| constants.get(column.checked_sub(table.layout.names.len())?).copied();
        let (mut sample, mut uneven_row) =
            (std::mem::take(&mut sink.statistics.sample), sink.statistics.uneven_row.take());
        let splitter =
            Splitter { table, lines, wanted, extras, sample: &mut sample, uneven_row: &mut uneven_row };
        splitter.each_batch(|batch| {
            let (mut all_extras, mut cells) = (batch.extras(), [""; MOST_EXTRAS]);
            let cells = &mut cells[..extras.len()];
            for (line, mut own) in batch.rows() {
                cells.fill_with(|| all_extras.next().unwrap_or_default());
                if !constants.is_empty() {
                    let columns = wanted.into_iter().chain(extras.iter().copied().map(Some));
                    for (cell, column) in own.iter_mut().chain(&mut *cells).zip(columns) {
                        *cell = column.and_then(constant).unwrap_or(cell);
                    }
                }
                let [source, target, third] = own;
                let third = match has_attributes {
                    true => attributes::weight(third, sink).map_err(|fault| fault.at(line))?,
                    false => weight.map(|_| third),
                };
                sink.row([source, target], third, cells, numbers).map_err(|fault| fault.at(line))?;
                if let Some(konect) = konect {
                    konect.count(third);
                }
            }
            Ok(())
        })?;
        (sink.statistics.sample, sink.statistics.uneven_row) = (sample, uneven_row);
        self.last_line = (lines.number(), lines.was_ended());
        Ok(())
    }

    pub(super) fn finish(self, sink: &mut Sink) -> Result<()> {
        let (line, was_ended) = self.last_line;
        check_weight_was_found(sink).map_err(|fault| fault.at(line))?;
        sink.reading.decimal = self.numbers.mark().filter(|_| self.table.columns.weight.is_some()).map(word);
        sink.statistics.unproven_decimal = self.numbers.unproven_decimal();
        sink.statistics.layout = Some(self.table.layout);
        let counted = match (self.konect, self.snap) {
            (Some(konect), _) => konect.check_count(sink.reading.rows),
            (None, Some(snap)) => snap.check_count(was_ended, sink),
            (None, None) => Ok(()),
        };
        counted.map_err(|fault| fault.at(line))
    }
}

/// The first rows, with the columns that their folders give.
struct WithFolders<'t>(&'t Layout, &'t [(String, String)]);

impl Preview for WithFolders<'_> {
    fn cells(&self, column: usize) -> Vec<String> {
        let Self(layout, folders) = self;
        match column.checked_sub(layout.names.len()) {
            Some(folder) => vec![folders[folder].1.clone()],
            None => layout.rows.iter().map(|row| row.get(column).to_owned()).collect(),
        }
    }
}

/// The weight of a table that has no header: the third of three columns, if it holds amounts.
fn nameless_weight(table: &Table, konect: Option<&Konect>, options: &ReadOptions) -> Option<usize> {
    let (names, ends) = (&table.layout.names, table.columns.ends);
    let mut spare = (0..names.len()).filter(|at| !ends.contains(at) && !names[*at].is_empty());
    let third = spare.next()?;
    let is_only_third = spare.next().is_none() && ends.iter().all(|&end| end < third);
    let is_asked = matches!(options.weights, Some(Weights::Conductance | Weights::Resistance));
    let holds_amounts = classify(table.layout.rows.iter().map(|row| row.get(third))) == Third::Weight;
    let is_weight =
        konect.and_then(Konect::has_weights).unwrap_or(is_only_third && (holds_amounts || is_asked));
    is_weight.then_some(third)
}
