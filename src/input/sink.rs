//! Where every reader sends its nodes and edges. The rules on ids, sides, weights and size live here.

use super::clues::{Clues, Edge, Rows};
use super::error::{Fault, Result, quoted};
use super::ids::{self, check_id, is_missing, small_number};
use super::number::{FILL_IN, Numbers};
use super::options::{Duplicates, ReadOptions, Weights, word};
use super::reading::Reading;
use super::time;
use crate::graph::{Builder, CONDUCTANCES, Graph, Listing, NUMBERS, Repeats};

const FIRST_EDGES: usize = 5;

/// Which end of a row an id stands at. It matters only with two kinds of node.
#[derive(Clone, Copy)]
pub(super) enum End {
    Source,
    Target,
}

/// Takes the rows in place of a graph, each with its time.
pub(super) struct Times<'t> {
    pub(super) column: Option<&'t str>,
    pub(super) visit: &'t mut dyn FnMut([&str; 2], f64),
}

/// All that is known once the last row is read.
pub(super) struct Outcome {
    pub(super) graph: Graph,
    pub(super) listing: Listing,
    pub(super) reading: Reading,
    pub(super) clues: Clues,
}

pub(super) struct Sink<'o> {
    pub(super) options: &'o ReadOptions,
    pub(super) reading: Reading,
    pub(super) clues: Clues,
    pub(super) times: Option<Times<'o>>,
    builder: Builder,
    sides: Option<[String; 2]>,
    name: String,
    meaning: Weights,
    weighted: bool,
}

