//! Dense vectors, in code that is chosen at run time, so that the default build suits any CPU.

use std::iter::Sum;

use rayon::prelude::*;

use super::Real;

/// Runs `kernel` compiled for the widest vectors that this CPU has.
///
/// Only what is inlined into it benefits: mark the closure and its callees `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<T>(kernel: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(kernel)
}

/// `sum += scale * items`.
#[inline(always)]
pub(crate) fn add_scaled<S: Real, T: Copy + Into<S>>(sum: &mut [S], scale: S, items: &[T]) {
    for (sum, &item) in sum.iter_mut().zip(items) {
        *sum = *sum + scale * item.into();
    }
}

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_in_lanes::<_, _, 8>(a, b, |a, b| a * b)
}

/// In single precision throughout, so only for short vectors.
#[inline(always)]
pub(crate) fn dot_f32(a: &[f32], b: &[f32]) -> f32 {
    sum_in_lanes::<_, _, 32>(a, b, |a, b| a * b)
}

#[inline(always)]
pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    sum_in_lanes::<_, _, 8>(a, b, |a, b| (a - b) * (a - b))
}

/// Fixed lanes vectorise, and give the same bits on every CPU.
#[inline(always)]
fn sum_in_lanes<T: Copy, S: Real + Sum, const LANES: usize>(a: &[T], b: &[T], term: impl Fn(T, T) -> S) -> S {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [S::ZERO; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] = sums[lane] + term(a[lane], b[lane]);
        }
    }
    sums.iter().copied().sum::<S>() + a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum::<S>()
}

/// `std::array::from_fn`, which is not always inlined, and then misses the wide vectors.
#[inline(always)]
pub(crate) fn lanes<T: Real, const N: usize>(value: impl Fn(usize) -> T) -> [T; N] {
    let mut values = [T::ZERO; N];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

/// Runs `task` on parts of `values`, each with its first node. Only building solves for several
/// currents at once, so only then are the pool's other threads used.
pub(crate) fn in_parts<T: Real, const N: usize>(
    values: &mut [[T; N]],
    task: impl Fn(usize, &mut [[T; N]]) + Sync,
) {
    const PART: usize = 1 << 16;
    if N == 1 {
        task(0, values);
    } else {
        values.par_chunks_mut(PART).enumerate().for_each(|(index, part)| task(index * PART, part));
    }
}

/// Replaces each value by the `rule` of its lane, itself and its counterpart.
pub(crate) fn update<T: Real, const N: usize>(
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
pub(crate) fn dot_by_lane<T: Real, const N: usize>(a: &[[T; N]], b: &[[T; N]]) -> [f64; N] {
    const RUN: usize = 256;
    vectorized(
        #[inline(always)]
        || {
            if N == 1 && size_of::<T>() == size_of::<f64>() {
                let [a, b] = [a, b].map(|values| bytemuck::cast_slice(values.as_flattened()));
                return [dot(a, b); N];
            }
            if N == 1 {
                return [sum_in_lanes::<T, f64, 8>(a.as_flattened(), b.as_flattened(), |a, b| {
                    a.into() * b.into()
                }); N];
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
