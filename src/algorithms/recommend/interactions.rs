//! What a recommender learns from: all of a graph, or a part of its rows.

use super::kinds::Kinds;
use super::timeline::{Pair, Timeline, pairs};
use crate::graph::{Csr, Graph, History};

/// Cheap to clone.
#[derive(Clone)]
pub(crate) struct Interactions {
    pub(super) csr: Csr,
    pub(super) kinds: Kinds,
    /// `None` without times.
    pub(super) timeline: Option<Timeline>,
}

impl Interactions {
    pub(crate) fn new(graph: &Graph) -> Self {
        let timeline = graph.history.as_ref().and_then(Timeline::new);
        Self { csr: graph.csr.clone(), kinds: Kinds::new(graph), timeline }
    }

    /// The same nodes with fewer edges.
    pub(super) fn part(&self, csr: Csr, timeline: Option<Timeline>) -> Self {
        Self { kinds: self.kinds.within(&csr), csr, timeline }
    }

    /// The nodes that get recommendations.
    pub(crate) fn users(&self) -> &[u32] {
        self.kinds.users()
    }

    /// Whether edges without weights differ in their number of rows, which then stands for a weight.
    pub(super) fn has_counts(&self) -> bool {
        !self.csr.is_weighted() && self.timeline.as_ref().is_some_and(Timeline::has_repeats)
    }

    /// For each entry of the graph, a value of its edge's rows and weight.
    pub(super) fn by_entry<T: Copy + Default>(
        &self,
        history: &History,
        value: impl Fn(&Pair, f64) -> T,
    ) -> Vec<T> {
        let csr = &self.csr;
        let mut values = vec![T::default(); csr.targets.len()];
        // Users come in ascending order, as they stand in each item's entries.
        let mut mirrors: Vec<u32> = if self.kinds.are_two() { csr.offsets.to_vec() } else { Vec::new() };
        for user in 0..csr.nodes() as u32 {
            for (entry, pair) in csr.entries(user).zip(pairs(history, user)) {
                values[entry] = value(&pair, csr.weight(entry));
                if let Some(mirror) = mirrors.get_mut(pair.other as usize) {
                    values[*mirror as usize] = values[entry];
                    *mirror += 1;
                }
            }
        }
        values
    }

    pub(super) fn has_rows(&self, node: u32) -> bool {
        !self.csr.entries(node).is_empty()
    }
}
