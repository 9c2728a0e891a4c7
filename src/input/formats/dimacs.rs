//! DIMACS: the shortest-path format of the 9th Implementation Challenge (`p sp`, `a U V LENGTH`),
//! and the unweighted ones for cliques and colouring (`p edge`, `e U V`).

use super::numbered::{Nodes, more_than_declared, words};
use crate::input::error::{Fault, Result, quoted};
use crate::input::number::Numbers;
use crate::input::options::Weights;
use crate::input::sink::{End, Sink};
use crate::input::text::lines::{Lines, Sample};

fn advance(lines: &mut Lines) -> Result<bool> {
    while lines.advance_to_content()? {
        if !lines.line().trim_start().starts_with('c') {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether the sample has a problem line, or is all arcs that lost theirs.
pub(super) fn fits(sample: &Sample) -> bool {
    let is_line = |line: &str, tag: &str, numbers_from: usize| {
        let are_counts = |words: &[&str]| words.iter().all(|word| word.parse::<u64>().is_ok());
        let is_named = |word: &str| tag != "p" || word.bytes().all(|byte| byte.is_ascii_lowercase());
        words(line, 4, "").is_ok_and(|it| it[0] == tag && is_named(it[1]) && are_counts(&it[numbers_from..]))
    };
    let (mut lines, mut arcs) = (sample.lines(), 0);
    while advance(&mut lines).unwrap_or(false) {
        if !is_line(lines.line(), "a", 1) {
            return arcs == 0 && is_line(lines.line(), "p", 2);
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
    let Ok(["p", problem, nodes, edges]) = words(lines.line(), 4, "") else { return Err(missing()) };
    let (nodes, edges) = nodes.parse().ok().zip(edges.parse().ok()).ok_or_else(missing)?;
    let (tag, count, shape) = match problem {
        "sp" => ("a", 4, "a FROM TO LENGTH"),
        "edge" | "edges" | "col" => ("e", 3, "e FROM TO"),
        _ => {
            let cause = format!("the DIMACS problem {} is not supported", quoted(problem));
            return Err(Fault::new(cause, "write its edges as a plain list"));
        }
    };
    sink.admit(nodes, edges)?;
    sink.weights_are(Weights::Resistance);

    let (mut sources, mut targets) = (Nodes::new(End::Source, nodes), Nodes::new(End::Target, nodes));
    let mut numbers = Numbers::plain();
    while advance(lines)? {
        // The colouring format may give nodes a value.
        if tag == "e" && lines.line().starts_with("n ") {
            continue;
        }
        let [first, from, to, length] = words(lines.line(), count, shape)?;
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
