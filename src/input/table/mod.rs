//! From lines to rows: separator, header and columns.

pub(super) mod columns;
mod header;
pub(super) mod layout;
pub(super) mod names;
pub(super) mod nodes;
pub(super) mod record;
pub(super) mod rows;
pub(super) mod times;
