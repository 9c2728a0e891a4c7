//! What the index may take, and the record of what did not fit.

use serde::{Deserialize, Serialize};

use crate::graph::Graph;
use crate::os;

/// By default, parts that only add speed get this much, or so much an edge if that is more.
const USUAL_BYTES: usize = 704 << 20;
const USUAL_BYTES_AN_EDGE: usize = 38;
/// A reload holds the old graph and index beside the new ones and their scratch. So by default a graph
/// with its index takes one part in this many of the memory.
const MEMORY_SHARE: usize = 3;
/// But the usual budget is cut only to what leaves a half for all else.
const TIGHT_MEMORY_SHARE: usize = 2;
/// By default the factor may take this much arithmetic, or so much an edge if that is more. That is
/// enough for a planar mesh of ten million nodes.
const USUAL_FLOPS: f64 = 1.5e11;
const FLOPS_AN_EDGE: f64 = 5e4;
/// The lists for recommendations are sure of one part in this many.
const LISTS_SHARE: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    /// By default, what suits the graph and the machine.
    pub(crate) bytes: Option<usize>,
    /// The most arithmetic that the factor may take. Counted, not timed, so that replicas agree.
    pub(crate) factor_flops: Option<f64>,
    /// Nodes with up to this many neighbours are eliminated first.
    pub(crate) peel_degree: usize,
    /// What the lists for recommendations would like.
    pub(crate) wanted_for_lists: usize,
    /// How many pairs will be asked, if that is known.
    pub(crate) pairs: Option<usize>,
    /// Leaves out what only speeds up single pairs: with a factor all else, and for few pairs the sketch.
    pub(crate) only_solves: bool,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            bytes: None,
            factor_flops: None,
            peel_degree: 16,
            wanted_for_lists: 0,
            pairs: None,
            only_solves: false,
        }
    }
}

/// Bytes for one graph's index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Room {
    /// Parts that only add speed stay within this.
    pub(crate) usual: usize,
    /// Parts without which a query takes a whole slow solve may reach this.
    pub(crate) most: usize,
}

impl Budget {
    /// For the index and the lists together.
    pub(crate) fn room(&self, graph: &Graph) -> Room {
        match self.bytes {
            Some(bytes) => Room { usual: bytes, most: bytes },
            None => default_room(graph.csr.edges(), graph.bytes(), os::memory_limit()),
        }
    }

    /// What is left once the lists have their share.
    pub(super) fn room_for_pairs(&self, graph: &Graph) -> Room {
        let Room { usual, most } = self.room(graph);
        let most = most - self.wanted_for_lists.min(most / LISTS_SHARE);
        Room { usual: usual.min(most), most }
    }

    /// The least `--index-memory` that leaves the pair index so many bytes.
    pub(super) fn setting_for(&self, bytes: usize) -> usize {
        bytes + self.wanted_for_lists.min(bytes.div_ceil(LISTS_SHARE - 1))
    }

    pub(super) fn flops(&self, graph: &Graph) -> f64 {
        self.factor_flops.unwrap_or(USUAL_FLOPS.max(FLOPS_AN_EDGE * graph.csr.edges() as f64))
    }
}

fn default_room(edges: usize, graph_bytes: usize, memory: usize) -> Room {
    let usual = USUAL_BYTES.max(USUAL_BYTES_AN_EDGE * edges);
    let usual = usual.min((memory / TIGHT_MEMORY_SHARE).saturating_sub(graph_bytes));
    Room { usual, most: usual.max((memory / MEMORY_SHARE).saturating_sub(graph_bytes)) }
}

/// A part of the index that was left out, or made smaller than is of use.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Omission {
    /// `peel`, `factor`, `preconditioner`, `sketch`, `top`, `labels` or `sides`.
    pub(crate) part: String,
    pub(crate) reason: String,
    /// About the `--index-memory`, in bytes, that would buy it. Null if memory is not what it lacks.
    #[cfg_attr(feature = "server", schema(required))]
    pub(crate) index_memory: Option<usize>,
}

impl std::fmt::Display for Omission {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "left out of the index: {}, since {}", self.part, self.reason)?;
        match self.index_memory {
            Some(bytes) => write!(formatter, "; --index-memory {}MiB would buy it", bytes.div_ceil(1 << 20)),
            None => Ok(()),
        }
    }
}

#[test]
fn the_default_follows_the_memory() {
    let room = |gibibytes: usize| default_room(1_000_000, 12 << 20, gibibytes << 30);
    assert_eq!(room(1), Room { usual: 500 << 20, most: 500 << 20 });
    assert_eq!(room(24), Room { usual: 704 << 20, most: 8180 << 20 });
}
