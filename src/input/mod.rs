//! Reads a graph from a file, and reports how the file was understood.
//!
//! `text` turns bytes into lines, and `sniff` guesses from the first of them how the file is written.
//! A reader in `formats` follows that, and hands nodes and edges to `sink`, holding no more than a
//! batch. Last, `lints` looks at the graph for signs that it is not the one that was meant.

pub(crate) mod attributes;
#[cfg(feature = "formats")]
mod columnar;
mod error;
mod events;
mod formats;
mod guard;
mod ids;
mod lints;
mod number;
mod options;
mod reading;
mod removal;
mod sink;
mod sniff;
mod statistics;
mod table;
#[cfg(all(test, feature = "cli", feature = "formats"))]
mod tests;
mod text;
mod times;

use std::path::Path;

#[cfg(feature = "formats")]
pub(crate) use columnar::{is_panic_contained, read_arrow_pairs};
use error::Fault;
pub(crate) use error::{ReadError, counted, printable};
pub(crate) use guard::needs_guard;
pub(crate) use ids::whole_number;
pub(crate) use options::ReadOptions;
pub use options::Weights;
use options::word;
#[cfg(any(test, fuzzing))]
pub(crate) use options::{Duplicates, Format, Negative};
pub(crate) use reading::{Reading, refuse_if_in_doubt};
pub(crate) use removal::Removal;
use sink::{Outcome, Sink};
pub(crate) use sniff::names as column_names;
pub(crate) use statistics::Edge;
use table::rows::Link;
use text::files::Input;
pub(crate) use text::folder::part_files;
use text::lines::Preamble;
pub(crate) use times::{format_time, parse_time};

use crate::graph::Graph;
use crate::progress::{Progress, Silent};

/// Reads a file, a folder of parts, a pipe, or standard input for the path `-`.
pub(crate) fn read_path(
    path: &Path,
    options: &ReadOptions,
    progress: &dyn Progress,
) -> Result<(Graph, Reading), ReadError> {
    read(Input::Path(path), options, progress)
}

/// `name` stands for the file in messages.
pub(crate) fn read_bytes(
    name: &str,
    bytes: &[u8],
    options: &ReadOptions,
) -> Result<(Graph, Reading), ReadError> {
    read(Input::Memory(name, bytes), options, &Silent)
}

/// As `read_path`, with the file's first edges for a person to look at. No warning is a refusal.
pub(crate) fn inspect(
    path: &Path,
    options: &ReadOptions,
    progress: &dyn Progress,
) -> Result<(Graph, Reading, Vec<Edge>), ReadError> {
    let Outcome { graph, reading, statistics, .. } = read_and_lint(Input::Path(path), options, progress)?;
    Ok((graph, reading, statistics.first_edges))
}

fn read(input: Input, options: &ReadOptions, progress: &dyn Progress) -> Result<(Graph, Reading), ReadError> {
    let Outcome { graph, reading, .. } = read_and_lint(input, options, progress)?;
    if options.strict {
        refuse_if_in_doubt(&reading.grave_warnings(), &input.name())?;
    }
    Ok((graph, reading))
}

fn read_and_lint(input: Input, options: &ReadOptions, progress: &dyn Progress) -> Result<Outcome, ReadError> {
    let name = input.name();
    let mut sink = Sink::new(options, Removal::read(options)?).map_err(|fault| fault.in_file(&name))?;
    let format = formats::read(input, &mut sink, progress)?;
    sink.reading.format = word(format);
    progress.begin("sorting the edges", None);
    let mut outcome = sink.finish().map_err(|fault| fault.in_file(&name))?;
    let lints = lints::find(&outcome, format, options);
    outcome.reading.warnings.extend(lints);
    if let Input::Path(path) = input {
        outcome.reading.warnings.extend(text::folder::lints(path));
    }
    if let Some(removal) = outcome.removal.take() {
        removal.redact(&mut outcome.reading.warnings);
    }
    Ok(outcome)
}

/// The pairs of ids in a delimited file, in order and as written, with repeats and self-pairs.
///
/// Of the graph's options, only those that say what an id is apply.
pub(crate) fn read_pairs(path: &Path, graph: &ReadOptions) -> Result<Vec<[String; 2]>, ReadError> {
    Ok(links(path, graph, Some(Weights::Ignore))?.into_iter().map(|(ends, _)| ends).collect())
}

/// The same, each with its weight as written, if the file has weights.
pub(crate) fn read_links(path: &Path, graph: &ReadOptions) -> Result<Vec<Link>, ReadError> {
    links(path, graph, None)
}

fn links(path: &Path, graph: &ReadOptions, weights: Option<Weights>) -> Result<Vec<Link>, ReadError> {
    let ReadOptions { no_comments, no_quotes, .. } = *graph;
    let options = ReadOptions { weights, no_comments, no_quotes, ..ReadOptions::default() };
    let mut links = Vec::new();
    Input::Path(path).each_part(&options, &Silent, &mut |part| {
        let mut lines = part.into_lines(None)?;
        lines.has_comments = !no_comments;
        let preamble = Preamble::read(&mut lines)?;
        links.extend(table::rows::links(&mut lines, &preamble, &options, graph.weight_column.as_deref())?);
        Ok(())
    })?;
    for id in links.iter_mut().flat_map(|(ends, _)| ends).filter(|_| graph.numeric_ids) {
        if let Some(number) = ids::whole_number(id) {
            *id = number;
        }
    }
    Ok(links)
}

/// The ids that a file lists, each with a number.
pub(crate) fn read_amounts(path: &Path, options: &ReadOptions) -> Result<Vec<(String, f64)>, ReadError> {
    let mut amounts = Vec::new();
    Input::Path(path).each_part(options, &Silent, &mut |part| {
        table::list::read_amounts(&mut part.into_lines(None)?, options, &mut amounts)
    })?;
    Ok(amounts)
}

/// The nodes that a file lists, in order. Of `options`, only the limits and `--numeric-ids` apply.
pub(crate) fn read_nodes(
    path: &Path,
    options: &ReadOptions,
    find: table::list::Find,
) -> Result<Vec<u32>, ReadError> {
    let (input, mut nodes) = (Input::Path(path), Vec::new());
    input.each_part(options, &Silent, &mut |part| {
        table::list::read(&mut part.into_lines(None)?, options, find, &mut nodes)
    })?;
    if nodes.is_empty() {
        return Err(Fault::new("it lists no node", "put an id on each line").in_file(&input.name()));
    }
    Ok(nodes)
}

#[cfg(all(test, not(feature = "formats")))]
#[test]
fn a_format_that_the_build_lacks_is_refused_by_name() {
    let files: [(&[u8], _); 5] = [
        (b"PAR1\x15", "Parquet"),
        (b"<graphml/>", "XML"),
        (b"PK\x03\x04", "zip"),
        (b"\xfd7zXZ\0", "xz"),
        (b"BZh91AY&SY", "bzip2"),
    ];
    for (bytes, name) in files {
        let error = read_bytes("file", bytes, &ReadOptions::default()).err().unwrap().to_string();
        assert!(error.contains(name) && error.contains("`formats`"), "{error}");
    }
}
