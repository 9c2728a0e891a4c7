//! Bounds on `rᵀL⁺r` for the residual of a push: from the sketch, or from the tree where there is none.

use super::relax::Relaxation;
use crate::algorithms::{Interval, Tolerance};
use crate::index::{Index, Leftover, Lengths, Projection, Reading, SequentialTest, Sketch};

/// Some of a push's gain comes out of the slow modes, and not out of what the looks are spaced by.
const GAIN_A_FALL: f64 = 1.25;

#[derive(Default)]
pub(super) struct ResidualEstimate {
    projection: Projection,
    test: SequentialTest,
    /// The gain after which another look may give an interval that is narrow enough.
    pub(super) next_gain: f64,
    /// Without a sketch: the work at which the next look is worth its pass over the core.
    next_tree_look: u64,
}

impl ResidualEstimate {
    pub(super) fn start(&mut self, index: &Index, currents: &[(u32, f64)], risk: f64) {
        (self.next_gain, self.next_tree_look) = (f64::INFINITY, 0);
        if let Some(sketch) = &index.sketch {
            self.test.start_with_window(sketch, risk);
            self.projection.set(sketch, &index.core, currents.iter().copied());
        }
    }

    /// For a push that only calls `read`.
    pub(super) fn start_plainly(&mut self, index: &Index, currents: &[(u32, f64)], risk: f64) {
        if let Some(sketch) = &index.sketch {
            self.test.start(sketch, risk);
            self.projection.set(sketch, &index.core, currents.iter().copied());
        }
    }

    /// A look with no window. `None` without a sketch.
    pub(super) fn read(&mut self, index: &Index, relaxation: &mut Relaxation) -> Option<(Reading, Leftover)> {
        let sketch = index.sketch.as_ref()?;
        let lengths = self.lengths(sketch, index, relaxation);
        let reading = self.test.look(lengths);
        Some((reading, Leftover::new(sketch, &self.projection, reading)))
    }

    fn lengths(&mut self, sketch: &Sketch, index: &Index, relaxation: &mut Relaxation) -> Lengths {
        self.projection.raise(sketch, &index.core, relaxation.unseen());
        relaxation.mark_seen();
        self.projection.lengths(sketch)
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
        let lengths = self.lengths(sketch, index, relaxation);
        let mut reading = self.test.look(lengths);
        let known = (known.middle(), known.width() / 2.0);
        let fall = self.test.narrow(&mut reading, lengths, known, |value| tolerance.at(value));
        self.next_gain = GAIN_A_FALL * fall;
        Some(reading)
    }

    fn by_tree(&mut self, index: &Index, relaxation: &Relaxation) -> Reading {
        let nodes = index.core.nodes();
        self.next_tree_look = relaxation.edges + nodes as u64;
        let mut currents = vec![[0.0]; nodes];
        relaxation.touched.iter().for_each(|(node, current)| currents[node as usize] = [current]);
        let [[upper], _] = index.core.tree.certain_energy(&mut currents, &mut vec![[0.0]; nodes]);
        Reading { estimate: 0.0, lower: 0.0, upper }
    }
}
