//! A matrix's cells, each with the narrowest interval found so far.

use std::ops::Range;

use crate::algorithms::network::estimate::Estimate;
use crate::algorithms::{Interval, Tolerance};
use crate::graph::Graph;

/// An interval this narrow is not worth the search for an edge.
const ROUNDING: f64 = 1e-7;

pub(super) struct Grid<'a> {
    pub(super) sources: &'a [u32],
    pub(super) targets: &'a [u32],
    tolerance: Tolerance,
    /// A cell is open until it meets this, or the tolerance.
    pub(super) aim: Tolerance,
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
    /// `cells` are the first rows. The rest start from bounds that take no work, so that every cell has an interval whenever time runs out.
    pub(super) fn new(
        graph: &Graph,
        [sources, targets]: [&'a [u32]; 2],
        mut cells: Vec<Option<Estimate>>,
        tolerance: Tolerance,
    ) -> Self {
        let with_own = |&node: &u32| (node, graph.csr.degree(node).recip());
        let columns: Vec<(u32, f64)> = targets.iter().map(with_own).collect();
        cells.reserve_exact(sources.len() * targets.len() - cells.len());
        for (source, own) in sources[cells.len() / targets.len()..].iter().map(with_own) {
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
        Self { sources, targets, tolerance, aim: tolerance, is_symmetric: sources == targets, cells }
    }

    pub(super) fn ends(&self, [row, column]: [usize; 2]) -> [u32; 2] {
        [self.sources[row], self.targets[column]]
    }

    pub(super) fn is_open(&self, [row, column]: [usize; 2]) -> bool {
        let is_mirrored = self.is_symmetric && column < row;
        !is_mirrored
            && self.cells[row * self.targets.len() + column]
                .is_some_and(|cell| !cell.converged && !self.aim.accepts(cell.interval))
    }

    pub(super) fn is_exact(&self, [row, column]: [usize; 2]) -> bool {
        self.cells[row * self.targets.len() + column]
            .is_some_and(|cell| Tolerance::EXACT.accepts(cell.interval))
    }

    pub(super) fn offer(&mut self, [row, column]: [usize; 2], value: f64, interval: Interval) {
        let cell = &mut self.cells[row * self.targets.len() + column];
        *cell = cell.map(|old| old.narrowed(value, interval, self.tolerance));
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

    /// With the bound that an edge gives, and with one number for both orders of a pair.
    pub(super) fn into_cells(mut self, graph: &Graph) -> Vec<Option<Estimate>> {
        let width = self.targets.len();
        for (row, &source) in self.sources.iter().enumerate() {
            for (column, &target) in self.targets.iter().enumerate() {
                let place = row * width + column;
                if self.is_symmetric && column < row {
                    self.cells[place] = self.cells[column * width + row];
                } else if let Some(cell) = &mut self.cells[place]
                    && cell.interval.width() > ROUNDING * cell.value
                    && let Some(certain) = Interval::of_edge(&graph.csr, source, target)
                {
                    *cell = Estimate::new(cell.value, cell.interval.within(certain), self.tolerance);
                }
            }
        }
        self.cells
    }
}
