//! What is built once for a graph: the eliminations, the factor and the sketch.
//!
//! Every part is sized before it is built, and left out if it does not fit the budget. Queries
//! stay right without any of them.

mod eliminate;
mod factor;
pub(crate) mod simd;
mod sketch;
mod solve;
mod stored;

use eliminate::columns::Columns;
pub(crate) use eliminate::core_graph::{Core, PUSH_OVERHEAD, outflow, reciprocal};
use eliminate::peel;
pub(crate) use eliminate::peel::{Frontier, Peel};
use eliminate::shrinking::{Link, collect_rows};
use factor::Plan;
pub(crate) use factor::{Factor, PathScratch};
use sketch::{BLOCK, LANES, Shape, Solves};
pub(crate) use sketch::{Meter, Reading, Sketch};
pub(crate) use solve::cg::{Energy, Solver, Verdict};
pub(crate) use solve::potentials::Potentials;
use solve::preconditioner;
use solve::two_sides::TwoSides;

use crate::graph::{Csr, Graph};
use crate::progress::Progress;
use crate::store::release_freed_memory;

const DEFAULT_BYTES: usize = 704 << 20;
const DEFAULT_BYTES_AN_EDGE: usize = 38;
/// The lists for recommendations are sure of one part in this many of the budget.
const LISTS_SHARE: usize = 4;
const DRAWS: usize = 128;
/// With fewer, the interval is too wide to be of use.
const FEWEST_DRAWS: usize = 24;
const MODES: usize = 128;
/// Without a factor each mode costs several solves, so there are fewer.
const ITERATED_MODES: usize = 32;
/// A core that needs more iterations than this with the diagonal gets a real preconditioner.
const DIAGONAL_ITERATIONS: usize = 25;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    /// By default, enough for a graph of this size.
    pub(crate) bytes: Option<usize>,
    /// The most arithmetic that the factor may take. Counted, not timed, so that replicas agree.
    pub(crate) factor_flops: f64,
    /// Nodes with up to this many neighbours are eliminated first.
    pub(crate) peel_degree: usize,
    /// What the lists for recommendations would like. They get what the index leaves.
    pub(crate) wanted_for_lists: usize,
}

impl Budget {
    pub(crate) fn total(&self, graph: &Graph) -> usize {
        self.bytes.unwrap_or(DEFAULT_BYTES.max(DEFAULT_BYTES_AN_EDGE * graph.csr.edges()))
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self { bytes: None, factor_flops: 1.5e11, peel_degree: 16, wanted_for_lists: 0 }
    }
}

pub(crate) struct Index {
    pub(crate) peel: Peel,
    pub(crate) core: Core,
    pub(crate) factor: Option<Factor>,
    pub(crate) sketch: Option<Sketch>,
    preconditioner: Option<Columns>,
    two_sides: Option<TwoSides>,
    /// What the budget has left.
    spare_bytes: usize,
}

impl Index {
    /// Uses the current rayon pool. The result does not depend on how many threads that has.
    pub(crate) fn build(graph: &Graph, budget: &Budget, progress: &dyn Progress) -> Self {
        let total = budget.total(graph);
        let total = total - budget.wanted_for_lists.min(total / LISTS_SHARE);
        let mut index = Self::eliminate(&graph.csr, budget, total, progress);
        let (core, factor) = (&index.core, index.factor.as_ref());
        let mut solves = Solves { core, factor, preconditioner: None, workspace: total, seed: graph.version };
        let room = total.saturating_sub(index.bytes());
        let shape = sketch_shape(core, factor.is_some(), room);
        if factor.is_none() && core.nodes() > 0 {
            progress.begin("preconditioning", None);
            if !sketch::diagonal_suffices(solves, DIAGONAL_ITERATIONS) {
                let room = room - 8 * (shape.modes + shape.draws) * core.nodes();
                index.preconditioner = preconditioner::approximate_cholesky(&core.csr, graph.version, room);
                solves.preconditioner = index.preconditioner.as_ref();
            }
        }
        release_freed_memory();
        if shape.draws > 0 {
            index.sketch = Sketch::build(solves, shape, progress);
        }
        let room = total.saturating_sub(index.bytes());
        if let Some(factor) = &mut index.factor {
            progress.begin("inverting", None);
            let limit = factor.bytes() + room;
            factor.invert_top(room);
            factor.label(limit.saturating_sub(factor.bytes() + factor.diagonal_bytes()));
        } else if index.core.nodes() > 0 {
            index.two_sides = TwoSides::build(graph, &index.peel, room);
        }
        index.spare_bytes = total.saturating_sub(index.bytes());
        index
    }

