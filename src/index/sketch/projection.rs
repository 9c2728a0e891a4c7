//! A current as the sketch sees it.

use super::{Sketch, fetch_row};
use crate::index::eliminate::core_graph::Core;
use crate::linalg::{add_scaled, dot, squared_distance, vectorized};

/// The error of a stored row, over the square root of its node's degree or span. That is `f32`
/// rounding times the row's length, and a row three times its expected length has no real chance.
pub(super) const ROW_ERROR: f64 = 3.0 * f32::EPSILON as f64 / 2.0;
/// How many rows before its turn a row is fetched, since each is far from the last in memory.
const AHEAD: usize = 4;

#[derive(Default)]
pub(crate) struct Projection {
    /// `Zᵀr`.
    sum: Vec<f64>,
    /// A bound on the length of the rounding error in `sum`.
    error: f64,
}

/// The lengths of a projection's modes and of its random part, each to within `error`.
#[derive(Clone, Copy)]
pub(crate) struct Lengths {
    slow: f64,
    random: f64,
    error: f64,
}

impl Lengths {
    pub(super) fn estimate(self) -> f64 {
        self.slow * self.slow + self.random * self.random
    }

    /// Bounds on the energy along the modes.
    pub(super) fn slow(self) -> [f64; 2] {
        self.squared(self.slow)
    }

    /// Bounds on the estimate of the rest.
    pub(super) fn random(self) -> [f64; 2] {
        self.squared(self.random)
    }

    /// How far apart those would be at this estimate.
    pub(super) fn blur_at(self, estimate: f64) -> f64 {
        let [lower, upper] = self.squared(estimate.sqrt());
        upper - lower
    }

    fn squared(self, length: f64) -> [f64; 2] {
        [(length - self.error).max(0.0).powi(2), (length + self.error).powi(2)]
    }
}

impl Projection {
    /// Sets the current.
    pub(crate) fn set(
        &mut self,
        sketch: &Sketch,
        core: &Core,
        currents: impl Iterator<Item = (u32, f64)> + Clone,
    ) {
        self.sum.clear();
        self.sum.resize(sketch.width(), 0.0);
        self.error = 0.0;
        self.add(&sketch.potentials, &core.tree.spans, currents);
    }

    /// Takes note that potentials have risen, which changes the current.
    pub(crate) fn raise(
        &mut self,
        sketch: &Sketch,
        core: &Core,
        rises: impl Iterator<Item = (u32, f64)> + Clone,
    ) {
        self.add(&sketch.currents, &core.degrees, rises.map(|(node, rise)| (node, -rise)));
    }

    fn add(
        &mut self,
        rows: &[f32],
        squared_lengths: &[f64],
        terms: impl Iterator<Item = (u32, f64)> + Clone,
    ) {
        let Self { sum, error } = self;
        let width = sum.len();
        let fetch = |(node, _): (u32, f64)| fetch_row(rows, width, node);
        let mut ahead = terms.clone();
        ahead.by_ref().take(AHEAD).for_each(fetch);
        vectorized(
            #[inline(always)]
            || {
                for (node, scale) in terms {
                    ahead.next().into_iter().for_each(fetch);
                    add_scaled(sum, scale, &rows[node as usize * width..][..width]);
                    *error += ROW_ERROR * scale.abs() * squared_lengths[node as usize].sqrt();
                }
            },
        );
    }

    pub(super) fn modes(&self, sketch: &Sketch) -> &[f64] {
        &self.sum[..sketch.modes]
    }

    pub(crate) fn lengths(&self, sketch: &Sketch) -> Lengths {
        let (slow, random) = self.sum.split_at(sketch.modes);
        let [slow, random] = vectorized(
            #[inline(always)]
            || [dot(slow, slow), dot(random, random)],
        );
        Lengths { slow: slow.sqrt(), random: random.sqrt(), error: self.error }
    }

    /// The lengths of the difference from `other`.
    pub(super) fn distances(&self, other: &Self, sketch: &Sketch) -> Lengths {
        let [(a_slow, a_random), (b_slow, b_random)] =
            [self, other].map(|own| own.sum.split_at(sketch.modes));
        let [slow, random] = vectorized(
            #[inline(always)]
            || [squared_distance(a_slow, b_slow), squared_distance(a_random, b_random)],
        );
        Lengths { slow: slow.sqrt(), random: random.sqrt(), error: self.error + other.error }
    }
}
