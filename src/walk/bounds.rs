//! Intervals that hold at every sample size at once, so that one may look as often as one likes.
//!
//! Both come from a non-negative supermartingale, which by Ville's inequality ever exceeds `1/risk`
//! with probability at most `risk`.

use statrs::distribution::{Binomial, DiscreteCDF};

/// A search for an interval's end may leave it too wide by this share.
const BISECTION_SHARE: f64 = 1e-3;
/// The best bet is about the radius over the variance, and no run gets that below 2⁻³² of the first.
const BETS: i32 = 32;

/// What is kept of some samples.
pub(crate) trait Tally: Copy + Default + Send {
    fn add(&mut self, other: Self);

    /// What `factor` times as many samples would give, if they were just like these.
    fn times(self, factor: f64) -> Self;
}

impl<T: Tally> Tally for [T; 2] {
    fn add(&mut self, other: Self) {
        self[0].add(other[0]);
        self[1].add(other[1]);
    }

    fn times(self, factor: f64) -> Self {
        self.map(|tally| tally.times(factor))
    }
}

/// Independent trials with one chance of success.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trials {
    pub(crate) count: u64,
    pub(crate) successes: u64,
}

impl Tally for Trials {
    fn add(&mut self, other: Self) {
        self.count += other.count;
        self.successes += other.successes;
    }

    fn times(self, factor: f64) -> Self {
        let times = |count: u64| (count as f64 * factor) as u64;
        Self { count: times(self.count), successes: times(self.successes) }
    }
}

impl Trials {
    pub(crate) fn share(self) -> f64 {
        self.successes as f64 / self.count.max(1) as f64
    }

    /// The chances `p` with `n · KL(share ‖ p) ≤ ln(2√n / risk)`. The Krichevsky–Trofimov mixture is
    /// within `2√n` of the best likelihood, and its ratio to the true likelihood is a martingale.
    pub(crate) fn chances(self, risk: f64) -> [f64; 2] {
        if self.count == 0 {
            return [0.0, 1.0];
        }
        let (count, share) = (self.count as f64, self.share());
        let limit = (2.0 * count.sqrt() / risk).ln() / count;
        let term = |seen: f64, chance: f64| if seen > 0.0 { seen * (seen / chance).ln() } else { 0.0 };
        [0.0, 1.0].map(|mut outside: f64| {
            let mut inside = share;
            // The outer end is returned, so stopping early only widens the interval.
            while (outside - inside).abs() > BISECTION_SHARE * (outside - share).abs()
                && (outside - inside).abs() > 4.0 * f64::EPSILON * outside
            {
                let middle = (inside + outside) / 2.0;
                if term(share, middle) + term(1.0 - share, 1.0 - middle) <= limit {
                    inside = middle;
                } else {
                    outside = middle;
                }
            }
            outside
        })
    }
}

/// Independent samples of one distribution.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    pub(crate) count: u64,
    sum: f64,
    squares: f64,
    /// At least the size of every sample.
    pub(crate) peak: f64,
}

impl FromIterator<f64> for Moments {
    fn from_iter<I: IntoIterator<Item = f64>>(samples: I) -> Self {
        let mut moments = Self::default();
        for sample in samples {
            moments.add(Self { count: 1, sum: sample, squares: sample * sample, peak: sample.abs() });
        }
        moments
    }
}

impl Tally for Moments {
    fn add(&mut self, other: Self) {
        self.count += other.count;
        self.sum += other.sum;
        self.squares += other.squares;
        self.peak = self.peak.max(other.peak);
    }

    fn times(self, factor: f64) -> Self {
        let count = (self.count as f64 * factor) as u64;
        let factor = count as f64 / self.count.max(1) as f64;
        Self { count, sum: self.sum * factor, squares: self.squares * factor, peak: self.peak }
    }
}

impl Moments {
    pub(crate) fn mean(self) -> f64 {
        self.sum / self.count.max(1) as f64
    }

