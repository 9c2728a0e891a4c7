//! The nodes closest to one source, by resistance or by the cosine of the pseudoinverse.

mod column;
mod rank;
mod routes;
mod score;
mod search;

pub(crate) use rank::Scored;
pub(crate) use routes::Routes;
pub(crate) use score::Score;
pub(crate) use search::{Search, is_too_late};
