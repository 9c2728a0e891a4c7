//! What the formats that number their nodes from 1 to a declared count have in common.

use std::fmt::Write;

use crate::input::error::{Fault, Result, quoted};
use crate::input::sink::{End, Sink};

/// Declared nodes that no edge mentions are kept up to this many, plus a few for each edge.
const FREE_NODES: u64 = 100_000;

/// The nodes 1 to `count` of one side.
pub(super) struct Nodes {
    end: End,
    count: u64,
    id: String,
}

impl Nodes {
    pub(super) fn new(end: End, count: u64) -> Self {
        Self { end, count, id: String::new() }
    }

    pub(super) fn number(&self, word: &str) -> Result<u64> {
        word.parse().ok().filter(|number| (1..=self.count).contains(number)).ok_or_else(|| {
            let cause = format!("{} is not a node from 1 to the declared {}", quoted(word), self.count);
            Fault::new(cause, "correct the line or the header; this format counts from 1")
        })
    }

    pub(super) fn handle(&mut self, number: u64, sink: &mut Sink) -> Result<u32> {
        self.id.clear();
        write!(self.id, "{number}").ok();
        sink.node(self.end, &self.id)
    }

    pub(super) fn read(&mut self, word: &str, sink: &mut Sink) -> Result<u32> {
        self.handle(self.number(word)?, sink)
    }

    /// Adds the nodes that have no edge, unless a short header would thereby claim much memory.
    pub(super) fn add_isolated(&mut self, sink: &mut Sink) -> Result<()> {
        if self.count > FREE_NODES + 8 * sink.reading.rows {
            sink.statistics.thinned_nodes = Some(self.count);
            return Ok(());
        }
        (1..=self.count).try_for_each(|number| self.handle(number, sink).map(drop))
    }
}

/// The words of a line as whole numbers, if it has no others, and no more than a header would.
pub(super) fn counts(line: &str) -> Option<Vec<u64>> {
    let counts: Vec<u64> =
        line.split_whitespace().take(5).map(|word| word.parse().ok()).collect::<Option<_>>()?;
    (counts.len() < 5).then_some(counts)
}

/// The line's words, if there are exactly `count`, which is at most 4. The rest are left empty.
pub(super) fn words<'l>(line: &'l str, count: usize, shape: &str) -> Result<[&'l str; 4]> {
    let mut found = line.split_whitespace();
    let words: [&str; 4] = std::array::from_fn(|at| if at < count { found.next().unwrap_or("") } else { "" });
    if words[count - 1].is_empty() || found.next().is_some() {
        return Err(Fault::damaged(format!("the line {} is not of the form \"{shape}\"", quoted(line))));
    }
    Ok(words)
}

pub(super) fn more_than_declared(what: &str, declared: u64) -> Fault {
    let cause = format!("there are more {what} than the {declared} that the header declares");
    Fault::new(cause, "correct the header, or fetch the file again")
}