impl<'o> Sink<'o> {
    pub(super) fn new(options: &'o ReadOptions) -> Result<Self> {
        let mut sink = Self {
            options,
            reading: Reading::default(),
            clues: Clues::default(),
            times: None,
            builder: Builder::default(),
            sides: None,
            name: String::new(),
            meaning: options.weights.unwrap_or(Weights::Conductance),
            weighted: false,
        };
        if options.bipartite || options.sides.is_some() {
            sink.two_kinds(if options.bipartite { "--bipartite is set" } else { "--sides is set" })?;
        }
        Ok(sink)
    }

    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        // Each part of a table may give the same one.
        if !self.reading.warnings.contains(&warning) {
            self.reading.warnings.push(warning);
        }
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
        self.meaning = self.options.weights.unwrap_or(meaning);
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
        if self.clues.rounded_id.is_none() && ids::is_rounded(id) {
            self.clues.rounded_id = Some(id.to_owned());
        }
        let id = ids::numeric(id)?;
        if small_number(&id).is_some() { self.node(end, &id) } else { self.named(end, &id) }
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
        self.reading.rows += 1;
        self.reading.incomplete_rows += 1;
        self.admit(0, self.reading.rows)
    }

    /// Adds a row of trimmed cells. `third` is its weight, or its time if that is what is wanted.
    #[inline]
    pub(super) fn row(&mut self, ends: [&str; 2], third: Option<&str>, numbers: &mut Numbers) -> Result<()> {
        if self.options.skip_incomplete
            && (third.is_some_and(is_missing) || ends.iter().any(|id| self.lacks(id)))
        {
            return self.skip_row();
        }
        if self.times.is_some() {
            return self.timed_row(ends, third);
        }
        let weight = third.map(|text| numbers.parse(text)).transpose()?;
        let (from, to) = (self.node(End::Source, ends[0])?, self.node(End::Target, ends[1])?);
        self.edge(from, to, weight)
    }

    fn timed_row(&mut self, ends: [&str; 2], time: Option<&str>) -> Result<()> {
        self.reading.rows += 1;
        self.admit(0, self.reading.rows)?;
        let time = time::parse(time.unwrap_or_default())?;
        let Some(Times { visit, .. }) = &mut self.times else { return Ok(()) };
        if self.options.numeric_ids {
            visit([&ids::numeric(ends[0])?, &ids::numeric(ends[1])?], time);
        } else {
            ends.into_iter().try_for_each(check_id)?;
            visit(ends, time);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn edge(&mut self, from: u32, to: u32, weight: Option<f64>) -> Result<()> {
        self.reading.rows += 1;
        self.admit(0, self.reading.rows)?;
        let weight = weight.filter(|_| self.meaning != Weights::Ignore);
        if self.clues.first_edges.len() < FIRST_EDGES {
            let ends = [from, to].map(|node| self.builder.name(node, self.sides.as_ref()));
            self.clues.first_edges.push(Edge { ends, weight });
        }
        let Some(weight) = weight else {
            self.clues.rows_without_weight += 1;
            return Ok(self.builder.edge(from, to, 1.0)?);
        };
        self.weighted = true;
        let conductance = if self.meaning == Weights::Resistance { weight.recip() } else { weight };
        // Road files give a loop the length 0, and a loop is dropped whatever its weight.
        if CONDUCTANCES.contains(&conductance) || (from == to && weight == 0.0) {
            return Ok(self.builder.edge(from, to, conductance)?);
        }
        if weight != 0.0 || self.meaning != Weights::Conductance {
            return Err(bad_weight(weight));
        }
        if self.options.duplicates == Duplicates::Mean {
            return Ok(self.builder.edge(from, to, 0.0)?);
        }
        self.reading.zero_weight_rows += 1;
        Ok(())
    }

    fn repeats(&self) -> Repeats {
        let declared = self.clues.declared_rows.filter(|_| self.meaning != Weights::Ignore);
        match self.options.duplicates {
            Duplicates::Sum => Repeats::Sum,
            Duplicates::Mean if !self.weighted => Repeats::Collapse,
            Duplicates::Mean if self.meaning == Weights::Resistance => Repeats::MeanResistance,
            Duplicates::Mean => Repeats::MeanConductance,
            Duplicates::Auto if declared == Some(Rows::ParallelEdges) => Repeats::Sum,
            Duplicates::Auto if self.weighted || declared == Some(Rows::ParallelArcs) => Repeats::Mirror,
            Duplicates::Auto => Repeats::Collapse,
        }
    }

    pub(super) fn finish(self) -> Result<Outcome> {
        let repeats = self.repeats();
        let Self { mut reading, clues, builder, sides, meaning, weighted, .. } = self;
        let (graph, listing) = builder.finish(repeats, sides);
        reading.repeats_merged = listing.repeats;
        reading.loops_dropped = listing.loops;
        reading.zero_weight_rows += listing.zeros;
        reading.weights = match meaning {
            Weights::Ignore => "ignored".into(),
            _ if weighted => word(meaning),
            _ => "none".into(),
        };
        if graph.csr.edges() == 0 {
            return Err(no_edges(&reading, &clues));
        }
        if let Some(&sum) = graph.csr.weights.iter().find(|sum| !CONDUCTANCES.contains(sum)) {
            let cause = format!("parallel edges add up to {sum:e}, out of range");
            return Err(Fault::new(cause, "rescale the weights"));
        }
        Ok(Outcome { graph, listing, reading, clues })
    }
}

fn no_edges(reading: &Reading, clues: &Clues) -> Fault {
    if reading.rows == 0 {
        let mend = match clues.tags.is_empty() {
            true => "list an edge a line, as two ids",
            false => "if its ids start with # or %, which makes a line a comment, pass --no-comments",
        };
        return Fault::new("the file has no edges", mend);
    }
    let mend = if reading.loops_dropped > 0 {
        "choose the ends with --source-column and --target-column, or pass --bipartite if they are two \
         kinds of node"
    } else {
        "check the separator and the columns"
    };
    Fault::new(format!("the file has no edges: {}", reading.dropped().join(", ")), mend)
}

fn bad_weight(weight: f64) -> Fault {
    const MEND: &str = "correct it, or pass --weights ignore";
    if !weight.is_finite() {
        let mend = if weight.is_nan() { FILL_IN } else { MEND };
        Fault::new(format!("the weight is {weight}, not a finite number"), mend)
    } else if weight < 0.0 {
        Fault::new(format!("the weight {weight:?} is negative"), MEND)
    } else if weight == 0.0 {
        Fault::new("a resistance of 0 is a short circuit", "merge the two nodes, or give it a small value")
    } else {
        let (least, most) = CONDUCTANCES.into_inner();
        Fault::new(format!("the weight is outside {least:e} to {most:e}"), "rescale the weights")
    }
}
