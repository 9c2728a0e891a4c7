//! Tells a text file's format from its first lines. The name counts only where they leave a doubt.

use super::declared::Konect;
use super::{dimacs, json_lines, matrix_market, metis};
use crate::input::error::{Fault, Result};
use crate::input::options::Format;
use crate::input::text::lines::{Lines, Preamble, trim};

pub(super) fn format(name: &str, preamble: &Preamble, lines: &mut Lines) -> Result<Format> {
    if matrix_market::find_banner(preamble).is_some() {
        return Ok(Format::MatrixMarket);
    }
    if Konect::find(preamble).is_some() {
        return Ok(Format::Konect);
    }
    let name = name.to_lowercase();
    let stem = [".gz", ".zst", ".zstd"].iter().find_map(|packed| name.strip_suffix(packed)).unwrap_or(&name);
    let extension = stem.rsplit_once('.').map_or("", |(_, extension)| extension);
    let sample = lines.sample()?;
    let mut first = sample.lines();
    if !first.advance_to_content()? {
        return Ok(Format::Edges);
    }
    if let Some(format) = unsupported(trim(first.line()), extension) {
        let cause = format!("the file is in the {format} format, which is not supported");
        return Err(Fault::new(cause, "export the graph as GraphML or CSV").at(first.number()));
    }
    // NetworkX dates its adjacency lists, and not its edge lists.
    let is_dated = preamble.texts().nth(1).is_some_and(|(_, text)| text.starts_with("GMT "));
    Ok(if json_lines::fits(first.line()) {
        Format::JsonLines
    } else if dimacs::fits(&sample) {
        Format::Dimacs
    } else if is_dated || extension == "adjlist" {
        Format::Adjacency
    } else if metis::fits(&sample, ["graph", "metis", "mgraph"].contains(&extension))? {
        Format::Metis
    } else {
        Format::Edges
    })
}

/// Formats whose lines could pass for edges.
fn unsupported(line: &str, extension: &str) -> Option<&'static str> {
    let line = line.chars().take(200).collect::<String>().to_lowercase();
    let first = line.split([' ', '\t', '{', '[']).next()?;
    match first {
        "*vertices" | "*network" => Some("Pajek"),
        "graph" | "digraph" | "strict"
            if line.contains('{') && !line.ends_with("{}") && !line.contains("{'") =>
        {
            Some("DOT")
        }
        "graph" if line.ends_with('[') || line == first => Some("GML"),
        "creator" if extension == "gml" || line.starts_with("creator \"") => Some("GML"),
        "nodedef>name" => Some("GDF"),
        _ => None,
    }
}
