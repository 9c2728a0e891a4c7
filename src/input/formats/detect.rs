//! Tells a text file's format from its first lines. The name counts only where they leave a doubt.

use super::declared::Konect;
use super::{dimacs, foreign, graphml, json, matrix_market, metis};
use crate::input::error::{Fault, Result};
use crate::input::options::Format;
use crate::input::text::lines::{Lines, Preamble, trim};

/// The format, if it is one that takes no notice of lines.
pub(super) fn document(lines: &mut Lines) -> Result<Option<Format>> {
    if graphml::fits(lines.peek()?) {
        return Ok(Some(Format::Graphml));
    }
    Ok(json::document::fits(lines.buffered()).then_some(Format::Json))
}

pub(super) fn format(name: &str, preamble: &Preamble, lines: &mut Lines) -> Result<Format> {
    if matrix_market::find_banner(preamble).is_some() {
        return Ok(Format::MatrixMarket);
    }
    if Konect::find(preamble).is_some() {
        return Ok(Format::Konect);
    }
    let name = name.to_lowercase();
    let stem = [".gz", ".zst", ".zstd", ".xz", ".bz2"]
        .iter()
        .find_map(|packed| name.strip_suffix(packed))
        .unwrap_or(&name);
    let extension = stem.rsplit_once('.').map_or("", |(_, extension)| extension);
    let sample = lines.sample()?;
    let mut first = sample.lines();
    if !first.advance_to_content()? {
        return Ok(Format::Edges);
    }
    if let Some(format) = foreign::format(trim(first.line()), extension, preamble, &sample)? {
        let cause = format!("the file is in the {format} format, which is not supported");
        let mend =
            "export the graph as GraphML or CSV, or pass --format edges if it is an edge a line after all";
        return Err(Fault::new(cause, mend).at(first.number()));
    }
    // NetworkX dates its adjacency lists, and not its edge lists.
    let is_dated = preamble.texts().nth(1).is_some_and(|(_, text)| text.starts_with("GMT "));
    Ok(if json::lines::fits(first.line()) {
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
