//! Standard Gaussians in bulk, by Box and Muller's method (1958) in vector code.
//!
//! A sketch without a factor takes over a hundred for each edge, which one at a time is a quarter of its
//! cost. These have single precision, like the rows that they end in, and the same bits on every CPU.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

const PAIRS: usize = 128;
/// One over the number of values that 31 bits have.
const STEP: f32 = 1.0 / (1u32 << 31) as f32;

pub(super) struct Gaussians {
    random: Xoshiro256PlusPlus,
    values: [[f32; PAIRS]; 2],
    used: usize,
}

impl Gaussians {
    pub(super) fn new(random: Xoshiro256PlusPlus) -> Self {
        Self { random, values: [[0.0; PAIRS]; 2], used: 2 * PAIRS }
    }

    #[inline(always)]
    pub(super) fn next<const N: usize>(&mut self) -> &[f32] {
        if self.used + N > 2 * PAIRS {
            self.refill();
        }
        self.used += N;
        &self.values.as_flattened()[self.used - N..][..N]
    }

    #[inline(always)]
    fn refill(&mut self) {
        let (mut radii, mut angles) = ([0; PAIRS], [0; PAIRS]);
        for (radius, angle) in radii.iter_mut().zip(&mut angles) {
            let bits: u64 = self.random.random();
            (*radius, *angle) = (bits as u32, (bits >> 32) as u32);
        }
        for at in 0..PAIRS {
            [self.values[0][at], self.values[1][at]] = pair(radii[at], angles[at]);
        }
        self.used = 0;
    }
}

/// The angle covers half of the circle, and the radius's last bit says which half.
#[inline(always)]
fn pair(radius: u32, angle: u32) -> [f32; 2] {
    let uniform = ((radius >> 1) as i32 as f32 + 0.5) * STEP;
    let length = (-2.0 * logarithm(uniform)).sqrt();
    let length = f32::from_bits(length.to_bits() ^ (radius << 31));
    let angle = angle as i32 as f32 * (STEP * FRAC_PI_2);
    // Taylor's series, each to its seventh term.
    let (square, mut sine, mut cosine) = (angle * angle, 1.0, 1.0);
    for power in [12.0, 10.0, 8.0, 6.0, 4.0, 2.0] {
        sine = 1.0 - sine * square * (1.0 / (power * (power + 1.0)));
        cosine = 1.0 - cosine * square * (1.0 / (power * (power - 1.0)));
    }
    [length * cosine, length * angle * sine]
}

/// The natural one, of a power of two times a number near 1, whose own is `2 artanh((x − 1)/(x + 1))`.
#[inline(always)]
fn logarithm(value: f32) -> f32 {
    const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    let exponent = (value.to_bits() as i32 - FRAC_1_SQRT_2.to_bits() as i32) >> FRACTION_BITS;
    let near_one = f32::from_bits((value.to_bits() as i32 - (exponent << FRACTION_BITS)) as u32);
    let ratio = (near_one - 1.0) / (near_one + 1.0);
    let mut series = 0.0;
    for power in [9.0, 7.0, 5.0, 3.0, 1.0] {
        series = series * (ratio * ratio) + 2.0 / power;
    }
    exponent as f32 * LN_2 + ratio * series
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;

    #[test]
    fn a_pair_is_what_the_library_functions_give() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for shift in (0..32).cycle().take(100_000) {
            let (radius, angle) = (random.random::<u32>() >> shift, random.random::<u32>());
            let uniform = (f64::from(radius >> 1) + 0.5) / 2f64.powi(31);
            let length = (-2.0 * uniform.ln()).sqrt() * if radius % 2 == 0 { 1.0 } else { -1.0 };
            let (sine, cosine) = (f64::from(angle as i32) / 2f64.powi(32) * std::f64::consts::PI).sin_cos();
            let [x, y] = pair(radius, angle).map(f64::from);
            assert!((x - length * cosine).hypot(y - length * sine) < 1e-5, "{radius} {angle}");
        }
        assert_eq!(pair(u32::MAX, 5), [0.0, 0.0]);
    }

    #[test]
    fn they_pass_kolmogorovs_test_alone_and_in_sums() {
        let mut gaussians = Gaussians::new(Xoshiro256PlusPlus::seed_from_u64(1));
        for terms in [1, 300] {
            let count = 3_000_000 / (terms + 10);
            let mut sum = || (0..terms).map(|_| f64::from(gaussians.next::<1>()[0])).sum::<f64>();
            let mut sums: Vec<f64> = (0..count).map(|_| sum()).collect();
            sums.sort_by(f64::total_cmp);
            let normal = Normal::new(0.0, f64::from(terms).sqrt()).unwrap();
            let gaps =
                (0..).zip(&sums).map(|(rank, &sum)| normal.cdf(sum) - f64::from(rank) / f64::from(count));
            // The critical value at one in a thousand.
            assert!(gaps.fold(0.0, |most, gap| gap.abs().max(most)) * f64::from(count).sqrt() < 1.95);
        }
    }
}
