//! METIS: a header `NODES EDGES [FMT [NCON]]`, then a line of neighbours for each node, in order.
//! An empty line is a node without edges. Every edge is listed from both ends.

use xxhash_rust::xxh3::xxh3_64;

use super::numbered::{Nodes, counts, more_than_declared};
use crate::input::error::{Fault, Result};
use crate::input::number::Numbers;
use crate::input::sink::{End, Sink};
use crate::input::text::lines::{Lines, Sample, is_comment, trim};

struct Sizes {
    nodes: u64,
    edges: u64,
    /// The node's size and weights, which stand before its neighbours.
    leading: usize,
    has_weights: bool,
}

impl Sizes {
    fn read(lines: &mut Lines) -> Result<Self> {
        let has_line = lines.advance_to_content()?;
        counts(lines.line()).filter(|_| has_line).and_then(|counts| Self::new(&counts)).ok_or_else(|| {
            Fault::new("the METIS header is not \"NODES EDGES [FMT [NCON]]\"", "correct it, or set --format")
        })
    }

    fn new(counts: &[u64]) -> Option<Self> {
        let format = counts.get(2).copied().unwrap_or(0);
        let [has_size, has_node_weights, has_weights] = [format / 100, format / 10 % 10, format % 10];
        let node_weights = counts.get(3).map_or(1, |&count| count.max(1));
        let leading =
            usize::try_from(has_size.checked_add(has_node_weights.checked_mul(node_weights)?)?).ok()?;
        let header =
            Self { nodes: *counts.first()?, edges: *counts.get(1)?, leading, has_weights: has_weights == 1 };
        (has_size.max(has_node_weights).max(has_weights) <= 1).then_some(header)
    }

    /// Shows `visit` each node, neighbour and weight. Returns the number of nodes that had a line.
    fn scan(
        &self,
        lines: &mut Lines,
        mut visit: impl FnMut(u64, u64, Option<f64>) -> Result<()>,
    ) -> Result<u64> {
        let (range, mut numbers, mut node) = (Nodes::new(End::Source, self.nodes), Numbers::plain(), 0);
        while lines.advance()? {
            let line = trim(lines.line());
            if is_comment(line) || (node == self.nodes && line.is_empty()) {
                continue;
            }
            if node == self.nodes {
                return Err(more_than_declared("lines of nodes", self.nodes));
            }
            node += 1;
            let mut words = line.split_whitespace().skip(self.leading);
            while let Some(word) = words.next() {
                let weight = self.has_weights.then(|| numbers.parse(words.next().unwrap_or("")));
                visit(node, range.number(word)?, weight.transpose()?)?;
            }
        }
        Ok(node)
    }
}

/// Checks in constant memory that each edge is listed from both ends.
#[derive(Default)]
struct Tally {
    upward: u64,
    downward: u64,
    loops: u64,
    /// Hashes of entries, added from the lower end and taken away from the higher.
    balance: u64,
}

impl Tally {
    fn add(&mut self, node: u64, neighbor: u64, weight: Option<f64>) {
        let entry = [node.min(neighbor), node.max(neighbor), weight.map_or(0, f64::to_bits)];
        let hash = xxh3_64(bytemuck::cast_slice(&entry));
        match node.cmp(&neighbor) {
            std::cmp::Ordering::Less => {
                (self.upward, self.balance) = (self.upward + 1, self.balance.wrapping_add(hash))
            }
            std::cmp::Ordering::Equal => self.loops += 1,
            std::cmp::Ordering::Greater => {
                (self.downward, self.balance) = (self.downward + 1, self.balance.wrapping_sub(hash));
            }
        }
    }

    fn check(&self, header: &Sizes, lines_found: u64) -> Result<()> {
        let is_balanced = self.balance == 0 && self.upward == self.downward;
        // Writers differ on whether a loop counts.
        let has_count = (self.upward..=self.upward + self.loops).contains(&header.edges);
        // An editor may have stripped the empty lines of the last nodes, which loses nothing.
        match (is_balanced, has_count) {
            (true, true) => Ok(()),
            _ if lines_found < header.nodes => Err(Fault::miscount("nodes", header.nodes, lines_found)),
            (true, false) => Err(Fault::miscount("edges", header.edges, self.upward)),
            (false, _) => Err(Fault::damaged("some edge is not listed from both ends with one weight")),
        }
    }
}

/// Whether the sample is METIS, or a damaged one, rather than an edge list.
pub(crate) fn fits(sample: &Sample, has_extension: bool) -> Result<bool> {
    let mut lines = sample.lines();
    let Ok(header) = Sizes::read(&mut lines) else { return Ok(false) };
    let (header_line, width) = (lines.number(), lines.line().split_whitespace().count());
    let scanned = header.scan(&mut lines, |_, _, _| Ok(()));
    let (mut lines, mut is_ragged) = (sample.lines(), false);
    while lines.advance_to_content()? {
        is_ragged |= lines.line().split_whitespace().count() != width;
    }
    let Ok(seen) = scanned else { return Ok(has_extension && is_ragged) };
    let (mut lines, mut tally) = (sample.lines(), Tally::default());
    Sizes::read(&mut lines)?.scan(&mut lines, |node, neighbor, weight| {
        if neighbor <= seen {
            tally.add(node, neighbor, weight);
        }
        Ok(())
    })?;
    let is_mirrored = tally.balance == 0 && tally.upward > 0 && tally.loops == 0;
    let is_complete =
        is_mirrored && (!sample.whole || (seen == header.nodes && tally.upward == header.edges));
    // A triangle is the same graph either way.
    if is_complete && !is_ragged && !has_extension && header.nodes > 3 {
        let cause = "the file is sound both as METIS and as an edge list";
        return Err(Fault::new(cause, "pass --format metis or --format edges").at(header_line));
    }
    let has_no_partner_in_sample = !sample.whole && tally.upward + tally.downward + tally.loops == 0;
    Ok((has_extension && is_mirrored)
        || (is_ragged && (has_extension || is_mirrored || has_no_partner_in_sample)))
}

pub(super) fn read(lines: &mut Lines, sink: &mut Sink) -> Result<()> {
    if sink.sides().is_some() {
        return Err(Fault::new("a METIS file has one kind of node", "leave out --bipartite and --sides"));
    }
    let header = Sizes::read(lines)?;
    sink.admit(header.nodes, header.edges)?;
    let (mut nodes, mut tally) = (Nodes::new(End::Source, header.nodes), Tally::default());
    let lines_found = header.scan(lines, |node, neighbor, weight| {
        tally.add(node, neighbor, weight);
        if node > neighbor {
            return Ok(());
        }
        let (from, to) = (nodes.handle(node, sink)?, nodes.handle(neighbor, sink)?);
        sink.edge(from, to, weight)
    })?;
    tally.check(&header, lines_found)?;
    nodes.add_isolated(sink)
}