    /// How far the true mean may be from `mean`, if no sample can be larger in size than `range`.
    pub(crate) fn radius(self, range: f64, risk: f64) -> f64 {
        self.radius_by_ladder(range, range, risk)
    }

    /// As `radius`, for a `range` that is only learnt from the samples. `least_range` is fixed beforehand.
    ///
    /// Take a bet `b`, and samples `x ≥ −1/b` of mean `μ`. Then `Π (1 + bx) / (1 + bμ)` is a non-negative
    /// martingale. For `|x| ≤ peak`, `ln(1 + bx) ≥ bx − ψ(b·peak) x²/peak²` with `ψ(u) = −ln(1 − u) − u`
    /// (Fan, Grama and Liu 2015). That bounds `μ` from below, and `−x` bounds it from above.
    ///
    /// The bets halve from `1/least_range` down, and each has its own share of the risk. So the samples may
    /// choose among them, and each bet may have its own variable, if all have the mean `μ`: the caller
    /// vouches that for each `b ≤ 1/range`, these are samples of one that never exceeds `1/b` in size.
    pub(crate) fn radius_by_ladder(self, least_range: f64, range: f64, risk: f64) -> f64 {
        let mut best = f64::INFINITY;
        for rung in 0..BETS {
            let bet = 0.5f64.powi(rung) / least_range;
            if bet * range > 1.0 {
                continue;
            }
            // These shares sum to less than a half, and the other half is for the other sign.
            let share = 0.5 / f64::from((rung + 1) * (rung + 2));
            let stake = bet * self.peak;
            let penalty = if stake > 0.0 {
                (-(-stake).ln_1p() - stake) * self.squares / self.peak.powi(2)
            } else {
                0.0
            };
            best = best.min((penalty - (share * risk).ln()) / (bet * self.count as f64));
        }
        best
    }
}

/// How often to repeat an estimate that fails with chance `failure`, below a half, for the median to
/// fail with chance at most `risk`.
pub(crate) fn repeats_for_median(failure: f64, risk: f64) -> u64 {
    let fails =
        |repeats: u64| Binomial::new(failure, repeats).map_or(0.0, |failures| failures.sf(repeats / 2));
    (1..).step_by(2).find(|&repeats| fails(repeats) <= risk * (1.0 + 1e-9)).unwrap_or(1)
}

pub(crate) fn median(values: &mut [f64]) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::walk::Random;

    #[test]
    fn intervals_hold_under_a_look_after_every_sample() {
        for chance in [0.003, 0.2, 0.97] {
            let misses = (0..300).map(|seed| {
                let (mut random, mut trials, mut moments) =
                    (Random::seed_from_u64(seed), Trials::default(), Moments::default());
                (0..600).fold([false; 2], |missed, _| {
                    let success = random.random_bool(chance);
                    trials.add(Trials { count: 1, successes: success.into() });
                    moments.add([if success { -1.0 } else { 0.1 }].into_iter().collect());
                    let [low, high] = trials.chances(0.2);
                    let error = (moments.mean() - (0.1 - 1.1 * chance)).abs();
                    [
                        missed[0] || chance < low || chance > high,
                        missed[1] || error > moments.radius(1.0, 0.2),
                    ]
                })
            });
            let misses = misses
                .fold([0, 0], |sum, missed| [sum[0] + u32::from(missed[0]), sum[1] + u32::from(missed[1])]);
            assert!(misses.iter().all(|&count| count <= 60), "{misses:?} of 300 at {chance}");
        }
    }

    #[test]
    fn no_success_still_bounds_the_chance() {
        let [low, high] = Trials { count: 10_000, successes: 0 }.chances(0.01);
        let expected = 1.0 - (0.01f64 / 200.0).powf(1e-4);
        assert!(low == 0.0 && high >= expected && high < 1.01 * expected);
    }

    #[test]
    fn medians_need_the_repeats_that_the_binomial_gives() {
        // One fails with 0.1, three with 0.028, and five with 0.00856.
        assert_eq!([0.1, 0.03, 0.01].map(|risk| repeats_for_median(0.1, risk)), [1, 3, 5]);
    }
}
