//! The steps of preconditioned conjugate gradients, for `N` right-hand sides at once, in either precision.
//!
//! Nothing here is relied on: the residual is only updated, and drifts from the true one.

use crate::index::eliminate::columns::Columns;
use crate::index::eliminate::core_graph::{Core, in_parts};
use crate::index::numbers::{Real, reciprocal};
use crate::index::simd::{lanes, vectorized};
use crate::store::Buffer;

/// Where the core's range is above this, a potential's last digit can drive a real current.
const STIFF_RANGE: f64 = 1e11;
/// Once the residual is all rounding, further steps only make it grow. This much growth shows that.
const BREAKDOWN_GROWTH: f64 = 1e12;

pub(super) struct Iteration<'a, T, const N: usize> {
    pub(super) core: &'a Core,
    preconditioner: Option<&'a Columns>,
    pub(super) potentials: Buffer<[T; N]>,
    pub(super) residual: Buffer<[T; N]>,
    /// Free for other use after `restart`, until the next step.
    pub(super) direction: Buffer<[T; N]>,
    /// Free for other use between steps.
    pub(super) spare: Buffer<[T; N]>,
    /// The last `rᵀM⁻¹r`, or zero to start afresh, and the least since then, over all lanes.
    previous: [f64; N],
    least: f64,
}

impl<'a, T: Real, const N: usize> Iteration<'a, T, N> {
    /// The caller sets the residual.
    pub(super) fn new(
        core: &'a Core,
        preconditioner: Option<&'a Columns>,
        potentials: Buffer<[T; N]>,
    ) -> Self {
        let [residual, direction, spare] = [(); 3].map(|()| Buffer::zeroed(core.nodes()));
        Self {
            core,
            preconditioner,
            potentials,
            residual,
            direction,
            spare,
            previous: [0.0; N],
            least: f64::INFINITY,
        }
    }

    pub(super) fn restart(&mut self) {
        self.previous = [0.0; N];
        self.least = f64::INFINITY;
    }

    /// Returns the energy that each lane gained, or `None` if rounding has ended all progress.
    pub(super) fn step(&mut self) -> Option<[f64; N]> {
        self.precondition();
        let size = dot(&self.residual, &self.spare);
        let total: f64 = size.iter().sum();
        self.least = self.least.min(total);
        if self.previous == [0.0; N] {
            self.direction.copy_from_slice(&self.spare);
        } else {
            let keep: [T; N] = lanes(|lane| T::of(size[lane] * reciprocal(self.previous[lane])));
            update(&mut self.direction, &self.spare, |lane, old, fresh| fresh + keep[lane] * old);
        }
        self.core.apply(&self.direction, &mut self.spare);
        let curvature = dot(&self.direction, &self.spare);
        let length: [f64; N] = lanes(|lane| size[lane] * reciprocal(curvature[lane]));
        let gain: [f64; N] = lanes(|lane| length[lane] * size[lane]);
        if !gain.iter().sum::<f64>().is_normal() || total > BREAKDOWN_GROWTH * self.least {
            return None;
        }
        let length = length.map(T::of);
        update(&mut self.potentials, &self.direction, |lane, old, by| old + length[lane] * by);
        update(&mut self.residual, &self.spare, |lane, old, by| old - length[lane] * by);
        self.previous = size;
        Some(gain)
    }

    /// The residual as it stands, in scratch that the caller may use up.
    pub(super) fn spare_residual(&mut self) -> &mut [[T; N]] {
        self.spare.copy_from_slice(&self.residual);
        &mut self.spare
    }

    /// Leaves `M⁻¹r` in `spare`.
    fn precondition(&mut self) {
        let Some(columns) = self.preconditioner else {
            let inputs = self.residual.iter().zip(&*self.core.degrees);
            for (out, (residual, &degree)) in self.spare.iter_mut().zip(inputs) {
                let inverse = T::of(reciprocal(degree));
                *out = lanes(|lane| residual[lane] * inverse);
            }
            return;
        };
        self.spare.copy_from_slice(&self.residual);
        columns.forward(&mut self.spare);
        columns.backward(&mut self.spare);
        if self.core.range > STIFF_RANGE {
            self.core.tree.flatten(&mut self.spare);
        }
    }
}

pub(super) fn update<T: Real, const N: usize>(
    values: &mut [[T; N]],
    others: &[[T; N]],
    rule: impl Fn(usize, T, T) -> T + Sync,
) {
    in_parts(values, |first, values| {
        vectorized(
            #[inline(always)]
            || {
                for (value, other) in values.iter_mut().zip(&others[first..]) {
                    *value = lanes(|lane| rule(lane, value[lane], other[lane]));
                }
            },
        );
    });
}

/// Summed in short runs, since a long sum in single precision stops growing.
pub(super) fn dot<T: Real, const N: usize>(a: &[[T; N]], b: &[[T; N]]) -> [f64; N] {
    const RUN: usize = 256;
    vectorized(
        #[inline(always)]
        || {
            if N == 1 && size_of::<T>() == size_of::<f64>() {
                let [a, b] = [a, b].map(|values| bytemuck::cast_slice(values.as_flattened()));
                return [crate::index::simd::dot(a, b); N];
            }
            let mut sums = [0.0; N];
            for (a, b) in a.chunks(RUN).zip(b.chunks(RUN)) {
                let mut run = [T::ZERO; N];
                for (a, b) in a.iter().zip(b) {
                    run = lanes(|lane| run[lane] + a[lane] * b[lane]);
                }
                sums = lanes(|lane| sums[lane] + run[lane].into());
            }
            sums
        },
    )
}
