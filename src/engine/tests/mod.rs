//! The engine against independent references, with each kind of index forced in turn.

mod extremes;
mod local;
mod nearest;
mod network;
mod pairs;
mod plans;
mod recommending;
mod rounding;
mod snapshots;
mod walks;
mod what_if;

use super::changes::Changes;
use super::pair::Outcome;
use super::{Engine, Resistance};
use crate::algorithms::{Algorithm, Options, Tolerance};
use crate::control::{Deadline, Helpers};

fn options(algorithm: Algorithm, epsilon: f64) -> Options {
    Options { algorithm, tolerance: Tolerance::relative(epsilon), ..Options::default() }
}

fn ask<'a>(engine: &'a Engine, pair: [u32; 2], options: &Options) -> Resistance<'a> {
    engine.between(pair, options, &Deadline::never(), &Helpers::solo()).unwrap()
}

impl Engine {
    fn between(
        &self,
        pair: [u32; 2],
        options: &Options,
        deadline: &Deadline,
        helpers: &Helpers,
    ) -> Outcome<'_> {
        self.answer(pair, options, &Changes::default(), self.context(deadline, helpers))
    }

    fn pair(&self, ids: [&str; 2], options: &Options, deadline: &Deadline, helpers: &Helpers) -> Outcome<'_> {
        self.between(self.find_pair(ids, false)?, options, deadline, helpers)
    }
}

impl Resistance<'_> {
    fn numbers(&self) -> [f64; 3] {
        [self.lower, self.resistance, self.upper]
    }

    /// Whether the interval holds `truth`, which is itself right only to `slack`. Asserts that the
    /// reply is in order, and as narrow as it says.
    fn holds(&self, truth: f64, slack: f64, options: &Options) -> bool {
        let [lower, value, upper] = self.numbers();
        assert!(0.0 <= lower && lower <= value && value <= upper && upper.is_finite(), "{self:?}");
        let is_narrow = [lower, upper].iter().all(|&end| (value - end).abs() <= options.tolerance.at(end));
        assert!(is_narrow || !self.converged, "{self:?}");
        lower <= truth * (1.0 + slack) && truth * (1.0 - slack) <= upper
    }
}

/// The most misses in `count` tries that a method which keeps its word exceeds once in 10,000 runs.
fn allowed_misses(count: usize, confidence: f64) -> usize {
    use statrs::distribution::{Binomial, DiscreteCDF};
    let misses = Binomial::new(1.0 - confidence, count as u64).unwrap();
    (0..count).find(|&most| misses.sf(most as u64) < 1e-4).unwrap()
}
