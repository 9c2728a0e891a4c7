//! The resistance from each of some nodes to each of some others, with work for each node, not each pair.
//!
//! With an exact diagonal, a wide matrix takes a solve for each row, in blocks. Otherwise
//! a few cells are answered as pairs, which tells what a pair costs. Each method then takes the cells
//! that are still open, if it would cost less than their pairs:
//!
//! - A push for each node, and the sketch for what is left of each pair.
//! - With a factor, a path through it for each node.
//! - A whole solve for each node, or for each row if the diagonal is exact.
//!
//! Whatever is left is answered pair by pair. Costs are counted in edges, so every replica agrees.

mod blocks;
mod footprints;
mod grid;
mod products;
mod solves;

use footprints::Footprint;
use grid::{Grid, Open};

use super::estimate::Estimate;
use crate::algorithms::diagonal::Diagonal;
use crate::algorithms::{Algorithm, Context, Options, Tolerance, pair};
use crate::index::Differences;

/// How many cells are answered as pairs to learn the cost of one.
const SAMPLES: usize = 4;
/// What a pair costs apart from its edges, in edges.
const PAIR_OVERHEAD: f64 = 300.0;
/// A node's first push goes this many times as far as a pair's, since it must suit all of its pairs.
const FIRST_PUSH: f64 = 2.0;
/// With its products, it costs at least this many edges.
const LEAST_PUSH: f64 = 4_000.0;
/// Each depth costs about this many times the one before.
const DEEPER: f64 = 4.0;
/// The rounds that a push goes on for, at each depth, once its gains are near the error allowed.
const DEPTHS: [usize; 3] = [2, 4, 6];
/// An iterative solve with a certain bound costs this many of the index's estimate for a rough one.
const CERTAIN_SOLVE: f64 = 6.0;
/// Rows and columns are taken this many at a time, which bounds the memory of their footprints.
const TILE: usize = 512;
/// The error of the first pass, if a smaller one is asked for.
const COARSE_ERROR: f64 = 0.01;

/// The cells row by row, `None` between components, and the edges that were read.
pub(crate) fn matrix(
    context: Context,
    diagonal: Option<&Diagonal>,
    [sources, targets]: [&[u32]; 2],
    options: &Options,
) -> (Vec<Option<Estimate>>, u64) {
    if targets.len() < sources.len() {
        // Solves are for the rows, so those are the fewer.
        let (cells, edges) = matrix(context, diagonal, [targets, sources], options);
        let turned = |cell: usize| cells[cell % targets.len() * sources.len() + cell / targets.len()];
        return ((0..cells.len()).map(turned).collect(), edges);
    }
    // Under a deadline it is better to have every cell roughly than a few well.
    let asked = options.tolerance;
    let coarse = Tolerance::relative(COARSE_ERROR);
    let passes = if asked.epsilon < COARSE_ERROR { &[coarse, asked][..] } else { &[asked] };
    // The pairs have one share of each cell's risk, and each depth of the pushes has one, in each pass.
    let risk = options.risk() / ((1 + DEPTHS.len()) * passes.len()) as f64;
    let options = Options { algorithm: Algorithm::Auto, confidence: 1.0 - risk, ..*options };
    let (cells, edges) = match diagonal.filter(|_| blocks::pay(context, [sources, targets])) {
        Some(diagonal) => blocks::cells(context, diagonal, [sources, targets], asked),
        None => (Vec::new(), 0),
    };
    let grid = Grid::new(context.graph, [sources, targets], cells, asked);
    let mut filler = Filler { context, options, grid, pair_cost: 0.0, are_pairs_exact: false, edges };
    for &tolerance in passes {
        filler.options.tolerance = tolerance;
        filler.grid.aim = tolerance;
        filler.fill(diagonal);
    }
    (filler.grid.into_cells(context.graph), filler.edges)
}

struct Filler<'a> {
    context: Context<'a>,
    /// For one look at a cell.
    options: Options,
    grid: Grid<'a>,
    pair_cost: f64,
    /// Then the factor is so quick that pushes would only make the answers rougher.
    are_pairs_exact: bool,
    edges: u64,
}

