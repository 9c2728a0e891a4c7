//! Bounds on `rᵀL⁺r` for the residual of a push: from the sketch, or from the tree where there is none.

use super::relax::Relaxation;
use crate::algorithms::{Interval, Tolerance};
use crate::index::{Index, Looks, Projection, Reading};

/// Some of a push's gain comes out of the slow modes, and not out of what the looks are spaced by.
const GAIN_A_FALL: f64 = 1.25;

#[derive(Default)]
pub(super) struct Gauge {
    projection: Projection,
    looks: Looks,
    /// The gain after which another look may give an interval that is narrow enough.
    pub(super) next_gain: f64,
    /// Without a sketch: the work at which the next look is worth its pass over the core.
    next_tree_look: u64,
}

impl Gauge {
    pub(super) fn start(&mut self, index: &Index, currents: &[(u32, f64)], risk: f64) {
        (self.next_gain, self.next_tree_look) = (f64::INFINITY, 0);
        if let Some(sketch) = &index.sketch {
            self.looks.start_with_window(sketch, risk);
            self.projection.set(sketch, &index.core, currents.iter().copied());
        }
    }

    /// `known` bounds the resistance without the remainder. Unless it `must` look, it may pass.
    pub(super) fn look(
        &mut self,
        index: &Index,
        relaxation: &mut Relaxation,
        known: Interval,
        tolerance: Tolerance,
        must: bool,
    ) -> Option<Reading> {
        let Some(sketch) = &index.sketch else {
            return (must || relaxation.edges >= self.next_tree_look)
                .then(|| self.by_tree(index, relaxation));
        };
        self.projection.raise(sketch, &index.core, relaxation.unseen());
        relaxation.mark_seen();
        let lengths = self.projection.lengths(sketch);
        let mut reading = self.looks.look(lengths);
        let known = (known.middle(), known.width() / 2.0);
        let fall = self.looks.narrow(&mut reading, lengths, known, |value| tolerance.at(value));
        self.next_gain = GAIN_A_FALL * fall;
        Some(reading)
    }

    fn by_tree(&mut self, index: &Index, relaxation: &Relaxation) -> Reading {
        let nodes = index.core.nodes();
        self.next_tree_look = relaxation.edges + nodes as u64;
        let mut currents = vec![[0.0]; nodes];
        for &node in relaxation.touched() {
            currents[node as usize] = [relaxation.residual[node as usize]];
        }
        let [[upper], _] = index.core.tree.certain_energy(&mut currents, &mut vec![[0.0]; nodes]);
        Reading { estimate: 0.0, lower: 0.0, upper }
    }
}
