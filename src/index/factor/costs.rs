//! What a pair's way through the factor costs, and what it gives.

use super::layout::Layout;
use crate::store::Array;

/// What a scattered access and a visit to a panel cost, in entries read in sequence.
const LOOKUP_COST: f32 = 6.0;
const PANEL_COST: f32 = 300.0;
/// The relative error of an entry of the top or of a label, which cancellation between entries does not shrink.
pub(super) const ENTRY_ERROR: f64 = 1e-13;

pub(crate) struct PathEnergy {
    pub(crate) energy: f64,
    /// A bound on the error from using a stored inverse.
    pub(crate) error: f64,
    pub(crate) entries_read: u64,
}

pub(super) fn lookups(nodes: usize) -> f32 {
    LOOKUP_COST * (nodes * nodes / 2) as f32
}

/// For each panel, the cost of its path to the root, where nodes from `top` on have a stored inverse.
pub(super) fn of_paths(layout: &Layout, top: u32) -> Array<f32> {
    let mut costs = vec![0.0; layout.panels.len()];
    for (index, panel) in layout.panels.iter().enumerate().rev() {
        let mut above = costs.get(panel.parent as usize).copied().unwrap_or(0.0);
        if panel.first < top && layout.rows(panel).first().is_some_and(|&row| row >= top) {
            above = lookups(panel.below as usize).min(above);
        }
        costs[index] = above + PANEL_COST + panel.values().len() as f32 + LOOKUP_COST * panel.below as f32;
    }
    costs.into()
}
