//! An interval of fixed width for a run of looks, which costs little more risk than one look.
//!
//! A look gives this interval only if its estimate is under a *ceiling*, the unit of all numbers here.
//! A remainder far above the ceiling is hardly ever estimated under it, and one far below is well inside
//! the interval. So only a look at a remainder near the ceiling can miss. The remainder is unknown, but
//! its fall between two looks is known exactly. If each fall is at least `spacing`, then cells of that
//! length hold one look each at most, and the chance of a miss is at most the sum of the cells' worst.

use super::chi::{Ratio, bisect};

/// No more looks than this may give the interval, which bounds the sum over far cells.
pub(super) const MOST_LOOKS: usize = 256;
/// The spacing, over the reach above. A finer one stops a push sooner, but puts more looks at risk.
const SPACING: f64 = 0.45;
/// The upper end moves further for the same risk, so it gets more.
const UPPER_SHARE: f64 = 0.7;
/// A reach beyond this is of no use.
const MOST_ABOVE: f64 = 16.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    /// How far the interval reaches on either side of the estimate.
    pub(super) below: f64,
    pub(super) above: f64,
    pub(super) spacing: f64,
}

impl Window {
    /// One whose looks together miss with chance `risk` at most, if there is any.
    pub(super) fn new(ratio: Ratio, risk: f64) -> Option<Self> {
        let holds_above = |above: f64| risk_above(ratio, above) <= UPPER_SHARE * risk;
        let above = holds_above(MOST_ABOVE).then(|| bisect(MOST_ABOVE, 0.0, holds_above))?;
        let spacing = SPACING * above;
        let below = bisect(1.0, 0.0, |below| risk_below(ratio, below, spacing) <= (1.0 - UPPER_SHARE) * risk);
        Some(Self { below, above, spacing })
    }
}

/// The chance that any estimate is under the ceiling, and more than `above` under its remainder.
fn risk_above(ratio: Ratio, above: f64) -> f64 {
    let miss = |truth: f64| if truth > above { ratio.under((truth - above).min(1.0) / truth) } else { 0.0 };
    // The worst remainder is in the middle of its cell, and each other cell is worst at its near end.
    let worst = 1.0 + above;
    let side = |sign: f64| falling_sum(|cell| miss(worst + sign * (cell + 0.5) * SPACING * above));
    miss(worst) + side(1.0) + side(-1.0)
}

/// The chance that any estimate is under the ceiling, and more than `below` over its remainder.
fn risk_below(ratio: Ratio, below: f64, spacing: f64) -> f64 {
    let miss = |truth: f64| if truth > 0.0 { ratio.over((truth + below) / truth) } else { 0.0 };
    falling_sum(|cell| miss(1.0 - below - cell * spacing))
}

/// At least the sum of the first `MOST_LOOKS` terms, none of which is above the one before.
fn falling_sum(term: impl Fn(f64) -> f64) -> f64 {
    const NEGLIGIBLE: f64 = 0.01;
    let mut sum = 0.0;
    for cell in 0..MOST_LOOKS {
        let own = term(cell as f64);
        let rest = own * (MOST_LOOKS - cell) as f64;
        if rest <= NEGLIGIBLE * sum {
            return sum + rest;
        }
        sum += own;
    }
    sum
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_distr::ChiSquared;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    /// The looks are as close as is allowed, and every miss counts, not only the first.
    #[test]
    fn a_run_of_looks_misses_no_more_often_than_its_risk_wherever_it_starts() {
        const RUNS: usize = 20_000;
        let (mut random, risk) = (Xoshiro256PlusPlus::seed_from_u64(1), 0.05);
        for draws in [24, 128] {
            let window = Window::new(Ratio { draws, solve_error: 0.0 }, risk).unwrap();
            let chi_squared = ChiSquared::new(draws as f64).unwrap();
            let mut worst: f64 = 0.0;
            for start in 0..8 {
                let truths = (0..16).map(|look| (f64::from(look) + f64::from(start) / 8.0) * window.spacing);
                let misses = (0..RUNS).flat_map(|_| truths.clone()).filter(|truth| {
                    let estimate = truth * random.sample(chi_squared) / draws as f64;
                    estimate <= 1.0 && !(estimate - window.below..=estimate + window.above).contains(truth)
                });
                worst = worst.max(misses.count() as f64 / RUNS as f64);
            }
            assert!((risk / 3.0..risk).contains(&worst), "{draws}: {worst}");
        }
    }

    #[test]
    fn few_draws_give_no_window_at_a_tiny_risk() {
        assert!(Window::new(Ratio { draws: 24, solve_error: 0.02 }, 1e-15).is_none());
    }
}
