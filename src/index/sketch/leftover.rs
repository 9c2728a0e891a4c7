//! What a push has left undone, as an error in its potentials.
//!
//! That error is `Wc + e`, where `W` are the slow modes and `c = Wᵀr` is known. The energy of `e` is what the
//! random columns measure. A slow mode has much energy but as a rule little current on any one edge, so a flow
//! need not push it away, and a ranking can correct for it.

use super::projection::ROW_ERROR;
use super::{Projection, Reading, Sketch};
use crate::control::Deadline;
use crate::graph::Csr;
use crate::index::{Core, Index};
use crate::linalg::{dot, lanes};
use crate::store::Buffer;

/// Above the root of how far the modes may be from orthonormal.
const SKEW: f64 = 1e-4;
/// Modes that are carried through the peel together: a cache line for each node.
const LANES: usize = 8;

pub(crate) struct Leftover {
    /// `c`.
    pub(crate) modes: Vec<f64>,
    /// `‖c‖`, which is the energy norm of `Wc`.
    pub(crate) slow: f64,
    /// At least the energy norm of `e`, and of the whole error.
    pub(crate) rest: f64,
    pub(crate) whole: f64,
    /// The part of `rest` that is rounding, and so may lie along the modes.
    blur: f64,
}

impl Leftover {
    pub(crate) fn new(sketch: &Sketch, projection: &Projection, reading: Reading) -> Self {
        let (lengths, modes) = (projection.lengths(sketch), projection.modes(sketch));
        let [slow_lower, slow_upper] = lengths.slow();
        let blur = slow_upper.sqrt() - slow_lower.sqrt() + SKEW * slow_upper.sqrt();
        Self {
            rest: (reading.upper - slow_lower).max(0.0).sqrt() + blur,
            whole: reading.upper.sqrt(),
            blur,
            slow: dot(modes, modes).sqrt(),
            modes: modes.to_vec(),
        }
    }

    /// Adds an error of this energy norm, of which nothing else is known.
    pub(crate) fn widen(&mut self, error: f64) {
        [&mut self.rest, &mut self.whole, &mut self.blur].into_iter().for_each(|norm| *norm += error);
    }

    /// `Wc` at a node of the core, and the most that it is off.
    pub(crate) fn at(&self, sketch: &Sketch, core: &Core, node: u32) -> [f64; 2] {
        let row = &sketch.potentials[node as usize * sketch.width()..];
        let level = self.modes.iter().zip(row).map(|(share, &own)| share * f64::from(own)).sum();
        [level, ROW_ERROR * core.tree.spans[node as usize].sqrt() * self.slow]
    }

    /// The most that it changes the current of any edge of the graph, whose greatest conductance is `strongest`.
    pub(crate) fn current_error(&self, index: &Index, strongest: f64) -> f64 {
        let root = strongest.sqrt();
        let Some(currents) = index.mode_currents.get() else { return root * self.whole };
        // A mode may count by its own current, or by its energy along with `e`. It goes where it adds less.
        let (mut apart, mut energy) = (0.0, self.rest.powi(2));
        for (share, &current) in self.modes.iter().map(|share| share.abs()).zip(currents) {
            if 2.0 * self.rest * current < root * share {
                apart += share * current;
            } else {
                energy += share * share;
            }
        }
        (apart + root * (energy.sqrt() + self.blur)).min(root * self.whole)
    }
}

/// For each mode, at least the greatest current that it drives through an edge of `graph`.
pub(in crate::index) fn mode_currents(index: &Index, graph: &Csr, deadline: &Deadline) -> Option<Vec<f64>> {
    let (sketch, peel) = (index.sketch.as_ref()?, &index.peel);
    let mut all = Vec::new();
    for first in (0..sketch.modes).step_by(LANES) {
        let (mut values, count) =
            (Buffer::<[f64; LANES]>::zeroed(graph.nodes()), LANES.min(sketch.modes - first));
        let mut peak = [0.0f64; LANES];
        for (value, row) in values[peel.len()..].iter_mut().zip(sketch.potentials.chunks(sketch.width())) {
            value.iter_mut().zip(&row[first..first + count]).for_each(|(value, &own)| *value = own.into());
            peak = lanes(|lane| peak[lane].max(value[lane].abs()));
        }
        (!deadline.passed()).then_some(())?;
        peel.columns.backward(&mut values);
        let mut most = [0.0f64; LANES];
        graph.edge_list().for_each(|(a, b, weight)| {
            let [high, low] = [a, b].map(|node| &values[peel.position(node) as usize]);
            most = lanes(|lane| most[lane].max(weight * (high[lane] - low[lane]).abs()));
        });
        // Both ends of an edge were rounded to single precision.
        let rounding = 2.0 * (f64::from(f32::EPSILON) + index.rounding) * index.strongest(graph);
        all.extend((0..count).map(|lane| most[lane] + rounding * peak[lane]));
    }
    Some(all)
}
