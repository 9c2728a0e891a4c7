//! Where every reader sends its nodes and edges. The rules on ids, sides, weights and size live here.

use super::error::{Fault, Result, quoted};
use super::events::{self, Events};
use super::ids::{self, check_id, is_missing, small_number};
use super::number::{FILL_IN, Numbers};
use super::options::{Duplicates, Negative, ReadOptions, Weights, word};
use super::reading::Reading;
use super::removal::Removal;
use super::statistics::{Edge, RowKind, Statistics};
use super::times::{MOST_COLUMNS, Times};
use crate::graph::{self, Builder, CONDUCTANCES, Graph, Listing, NUMBERS, Repeats};

const FIRST_EDGES: usize = 5;
/// The handle of a node that `--remove` lists.
const REMOVED: u32 = u32::MAX;
/// A row's cells beside its ends and weight: its event, and those that may hold times.
pub(super) const MOST_EXTRAS: usize = 1 + MOST_COLUMNS;

/// Which end of a row an id stands at. It matters only with two kinds of node.
#[derive(Clone, Copy)]
pub(super) enum End {
    Source,
    Target,
}

/// All that is known once the last row is read.
pub(super) struct Outcome {
    pub(super) graph: Graph,
    pub(super) listing: Listing,
    pub(super) reading: Reading,
    pub(super) statistics: Statistics,
    pub(super) removal: Option<Removal>,
}

pub(super) struct Sink<'o> {
    pub(super) options: &'o ReadOptions,
    pub(super) reading: Reading,
    pub(super) statistics: Statistics,
    pub(super) times: Times,
    events: Option<Events>,
    removal: Option<Removal>,
    builder: Builder,
    sides: Option<[String; 2]>,
    name: String,
    meaning: Weights,
    weighted: bool,
}

impl<'o> Sink<'o> {
    pub(super) fn new(options: &'o ReadOptions, removal: Option<Removal>) -> Result<Self> {
        let mut sink = Self {
            options,
            reading: Reading::default(),
            statistics: Statistics::default(),
            times: Times::default(),
            events: Events::new(options)?,
            removal,
            builder: Builder::default(),
            sides: None,
            name: String::new(),
            meaning: Weights::Conductance,
            weighted: false,
        };
        sink.weights_are(Weights::Conductance);
        if options.bipartite || options.sides.is_some() {
            sink.two_kinds(if options.bipartite { "--bipartite is set" } else { "--sides is set" })?;
        }
        Ok(sink)
    }

    /// Keeps sources and targets apart, unless a flag forbids it. Comes before the first node.
    pub(super) fn two_kinds(&mut self, because: &str) -> Result<()> {
        if self.options.no_bipartite || self.sides.is_some() {
            return Ok(());
        }
        let sides = self.options.sides.as_deref().unwrap_or("user,item");
        let is_prefix = |side: &str| (1..=64).contains(&side.len()) && !side.contains(':');
        match sides.split(',').map(str::trim).collect::<Vec<_>>()[..] {
            [a, b] if a != b && is_prefix(a) && is_prefix(b) => self.sides = Some([a.into(), b.into()]),
            _ => {
                let cause = format!("--sides {} is not two different names without colons", quoted(sides));
                return Err(Fault::new(cause, "write it like --sides author,paper"));
            }
        }
        self.reading.bipartite_because = Some(because.to_owned());
        Ok(())
    }

    pub(super) fn sides(&self) -> Option<&[String; 2]> {
        self.sides.as_ref()
    }

    /// What the file says its weights are. `--weights` overrides it.
    pub(super) fn weights_are(&mut self, meaning: Weights) {
        self.meaning = match self.options.weights.unwrap_or(meaning) {
            // What is ignored is then the column of weights, and the events still count.
            Weights::Ignore if self.events.is_some() => Weights::Conductance,
            meaning => meaning,
        };
    }

    /// Refuses counts past the limits, whether read or only declared.
    #[inline]
    pub(super) fn admit(&self, nodes: u64, edges: u64) -> Result<()> {
        let too_large = |what: &str, limit: u64| {
            let cause = format!("the graph is too large: it has more than the limit of {limit} {what}");
            Err(Fault::new(cause, format!("raise --max-{what} if there is memory for it")))
        };
        match self.options {
            options if nodes > options.max_nodes => too_large("nodes", options.max_nodes),
            options if edges > options.max_edges => too_large("edges", options.max_edges),
            _ => Ok(()),
        }
    }

    /// The handle for an id that is already trimmed.
    #[inline]
    pub(super) fn node(&mut self, end: End, id: &str) -> Result<u32> {
        let Some(removal) = self.removal() else { return self.kept_node(end, id) };
        if removal.takes(end as usize, id)? {
            return Ok(REMOVED);
        }
        let node = self.kept_node(end, id)?;
        self.removal.iter_mut().for_each(|removal| removal.note(node, id));
        Ok(node)
    }

    #[inline]
    fn removal(&mut self) -> Option<&mut Removal> {
        let removal = self.removal.as_mut()?;
        removal.settle(self.sides.as_ref(), &self.reading);
        Some(removal)
    }

