//! Adjacency lines: a node, then its neighbours, as NetworkX and recommendation data sets write them.

use crate::input::error::{Fault, Result};
use crate::input::options::{Separator, word};
use crate::input::sink::{End, Sink};
use crate::input::statistics::Row;
use crate::input::table::record::{Record, Syntax, is_attributes};
use crate::input::text::lines::Lines;

pub(super) fn read(lines: &mut Lines, sink: &mut Sink) -> Result<()> {
    let (mut sample, mut first_lines) = (lines.sample()?.lines(), Vec::new());
    while sample.advance_to_content()? {
        first_lines.push(sample.line().trim().to_owned());
    }
    let all = |test: &dyn Fn(&str) -> bool| first_lines.iter().all(|line| test(line));
    // Between plain numbers any mark separates, as in `1<tab>2,3,4`.
    let is_mark = |c: char| matches!(c, '\t' | ',' | ';' | '|');
    // In `1,2 3,4` the commas belong to the ids.
    let has_pairs = !all(&|line| line.split(' ').filter(|word| is_pair(word)).count() < 2);
    let given = sink.options.separator.or(has_pairs.then_some(Separator::Space));
    let is_numeric = given.is_none()
        && all(&|line| line.chars().all(|c| c.is_ascii_digit() || is_mark(c) || c == ' ' || c == ':'));
    let has_colons = all(&|line| head_of(line).is_some());
    let is_used = |separator: &Separator| !is_numeric && !all(&|line| !has_outside_tuples(line, *separator));
    let found = [Separator::Tab, Separator::Semicolon, Separator::Comma].into_iter().find(is_used);
    let separator = given.or(found).unwrap_or(Separator::Space);
    let syntax = Syntax { separator, quotes: !sink.options.no_quotes, max_columns: usize::MAX };
    sink.reading.separator = Some(word(separator));
    sink.statistics.separator = Some(separator);

    let (mut record, mut plain) = (Record::default(), String::new());
    while lines.advance_to_content()? {
        let (head, rest) = head_of(lines.line()).filter(|_| has_colons).unwrap_or((lines.line(), ""));
        plain.clear();
        plain.extend(
            [head, separator.text(), rest]
                .iter()
                .flat_map(|part| part.chars())
                .map(|c| if is_numeric && is_mark(c) { ' ' } else { c }),
        );
        if record.split(&plain, syntax)? {
            return Err(Fault::new("a quotation mark is not closed", "close it, or pass --no-quotes"));
        }
        if record.fields().any(is_attributes) {
            let hint = "write the graph with write_edgelist or write_adjlist";
            return Err(Fault::new("adjacency lines cannot hold attributes", hint));
        }
        let ids = || record.fields().filter(|id| !id.is_empty());
        if ids().next().is_none() {
            continue;
        }
        sink.statistics.sample.offer(|| Row::new(lines.number(), ids().collect::<Vec<_>>().into_iter()));
        let node =
            if sink.lacks(record.get(0)) { None } else { Some(sink.node(End::Source, record.get(0))?) };
        for id in record.fields().skip(1).filter(|id| !id.is_empty()) {
            let Some(node) = node.filter(|_| !sink.lacks(id)) else {
                sink.skip_row()?;
                continue;
            };
            let neighbor = sink.node(End::Target, id)?;
            sink.edge(node, neighbor, None)?;
        }
    }
    Ok(())
}

fn is_pair(word: &str) -> bool {
    word.split_once(',').is_some_and(|(a, b)| a.parse::<f64>().is_ok() && b.parse::<f64>().is_ok())
}

/// NetworkX writes a node such as `(3, 4)` without quotes.
fn has_outside_tuples(line: &str, separator: Separator) -> bool {
    let is_tuple = |inside: &str| inside.contains(", ");
    let mut pieces = line.split('(');
    let start = pieces.next().into_iter();
    let outside =
        pieces.map(|piece| piece.split_once(')').filter(|it| is_tuple(it.0)).map_or(piece, |it| it.1));
    start.chain(outside).any(|text| text.contains(separator.text()))
}

/// Splits `node: neighbours`.
fn head_of(line: &str) -> Option<(&str, &str)> {
    let (head, rest) = line.split_once(':')?;
    (rest.is_empty() || rest.starts_with([' ', '\t'])).then_some((head, rest))
}
