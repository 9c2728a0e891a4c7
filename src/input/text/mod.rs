//! From a path to lines: folders, archives, compression, encodings and line ends.

pub(super) mod ahead;
#[cfg(feature = "formats")]
mod archive;
pub(super) mod decode;
pub(super) mod files;
pub(super) mod folder;
mod line_ends;
pub(super) mod lines;
pub(super) mod meter;
pub(super) mod partition;
pub(super) mod stream;
