//! DIMACS: the shortest-path format of the 9th Implementation Challenge (`p sp`, `a U V LENGTH`),
//! and the unweighted ones for cliques and colouring (`p edge`, `e U V`). The PACE challenges keep the
//! problem line, and list each edge as a bare `U V`.

use super::numbered::{Nodes, counts, more_than_declared, words};
use crate::input::error::{Fault, Result, quoted};
use crate::input::number::Numbers;
use crate::input::options::Weights;
use crate::input::sink::{End, Sink};
use crate::input::statistics::RowKind;
use crate::input::text::lines::{Lines, Sample};

fn advance(lines: &mut Lines) -> Result<bool> {
    while lines.advance_to_content()? {
        if !lines.line().trim_start().starts_with('c') {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The problem's name and its numbers of nodes and edges.
fn problem(line: &str) -> Option<(&str, u64, u64)> {
    let (name, rest) =
        line.trim().strip_prefix("p")?.strip_prefix([' ', '\t'])?.trim().split_once([' ', '\t'])?;
    match counts(rest)?[..] {
        _ if !name.bytes().all(|byte| byte.is_ascii_lowercase()) => None,
        [nodes, edges] => Some((name, nodes, edges)),
        // Crossing minimisation numbers two layers of nodes in one run.
        [first, second, edges] if name == "ocr" => Some((name, first.checked_add(second)?, edges)),
        _ => None,
    }
}

/// Whether the sample has a problem line, or is all arcs that lost theirs.
pub(crate) fn fits(sample: &Sample) -> bool {
    let is_arc = |line: &str| line.trim().strip_prefix("a ").and_then(counts).is_some_and(|it| it.len() == 3);
    let (mut lines, mut arcs) = (sample.lines(), 0);
    while advance(&mut lines).unwrap_or(false) {
        if !is_arc(lines.line()) {
            return arcs == 0 && problem(lines.line()).is_some();
        }
        arcs += 1;
    }
    arcs > 1
}

pub(super) fn read(lines: &mut Lines, sink: &mut Sink) -> Result<()> {
    let missing = || Fault::damaged("the problem line, \"p sp NODES ARCS\", is missing");
    if !advance(lines)? {
        return Err(missing());
    }
    let (problem, nodes, edges) = problem(lines.line()).ok_or_else(missing)?;
    let (tag, count, shape) = match problem {
        "sp" => ("a", 4, "a FROM TO LENGTH"),
        "edge" | "edges" | "col" => ("e", 3, "e FROM TO"),
        "tw" | "td" | "tdp" | "tww" | "vc" | "cep" | "ds" | "ocr" => ("", 2, "FROM TO"),
        _ => {
            let cause = format!("the DIMACS or PACE problem {} is not supported", quoted(problem));
            return Err(Fault::new(cause, "write its edges as a plain list"));
        }
    };
    sink.statistics.declared_rows = Some(RowKind::Arcs);
    sink.admit(nodes, edges)?;
    sink.weights_are(Weights::Resistance);

    let (mut sources, mut targets) = (Nodes::new(End::Source, nodes), Nodes::new(End::Target, nodes));
    let mut numbers = Numbers::plain();
    while advance(lines)? {
        // The colouring format may give nodes a value.
        if tag == "e" && lines.line().starts_with("n ") {
            continue;
        }
        let mut words = words(lines.line(), count, shape)?;
        words.rotate_right(usize::from(tag.is_empty()));
        let [first, from, to, length] = words;
        if first != tag {
            return Err(Fault::damaged(format!("the line starts with {}, not \"{tag}\"", quoted(first))));
        }
        if sink.reading.rows == edges {
            return Err(more_than_declared("arcs", edges));
        }
        let (from, to) = (sources.read(from, sink)?, targets.read(to, sink)?);
        sink.edge(from, to, (tag == "a").then(|| numbers.parse(length)).transpose()?)?;
    }
    if sink.reading.rows < edges {
        return Err(Fault::miscount("arcs", edges, sink.reading.rows));
    }
    if sink.sides().is_none() { sources.add_isolated(sink) } else { Ok(()) }
}
