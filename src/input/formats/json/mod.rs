//! JSON: an edge a line, an array of edges, or a document of nodes and links.

pub(crate) mod document;
pub(crate) mod lines;
mod members;
mod nodes;
mod records;
mod scanner;
