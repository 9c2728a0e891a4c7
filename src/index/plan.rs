//! The one place that decides which parts of the index are built, and how large.
//!
//! Parts come in the order of their worth, and each is sized against all that is left:
//!
//! 1. The peel.
//! 2. The factor, and with it the sketch, the top and the labels.
//! 3. Without a factor: a preconditioner if the core needs one, the sketch, and the sides.
//!
//! What a part does not take, because it was refused or failed, goes to the next. A build may borrow
//! about as much again as the budget, and gives it back.

use super::Index;
use super::budget::{Budget, Omission, Room};
use super::eliminate::columns::{Columns, Record};
use super::eliminate::core_graph::Core;
use super::eliminate::peel::{self, Peel};
use super::factor::{Factor, Ordering, Outlook, Refusal, Spread};
use super::rounding;
use super::sketch::{self, Shape, Sketch};
use super::solve::bipartite::BipartiteSchur;
use super::solve::blocks::Solves;
use super::solve::preconditioner::{self, approximate_cholesky};
use crate::control::Deadline;
use crate::graph::{Csr, Graph};
use crate::os::release_freed_memory;
use crate::progress::{Progress, Silent};

/// Without fill, each edge ends in the core, at 24 bytes, or in a column, at 12. The rest is by node.
const PEEL_BYTES_AN_EDGE: usize = 24;
const PEEL_BYTES_A_NODE: usize = 56;
/// An edge that the peel adds takes 24 bytes, and a quarter of the spare room stays for the sketch.
const BYTES_A_FILL: usize = 32;
/// The sketch's full width. Without a factor each mode costs several solves, so there are fewer.
const WITH_FACTOR: Shape = Shape { draws: 128, modes: 128 };
const ITERATED: Shape = Shape { draws: 128, modes: 32 };
/// With fewer random columns, the interval is too wide to be of use.
const FEWEST_DRAWS: usize = 24;
/// A core that needs more iterations than this with the diagonal gets a real preconditioner.
const DIAGONAL_ITERATIONS: usize = 25;
/// One that does not fit the usual room beside half a sketch takes long to build too. It waits until the
/// diagonal needs this many, which is near the most that the sketch's solves may take.
const MOST_DIAGONAL_ITERATIONS: usize = 80;
/// The factor and the sketch take as long to build as some dozens of solves, so this few pairs do
/// without. A small graph's whole index takes no time worth saving.
const FEW_PAIRS: usize = 16;
const SMALL_GRAPH_EDGES: usize = 100_000;

/// Uses the current rayon pool. The result does not depend on how many threads that has.
pub(crate) fn build(graph: &Graph, budget: &Budget, progress: &dyn Progress) -> Index {
    let plan =
        Plan { graph, budget, room: budget.room_for_pairs(graph), progress, abandoned: &Deadline::never() };
    let mut index = plan.index();
    index.rounding = rounding::of_built(&index);
    index
}

#[derive(Clone, Copy)]
struct Plan<'a> {
    graph: &'a Graph,
    budget: &'a Budget,
    room: Room,
    progress: &'a dyn Progress,
    /// Passes when what is being built turns out not to be needed.
    abandoned: &'a Deadline,
}

/// What the peel leaves, before the core's order is settled.
struct Peeled {
    core: Csr,
    spread: Spread,
    /// The graph's number for each node of the core.
    kept: Vec<u32>,
    record: Record,
}

impl Peeled {
    fn bytes(&self, graph: &Graph) -> usize {
        self.record.bytes()
            + 4 * graph.csr.nodes()
            + self.core.bytes()
            + Core::BYTES_A_NODE * self.core.nodes()
    }
}