    #[inline]
    fn kept_node(&mut self, end: End, id: &str) -> Result<u32> {
        let node = match small_number(id) {
            Some(number) if number < NUMBERS => self.numbered(end, number, id)?,
            None if self.options.numeric_ids => self.respelt(end, id)?,
            _ => self.named(end, id)?,
        };
        self.admit(self.builder.nodes(), 0)?;
        Ok(node)
    }

    #[inline]
    fn numbered(&mut self, end: End, number: u32, id: &str) -> Result<u32> {
        Ok(match &self.sides {
            None => self.builder.number(0, number, id.len())?,
            Some(sides) => {
                self.builder.number(end as usize, number, sides[end as usize].len() + 1 + id.len())?
            }
        })
    }

    fn respelt(&mut self, end: End, id: &str) -> Result<u32> {
        if self.statistics.rounded_id.is_none() && ids::is_rounded(id) {
            self.statistics.rounded_id = Some(id.to_owned());
        }
        let id = ids::numeric(id)?;
        if small_number(&id).is_some() { self.kept_node(end, &id) } else { self.named(end, &id) }
    }

    fn named(&mut self, end: End, id: &str) -> Result<u32> {
        check_id(id)?;
        let Some(sides) = &self.sides else { return Ok(self.builder.node(id)?) };
        self.name.clear();
        self.name.extend([&sides[end as usize], ":", id]);
        Ok(self.builder.node(&self.name)?)
    }

    /// Whether `--skip-incomplete` drops a row with this id.
    #[inline]
    pub(super) fn lacks(&self, id: &str) -> bool {
        self.options.skip_incomplete && if self.options.exact_ids { id.is_empty() } else { is_missing(id) }
    }

    /// Counts a row that lacks an id or a weight.
    pub(super) fn skip_row(&mut self) -> Result<()> {
        self.skip(|reading| &mut reading.incomplete_rows)
    }

    fn skip(&mut self, count: fn(&mut Reading) -> &mut u64) -> Result<()> {
        self.reading.rows += 1;
        *count(&mut self.reading) += 1;
        self.admit(0, self.reading.rows)
    }

    /// Adds a row of trimmed cells. `extras` are those of the columns that `Columns::extras` asked for.
    #[inline]
    pub(super) fn row(
        &mut self,
        ends: [&str; 2],
        weight: Option<&str>,
        extras: &[&str],
        numbers: &mut Numbers,
    ) -> Result<()> {
        if let Some(removal) = self.removal()
            && (removal.takes(0, ends[0])? | removal.takes(1, ends[1])? || removal.has_pair(ends))
        {
            return self.skip(|reading| &mut reading.removed_rows);
        }
        let (event, times) = match extras {
            [event, times @ ..] if self.events.is_some() => (Some(*event), times),
            times => (None, times),
        };
        if self.options.skip_incomplete
            && (weight.is_some_and(is_missing) || ends.iter().chain(&event).any(|cell| self.lacks(cell)))
        {
            return self.skip_row();
        }
        let mut weight = weight.map(|text| numbers.parse(text)).transpose()?;
        if let Some((events, event)) = self.events.as_mut().zip(event) {
            let of_event = events.weight(event)?.unwrap_or(0.0);
            if of_event == 0.0 {
                return self.skip(|reading| &mut reading.ignored_event_rows);
            }
            weight = Some(events::combined(of_event, weight));
        }
        // Before its ends become nodes, so that the graph is that of the file without the row.
        if self.skips(weight) {
            return self.skip(|reading| &mut reading.negative_rows);
        }
        let (from, to) = (self.kept_node(End::Source, ends[0])?, self.kept_node(End::Target, ends[1])?);
        let before = self.builder.rows();
        self.edge(from, to, weight)?;
        if !times.is_empty() && self.builder.rows() > before { self.times.push(times) } else { Ok(()) }
    }

    /// Whether `--negative skip` drops a row of this weight.
    #[inline]
    fn skips(&self, weight: Option<f64>) -> bool {
        self.options.negative == Some(Negative::Skip)
            && self.meaning != Weights::Ignore
            && weight.is_some_and(|weight| weight < 0.0 && weight.is_finite())
    }

    #[inline]
    pub(super) fn edge(&mut self, from: u32, to: u32, weight: Option<f64>) -> Result<()> {
        if self.removal.as_ref().is_some_and(|it| from == REMOVED || to == REMOVED || it.has_edge(from, to)) {
            return self.skip(|reading| &mut reading.removed_rows);
        }
        if self.skips(weight) {
            return self.skip(|reading| &mut reading.negative_rows);
        }
        self.reading.rows += 1;
        self.admit(0, self.reading.rows)?;
        let weight = weight.filter(|_| self.meaning != Weights::Ignore);
        if self.statistics.first_edges.len() < FIRST_EDGES {
            let ends = [from, to].map(|node| self.builder.name(node, self.sides.as_ref()));
            self.statistics.first_edges.push(Edge { ends, weight });
        }
        let Some(weight) = weight else {
            self.statistics.rows_without_weight += 1;
            return Ok(self.builder.edge(from, to, 1.0)?);
        };
        self.weighted = true;
        let conductance = if self.meaning == Weights::Resistance { weight.recip() } else { weight };
        // Road files give a loop the length 0, and a loop is dropped whatever its weight.
        let size = if self.subtracts() { conductance.abs() } else { conductance };
        if CONDUCTANCES.contains(&size) || (from == to && weight == 0.0) {
            return Ok(self.builder.edge(from, to, conductance)?);
        }
        if weight != 0.0 || self.meaning != Weights::Conductance {
            return Err(bad_weight(weight, self.subtracts()));
        }
        self.builder.zero(from, to);
        if self.options.duplicates == Duplicates::Mean {
            return Ok(self.builder.edge(from, to, 0.0)?);
        }
        self.reading.zero_weight_rows += 1;
        Ok(())
    }

