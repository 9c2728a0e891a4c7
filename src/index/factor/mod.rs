//! The complete sparse factor of the core, where it fits.
//!
//! With `P` the strictly lower matrix of shares and `D` the pivots, `L = (I − P) D (I − P)ᵀ`. So
//! `bᵀL⁺b` is the squared length of `D^(−1/2) (I − P)⁻¹ b`, and a sparse `b` reaches only the panels
//! on its paths to the root of the elimination tree.

mod cholesky;
mod costs;
mod diagonal;
mod labels;
mod layout;
mod numeric;
mod ordering;
mod path;
mod stored;
mod top;

pub(super) use cholesky::Cholesky;
pub(crate) use diagonal::inverse_diagonal;
use labels::Labels;
pub(super) use ordering::{Ordering, Outlook, Refusal, Spread};
pub(crate) use path::PathScratch;
use top::Top;

use crate::graph::Csr;
use crate::progress::Progress;
use crate::store::Array;

pub(crate) struct Factor {
    pub(crate) cholesky: Cholesky,
    top: Top,
    labels: Option<Labels>,
    /// For each panel, what its path to the root costs, in entries read.
    path_costs: Array<f32>,
}

impl Factor {
    /// `core` is numbered in that order.
    pub(crate) fn new(core: &Csr, ordering: &Ordering, progress: &dyn Progress) -> Self {
        let (cholesky, top) = (Cholesky::new(core, ordering, progress), Top::none(core.nodes()));
        Self { path_costs: costs::of_paths(&cholesky.layout, top.first), cholesky, top, labels: None }
    }

    pub(crate) fn entries(&self) -> usize {
        self.cholesky.shares.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        let labels = self.labels.as_ref().map_or(0, Labels::bytes);
        self.cholesky.bytes() + self.path_costs.bytes() + self.top.entries.bytes() + labels
    }

    /// The size of the largest top, if it is worth having.
    pub(crate) fn top_bytes(&self) -> Option<usize> {
        Top::first_within(&self.cholesky, usize::MAX).map(|first| Top::bytes_from(&self.cholesky, first))
    }

    /// Stores the inverse for as many nodes as fit `most_bytes`, if that is worth having.
    pub(crate) fn invert_top(&mut self, most_bytes: usize) {
        if let Some(first) = Top::first_within(&self.cholesky, most_bytes) {
            self.top = Top::new(&self.cholesky, first);
            self.path_costs = costs::of_paths(&self.cholesky.layout, self.top.first);
        }
    }

    /// The size of the labels, if they are worth having.
    pub(crate) fn labels_bytes(&self) -> Option<usize> {
        Labels::bytes_if_worthwhile(&self.cholesky.layout, &self.path_costs)
            .filter(|_| !self.top.covers_all())
    }

    pub(crate) fn label(&mut self) {
        self.labels = Some(Labels::new(&self.cholesky));
    }

    #[cfg(test)]
    pub(crate) fn has_labels(&self) -> bool {
        self.labels.is_some()
    }

    /// Labels whatever they cost, in place of the top, which a small core would prefer.
    #[cfg(test)]
    pub(crate) fn force_labels(&mut self) {
        self.top = Top::none(self.cholesky.nodes());
        self.path_costs = vec![f32::MAX; self.cholesky.layout.panels.len()].into();
        self.label();
    }
}
