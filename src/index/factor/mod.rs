//! The complete sparse factor of the core, where it fits.
//!
//! With `P` the strictly lower matrix of shares and `D` the pivots, `L = (I − P) D (I − P)ᵀ`. So
//! `bᵀL⁺b` is the squared length of `D^(−1/2) (I − P)⁻¹ b`, and a sparse `b` reaches only the panels
//! on its paths to the root of the elimination tree.

mod cholesky;
mod costs;
mod diagonal;
mod labels;
mod layout;
mod numeric;
mod ordering;
mod parts;
mod path;
mod stored;
mod top;

pub(super) use cholesky::Cholesky;
pub(crate) use diagonal::inverse_diagonal;
pub(super) use ordering::{Ordering, Outlook, Refusal, Spread};
pub(super) use parts::Factor;
pub(crate) use path::PathScratch;
