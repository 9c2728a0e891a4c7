//! A matrix's cells, each with the narrowest interval found so far.

use std::ops::Range;

use crate::algorithms::network::estimate::Estimate;
use crate::algorithms::{Interval, Tolerance};
use crate::graph::Graph;

pub(super) struct Grid<'a> {
    pub(super) sources: &'a [u32],
    pub(super) targets: &'a [u32],
    pub(super) tolerance: Tolerance,
    /// Then only the cells above the diagonal are worked on.
    is_symmetric: bool,
    cells: Vec<Option<Estimate>>,
}

/// The rows and columns that have cells which have not converged.
pub(super) struct Open {
    pub(super) rows: Vec<usize>,
    pub(super) columns: Vec<usize>,
    /// Their nodes, ascending and each once.
    pub(super) nodes: Vec<u32>,
    pub(super) cells: usize,
}

impl Open {
    /// Where one of the nodes stands among them.
    pub(super) fn rank(&self, node: u32) -> usize {
        self.nodes.partition_point(|&other| other < node)
    }
}

impl<'a> Grid<'a> {
    /// Starts from bounds that take no work, so that every cell has an interval whenever time runs out.
    pub(super) fn new(graph: &Graph, sources: &'a [u32], targets: &'a [u32], tolerance: Tolerance) -> Self {
        let with_own = |&node: &u32| (node, graph.csr.degree(node).recip());
        let columns: Vec<(u32, f64)> = targets.iter().map(with_own).collect();
        let mut cells = Vec::with_capacity(sources.len() * targets.len());
        for (source, own) in sources.iter().map(with_own) {
            let diameter = graph.components.of(source).diameter;
            let first_look = |&(target, other): &(u32, f64)| {
                if source == target {
                    return Some(Estimate::ZERO);
                }
                let interval = Interval { lower: own.max(other), upper: diameter }.with_long_sums();
                let is_connected = graph.components.connected(source, target);
                is_connected.then(|| Estimate::new(own + other, interval, tolerance))
            };
            cells.extend(columns.iter().map(first_look));
        }
        Self { sources, targets, tolerance, is_symmetric: sources == targets, cells }
    }

    pub(super) fn ends(&self, [row, column]: [usize; 2]) -> [u32; 2] {
        [self.sources[row], self.targets[column]]
    }

    pub(super) fn is_open(&self, [row, column]: [usize; 2]) -> bool {
        let is_mirrored = self.is_symmetric && column < row;
        !is_mirrored && self.cells[row * self.targets.len() + column].is_some_and(|cell| !cell.converged)
    }

    pub(super) fn is_exact(&self, [row, column]: [usize; 2]) -> bool {
        self.cells[row * self.targets.len() + column]
            .is_some_and(|cell| Tolerance::EXACT.accepts(cell.interval))
    }

    pub(super) fn offer(&mut self, [row, column]: [usize; 2], value: f64, interval: Interval) {
        let width = self.targets.len();
        let cell = self.cells[row * width + column].map(|old| old.narrowed(value, interval, self.tolerance));
        self.cells[row * width + column] = cell;
        if self.is_symmetric {
            self.cells[column * width + row] = cell;
        }
    }

    pub(super) fn open_cells(&self) -> Vec<[usize; 2]> {
        let row = |row| (0..self.targets.len()).map(move |column| [row, column]);
        (0..self.sources.len()).flat_map(row).filter(|&cell| self.is_open(cell)).collect()
    }

    pub(super) fn all_open(&self) -> Open {
        self.open(0..self.sources.len(), 0..self.targets.len())
    }

    /// The ranges may reach past the last row and column.
    pub(super) fn open(&self, rows: Range<usize>, columns: Range<usize>) -> Open {
        let rows = rows.start..rows.end.min(self.sources.len());
        let columns = columns.start..columns.end.min(self.targets.len());
        let mut is_open = vec![false; columns.len()];
        let mut open = Open { rows: Vec::new(), columns: Vec::new(), nodes: Vec::new(), cells: 0 };
        for row in rows {
            let before = open.cells;
            for column in columns.clone().filter(|&column| self.is_open([row, column])) {
                is_open[column - columns.start] = true;
                open.cells += 1;
            }
            if open.cells > before {
                open.rows.push(row);
            }
        }
        open.columns =
            columns.zip(is_open).filter_map(|(column, is_open)| is_open.then_some(column)).collect();
        open.nodes.extend(open.rows.iter().map(|&row| self.sources[row]));
        open.nodes.extend(open.columns.iter().map(|&column| self.targets[column]));
        open.nodes.sort_unstable();
        open.nodes.dedup();
        open
    }

    pub(super) fn into_cells(self) -> Vec<Option<Estimate>> {
        self.cells
    }
}
