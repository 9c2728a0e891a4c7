//! How a program makes an engine: from a file, a snapshot or its own edges.

use std::fmt::{Display, Write};
use std::path::Path;
use std::sync::Arc;

use super::{CatalogueSource, Engine, Error, ErrorKind, Source};
use crate::graph::{Builder, CONDUCTANCES, Graph, Repeats};
use crate::input::{Reading, Weights};
use crate::progress::Silent;

impl Engine {
    /// Builds a graph from edges, each two ids and a conductance, and indexes it.
    ///
    /// An id is the text that it prints as. Edges between the same two nodes are in parallel. A loop, or an
    /// edge of weight 0, only names its nodes.
    ///
    /// ```
    /// let engine = effres::Engine::from_edges((0..10).map(|node| (node, node + 1, 2.0)))?;
    /// let answer = engine.resistance("0", "10", &effres::Options::default())?;
    /// assert!(answer.lower <= 5.0 && 5.0 <= answer.upper);
    /// # Ok::<(), effres::Error>(())
    /// ```
    pub fn from_edges(
        edges: impl IntoIterator<Item = (impl Display, impl Display, f64)>,
    ) -> Result<Self, Error> {
        Self::builder().build(edges)
    }

    /// Reads and indexes a graph file, whose format is told from its content, or maps a snapshot.
    ///
    /// [`Facts::warnings`](crate::Facts::warnings) lists what had to be guessed. While a snapshot is open
    /// its file may be replaced by renaming another over it, but must not be written to.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::builder().open(path)
    }

    /// Settings for [`from_edges`](Self::from_edges) and [`open`](Self::open).
    pub fn builder() -> EngineBuilder {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        EngineBuilder(Source { threads, ..Source::default() })
    }
}

/// How a graph is read and indexed. A snapshot keeps the settings that it was built with.
///
/// ```
/// let likes = [("Ann", "Alien", 1.0), ("Bob", "Alien", 1.0)];
/// let engine = effres::Engine::builder().bipartite(true).build(likes)?;
/// assert!(engine.contains("user:Ann") && engine.contains("item:Alien"));
/// # Ok::<(), effres::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct EngineBuilder(Source);

impl EngineBuilder {
    /// Whether each edge joins a user to an item. The nodes are then named `user:ID` and `item:ID`.
    /// By default a file's content decides, and edges in memory have one kind of node.
    pub fn bipartite(mut self, bipartite: bool) -> Self {
        self.0.options.bipartite = bipartite;
        self.0.options.no_bipartite = !bipartite;
        self
    }

    /// What weights mean. By default they are conductances, unless a file calls them resistances or lengths.
    pub fn weights(mut self, weights: Weights) -> Self {
        self.0.options.weights = Some(weights);
        self
    }

    /// The file's column of each edge's first end, by name or by number from 1.
    pub fn source_column(mut self, column: impl Into<String>) -> Self {
        self.0.options.source_column = Some(column.into());
        self
    }

    /// The file's column of each edge's second end.
    pub fn target_column(mut self, column: impl Into<String>) -> Self {
        self.0.options.target_column = Some(column.into());
        self
    }

    /// The file's column of weights.
    pub fn weight_column(mut self, column: impl Into<String>) -> Self {
        self.0.options.weight_column = Some(column.into());
        self
    }

    /// Whether the file's first row names the columns. By default its content decides.
    pub fn header(mut self, header: bool) -> Self {
        self.0.options.header = header;
        self.0.options.no_header = !header;
        self
    }

    /// Whether to skip the file's rows that lack an id or a weight. By default they are an error.
    pub fn skip_incomplete(mut self, skip: bool) -> Self {
        self.0.options.skip_incomplete = skip;
        self
    }

    /// Whether to refuse a file about which there is any warning.
    pub fn strict(mut self, strict: bool) -> Self {
        self.0.options.strict = strict;
        self
    }

    /// A table with a row for each item, whose columns filter and describe recommendations.
    pub fn attributes(mut self, path: impl AsRef<Path>) -> Self {
        self.0.attributes =
            Some(CatalogueSource { path: path.as_ref().into(), ..CatalogueSource::default() });
        self
    }