    #[inline]
    fn subtracts(&self) -> bool {
        self.options.negative == Some(Negative::Subtract)
    }

    /// Events and returns add up, as only conductances do.
    fn check_events(&self) -> Result<()> {
        if let Some(events) = &self.events {
            events.check(self.reading.event_column.as_deref())?;
        }
        if self.meaning == Weights::Resistance && (self.events.is_some() || self.subtracts()) {
            let flag = if self.events.is_some() { "--event-weights" } else { "--negative subtract" };
            let cause = format!("{flag} needs conductances, and the weights are resistances");
            return Err(Fault::new(cause, "leave it out, or pass --weights conductance"));
        }
        Ok(())
    }

    fn repeats(&self) -> Repeats {
        let declared = self.statistics.declared_rows.filter(|_| self.meaning != Weights::Ignore);
        match self.options.duplicates {
            Duplicates::Sum => Repeats::Sum,
            Duplicates::Mean if !self.weighted => Repeats::Collapse,
            Duplicates::Mean if self.meaning == Weights::Resistance => Repeats::MeanResistance,
            Duplicates::Mean => Repeats::MeanConductance,
            Duplicates::Auto if self.weighted && (self.events.is_some() || self.subtracts()) => Repeats::Sum,
            Duplicates::Auto if declared == Some(RowKind::ParallelEdges) => Repeats::Sum,
            Duplicates::Auto if self.weighted || declared == Some(RowKind::ParallelArcs) => Repeats::Mirror,
            Duplicates::Auto => Repeats::Collapse,
        }
    }

    pub(super) fn finish(self) -> Result<Outcome> {
        self.check_events()?;
        let repeats = self.repeats();
        let Self {
            mut reading, statistics, builder, sides, meaning, weighted, times, options, removal, ..
        } = self;
        let mut rows = graph::Rows::default();
        let (mut graph, listing) = builder.finish(repeats, sides, times.are_read().then_some(&mut rows));
        reading.repeats_merged = listing.repeats;
        reading.loops_dropped = listing.loops;
        reading.zero_weight_rows += listing.zeros;
        reading.cancelled_rows = listing.cancelled;
        reading.weights = match meaning {
            Weights::Ignore => "ignored".into(),
            _ if weighted => word(meaning),
            _ => "none".into(),
        };
        if graph.csr.edges() == 0 {
            return Err(no_edges(&reading, &statistics));
        }
        if let Some(&sum) = graph.csr.weights.iter().find(|sum| !CONDUCTANCES.contains(sum)) {
            let cause = format!("parallel edges add up to {sum:e}, out of range");
            return Err(Fault::new(cause, "rescale the weights"));
        }
        graph.history = times.finish(&graph, rows, options, &mut reading)?;
        Ok(Outcome { graph, listing, reading, statistics, removal })
    }
}

fn no_edges(reading: &Reading, statistics: &Statistics) -> Fault {
    if reading.rows == 0 {
        let hint = match statistics.tags.is_empty() {
            true => "list an edge a line, as two ids",
            false => "if its ids start with # or %, which makes a line a comment, pass --no-comments",
        };
        return Fault::new("the file has no edges", hint);
    }
    let hint = if reading.loops_dropped > 0 {
        "choose the ends with --source-column and --target-column, or pass --bipartite if they are two \
         kinds of node"
    } else {
        "check the separator and the columns"
    };
    Fault::new(format!("the file has no edges: {}", reading.dropped().join(", ")), hint)
}

fn bad_weight(weight: f64, may_be_negative: bool) -> Fault {
    if !weight.is_finite() {
        let hint = if weight.is_nan() { FILL_IN } else { "correct it, or pass --weights ignore" };
        Fault::new(format!("the weight is {weight}, not a finite number"), hint)
    } else if weight < 0.0 && !may_be_negative {
        let hint = "correct it; if it is a return or a dislike, pass --negative subtract to sum a pair's rows, \
                    or --negative skip to leave such rows out";
        Fault::new(format!("the weight {weight:?} is negative"), hint)
    } else if weight == 0.0 {
        Fault::new("a resistance of 0 is a short circuit", "merge the two nodes, or give it a small value")
    } else {
        let (least, most) = CONDUCTANCES.into_inner();
        Fault::new(format!("the weight is outside {least:e} to {most:e}"), "rescale the weights")
    }
}
