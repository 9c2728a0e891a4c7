//! The numbers in the score, and the flags that pin them.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Within these ranges, the score stays inside single precision.
pub(super) const ALPHAS: RangeInclusive<f64> = 0.0..=1.5;
pub(super) const BETAS: RangeInclusive<f64> = -0.5..=1.0;
const SHARES: RangeInclusive<f64> = 0.0..=1.0;
const GAMMAS: RangeInclusive<f64> = -4.0..=4.0;
const SPECTRALS: RangeInclusive<f64> = 0.0..=4.0;

/// The parameters of the recommendation score.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Parameters {
    /// A seed counts by its degree to the power −alpha.
    pub(crate) alpha: f64,
    /// A result counts by its degree to the power −beta.
    pub(crate) beta: f64,
    /// The weight of the second step, which discounts what is shared only through a third item.
    pub(crate) gamma: f64,
    /// The weight of the low-rank term, which adds broad tastes.
    pub(crate) spectral: f64,
    /// The power to which the weights of rows and seeds are raised.
    pub(crate) weight_exponent: f64,
}

#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub(crate) struct Pins {
    /// Pin how much a popular seed is discounted, from 0 to 1.5 [default: chosen on held-out rows]
    #[arg(long = "recommend-alpha", id = "recommend_alpha", value_name = "X", value_parser = within(ALPHAS))]
    pub(crate) alpha: Option<f64>,
    /// Pin how much a popular result is discounted, from -0.5 to 1
    #[arg(long = "recommend-beta", id = "recommend_beta", value_name = "X", value_parser = within(BETAS))]
    #[arg(allow_negative_numbers = true)]
    pub(crate) beta: Option<f64>,
    /// Pin the weight of the second step, from -4 to 4; 0 leaves it out
    #[arg(long = "recommend-gamma", id = "recommend_gamma", value_name = "X", value_parser = within(GAMMAS))]
    #[arg(allow_negative_numbers = true)]
    pub(crate) gamma: Option<f64>,
    /// Pin the weight of the low-rank term, from 0 to 4; 0 leaves it out
    #[arg(long = "recommend-spectral", value_name = "X", value_parser = within(SPECTRALS))]
    pub(crate) spectral: Option<f64>,
    /// Pin the power to which weights are raised, from 0 to 1
    #[arg(long = "recommend-weight-exponent", value_name = "X", value_parser = within(SHARES))]
    pub(crate) weight_exponent: Option<f64>,
}

fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("give a number from {} to {}", range.start(), range.end()))
    }
}

impl Pins {
    /// Where tuning starts, and what a graph too small for it keeps: the first step, with a mild
    /// discount on popularity. A query with one kind of node has one seed as a rule, and needs none.
    pub(super) fn or_defaults(&self, has_two_kinds: bool) -> Parameters {
        Parameters {
            alpha: self.alpha.unwrap_or(0.5),
            beta: self.beta.unwrap_or(if has_two_kinds { 0.25 } else { 0.0 }),
            gamma: self.gamma.unwrap_or(0.0),
            spectral: self.spectral.unwrap_or(0.0),
            weight_exponent: self.weight_exponent.unwrap_or(1.0),
        }
    }
}

impl std::fmt::Display for Parameters {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { alpha, beta, gamma, spectral, weight_exponent } = self;
        write!(formatter, "alpha {alpha}, beta {beta}, gamma {gamma}, ")?;
        write!(formatter, "spectral {spectral} and weight exponent {weight_exponent}")
    }
}