    /// Peels the graph, and factors what is left.
    fn eliminate(graph: &Csr, budget: &Budget, total: usize, progress: &dyn Progress) -> Self {
        let bare = |peel, core, factor| Self {
            peel,
            core,
            factor,
            sketch: None,
            preconditioner: None,
            two_sides: None,
            spare_bytes: 0,
        };
        // Without fill, each edge ends in the core, at 24 bytes, or in a column, at 12.
        let least = 24 * graph.edges() + 56 * graph.nodes();
        let unpeeled = || bare(Peel::none(), Core::new(graph.clone(), false), None);
        let Some(spare) = total.checked_sub(least) else { return unpeeled() };
        progress.begin("eliminating", None);
        // A quarter of what is spare stays for the sketch, and entries must stay countable in `u32`.
        let countable = (u32::MAX as usize / 2 - graph.edges()).saturating_sub(1 << 16);
        let most_fill = (spare / 32).min(countable);
        let (core, mut kept, record) = peel::eliminate(graph, budget.peel_degree, most_fill);

        progress.begin("ordering", None);
        let room =
            total.saturating_sub(record.bytes() + 4 * graph.nodes() + core.bytes() + 40 * core.nodes());
        let plan = Plan::find(&core, room / 8, budget.factor_flops).filter(|plan| plan.bytes() <= room);
        let Some(plan) = plan else {
            // The core is a copy, and on a tight budget the sketch makes better use of its room.
            let with = room / (8 * core.nodes()).max(1);
            let without = total.saturating_sub(40 * graph.nodes()) / (8 * graph.nodes()).max(1);
            if with < DRAWS / 2 && without >= FEWEST_DRAWS.max(with + with / 2) && core.nodes() > 0 {
                drop((core, kept, record));
                return unpeeled();
            }
            return bare(Peel::new(&record, &kept), Core::new(core, false), None);
        };
        let rank = factor::inverse(&plan.order);
        let core = collect_rows(core.nodes(), |node, links| {
            links.extend(
                core.links(plan.order[node]).map(|(node, weight)| Link { node: rank[node as usize], weight }),
            );
        });
        kept = plan.order.iter().map(|&node| kept[node as usize]).collect();
        let ((peel, core), factor) = rayon::join(
            || (Peel::new(&record, &kept), Core::new(core.clone(), true)),
            || Factor::new(&core, &plan, progress),
        );
        bare(peel, core, Some(factor))
    }

    /// Whether `Factor::diagonal` applies, and the memory that it borrows fits the budget.
    pub(crate) fn can_invert(&self) -> bool {
        self.core.nodes() == 0
            || self.factor.as_ref().is_some_and(|factor| factor.diagonal_bytes() <= self.spare_bytes)
    }

    /// Roughly what `potentials` costs, in edges that a push could scan in the same time.
    pub(crate) fn solve_cost(&self) -> u64 {
        let core =
            self.factor.as_ref().map_or(4 * self.core.csr.targets.len(), |factor| factor.entries() / 4);
        (core + self.peel.columns.rows.len() + 8 * (self.peel.len() + self.core.nodes())) as u64
    }

    pub(crate) fn is_preconditioned(&self) -> bool {
        self.preconditioner.is_some()
    }

    #[cfg(test)]
    pub(crate) fn has_two_sides(&self) -> bool {
        self.two_sides.is_some()
    }

    /// The memory that it takes beyond the graph's own.
    pub(crate) fn bytes(&self) -> usize {
        // Without a peel, the core is the graph itself.
        let core = if self.peel.positions.is_empty() { 0 } else { self.core.csr.bytes() };
        let optional = [
            self.factor.as_ref().map(Factor::bytes),
            self.sketch.as_ref().map(Sketch::bytes),
            self.preconditioner.as_ref().map(Columns::bytes),
            self.two_sides.as_ref().map(TwoSides::bytes),
        ];
        self.peel.bytes() + core + self.core.base_bytes() + optional.into_iter().flatten().sum::<usize>()
    }
}

/// As many columns as are of use and fit `room`, the random ones first.
fn sketch_shape(core: &Core, has_factor: bool, room: usize) -> Shape {
    let fitting = if Sketch::suits(core) { room / (8 * core.nodes()) } else { 0 };
    let step = if has_factor { BLOCK } else { LANES };
    let draws = if fitting < FEWEST_DRAWS { 0 } else { fitting.min(DRAWS) / step * step };
    let modes = (fitting - draws).min(if has_factor { MODES } else { ITERATED_MODES }).min(core.nodes() / 16);
    Shape { modes: modes / step * step, draws }
}
