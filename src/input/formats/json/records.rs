//! Edges as JSON objects whose keys are the columns, or as arrays.

use std::borrow::Cow;

use super::members::{Member, members, scalar, unwrapped, with_null_for_nan};
use super::nodes::Nodes;
use crate::input::error::{Fault, Result, quoted};
use crate::input::number::Numbers;
use crate::input::sink::{MOST_EXTRAS, Sink};
use crate::input::sniff::columns::{Columns, is_weight, note_attribute};
use crate::input::sniff::third::{Third, classify};
use crate::input::statistics::Row;
use crate::input::text::lines::trim;
use crate::input::times::Preview;

/// The columns are chosen once this much is read.
const SAMPLE_BYTES: usize = 64 << 10;

pub(super) struct Records<'n> {
    /// What a record's number counts, in a message.
    unit: &'static str,
    /// Some if the records are the links of a node-link document, whose attributes may differ.
    nodes: Option<&'n Nodes>,
    waiting: Vec<(u64, String)>,
    waiting_bytes: usize,
    /// The first record's keys, or the numbers of its places.
    names: Vec<String>,
    columns: Option<Columns>,
    /// The columns of the event and the times.
    extras: Vec<Option<usize>>,
    numbers: Numbers,
}

impl Preview for Vec<Row> {
    fn cells(&self, column: usize) -> Vec<String> {
        self.iter().map(|row| row.get(column).to_owned()).collect()
    }
}

impl<'n> Records<'n> {
    pub(super) fn new(unit: &'static str, nodes: Option<&'n Nodes>, sink: &Sink) -> Self {
        let numbers = Numbers::new(sink.options.decimal, None, std::iter::empty());
        Self {
            unit,
            nodes,
            waiting: Vec::new(),
            waiting_bytes: 0,
            names: Vec::new(),
            columns: None,
            extras: Vec::new(),
            numbers,
        }
    }

    pub(super) fn push(&mut self, number: u64, json: &str, sink: &mut Sink) -> Result<()> {
        let json = with_null_for_nan(json);
        if let Some(columns) = self.columns {
            return self.add(number, &json, columns, sink).map_err(|fault| fault.within(self.unit, number));
        }
        self.waiting_bytes += json.len() + 1;
        self.waiting.push((number, json.into_owned()));
        if self.waiting_bytes > SAMPLE_BYTES { self.flush(sink) } else { Ok(()) }
    }

