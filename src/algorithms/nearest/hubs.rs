//! The largest component's best-connected node, *the hub*, and the nodes that are nearest to it.
//!
//! A node that is far from a source can be near it only by being near the hub, so these lists end a local search.

use crate::algorithms::diagonal::{Diagonal, Entry};
use crate::algorithms::{Context, Interval};
use crate::control::Deadline;

/// Each list has so many nodes at most. A search that needs more is no cheaper than a solve.
const LISTED: usize = 1 << 14;

pub(crate) struct Hubs {
    pub(super) hub: u32,
    /// By node, its resistance to the hub, and the most that any is off. Empty if the hub is the diagonal's ground.
    regrounded: (Vec<f64>, f64),
    /// Of the core and of the eliminated nodes: those of least resistance to the hub, by its lower bound.
    pub(super) lists: [List; 2],
}

#[derive(Default)]
pub(super) struct List {
    pub(super) nodes: Vec<(f64, u32)>,
    /// A lower bound for all other nodes of its kind. Infinite if there are none.
    pub(super) beyond: f64,
}

impl Hubs {
    pub(crate) fn find(Context { graph, index, .. }: Context, diagonal: &Diagonal) -> Self {
        let members = graph.components.members(&graph.csr, graph.components.in_largest());
        let grounding = diagonal.grounding(graph, members[0]);
        let mut hubs =
            Self { hub: grounding.node as u32, regrounded: (Vec::new(), 0.0), lists: Default::default() };
        // A factor is grounded at whichever node it eliminates last.
        if index.is_direct() {
            let entry = |node: u32| diagonal.entries[node as usize];
            let centred = |node: &u32| grounding.centred(entry(*node)).0;
            hubs.hub =
                members.iter().copied().min_by(|a, b| centred(a).total_cmp(&centred(b))).unwrap_or(hubs.hub);
            let across = index.solve([(hubs.hub, 1.0)], None, |_, _| true, &Deadline::never());
            let own = entry(hubs.hub);
            let resistance = |node: u32| entry(node).estimate + own.estimate - 2.0 * across.at(node);
            // `G(h, t)` is at most `G(h, h)`. Each node's own entry adds its rounding when it is read.
            hubs.regrounded =
                ((0..graph.csr.nodes() as u32).map(resistance).collect(), 3.0 * index.rounding * own.upper);
        }
        let is_eliminated = |node: u32| (index.peel.position(node) as usize) < index.peel.len();
        hubs.lists = [false, true].map(|kind| {
            let of_kind = members.iter().filter(|&&node| is_eliminated(node) == kind);
            List::of(of_kind.map(|&node| (hubs.entry(diagonal, node).lower, node)).collect())
        });
        hubs
    }

    /// The node's resistance to the hub.
    pub(super) fn entry(&self, diagonal: &Diagonal, node: u32) -> Entry {
        let entry = diagonal.entries[node as usize];
        let Some(&value) = self.regrounded.0.get(node as usize) else { return entry };
        let error = self.regrounded.1 + entry.interval().width();
        Entry::new(value, Interval { lower: (value - error).max(0.0), upper: value + error }, entry.mean)
    }
}

impl List {
    fn of(mut nodes: Vec<(f64, u32)>) -> Self {
        let order = |a: &(f64, u32), b: &(f64, u32)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
        let beyond = if nodes.len() > LISTED {
            nodes.select_nth_unstable_by(LISTED, order).1.0
        } else {
            f64::INFINITY
        };
        nodes.truncate(LISTED);
        nodes.shrink_to_fit();
        nodes.sort_unstable_by(order);
        Self { nodes, beyond }
    }

    /// A lower bound for the node in this place and all after it.
    pub(super) fn least_from(&self, place: usize) -> f64 {
        self.nodes.get(place).map_or(self.beyond, |&(lower, _)| lower)
    }
}
