//! The resistance from each of some nodes to each of some others.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::{Changes, CheckedOptions, Effort, Engine, Error, Estimate, List, NodeId, Options, QueryError};
use crate::algorithms::{Work, network};
use crate::control::{Cost, Deadline, Helpers};

/// In a reply in JSON.
const MOST_CELLS: usize = 250_000;
/// The most cells that are computed before any is handed on, and so in a reply in Arrow.
const BLOCK_CELLS: usize = 1 << 20;
/// With this many targets for each source, an exact diagonal is worth preparing.
const TARGETS_A_SOURCE: usize = 1_000;
/// And with this many cells for each node of the graph.
const CELLS_A_NODE: usize = 100;

/// The rows and columns of a matrix.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "server", schema(examples(json!({"sources": ["Valjean", "Cosette", "Javert"]}))))]
pub struct MatrixRequest {
    /// A row for each. There may be 250,000 cells in all, or 1,048,576 in Arrow.
    #[cfg_attr(feature = "server", schema(value_type = Vec<NodeId>, min_items = 1, max_items = 250000))]
    sources: List<NodeId, MOST_CELLS>,
    /// A column for each. By default, the sources.
    #[cfg_attr(feature = "server", schema(value_type = Option<Vec<NodeId>>, min_items = 1, max_items = 250000))]
    targets: Option<List<NodeId, MOST_CELLS>>,
}

impl MatrixRequest {
    /// A row for each of `sources`, and by default a column too.
    pub fn new(sources: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { sources: sources.into_iter().map(NodeId::new).collect(), targets: None }
    }

    /// A column for each of these.
    #[must_use]
    pub fn targets(mut self, targets: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.targets = Some(targets.into_iter().map(NodeId::new).collect());
        self
    }

    pub(crate) fn check_size(&self, is_arrow: bool) -> Result<(), QueryError> {
        let cells = self.sources.len() * self.targets.as_ref().unwrap_or(&self.sources).len();
        let most = if is_arrow { BLOCK_CELLS } else { MOST_CELLS };
        if cells > most {
            let mend = "ask for fewer `sources` at a time, or use `effres matrix`";
            let detail = format!("the matrix has {cells} cells, and the limit is {most}; {mend}");
            return Err(QueryError::TooLarge(detail));
        }
        Ok(())
    }
}

/// A row for each source, and in it a number for each target. Between components that is infinite, or null in JSON.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Matrix<'a> {
    /// The estimates.
    #[cfg_attr(feature = "server", schema(value_type = Vec<Vec<Option<f64>>>))]
    pub resistance: Vec<Vec<f64>>,
    /// The lower end of each interval.
    #[cfg_attr(feature = "server", schema(value_type = Vec<Vec<Option<f64>>>))]
    pub lower: Vec<Vec<f64>>,
    /// The upper end of each interval.
    #[cfg_attr(feature = "server", schema(value_type = Vec<Vec<Option<f64>>>))]
    pub upper: Vec<Vec<f64>>,
    /// Whether every cell is within `epsilon` of all of its interval.
    pub converged: bool,
    /// For each cell.
    pub(crate) confidence: f64,
    pub(crate) work: Effort,
    graph_version: &'a str,
    /// The ids of the rows, and of the columns.
    #[serde(skip)]
    pub(crate) ends: [Vec<&'a str>; 2],
}