    /// The most bytes for the index. With fewer, resistances are slower but as accurate.
    /// By default it is what suits the graph and the machine.
    pub fn index_memory(mut self, bytes: usize) -> Self {
        self.0.budget.bytes = Some(bytes);
        self
    }

    /// The threads that build the index, and that one query may use. By default, one for each CPU.
    pub fn threads(mut self, threads: usize) -> Self {
        self.0.threads = threads.max(1);
        self
    }

    /// As [`Engine::open`].
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Engine, Error> {
        let source = Source { path: Some(path.as_ref().to_owned()), ..self.0.clone() };
        Ok(Arc::into_inner(source.load(&Silent)?).expect("nothing else holds a fresh engine"))
    }

    /// As [`Engine::from_edges`].
    pub fn build(
        &self,
        edges: impl IntoIterator<Item = (impl Display, impl Display, f64)>,
    ) -> Result<Engine, Error> {
        let mut rows = Rows::new(&self.0);
        for (index, (source, target, weight)) in edges.into_iter().enumerate() {
            let at_edge = |cause| Error::new(ErrorKind::Load, format!("edge {index}: {cause}"));
            rows.add([&source, &target], weight).map_err(at_edge)?;
        }
        self.0.pool()?.install(|| {
            let (graph, reading) = rows.finish().map_err(|cause| Error::new(ErrorKind::Load, cause))?;
            let catalogue = self.0.catalogue(&graph, &reading).map_err(super::LoadError::from)?;
            let engine = self.0.build(graph, reading, &Silent);
            engine.catalogue.store(catalogue.map(Arc::new));
            Ok(engine)
        })
    }
}

/// Edges in memory, on their way to a graph.
struct Rows {
    builder: Builder,
    sides: Option<[String; 2]>,
    weights: Weights,
    reading: Reading,
    name: String,
}

type Cause = Box<dyn std::error::Error>;

impl Rows {
    fn new(source: &Source) -> Self {
        let weights = source.options.weights.unwrap_or(Weights::Conductance);
        let meaning = match weights {
            Weights::Conductance => "conductance",
            Weights::Resistance => "resistance",
            Weights::Ignore => "ignored",
        };
        Self {
            builder: Builder::default(),
            sides: source.options.bipartite.then(|| ["user", "item"].map(String::from)),
            weights,
            reading: Reading { format: "edges".into(), weights: meaning.into(), ..Reading::default() },
            name: String::new(),
        }
    }

    fn node(&mut self, side: usize, id: &dyn Display) -> Result<u32, Cause> {
        self.name.clear();
        match &self.sides {
            Some(sides) => write!(self.name, "{}:{id}", sides[side])?,
            None => write!(self.name, "{id}")?,
        }
        Ok(self.builder.node(&self.name)?)
    }

    fn add(&mut self, [source, target]: [&dyn Display; 2], weight: f64) -> Result<(), Cause> {
        let (source, target) = (self.node(0, source)?, self.node(1, target)?);
        let conductance = match self.weights {
            Weights::Conductance => weight,
            Weights::Resistance => weight.recip(),
            Weights::Ignore => 1.0,
        };
        self.reading.rows += 1;
        if conductance == 0.0 {
            self.reading.zero_weight_rows += 1;
            return Ok(());
        }
        if source != target && !CONDUCTANCES.contains(&conductance) {
            let (least, most) = CONDUCTANCES.into_inner();
            return Err(format!("its weight must be from {least:e} to {most:e}, not {weight:?}").into());
        }
        Ok(self.builder.edge(source, target, conductance)?)
    }

    fn finish(self) -> Result<(Graph, Reading), &'static str> {
        let repeats = if self.weights == Weights::Ignore { Repeats::Collapse } else { Repeats::Sum };
        let (graph, listing) = self.builder.finish(repeats, self.sides, None);
        if graph.csr.edges() == 0 {
            return Err("there is no edge between two nodes");
        }
        if !graph.csr.weights.iter().all(|sum| CONDUCTANCES.contains(sum)) {
            return Err("parallel edges add up to a weight that is out of range; rescale the weights");
        }
        Ok((graph, Reading { repeats_merged: listing.repeats, loops_dropped: listing.loops, ..self.reading }))
    }
}
