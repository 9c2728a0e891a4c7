//! From bytes to lines: compression, encodings and line ends.

pub(super) mod decode;
mod line_ends;
pub(super) mod lines;
pub(super) mod stream;
