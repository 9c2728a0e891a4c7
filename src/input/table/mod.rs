//! From lines to rows, once `sniff` has found how they are laid out.

pub(super) mod batch;
pub(super) mod list;
pub(super) mod nodes;
pub(super) mod record;
pub(super) mod rows;
