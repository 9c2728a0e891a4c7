//! The nodes closest to one source, by resistance or by the cosine of the pseudoinverse (Fouss, Pirotte,
//! Renders and Saerens 2007).

mod column;
mod hubs;
mod local;
mod rank;
mod routes;
mod score;
mod search;

pub(crate) use hubs::Hubs;
pub(crate) use rank::Scored;
pub use score::Score;
pub(crate) use search::{Search, is_too_late};
