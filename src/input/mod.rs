//! Reads a graph from a file, and reports how the file was understood.
//!
//! Bytes pass through `text` (compression, encoding, lines) and `table` (rows, columns) to a reader in
//! `formats`, which hands nodes and edges to `sink`. No stage holds more than a line or a sample.

mod doubts;
mod error;
mod formats;
mod number;
mod options;
mod reading;
mod sink;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod time;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub(crate) use error::ReadError;
use error::{Fault, Result};
use formats::{parquet, read_text};
pub(crate) use options::ReadOptions;
use options::{Format, Weights, word};
pub(crate) use reading::Reading;
use sink::Sink;
use text::decode::Decoder;
use text::lines::{Lines, Preamble};
use text::stream;

use crate::graph::Graph;
use crate::progress::{Progress, Silent};

/// Reads a file, a pipe, or standard input for the path `-`.
pub(crate) fn read_path(
    path: &Path,
    options: &ReadOptions,
    progress: &dyn Progress,
) -> Result<(Graph, Reading), ReadError> {
    with_file(path, |bytes, file| {
        let size = file.as_ref().and_then(|file| file.metadata().ok()).map(|about| about.len());
        progress.begin("reading the graph", size);
        read(&path.to_string_lossy(), bytes, file, options, progress)
    })
}

/// `name` stands for the file in messages.
pub(crate) fn read_bytes(
    name: &str,
    bytes: &[u8],
    options: &ReadOptions,
) -> Result<(Graph, Reading), ReadError> {
    read(name, bytes, None, options, &Silent).map_err(|fault| fault.in_file(name))
}

/// The pairs of ids in a delimited file, in order and as written, with repeats and self-pairs.
pub(crate) fn read_pairs(path: &Path) -> Result<Vec<[String; 2]>, ReadError> {
    let options = ReadOptions { weights: Some(Weights::Ignore), ..ReadOptions::default() };
    with_file(path, |file, _| {
        let mut lines = Lines::new(Decoder::new(stream::open(file, &options, &Silent)?, None)?);
        let preamble = Preamble::read(&mut lines)?;
        table::rows::pairs(&mut lines, &preamble, &options)
    })
}

/// Reads a table of node attributes, and returns its columns' names. `row` gets a cell for each.
///
/// Only the limits of `options` apply, since its other settings describe the graph's file.
#[allow(dead_code)]
pub(crate) fn read_rows(
    path: &Path,
    options: &ReadOptions,
    row: &mut dyn FnMut(&[&str]) -> Result<(), String>,
) -> Result<Vec<String>, ReadError> {
    with_file(path, |file, _| {
        let mut lines = Lines::new(Decoder::new(stream::open(file, options, &Silent)?, None)?);
        table::nodes::read(&mut lines, &mut |cells| row(cells).map_err(|cause| Fault::new(cause, "")))
    })
}

/// Reads a graph's file for the ends and the time of each row, and returns the name of the times' column.
///
/// The ends have no prefix, and the first kind of node comes first. `column` is a name or a number from 1.
#[allow(dead_code)]
pub(crate) fn read_times(
    path: &Path,
    options: &ReadOptions,
    column: Option<&str>,
    row: &mut dyn FnMut([&str; 2], f64),
) -> Result<String, ReadError> {
    with_file(path, |file, _| {
        let stream = stream::open(file, options, &Silent)?;
        let mut lines = Lines::new(Decoder::new(stream, options.encoding.as_deref())?);
        formats::read_times(&path.to_string_lossy(), &mut lines, &mut Sink::new(options)?, column, row)
    })
}

/// Gives `read` the bytes, and for a regular file also a handle that can seek.
fn with_file<T>(
    path: &Path,
    read: impl FnOnce(&mut dyn Read, Option<File>) -> Result<T>,
) -> Result<T, ReadError> {
    if path == Path::new("-") {
        return read(&mut std::io::stdin().lock(), None).map_err(|fault| fault.in_file("standard input"));
    }
    let outcome = match File::open(path).and_then(|file| Ok((file.metadata()?, file))) {
        Ok((about, _)) if about.is_dir() => Err(Fault::new("this is a directory", "name a file in it")),
        Ok((about, mut file)) => {
            let seekable = file.try_clone().ok().filter(|_| about.is_file());
            read(&mut file, seekable)
        }
        Err(error) => {
            Err(Fault::new(format!("cannot open it: {error}"), "check the path and its permissions"))
        }
    };
    outcome.map_err(|fault| fault.in_file(&path.to_string_lossy()))
}

fn read(
    name: &str,
    bytes: impl Read,
    file: Option<File>,
    options: &ReadOptions,
    progress: &dyn Progress,
) -> Result<(Graph, Reading)> {
    let mut sink = Sink::new(options)?;
    let stream = stream::open(bytes, options, progress)?;
    sink.reading.compression = stream.compression.map(str::to_owned);
    let format = if options.format.map_or(parquet::fits(&stream.head), |it| it == Format::Parquet) {
        parquet::read(stream.bytes, file.filter(|_| stream.compression.is_none()), &mut sink, progress)?;
        Format::Parquet
    } else {
        let mut lines = Lines::new(Decoder::new(stream, options.encoding.as_deref())?);
        let format = read_text(name, &mut lines, &mut sink).map_err(|fault| fault.at(lines.number()))?;
        if let Some(decoder) = lines.decoder() {
            sink.reading.encoding = Some(decoder.encoding().to_lowercase());
            if decoder.is_guess() {
                sink.warn(
                    "the text is not UTF-8 and was read as Windows-1252; if names look wrong, set --encoding",
                );
            }
        }
        format
    };
    sink.reading.format = word(format);
    if options.columns().iter().any(Option::is_some) && !format.has_columns() {
        sink.warn(format!("the {} format has no columns to choose among", word(format)));
    }
    progress.begin("sorting the edges", None);
    sink.finish()
}
