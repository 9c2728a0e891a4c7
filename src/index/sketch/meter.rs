//! Keeps `Zᵀr` for one query, and turns it into bounds on `rᵀL⁺r`.

use statrs::function::gamma::{gamma_lr, gamma_ur};

use super::parts::Sketch;
use crate::index::eliminate::core_graph::Core;
use crate::index::simd::{add_scaled, dot, squared_distance, vectorized};
use crate::store::prefetch;

/// The error of a stored row, over the square root of its node's degree or span. That is `f32`
/// rounding times the row's length, and a row three times its expected length has no real chance.
const ROW_ERROR: f64 = 3.0 * f32::EPSILON as f64 / 2.0;

/// What one look says of `rᵀL⁺r`.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) estimate: f64,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

/// A current as the sketch sees it.
#[derive(Default)]
pub(crate) struct Projection {
    /// `Zᵀr`.
    sum: Vec<f64>,
    /// A bound on the length of the rounding error in `sum`.
    error: f64,
}

#[derive(Default)]
pub(crate) struct Meter {
    projection: Projection,
    looks: usize,
    /// Each look's spread, kept while the number of draws and the risk stay the same.
    spreads: Vec<[f64; 2]>,
    spreads_for: (usize, f64),
}

impl Meter {
    /// Begins a query whose looks may all together be wrong with chance `risk`.
    pub(crate) fn start(&mut self, sketch: &Sketch, risk: f64) {
        self.looks = 0;
        if self.spreads_for != (sketch.draws, risk) {
            (self.spreads_for, self.spreads) = ((sketch.draws, risk), Vec::new());
        }
    }

    /// Sets the current that is measured.
    pub(crate) fn set(
        &mut self,
        sketch: &Sketch,
        core: &Core,
        currents: impl Iterator<Item = (u32, f64)> + Clone,
    ) {
        self.projection.sum.clear();
        self.projection.sum.resize(sketch.width(), 0.0);
        self.projection.error = 0.0;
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

    /// Adds scaled rows, fetching a few ahead, since each is far from the last in memory.
    fn add(
        &mut self,
        rows: &[f32],
        squared_lengths: &[f64],
        terms: impl Iterator<Item = (u32, f64)> + Clone,
    ) {
        let Projection { sum, error } = &mut self.projection;
        let width = sum.len();
        let fetch = |(node, _): (u32, f64)| {
            (0..width).step_by(16).for_each(|at| prefetch(rows, node as usize * width + at))
        };
        let mut ahead = terms.clone();
        ahead.by_ref().take(4).for_each(fetch);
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

    /// Spends a share of the risk. Earlier looks may decide whether there is this one, but never
    /// which current it measures.
    pub(crate) fn look(&mut self, sketch: &Sketch) -> Reading {
        if self.looks == self.spreads.len() {
            self.spreads.push(spread(sketch.draws, self.spreads_for.1 * share(self.looks)));
        }
        let spread = self.spreads[self.looks];
        self.looks += 1;
        let (slow, random) = self.projection.sum.split_at(sketch.modes);
        Reading::of(sketch, [slow, random].map(|part| dot(part, part)), self.projection.error, spread)
    }

    pub(crate) fn into_projection(self) -> Projection {
        self.projection
    }
}

/// Measures the differences of currents, with one look at each.
pub(crate) struct Differences<'a> {
    sketch: &'a Sketch,
    spread: [f64; 2],
}

impl<'a> Differences<'a> {
    /// Each look may be wrong with chance `risk`.
    pub(crate) fn new(sketch: &'a Sketch, risk: f64) -> Self {
        Self { sketch, spread: spread(sketch.draws, risk) }
    }

    pub(crate) fn read(&self, a: &Projection, b: &Projection) -> Reading {
        let [(a_slow, a_random), (b_slow, b_random)] = [a, b].map(|own| own.sum.split_at(self.sketch.modes));
        let squares = vectorized(
            #[inline(always)]
            || [squared_distance(a_slow, b_slow), squared_distance(a_random, b_random)],
        );
        Reading::of(self.sketch, squares, a.error + b.error, self.spread)
    }
}

impl Reading {
    /// From the squared lengths of a projection's modes and of its random part, which are off by `error`.
    fn of(sketch: &Sketch, squares: [f64; 2], error: f64, [least, most]: [f64; 2]) -> Self {
        let [slow, random] = squares.map(f64::sqrt);
        let energy = |slow: f64, random: f64| slow.max(0.0).powi(2) + random.max(0.0).powi(2);
        let longest = if least > sketch.solve_error {
            (random + error) / (least - sketch.solve_error)
        } else {
            f64::INFINITY
        };
        Self {
            estimate: energy(slow, random),
            lower: energy(slow - error, (random - error) / (most + sketch.solve_error)),
            upper: energy(slow + error, longest),
        }
    }
}

/// The share of the risk that a look may spend. They sum to one, and the first few get most.
fn share(look: usize) -> f64 {
    const EARLY: f64 = 3.0;
    EARLY / ((look as f64 + EARLY) * (look as f64 + EARLY + 1.0))
}

/// The range of `√(χ²/draws)`, left with chance `risk`, half on each side.
fn spread(draws: usize, risk: f64) -> [f64; 2] {
    let shape = draws as f64 / 2.0;
    let bisect = |mut safe: f64, tail: fn(f64, f64) -> f64| {
        let mut risky = 1.0;
        for _ in 0..16 {
            let middle = (safe + risky) / 2.0;
            *if tail(shape, shape * middle * middle) <= risk / 2.0 { &mut safe } else { &mut risky } = middle;
        }
        safe
    };
    [bisect(0.0, gamma_lr), bisect(8.0, gamma_ur)]
}

#[cfg(test)]
mod tests {
    #[test]
    fn spreads_are_the_quantiles_in_a_table_of_chi_squared() {
        let [least, most] = super::spread(100, 0.05).map(|root| 100.0 * root * root);
        assert!((74.1..=74.222).contains(&least) && (129.561..129.7).contains(&most), "{least} {most}");
        assert!((0..100_000).map(super::share).sum::<f64>() < 1.0);
    }
}
