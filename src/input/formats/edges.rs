//! Edge lists: an edge a row, in delimited text.

use super::attributes;
use super::declared::{Konect, Snap};
use crate::input::clues::Row;
use crate::input::error::{Fault, Result, listed, quoted};
use crate::input::number::{Numbers, Third, classify};
use crate::input::options::{ReadOptions, Weights, word};
use crate::input::sink::Sink;
use crate::input::table::batch::Splitter;
use crate::input::table::columns::check_weight_was_found;
use crate::input::table::layout::Layout;
use crate::input::table::record::Record;
use crate::input::table::rows::Table;
use crate::input::text::lines::{Lines, Preamble};

/// What is known of a list from its first part, and kept for any others.
pub(super) struct EdgeList {
    table: Table,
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
    earlier: &mut Option<EdgeList>,
    sink: &mut Sink,
) -> Result<()> {
    let list = match earlier {
        Some(list) => {
            list.table.resume(lines, sink.options)?;
            list
        }
        None => earlier.insert(EdgeList::open(lines, preamble, sink)?),
    };
    list.read_rows(lines, sink)
}

impl EdgeList {
    /// Finds the table's layout and columns, and tells `sink` what they mean.
    fn open(lines: &mut Lines, preamble: &Preamble, sink: &mut Sink) -> Result<Self> {
        let (options, konect) = (sink.options, Konect::find(preamble));
        if let Some(konect) = &konect {
            konect.announce(sink)?;
        }
        let layout = Layout::find(lines, preamble, options)?;
        let has_attributes = layout.has_attributes();
        // `--weight-column` then names a key of the attributes, which is no column.
        let without_key = ReadOptions { weight_column: None, ..options.clone() };
        let mut table = Table::new(layout, if has_attributes { &without_key } else { options })?;
        if has_attributes && table.layout.names.len() != 3 {
            let mend = "write the file with delimiter=\"\\t\", since its ids contain the separator";
            let fault = Fault::new("more than two fields stand before the attributes", mend);
            return Err(fault.at(table.layout.rows[0].line));
        }
        if table.layout.header.is_none() && !has_attributes && !table.is_loose {
            table.columns.weight = nameless_weight(&table, konect.as_ref(), options);
        }
        let sample: Vec<Row> = table.layout.rows.iter().map(Record::to_row).collect();
        table.columns.announce(&table.layout.names, &sample, sink)?;
        if has_attributes {
            sink.reading.unused_columns.clear();
            sink.clues.names.truncate(2);
        }
        report(&table.layout, sink);
        let weights = table.layout.rows.iter().filter_map(|row| Some(row.get(table.columns.weight?)));
        let numbers = match has_attributes {
            true => Numbers::plain(),
            false => Numbers::new(options.decimal, Some(table.layout.syntax.separator), weights),
        };
        Ok(Self { table, numbers, konect, snap: Snap::find(preamble), last_line: (0, true) })
    }

    fn read_rows(&mut self, lines: &mut Lines, sink: &mut Sink) -> Result<()> {
        let Self { table, numbers, konect, .. } = self;
        let ([source, target], weight) = (table.columns.ends, table.columns.weight);
        let has_attributes = table.layout.has_attributes() && weight.is_none();
        let wanted = [Some(source), Some(target), weight.or(has_attributes.then_some(2))];
        let (mut sample, mut uneven_row) =
            (std::mem::take(&mut sink.clues.sample), sink.clues.uneven_row.take());
        let splitter = Splitter { table, lines, wanted, sample: &mut sample, uneven_row: &mut uneven_row };
        splitter.each_batch(|batch| {
            for (line, [source, target, third]) in batch.rows() {
                let third = match has_attributes {
                    true => attributes::weight(third, sink).map_err(|fault| fault.at(line))?,
                    false => weight.map(|_| third),
                };
                sink.row([source, target], third, numbers).map_err(|fault| fault.at(line))?;
                if let Some(konect) = konect {
                    konect.count(third);
                }
            }
            Ok(())
        })?;
        (sink.clues.sample, sink.clues.uneven_row) = (sample, uneven_row);
        self.last_line = (lines.number(), lines.was_ended());
        Ok(())
    }

    pub(super) fn finish(self, sink: &mut Sink) -> Result<()> {
        let (line, was_ended) = self.last_line;
        check_weight_was_found(sink).map_err(|fault| fault.at(line))?;
        sink.reading.decimal = self.numbers.mark().filter(|_| self.table.columns.weight.is_some()).map(word);
        sink.reading.warnings.extend(self.numbers.doubt());
        let counted = match (self.konect, self.snap) {
            (Some(konect), _) => konect.check_count(sink.reading.rows),
            (None, Some(snap)) => snap.check_count(was_ended, sink),
            (None, None) => Ok(()),
        };
        counted.map_err(|fault| fault.at(line))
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

/// Tells how the table was laid out, and which lines were set aside on a guess.
fn report(layout: &Layout, sink: &mut Sink) {
    let Layout { syntax, header, skipped, .. } = layout;
    sink.reading.separator = Some(word(syntax.separator));
    sink.reading.header = header.is_some();
    sink.clues.separator = Some(syntax.separator);
    sink.clues.is_matrix = layout.is_matrix();
    let is_title = |row: &&Record| header.as_ref().is_none_or(|header| header.line != row.line);
    let titles: Vec<&Record> = skipped.iter().filter(is_title).collect();
    if let Some((first, last)) = titles.first().zip(titles.last()) {
        let text = quoted(&first.fields().collect::<Vec<_>>().join(syntax.separator.text()));
        let (line, count) = (first.line, last.line);
        let lines =
            if line == count { format!("line {line} was") } else { format!("lines {line} to {count} were") };
        sink.warn(format!("{lines} passed over as a title: {text}; --skip-lines {count} confirms that"));
    }
    if let Some(header) = layout.doubtful_header() {
        let (line, names) = (header.line, listed(&header.names));
        sink.warn(format!(
            "line {line} was taken for a header ({names}); pass --header if it is one, or --no-header if it \
             is an edge"
        ));
    }
}
