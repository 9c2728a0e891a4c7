//! What each algorithm says of itself.

use serde::Serialize;

use super::{Algorithm, Guarantee};

#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Description {
    name: Algorithm,
    summary: &'static str,
    /// The request fields that it reads, besides the pair.
    parameters: Vec<&'static str>,
    /// The weakest guarantee that it gives when the caller assumes nothing and time suffices.
    guarantee: Guarantee,
    applies_to: &'static str,
}

impl Algorithm {
    pub(crate) fn describe(self) -> Description {
        const ANY: &str = "any pair";
        const MIXING: &str = "any pair; the time grows with the graph's mixing time";
        const EDGE: &str = "edges only";
        let (summary, own, applies_to): (_, &[_], _) = match self {
            Self::Auto => ("The cheaper of exact and push, pair by pair.", &["confidence"], ANY),
            Self::Exact => {
                ("Two paths of the sparse factor, or conjugate gradients where there is none.", &[], ANY)
            }
            Self::Push => {
                ("Relaxes near the pair, and measures what is left with a sketch.", &["confidence"], ANY)
            }
            Self::Tp => ("Sums the walk's series by where walks stand after each step.", &["lambda"], MIXING),
            Self::Tpc => {
                ("Sums the same series by collisions of half-length walks.", &["lambda", "beta"], MIXING)
            }
            Self::Mc => ("Counts walks that meet the target before they return.", &["gamma"], ANY),
            Self::Mc2 => ("Counts walks that first reach the target by the edge itself.", &["gamma"], EDGE),
            Self::St => ("Estimates a ratio of spanning-tree counts, by walks that return.", &[], MIXING),
            Self::Ust => ("Counts uniform spanning trees that hold the edge.", &[], EDGE),
        };
        let sampling: &[_] =
            if self.walks() { &["confidence", "seed", "sampling", "max_steps"] } else { &[] };
        Description {
            name: self,
            summary,
            parameters: [&["epsilon", "epsilon_mode", "timeout_ms"], sampling, own].concat(),
            guarantee: if self == Self::Exact { Guarantee::Exact } else { Guarantee::Bounded },
            applies_to,
        }
    }
}
