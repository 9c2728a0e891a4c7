//! JSON Lines: an edge a line, as an object whose keys are the columns, or as an array.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::input::error::{Fault, Result, quoted};
use crate::input::number::{Numbers, Third, classify, empty_weight};
use crate::input::sink::Sink;
use crate::input::table::columns::{Columns, is_weight};
use crate::input::text::lines::{Lines, trim};

const MAX_KEYS: usize = 10_000;

#[derive(Clone, Copy)]
enum Key<'k> {
    Name(&'k str),
    Place(usize),
}

/// Calls a function on each member of an object or array, and leaves the values unparsed, so that
/// a 20-digit id keeps its digits.
struct Members<F>(F);

impl<'de, F: FnMut(Key, &'de str)> Visitor<'de> for Members<F> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            (self.0)(Key::Name(&scalar(key.get()).unwrap_or_default()), value.get());
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut seq: A) -> Result<(), A::Error> {
        for place in 0.. {
            let Some(value) = seq.next_element::<&RawValue>()? else { break };
            (self.0)(Key::Place(place), value.get());
        }
        Ok(())
    }
}

fn each_member<'l>(line: &'l str, visit: impl FnMut(Key, &'l str)) -> Result<()> {
    let mut parser = serde_json::Deserializer::from_str(trim(line));
    parser.deserialize_any(Members(visit)).and_then(|()| parser.end()).map_err(|error| {
        let what = if error.is_eof() { "is cut short" } else { "goes wrong" };
        let cause = format!("the line is no JSON object: it {what} at character {}", error.column());
        Fault::new(cause, "put one whole edge on each line, as {\"source\": \"a\", \"target\": \"b\"}")
    })
}

/// The text of a string or number. Null is empty.
fn scalar(json: &str) -> Option<Cow<'_, str>> {
    match json.as_bytes().first()? {
        b'"' if json.contains('\\') => serde_json::from_str::<String>(json).ok().map(Cow::Owned),
        b'"' => Some(json[1..json.len() - 1].into()),
        b'-' | b'0'..=b'9' => Some(json.into()),
        b'n' => Some("".into()),
        _ => None,
    }
}

/// Whether a file that starts with this line is JSON of some kind.
pub(super) fn fits(line: &str) -> bool {
    let Some(rest) = trim(line).strip_prefix(['{', '[']).map(str::trim_start) else { return false };
    rest.is_empty() || rest.starts_with(['"', '{', '[']) || each_member(line, |_, _| {}).is_ok()
}

/// The first line's keys, or the numbers of its places, and the columns chosen among them.
fn choose_columns(lines: &mut Lines, sink: &mut Sink) -> Result<(Vec<String>, Columns)> {
    let (mut names, mut is_nested) = (Vec::new(), Vec::new());
    let parsed = each_member(lines.line(), |key, value| {
        if names.len() < MAX_KEYS {
            sink.reading.header = matches!(key, Key::Name(_));
            is_nested.push(value.starts_with(['{', '[']));
            names.push(match key {
                Key::Name(name) => name.to_owned(),
                Key::Place(place) => (place + 1).to_string(),
            });
        }
    });
    let holds_edges =
        |(name, &nested): (&String, &bool)| nested && ["links", "edges", "1"].contains(&name.as_str());
    if trim(lines.line()).len() == 1 || names.iter().zip(&is_nested).any(holds_edges) {
        let mend = "write an edge a line, as jq -c '.edges[]' or jq -c '.[]' does";
        return Err(Fault::new("this is one JSON document, not JSON Lines", mend));
    }
    parsed?;
    let mut columns = Columns::choose(&names, sink.options)?;
    lines.step_back();
    if !sink.reading.header && names.len() > 2 && columns.weight.is_none() && !sink.options.ignores_weights()
    {
        let (mut sample, mut thirds) = (lines.sample()?.lines(), Vec::new());
        while sample.advance_to_content()? {
            let keep = |key: Key, value| {
                thirds.extend(scalar(value).filter(|_| matches!(key, Key::Place(2))).map(Cow::into_owned));
            };
            each_member(sample.line(), keep).ok();
        }
        let is_third = names.len() == 3 && !columns.ends.contains(&2);
        if is_third && classify(thirds.iter().map(String::as_str)) == Third::Weight {
            columns.weight = Some(2);
        } else {
            sink.warn("values after the two ends are unused; --weight-column chooses one as the weight");
        }
    }
    columns.announce(&names, sink)?;
    Ok((names, columns))
}

pub(super) fn read(lines: &mut Lines, sink: &mut Sink) -> Result<()> {
    if !lines.advance_to_content()? {
        return Ok(());
    }
    let (names, columns) = choose_columns(lines, sink)?;
    let wanted = [Some(columns.ends[0]), Some(columns.ends[1]), columns.weight];
    let mut numbers = Numbers::new(sink.options.decimal, None, std::iter::empty());
    while lines.advance_to_content()? {
        let (mut values, mut has_new_weight) = ([None; 3], false);
        each_member(lines.line(), |key, value| {
            let is_key = |column: usize| match key {
                Key::Name(name) => name == names[column],
                Key::Place(place) => place == column && !sink.reading.header,
            };
            match (wanted.iter().position(|column| column.is_some_and(is_key)), key) {
                (Some(part), _) => values[part] = Some(value),
                (None, Key::Name(name)) => {
                    has_new_weight |= columns.weight.is_none() && is_weight(name, sink.options)
                }
                (None, Key::Place(place)) => {
                    has_new_weight |= place == names.len() && !sink.options.ignores_weights()
                }
            }
        })?;
        if has_new_weight {
            let mend = "give every line a weight, or pass --weights ignore";
            return Err(Fault::new("this line has a weight, but the first has none", mend));
        }
        let text = |part: usize, column: usize| match values[part] {
            Some(json) => scalar(json).ok_or_else(|| {
                let cause =
                    format!("{} holds {}, not a string or a number", quoted(&names[column]), quoted(json));
                Fault::new(cause, "correct it, or choose other columns")
            }),
            None if part == 2 => Err(empty_weight()),
            None => {
                Err(Fault::new(format!("{} is missing", quoted(&names[column])), "give every line both ends"))
            }
        };
        let (source, target) = (text(0, columns.ends[0])?, text(1, columns.ends[1])?);
        let weight = columns.weight.map(|column| numbers.parse(trim(&text(2, column)?))).transpose()?;
        sink.row(trim(&source), trim(&target), weight)?;
    }
    Ok(())
}
