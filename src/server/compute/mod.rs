//! Where and when a request's work runs.

pub(super) mod call;
mod inline;
pub(super) mod memory;
pub(super) mod pool;
pub(super) mod stream;
