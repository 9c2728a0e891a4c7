//! What a computation may use: how long, and how many threads.

mod costs;
mod deadline;
mod helpers;
mod pacer;
mod prepared;

pub(crate) use costs::Cost;
pub(crate) use deadline::{CancelGuard, Deadline};
pub(crate) use helpers::Helpers;
pub(crate) use pacer::{Pacer, pause_if_paced};
pub(crate) use prepared::{Prepared, Turn, Turns};
