//! From lines to rows: separator, header and columns.

pub(super) mod batch;
pub(super) mod columns;
mod header;
pub(super) mod layout;
pub(super) mod list;
pub(super) mod names;
pub(super) mod nodes;
pub(super) mod record;
pub(super) mod rows;
mod times;
mod words;
