//! Tells a text file's format from its first lines. The name counts only where they leave a doubt.

use super::foreign;
use crate::input::error::{Fault, Result};
use crate::input::formats::declared::Konect;
use crate::input::formats::{dimacs, json, matrix_market, metis};
use crate::input::options::Format;
use crate::input::text::lines::{Lines, Preamble, trim};

/// The format, if it is one of typed columns.
pub(crate) fn of_columns(head: &[u8]) -> Option<Format> {
    match head {
        // The magic number, then the first field of a page header or footer, which no text has.
        [b'P', b'A', b'R', b'1', 0x15, ..] | [b'P', b'A', b'R', b'1'] => Some(Format::Parquet),
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] | [0xff, 0xff, 0xff, 0xff, ..] => Some(Format::Arrow),
        _ => None,
    }
}

/// A first file, or the end of an empty archive.
pub(crate) fn is_zip(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

/// The format, if it is one that takes no notice of lines.
pub(crate) fn of_document(lines: &mut Lines) -> Result<Option<Format>> {
    if is_xml(lines.peek()?) {
        return Ok(Some(Format::Graphml));
    }
    Ok(json::document::fits(lines.buffered()).then_some(Format::Json))
}

pub(crate) fn of_lines(name: &str, preamble: &Preamble, lines: &mut Lines) -> Result<Format> {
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
        let hint =
            "export the graph as GraphML or CSV, or pass --format edges if it is an edge a line after all";
        return Err(Fault::new(cause, hint).at(first.number()));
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

/// Whether text that starts so is XML or HTML. Ids such as `<http://...>` are not.
fn is_xml(start: &[u8]) -> bool {
    let start = start.trim_ascii_start();
    let starts_with =
        |tag: &str| start.get(..tag.len()).is_some_and(|it| it.eq_ignore_ascii_case(tag.as_bytes()));
    ["<?xml", "<graphml", "<!--", "<!doctype", "<html", "<gexf"].into_iter().any(starts_with)
}
