//! What a ranking is by, and how far off a cosine may be.

use serde::Deserialize;

use crate::algorithms::Tolerance;

/// No relative error can be met for a cosine near zero, so smaller ones count as this size.
const SMALLEST_COSINE: f64 = 0.1;

/// What a ranking is by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Score {
    /// The effective resistance, least first. On a large graph it mostly measures popularity.
    #[default]
    Resistance,
    /// The cosine of the Laplacian's pseudoinverse, greatest first.
    Cosine,
}

pub(super) fn cosine_tolerance(tolerance: Tolerance, cosine: f64) -> f64 {
    Tolerance { epsilon: tolerance.epsilon.min(1.0), ..tolerance }.at(cosine.abs().max(SMALLEST_COSINE))
}
