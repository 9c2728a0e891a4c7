//! Vector code chosen at run time, so that the default build suits any CPU.

use super::numbers::Real;

/// Runs `kernel` compiled for the widest vectors that this CPU has.
///
/// Only what is inlined into it benefits: mark the closure and its callees `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<T>(kernel: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(kernel)
}

/// `sum += scale * items`.
#[inline(always)]
pub(crate) fn add_scaled<T: Copy + Into<f64>>(sum: &mut [f64], scale: f64, items: &[T]) {
    for (sum, &item) in sum.iter_mut().zip(items) {
        *sum += scale * item.into();
    }
}

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of(a, b, |a, b| a * b)
}

#[inline(always)]
pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    sum_of(a, b, |a, b| (a - b) * (a - b))
}

/// Summed in eight fixed lanes, which vectorises and gives the same bits on every CPU.
#[inline(always)]
fn sum_of(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            lanes[lane] += term(a[lane], b[lane]);
        }
    }
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum::<f64>()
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