impl Engine {
    /// The resistance from each of some nodes to each of some others, for far less than each pair alone.
    ///
    /// ```
    /// # use effres::{Engine, MatrixRequest, Options};
    /// let engine = Engine::from_edges([("a", "b", 1.0), ("b", "c", 1.0)])?;
    /// let matrix = engine.matrix(&MatrixRequest::new(["a"]).targets(["b", "c"]), &Options::default())?;
    /// assert!((matrix.resistance[0][1] - 2.0).abs() <= 0.02);
    /// # Ok::<(), effres::Error>(())
    /// ```
    pub fn matrix(&self, request: &MatrixRequest, options: &Options) -> Result<Matrix<'_>, Error> {
        let checked = options.check_accuracy()?;
        let targets = request.targets.as_ref().unwrap_or(&request.sources);
        if self.wants_diagonal([request.sources.len(), targets.len()]) {
            self.prepare_diagonal(&Deadline::never(), self.helpers());
        }
        Ok(self.matrix_within(request, &checked, &options.changes, &options.deadline(), self.helpers())?)
    }

    /// Whether a matrix with so many rows and columns repays preparing the diagonal.
    pub(crate) fn wants_diagonal(&self, [rows, columns]: [usize; 2]) -> bool {
        let is_long = rows.max(columns) > TARGETS_A_SOURCE * rows.min(columns);
        self.index.is_direct() && (is_long || rows * columns > CELLS_A_NODE * self.graph.csr.nodes())
    }

    pub(crate) fn matrix_within(
        &self,
        request: &MatrixRequest,
        options: &CheckedOptions,
        changes: &Changes,
        deadline: &Deadline,
        helpers: &Helpers,
    ) -> Result<Matrix<'_>, QueryError> {
        let start = Instant::now();
        let sources = self.nodes("sources", &request.sources)?;
        let targets = request.targets.as_ref().map(|targets| self.nodes("targets", targets)).transpose()?;
        let targets = targets.as_ref().unwrap_or(&sources);
        let to_reply = Cost::MATRIX_CELL.times(sources.len() * targets.len());
        let deadline = &deadline.within(deadline.remaining().saturating_sub(to_reply));
        let context = self.context(deadline, helpers);
        let (cells, edges) = match self.what_if(options, changes, context)? {
            Some(what_if) => what_if.matrix(context, [&sources, targets], options),
            None => self.cells([&sources, targets], options, deadline, helpers),
        };
        let rows = |number: fn(network::Estimate) -> f64| {
            let row =
                |cells: &[Option<_>]| cells.iter().map(|cell| cell.map_or(f64::INFINITY, number)).collect();
            cells.chunks(targets.len()).map(row).collect()
        };
        Ok(Matrix {
            resistance: rows(|cell| cell.value),
            lower: rows(|cell| cell.interval.lower),
            upper: rows(|cell| cell.interval.upper),
            converged: cells.iter().flatten().all(|cell| cell.converged),
            confidence: options.confidence,
            work: Effort::since(start, Work { edges, ..Work::default() }),
            graph_version: &self.version,
            ends: [&sources, targets]
                .map(|nodes| nodes.iter().map(|&node| self.graph.names.name(node)).collect()),
        })
    }

    /// Hands on a matrix of any size, row by row, with each cell's two names.
    pub(crate) fn each_cell<E: From<QueryError>>(
        &self,
        [sources, targets]: [&[u32]; 2],
        options: &Options,
        mut visit: impl FnMut([&str; 2], Option<Estimate>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (checked, deadline) = (options.check_accuracy()?, options.deadline());
        // Either a block has whole rows or it has a part of one, so the cells come in order.
        for rows in sources.chunks((BLOCK_CELLS / targets.len()).max(1)) {
            for columns in targets.chunks(BLOCK_CELLS) {
                let (cells, _) = self.cells([rows, columns], &checked, &deadline, self.helpers());
                let pairs = rows.iter().flat_map(|&row| columns.iter().map(move |&column| [row, column]));
                for (pair, cell) in pairs.zip(cells) {
                    visit(pair.map(|node| self.graph.names.name(node)), cell.map(Estimate::new))?;
                }
            }
        }
        Ok(())
    }

    /// The cells row by row, and the edges that were read.
    pub(super) fn cells(
        &self,
        ends: [&[u32]; 2],
        options: &CheckedOptions,
        deadline: &Deadline,
        helpers: &Helpers,
    ) -> (Vec<Option<network::Estimate>>, u64) {
        // Just after a start it may be on its way.
        let is_wanted = self.wants_diagonal(ends.map(<[u32]>::len));
        let diagonal =
            self.diagonal.get().or_else(|| is_wanted.then(|| self.diagonal(deadline).ok()).flatten());
        network::matrix(self.context(deadline, helpers), diagonal, ends, options)
    }
}