impl Filler<'_> {
    fn fill(&mut self, diagonal: Option<&Diagonal>) {
        let open = self.grid.open_cells();
        if open.is_empty() {
            return;
        }
        self.sample(open);
        if let Some(diagonal) = diagonal.filter(|_| self.context.index.is_direct()) {
            self.by_rows_and(diagonal);
        }
        let starts = |nodes: &[u32]| (0..nodes.len()).step_by(TILE);
        let (rows, columns) = (self.grid.sources, self.grid.targets);
        let tiles: Vec<[usize; 2]> =
            starts(rows).flat_map(|row| starts(columns).map(move |it| [row, it])).collect();
        let mut costs = vec![LEAST_PUSH.max(FIRST_PUSH * self.pair_cost); tiles.len()];
        for depth in DEPTHS {
            tiles.iter().zip(&mut costs).for_each(|(&tile, cost)| self.by_pushes(tile, depth, cost));
        }
        tiles.into_iter().for_each(|tile| self.by_paths(tile));
        self.by_solves();
        self.by_pairs(&self.grid.open_cells());
    }

    fn open_in(&self, [row, column]: [usize; 2]) -> Open {
        self.grid.open(row..row + TILE, column..column + TILE)
    }

    fn sample(&mut self, open: Vec<[usize; 2]>) {
        let chosen: Vec<_> = open.iter().copied().step_by(open.len().div_ceil(SAMPLES).max(1)).collect();
        self.pair_cost = PAIR_OVERHEAD + self.by_pairs(&chosen) / chosen.len().max(1) as f64;
        self.are_pairs_exact =
            self.context.index.is_direct() && chosen.iter().all(|&cell| self.grid.is_exact(cell));
    }

    /// Whether there is time left, and work of this `cost` is less than the open cells' pairs.
    fn pays(&self, open: &Open, cost: f64) -> bool {
        cost < open.cells as f64 * self.pair_cost && !self.context.deadline.passed()
    }

    /// What it costs to settle a node without the sketch: a path, or a solve.
    fn certain_cost(&self, open: &Open) -> f64 {
        let index = self.context.index;
        if !index.is_direct() {
            return CERTAIN_SOLVE * index.solve_cost() as f64;
        }
        let sampled = open.nodes.iter().step_by(open.nodes.len().div_ceil(SAMPLES).max(1));
        sampled.map(|&node| Footprint::path_cost(index, node)).fold(0.0, f64::max)
    }

    fn by_rows_and(&mut self, diagonal: &Diagonal) {
        let open = self.grid.all_open();
        let cost = open.rows.len() as f64 * self.context.index.solve_cost() as f64;
        if self.pays(&open, cost) && cost < open.nodes.len() as f64 * self.certain_cost(&open) {
            self.edges += solves::fill(self.context, &mut self.grid, &open, Some(diagonal));
        }
    }

    /// `cost` is what a node's push is expected to take, and becomes that of the next depth.
    fn by_pushes(&mut self, tile: [usize; 2], depth: usize, cost: &mut f64) {
        let context @ Context { index, .. } = self.context;
        let Some(sketch) = index.sketch.as_ref().filter(|_| !self.are_pairs_exact && cost.is_finite()) else {
            return;
        };
        let open = self.open_in(tile);
        if !self.pays(&open, *cost * open.nodes.len() as f64) || *cost > self.certain_cost(&open) {
            *cost = f64::INFINITY;
            return;
        }
        let tolerance = self.options.tolerance;
        let push = |node| Some(Footprint::pushed(context, node, tolerance, depth));
        let differences = Differences::new(sketch, self.options.risk());
        let edges = footprints::fill(self.context, &mut self.grid, &open, Some(differences), push);
        self.edges += edges;
        *cost = DEEPER * cost.max(edges as f64 / open.nodes.len() as f64);
    }

    fn by_paths(&mut self, tile: [usize; 2]) {
        let (index, open) = (self.context.index, self.open_in(tile));
        if index.is_direct() && self.pays(&open, open.nodes.len() as f64 * self.certain_cost(&open)) {
            let path = |node| Footprint::eliminated(index, node);
            self.edges += footprints::fill(self.context, &mut self.grid, &open, None, path);
        }
    }

    fn by_solves(&mut self) {
        if self.context.index.is_direct() {
            return;
        }
        let open = self.grid.all_open();
        if self.pays(&open, open.nodes.len() as f64 * self.certain_cost(&open)) {
            self.edges += solves::fill(self.context, &mut self.grid, &open, None);
        }
    }

    /// Returns what they cost.
    fn by_pairs(&mut self, cells: &[[usize; 2]]) -> f64 {
        let Context { index, deadline, helpers, .. } = self.context;
        let mut cost = 0.0;
        for cells in cells.chunks(TILE * TILE / 64) {
            if deadline.passed() {
                break;
            }
            let answers = helpers.map(cells.len(), |cell| {
                let [source, target] = self.grid.ends(cells[cell]);
                (!deadline.passed()).then(|| pair::solve(self.context, source, target, &self.options))
            });
            for (&cell, answer) in cells.iter().zip(answers) {
                let Some(answer) = answer else { continue };
                self.grid.offer(cell, answer.resistance, answer.interval);
                self.edges += answer.work.edges;
                cost += pair::cost(index, &answer);
            }
        }
        cost
    }
}
