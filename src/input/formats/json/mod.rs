//! JSON: an edge a line, an array of edges, or a document of nodes and links.

pub(super) mod document;
pub(super) mod lines;
mod members;
mod nodes;
mod records;
mod scanner;
