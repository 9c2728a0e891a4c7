//! From a path to lines: folders, archives, compression, encodings and line ends.

pub(super) mod ahead;
mod archive;
pub(super) mod decode;
pub(super) mod folder;
mod line_ends;
pub(super) mod lines;
pub(super) mod meter;
pub(super) mod parts;
pub(super) mod stream;