impl Plan<'_> {
    fn index(&self) -> Index {
        let csr = &self.graph.csr;
        let least = PEEL_BYTES_AN_EDGE * csr.edges() + PEEL_BYTES_A_NODE * csr.nodes();
        let Some(spare) = self.room.usual.checked_sub(least).or(self.room.most.checked_sub(least)) else {
            return self.unpeeled(self.too_large("peel", least));
        };
        self.progress.begin("eliminating", None);
        // Entries must stay countable in `u32`.
        let countable = (u32::MAX as usize / 2 - csr.edges()).saturating_sub(1 << 16);
        let (core, kept, record) =
            peel::eliminate(csr, self.budget.peel_degree, (spare / BYTES_A_FILL).min(countable));
        let peeled = Peeled { spread: Spread::of(&core), core, kept, record };
        if peeled.core.nodes() == 0 || self.is_for_few_pairs() {
            return self.without_factor(peeled, None);
        }

        self.progress.begin("ordering", None);
        let flops = self.budget.flops(self.graph);
        let order = || self.ordering(&peeled, flops);
        let (ordering, fallback) = match Ordering::outlook(&peeled.core, peeled.spread, flops) {
            Outlook::Hopeless(refusal) => (Err(self.refused(refusal, &peeled)), None),
            Outlook::Likely => (order(), None),
            // Ordering takes one thread and may come to nothing, so the others start on the next best.
            Outlook::Doubtful if self.peel_earns_its_room(&peeled) => self.beside_fallback(order, &peeled),
            Outlook::Doubtful => (order(), None),
        };
        match (ordering, fallback) {
            (Ok(ordering), _) => self.with_factor(peeled, &ordering),
            (Err(omission), None) => self.without_factor(peeled, Some(omission)),
            (Err(omission), Some(mut index)) => {
                index.left_out.insert(0, omission);
                index
            }
        }
    }

    fn is_for_few_pairs(&self) -> bool {
        self.budget.pairs.is_some_and(|pairs| pairs <= FEW_PAIRS)
            && self.graph.csr.edges() > SMALL_GRAPH_EDGES
    }

    fn ordering(&self, peeled: &Peeled, flops: f64) -> Result<Ordering, Omission> {
        let room = self.room.most.saturating_sub(peeled.bytes(self.graph));
        Ordering::find(&peeled.core, peeled.spread, room, flops)
            .map_err(|refusal| self.refused(refusal, peeled))
    }

    /// The ordering, and if there is none, the index without a factor.
    fn beside_fallback(
        &self,
        order: impl Fn() -> Result<Ordering, Omission> + Sync,
        peeled: &Peeled,
    ) -> (Result<Ordering, Omission>, Option<Index>) {
        let abandoned = &Deadline::never();
        let (ordering, fallback) = rayon::join(
            || order().inspect(|_| abandoned.cancel()),
            || {
                let plan = Plan { abandoned, progress: &Silent, ..*self };
                (!abandoned.passed()).then(|| plan.iterative(bare(peeled), peeled.spread, None))
            },
        );
        let fallback = fallback.filter(|_| ordering.is_err());
        (ordering, fallback)
    }

    fn with_factor(&self, Peeled { core, kept, record, .. }: Peeled, ordering: &Ordering) -> Index {
        let core = ordering.renumber(&{ core });
        let kept: Vec<u32> = ordering.order.iter().map(|&node| kept[node as usize]).collect();
        let (mut index, mut factor) = rayon::join(
            || Index::bare(Peel::new(&{ record }, &kept), Core::new(core.clone(), true)),
            || Factor::new(&core, ordering, self.progress),
        );
        if self.budget.only_solves {
            index.factor = Some(factor);
            return index;
        }
        // The rest only adds speed, so it stays within the usual room.
        let essential = index.bytes() + factor.bytes();
        let limit = self.room.usual.max(essential);
        let room = |index: &Index, factor: &Factor| limit.saturating_sub(index.bytes() + factor.bytes());

        let whole = shape_within(&index.core, WITH_FACTOR, sketch::BLOCK, usize::MAX);
        let shape = shape_within(&index.core, WITH_FACTOR, sketch::BLOCK, room(&index, &factor));
        // Every part that is refused needs all before it too.
        let mut wanted = essential + whole.bytes(&index.core);
        if shape.draws > 0 {
            let solves = Solves { factor: Some(&factor.cholesky), ..self.solves(&index.core, None) };
            index.sketch = Sketch::build(solves, shape, self.progress);
        }
        index.left_out.extend(self.narrowed(shape, whole, wanted));

        self.progress.begin("inverting", None);
        if let Some(bytes) = factor.top_bytes() {
            wanted += bytes;
            if bytes > room(&index, &factor) {
                index.left_out.push(self.too_large("top", wanted));
            }
        }
        factor.invert_top(room(&index, &factor));
        match factor.labels_bytes() {
            Some(bytes) if bytes <= room(&index, &factor) => factor.label(),
            Some(bytes) => index.left_out.push(self.too_large("labels", wanted + bytes)),
            None => {}
        }
        index.factor = Some(factor);
        index
    }

    fn without_factor(&self, peeled: Peeled, why: Option<Omission>) -> Index {
        if self.peel_earns_its_room(&peeled) {
            let (index, spread) = (bare(&peeled), peeled.spread);
            drop(peeled);
            return self.iterative(index, spread, why);
        }
        let wanted =
            peeled.bytes(self.graph) + ITERATED.draws / 2 * sketch::BYTES_AN_ENTRY * peeled.core.nodes();
        drop(peeled);
        let mut index = self.unpeeled(self.too_large("peel", wanted));
        index.left_out.extend(why);
        index
    }

    /// The core is a copy, and on a tight budget the sketch makes better use of its room.
    fn peel_earns_its_room(&self, peeled: &Peeled) -> bool {
        let room = self.room_for_sketch(peeled.spread);
        let columns =
            |taken: usize, nodes: usize| room.saturating_sub(taken) / (sketch::BYTES_AN_ENTRY * nodes).max(1);
        let nodes = self.graph.csr.nodes();
        let with = columns(peeled.bytes(self.graph), peeled.core.nodes());
        let without = columns(Core::BYTES_A_NODE * nodes, nodes);
        peeled.core.nodes() == 0 || with >= ITERATED.draws / 2 || without < FEWEST_DRAWS.max(with + with / 2)
    }

    /// On a mesh a push must go far, and its cost grows as the cube of the interval's width. There the
    /// whole sketch is worth any room. Elsewhere a narrow one costs a query little.
    fn room_for_sketch(&self, spread: Spread) -> usize {
        if spread.is_mesh() { self.room.most } else { self.room.usual }
    }

    fn unpeeled(&self, why: Omission) -> Index {
        let csr = &self.graph.csr;
        let (core, spread) = rayon::join(|| Core::new(csr.clone(), false), || Spread::of(csr));
        self.iterative(Index::bare(Peel::none(), core), spread, Some(why))
    }

    /// Adds what conjugate gradients and pushes need.
    fn iterative(&self, mut index: Index, spread: Spread, why: Option<Omission>) -> Index {
        index.left_out.extend(why);
        if index.core.nodes() == 0 || self.room.most == 0 {
            return index;
        }
        self.progress.begin("preconditioning", None);
        let usual_cost = preconditioner::USUAL_BYTES_AN_EDGE * index.core.csr.edges();
        let half_sketch = Shape { draws: ITERATED.draws / 2, modes: 0 }.bytes(&index.core);
        let is_cheap = index.bytes() + half_sketch + usual_cost <= self.room.usual;
        let iterations = if is_cheap { DIAGONAL_ITERATIONS } else { MOST_DIAGONAL_ITERATIONS };
        let needs_preconditioner = !sketch::diagonal_suffices(self.solves(&index.core, None), iterations);
        let mut preconditioner = None;
        if needs_preconditioner && !self.abandoned.passed() {
            preconditioner = approximate_cholesky(&index.core.csr, self.graph.version, self.room.most);
        }
        release_freed_memory();
        let cost = match &preconditioner {
            Some(columns) => columns.bytes(),
            None if needs_preconditioner => usual_cost,
            None => 0,
        };
        let base = index.bytes();
        if !(self.is_for_few_pairs() || (self.budget.only_solves && self.budget.pairs.is_some())) {
            self.add_sketch(&mut index, spread, preconditioner.as_ref(), cost);
        }
        // If it did not fit beside the sketch, it was only borrowed to build that.
        index.preconditioner =
            preconditioner.filter(|columns| index.bytes() + columns.bytes() <= self.room.most);
        if needs_preconditioner && index.preconditioner.is_none() {
            let least_sketch = FEWEST_DRAWS * sketch::BYTES_AN_ENTRY * index.core.nodes();
            index.left_out.push(self.too_large("preconditioner", base + cost + least_sketch));
        }
        match BipartiteSchur::build(self.graph, &index.peel, self.room.usual.saturating_sub(index.bytes())) {
            Ok(bipartite) => index.bipartite = bipartite,
            Err(bytes) => index.left_out.push(self.too_large("sides", index.bytes() + bytes)),
        }
        index
    }

    /// `reserved` is what a preconditioner takes, or would take.
    fn add_sketch(
        &self,
        index: &mut Index,
        spread: Spread,
        preconditioner: Option<&Columns>,
        reserved: usize,
    ) {
        let (core, base) = (&index.core, index.bytes());
        let within = |limit: usize, taken: usize| {
            let in_steps = |step: usize| shape_within(core, ITERATED, step, limit.saturating_sub(taken));
            // A solve for one block takes as long as one for two, so only a narrow sketch has an odd block.
            Some(in_steps(2 * sketch::LANES))
                .filter(|shape| shape.draws >= ITERATED.draws / 2)
                .unwrap_or_else(|| in_steps(sketch::LANES))
        };
        let whole = within(usize::MAX, 0);
        let least = Shape { draws: FEWEST_DRAWS, modes: 0 }.bytes(core);
        let kept = if preconditioner.is_some() { reserved } else { 0 };
        let limit = self.room_for_sketch(spread).max(base + kept + 2 * least).min(self.room.most);
        let mut shape = within(limit, base + kept);
        if shape.draws == 0 {
            shape = within(limit, base);
        }
        let mut omission = self.narrowed(shape, whole, base + reserved + whole.bytes(core));
        if shape.draws > 0 {
            index.sketch = Sketch::build(self.solves(core, preconditioner), shape, self.progress);
        }
        if index.sketch.is_none() && (shape.draws > 0 || whole.draws == 0) {
            omission = Some(if reserved > kept {
                self.too_large("sketch", base + reserved + least)
            } else {
                omitted("sketch", "the weights are too far apart for its solves to be certified".into())
            });
        }
        index.left_out.extend(omission);
    }

    fn solves<'a>(&'a self, core: &'a Core, preconditioner: Option<&'a Columns>) -> Solves<'a> {
        let (workspace, seed, abandoned) =
            (self.room.usual.max(self.room.most / 2), self.graph.version, self.abandoned);
        Solves { core, factor: None, preconditioner, workspace, seed, abandoned }
    }

    /// `bytes` is the size that the index would have with it.
    fn too_large(&self, part: &str, bytes: usize) -> Omission {
        let index_memory = Some(self.budget.setting_for(bytes));
        Omission { index_memory, ..omitted(part, "it does not fit the memory budget".into()) }
    }

    fn narrowed(&self, shape: Shape, whole: Shape, bytes: usize) -> Option<Omission> {
        let reason =
            format!("the memory budget has room for {} of its {} columns", shape.width(), whole.width());
        (shape.width() < whole.width()).then(|| Omission { reason, ..self.too_large("sketch", bytes) })
    }

    fn refused(&self, refusal: Refusal, peeled: &Peeled) -> Omission {
        match refusal {
            Refusal::Bytes(bytes) => self.too_large("factor", peeled.bytes(self.graph) + bytes),
            Refusal::Flops => {
                let flops = self.budget.flops(self.graph);
                omitted("factor", format!("it takes more arithmetic than --factor-flops {flops:e} allows"))
            }
            Refusal::Tangled => omitted("factor", "the core is large and has no small separators".into()),
        }
    }
}

fn omitted(part: &str, reason: String) -> Omission {
    Omission { part: part.into(), reason, index_memory: None }
}

fn bare(Peeled { core, kept, record, .. }: &Peeled) -> Index {
    let (peel, core) = rayon::join(|| Peel::new(record, kept), || Core::new(core.clone(), false));
    Index::bare(peel, core)
}

/// As many columns of `whole` as are of use and fit `room`, in multiples of `step`, the random ones first.
fn shape_within(core: &Core, whole: Shape, step: usize, room: usize) -> Shape {
    /// More modes than one for this many nodes are no longer slow ones.
    const NODES_A_MODE: usize = 16;
    let fitting = if Sketch::suits(core) { room / (sketch::BYTES_AN_ENTRY * core.nodes()) } else { 0 };
    let draws = if fitting < FEWEST_DRAWS { 0 } else { fitting.min(whole.draws) / step * step };
    let modes = (fitting - draws).min(whole.modes).min(core.nodes() / NODES_A_MODE);
    Shape { draws, modes: if draws == 0 { 0 } else { modes / step * step } }
}
