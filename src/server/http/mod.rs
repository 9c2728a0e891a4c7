//! Connections, bodies, keys and errors: all that is the same for every route.

pub(super) mod auth;
pub(super) mod body;
pub(super) mod columns;
mod connection;
pub(super) mod fields;
pub(super) mod form;
pub(super) mod listener;
pub(super) mod observe;
pub(super) mod problem;
