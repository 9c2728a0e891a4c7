//! Reads a graph from a file, and reports how the file was understood.
//!
//! Bytes pass through `text` (folders, compression, encoding, lines) and `table` (rows, columns) to a
//! reader in `formats`, which hands nodes and edges to `sink`. No stage holds more than a batch or a
//! sample. Last, `doubts` looks at the graph for signs that it is not the one that was meant.

mod clues;
mod doubts;
mod error;
mod formats;
mod ids;
mod number;
mod options;
mod reading;
mod sink;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod time;

use std::path::Path;

pub(crate) use clues::Edge;
use error::Fault;
pub(crate) use error::{ReadError, counted, printable};
use formats::parquet;
pub(crate) use options::ReadOptions;
use options::{Weights, word};
pub(crate) use reading::{Reading, refuse_if_in_doubt};
use sink::{Outcome, Sink, Times};
pub(crate) use table::names::misplaced_id;
pub(crate) use text::folder::part_files;
use text::lines::Preamble;
use text::parts::Input;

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
    let Outcome { graph, reading, clues, .. } = read_with_doubts(Input::Path(path), options, progress)?;
    Ok((graph, reading, clues.first_edges))
}

fn read(input: Input, options: &ReadOptions, progress: &dyn Progress) -> Result<(Graph, Reading), ReadError> {
    let Outcome { graph, reading, .. } = read_with_doubts(input, options, progress)?;
    if options.strict {
        refuse_if_in_doubt(&reading.warnings, &input.name())?;
    }
    Ok((graph, reading))
}

fn read_with_doubts(
    input: Input,
    options: &ReadOptions,
    progress: &dyn Progress,
) -> Result<Outcome, ReadError> {
    let name = input.name();
    let mut sink = Sink::new(options).map_err(|fault| fault.in_file(&name))?;
    let format = formats::read(input, &mut sink, progress)?;
    sink.reading.format = word(format);
    progress.begin("sorting the edges", None);
    let mut outcome = sink.finish().map_err(|fault| fault.in_file(&name))?;
    let doubts = doubts::find(&outcome, format, options);
    outcome.reading.warnings.extend(doubts);
    if let Input::Path(path) = input {
        outcome.reading.warnings.extend(text::folder::doubts(path));
    }
    Ok(outcome)
}

/// The pairs of ids in a delimited file, in order and as written, with repeats and self-pairs.
///
/// Of the graph's options, only those that say what an id is apply.
pub(crate) fn read_pairs(path: &Path, graph: &ReadOptions) -> Result<Vec<[String; 2]>, ReadError> {
    let ReadOptions { no_comments, no_quotes, .. } = *graph;
    let options =
        ReadOptions { weights: Some(Weights::Ignore), no_comments, no_quotes, ..ReadOptions::default() };
    let mut pairs = Vec::new();
    Input::Path(path).each_part(&options, &Silent, &mut |part| {
        let mut lines = part.into_lines(None)?;
        lines.has_comments = !no_comments;
        let preamble = Preamble::read(&mut lines)?;
        pairs.extend(table::rows::pairs(&mut lines, &preamble, &options)?);
        Ok(())
    })?;
    for id in pairs.iter_mut().flatten().filter(|_| graph.numeric_ids) {
        if let Some(number) = ids::whole_number(id) {
            *id = number;
        }
    }
    Ok(pairs)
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

/// Reads a table of node attributes, and returns its columns' names. `row` gets a cell for each.
///
/// Only the limits of `options` apply, and `--numeric-ids` to the first cell. Its other settings
/// describe the graph's file.
pub(crate) fn read_rows(
    path: &Path,
    options: &ReadOptions,
    row: &mut dyn FnMut(&[&str]) -> Result<(), String>,
) -> Result<Vec<String>, ReadError> {
    let mut visit = |cells: &[&str]| {
        let outcome = match cells.split_first().filter(|_| options.numeric_ids) {
            Some((id, rest)) => row(&[&[ids::numeric(id)?.as_str()], rest].concat()),
            None => row(cells),
        };
        outcome.map_err(|cause| Fault::new(cause, ""))
    };
    let mut names = Vec::new();
    Input::Path(path).each_part(options, &Silent, &mut |part| {
        let own = match parquet::fits(&part.stream.head) {
            true => parquet::read_cells(part, &mut visit)?,
            false => table::nodes::read(&mut part.into_lines(None)?, &mut visit)?,
        };
        if names.is_empty() {
            names = own;
        } else if !own.is_empty() && own != names {
            return Err(table::columns::other_columns(&own, &names));
        }
        Ok(())
    })?;
    Ok(names)
}

/// Reads a graph's file for the ends and the time of each row, and returns the name of the times' column.
///
/// The ends have no prefix, and the first kind of node comes first. `column` is a name or a number from 1.
pub(crate) fn read_times(
    path: &Path,
    options: &ReadOptions,
    column: Option<&str>,
    row: &mut dyn FnMut([&str; 2], f64),
) -> Result<String, ReadError> {
    let input = Input::Path(path);
    let mut sink = Sink::new(options).map_err(|fault| fault.in_file(&input.name()))?;
    sink.times = Some(Times { column, visit: row });
    let format = formats::read(input, &mut sink, &Silent)?;
    sink.clues.weight.map(|column| sink.clues.names[column].clone()).ok_or_else(|| {
        let mend = format!("the {} format has none", word(format));
        Fault::new("no column holds times", mend).in_file(&input.name())
    })
}
