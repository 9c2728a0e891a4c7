//! Every guess about how a file is written: its format, separator, header and columns.
//!
//! The guesses rest on the first lines, and a flag overrides each. Readers then follow them.

pub(super) mod columns;
mod counter;
mod foreign;
pub(super) mod format;
mod header;
pub(super) mod layout;
pub(crate) mod names;
pub(super) mod third;
pub(super) mod words;