    /// Adds the records that wait for the choice of columns. It must follow the last `push`.
    pub(super) fn flush(&mut self, sink: &mut Sink) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        let Some((number, first)) = waiting.first() else { return Ok(()) };
        let columns = self.choose_columns(first, &waiting, sink);
        self.columns = Some(columns.map_err(|fault| fault.within(self.unit, *number))?);
        waiting.iter().try_for_each(|(number, json)| self.push(*number, json, sink))
    }

    fn members<'j>(&self, json: &'j str) -> Result<Vec<Member<'j>>> {
        if self.nodes.is_some() { unwrapped(json) } else { members(json) }
    }

    fn choose_columns(&mut self, first: &str, all: &[(u64, String)], sink: &mut Sink) -> Result<Columns> {
        let (members, options) = (self.members(first)?, sink.options);
        let name =
            |(member, place): (&Member, usize)| member.key.as_deref().map_or(place.to_string(), Into::into);
        self.names = members.iter().zip(1..).map(name).collect();
        sink.reading.header = trim(first).starts_with('{');
        if self.nodes.is_none() && members.iter().all(Member::is_nested) {
            let hint = "write an object for each edge, as pandas does with orient=\"records\", or NetworkX's \
                        node_link_data";
            return Err(Fault::new("this is a JSON document of lists or columns, not of edges", hint));
        }
        let mut columns = Columns::choose(&self.names, options)?;
        let row = |(number, json): &(u64, String)| Some(self.row(*number, &self.members(json).ok()?));
        let sample: Vec<Row> = all.iter().filter_map(row).collect();
        columns.skip_counter(&self.names, &sample, sink);
        let has_third = !sink.reading.header && self.names.len() == 3 && !columns.ends.contains(&2);
        let is_open = columns.weight.is_none() && !options.ignores_weights() && !options.has_events();
        if has_third && is_open && classify(sample.iter().map(|row| row.get(2))) == Third::Weight {
            columns.weight = Some(2);
        }
        columns.announce(&self.names, sink)?;
        self.extras = columns.extras(&self.names, &sample, sink)?;
        Ok(columns)
    }

    /// The JSON in a column, wherever this record has it.
    fn find<'j>(&self, column: usize, members: &[Member<'j>]) -> Option<&'j str> {
        let name = &self.names[column];
        let is_placed = |member: &&Member| match &member.key {
            Some(key) => key == name,
            None => name.parse() == Ok(column + 1),
        };
        let by_name = || members.iter().find(|member| member.is_called(name));
        members.get(column).filter(is_placed).or_else(by_name).map(|member| member.json)
    }

    fn row(&self, number: u64, members: &[Member]) -> Row {
        let cell = |column| self.find(column, members).and_then(scalar).unwrap_or_default();
        Row::new(number, (0..self.names.len()).map(cell))
    }

    fn add(&mut self, number: u64, json: &str, mut columns: Columns, sink: &mut Sink) -> Result<()> {
        let members = self.members(json)?;
        sink.statistics.sample.offer(|| self.row(number, &members));
        if columns.weight.is_none() {
            columns.weight = self.late_weight(&members, columns.ends, sink)?;
            self.columns = Some(columns);
        }
        let [source, target] = columns.ends.map(|column| match (self.find(column, &members), self.nodes) {
            (Some(json), Some(nodes)) => nodes.id_at(json),
            (Some(json), None) => self.text(column, json),
            (None, _) if sink.options.skip_incomplete => Ok("".into()),
            (None, _) => {
                let cause = format!("{} is missing", quoted(&self.names[column]));
                Err(Fault::new(cause, "give every edge both ends, or pass --skip-incomplete"))
            }
        });
        let weight = columns.weight.and_then(|column| match self.find(column, &members) {
            Some(json) => Some(self.text(column, json)),
            // NetworkX counts a link without a weight as 1.
            None if self.nodes.is_some() && !sink.options.skip_incomplete => None,
            None => Some(Ok("".into())),
        });
        let (source, target, weight) = (source?, target?, weight.transpose()?);
        let extras: [_; MOST_EXTRAS] = std::array::from_fn(|part| {
            let json = self.find((*self.extras.get(part)?)?, &members)?;
            Some(scalar(json).unwrap_or(json.into()))
        });
        let extras = extras.each_ref().map(|cell| cell.as_deref().map_or("", trim));
        let (ends, weight) = ([trim(&source), trim(&target)], weight.as_deref().map(trim));
        sink.row(ends, weight, &extras[..self.extras.len()], &mut self.numbers)
    }

    fn text<'j>(&self, column: usize, json: &'j str) -> Result<Cow<'j, str>> {
        scalar(json).ok_or_else(|| {
            let cause =
                format!("{} holds {}, not a string or a number", quoted(&self.names[column]), quoted(json));
            Fault::new(cause, "correct it, or choose other columns")
        })
    }

    /// The column of a weight that the first record lacked.
    fn late_weight(
        &mut self,
        members: &[Member],
        ends: [usize; 2],
        sink: &mut Sink,
    ) -> Result<Option<usize>> {
        let is_new_weight = |&(place, member): &(usize, &Member)| match &member.key {
            Some(key) => is_weight(key, sink.options) && !ends.iter().any(|&end| self.names[end] == *key),
            None => place == self.names.len() && !sink.options.ignores_weights(),
        };
        let Some((_, member)) = members.iter().enumerate().find(is_new_weight) else { return Ok(None) };
        let Some(key) = member.key.as_deref().filter(|_| self.nodes.is_some()) else {
            let hint = "give every edge a weight, or pass --weights ignore";
            return Err(Fault::new("this edge has a weight, but the first has none", hint));
        };
        note_attribute(key, sink)?;
        self.names.push(key.to_owned());
        Ok(Some(self.names.len() - 1))
    }
}
