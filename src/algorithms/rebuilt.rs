//! A changed copy of the graph with an index of its own, for one request.

use std::time::Duration;

use super::{Context, PairScratch};
use crate::control::{Cost, Turn, Turns};
use crate::graph::{Csr, Graph};
use crate::index::{self, Budget, Index};
use crate::progress::Silent;
use crate::store::Workspaces;
use crate::walk::Walker;

/// Copies of a graph with fewer edges are small enough that each request may hold one.
const SMALL_EDGES: usize = 50_000;
/// The index may take this much, or else what the graph and its own index take.
const LEAST_BYTES: usize = 64 << 20;
/// A factor for a few solves is worth about a tenth of a second.
const FEW_FLOPS: f64 = 2e9;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// A few whole solves.
    Solves,
    /// A query for each of many nodes, which needs the factor or the sketch.
    Queries,
}

impl Purpose {
    pub(super) fn time(self, context: Context) -> Duration {
        let cost = if self == Self::Solves { Cost::REBUILT_EDGE } else { Cost::REINDEXED_EDGE };
        cost.times(context.graph.csr.edges())
    }
}

pub(crate) struct Rebuilt {
    pub(crate) graph: Graph,
    index: Index,
    walker: Walker,
    workspaces: Workspaces<PairScratch>,
    rebuilds: Turns,
    _turn: Option<Turn>,
}

impl Rebuilt {
    /// `None` if there is no time for it. A large graph has one copy at a time, which bounds their memory.
    pub(super) fn new(context: Context, purpose: Purpose, csr: impl FnOnce() -> Csr + Send) -> Option<Self> {
        let Context { graph, index, deadline, helpers, rebuilds, .. } = context;
        let mut turn = None;
        while turn.is_none() && graph.csr.edges() > SMALL_EDGES {
            match rebuilds.take() {
                Ok(own) => turn = Some(own),
                Err(end) => *end.wait(deadline)?,
            }
        }
        deadline.allows(purpose.time(context)).then_some(())?;
        let budget = Budget {
            bytes: Some(LEAST_BYTES.max(index.bytes() + graph.bytes())),
            factor_flops: (purpose == Purpose::Solves).then_some(FEW_FLOPS),
            pairs: (purpose == Purpose::Solves).then_some(1),
            only_solves: true,
            ..Budget::default()
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(helpers.threads()).build().ok()?;
        Some(pool.install(|| {
            let graph = graph.with_edges(csr());
            let index = index::build(&graph, &budget, &Silent);
            let (walker, workspaces) = (Walker::new(&graph.csr), PairScratch::pool(&index));
            Self { graph, index, walker, workspaces, rebuilds: Turns::default(), _turn: turn }
        }))
    }

    /// With the deadline and the threads of `outer`.
    pub(crate) fn context<'a>(&'a self, outer: Context<'a>) -> Context<'a> {
        let Self { graph, index, walker, workspaces, rebuilds, .. } = self;
        Context { graph, index, walker, workspaces, rebuilds, ..outer }
    }
}
