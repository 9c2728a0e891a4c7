//! A pair after elimination: a known energy, and a current on the core whose energy is the rest.

use crate::algorithms::Interval;
use crate::index::{Frontier, Index};

/// Covers current that rounding fails to cancel, and that then has to find its way to the ground.
pub(super) const STRAY_CURRENT: f64 = 1e-14;

pub(super) struct Reduced<'a> {
    pub(super) currents: &'a [(u32, f64)],
    pub(super) energy: f64,
    /// At least `√(rᵀL⁺r)` for the current on the core.
    norm: f64,
    pub(super) edges: u64,
    /// The most that stray current can change `√R`.
    pub(super) noise: f64,
    /// The relative error from all other rounding.
    rounding: f64,
}

impl<'a> Reduced<'a> {
    pub(super) fn new(index: &Index, source: u32, target: u32, frontier: &'a mut Frontier) -> Self {
        index.peel.descend(source, target, frontier);
        let norm = index.core.tree.norm(frontier.currents.iter().copied());
        let noise = STRAY_CURRENT * (norm + frontier.span.sqrt());
        Self {
            currents: &frontier.currents,
            energy: frontier.energy,
            norm,
            edges: frontier.work,
            noise,
            rounding: index.rounding,
        }
    }

    /// The interval for the resistance, given one for the energy on the core.
    pub(super) fn total(&self, lower: f64, upper: f64) -> Interval {
        self.total_with_stray(lower, upper, 0.0)
    }

    /// The same, where that is the energy of a current which is off by `stray` in the energy norm.
    pub(super) fn total_with_stray(&self, lower: f64, upper: f64, stray: f64) -> Interval {
        let lower = ((self.energy + lower.max(0.0)).sqrt() - self.noise - stray).max(0.0);
        let by_tree = (self.energy + self.norm * self.norm).sqrt();
        let upper = ((self.energy + upper).sqrt() + stray).min(by_tree) + self.noise;
        Interval {
            lower: lower.min(upper).powi(2) * (1.0 - self.rounding),
            upper: upper * upper * (1.0 + self.rounding),
        }
    }
}
