//! Floating point: its two widths, and sums that do not drift.

use std::ops::{Add, Mul, Neg, Sub};

use bytemuck::Pod;

/// The most that one operation in double precision is off by, relatively.
pub(crate) const UNIT_ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// Single or double precision.
pub(crate) trait Real:
    Pod
    + Default
    + Send
    + Sync
    + PartialOrd
    + Into<f64>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
{
    const ZERO: Self;
    const MIN_POSITIVE: Self;

    fn of(value: f64) -> Self;
    fn is_plus_zero(self) -> bool;
}

impl Real for f32 {
    const ZERO: Self = 0.0;
    const MIN_POSITIVE: Self = Self::MIN_POSITIVE;

    #[inline(always)]
    fn is_plus_zero(self) -> bool {
        self.to_bits() == 0
    }

    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    const ZERO: Self = 0.0;
    const MIN_POSITIVE: Self = Self::MIN_POSITIVE;

    #[inline(always)]
    fn is_plus_zero(self) -> bool {
        self.to_bits() == 0
    }

    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }
}

/// A sum that keeps what each addition rounds away (Knuth's two-sum). A plain sum of `n` equal terms
/// can round one way every time, and end `n` roundoffs from the truth. This ends within one or two.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sum {
    rounded: f64,
    lost: f64,
}

impl Sum {
    #[inline(always)]
    pub(crate) fn add(&mut self, term: f64) {
        let rounded = self.rounded + term;
        let taken = rounded - self.rounded;
        self.lost += (self.rounded - (rounded - taken)) + (term - taken);
        self.rounded = rounded;
    }

    #[inline(always)]
    pub(crate) fn value(self) -> f64 {
        self.rounded + self.lost
    }

    /// The nearest number, and what that lacks.
    pub(crate) fn parts(self) -> [f64; 2] {
        [self.rounded, self.lost]
    }

    pub(crate) fn of(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum.value()
    }
}

/// Zero for zero: a node without edges takes no part.
#[inline(always)]
pub(crate) fn reciprocal(value: f64) -> f64 {
    if value > 0.0 { 1.0 / value } else { 0.0 }
}
