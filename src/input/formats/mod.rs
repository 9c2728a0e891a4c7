//! A reader for each format. Each hands its nodes and edges to the sink.

mod adjacency;
mod attributes;
mod declared;
mod detect;
mod dimacs;
mod edges;
mod graphml;
mod json_lines;
mod matrix_market;
mod metis;
mod numbered;
pub(super) mod parquet;
pub(super) mod xml;

use super::error::{Fault, Result};
use super::options::{Format, ReadOptions, word};
use super::sink::Sink;
use super::text::lines::{Lines, Preamble};

fn start(name: &str, lines: &mut Lines, options: &ReadOptions) -> Result<(Format, Preamble)> {
    while lines.number() < options.skip_lines && lines.advance()? {}
    // XML is told first, since all of it may be one line.
    let known = options.format.or(graphml::fits(lines.peek()?).then_some(Format::Graphml));
    let preamble = if known == Some(Format::Graphml) { Preamble::default() } else { Preamble::read(lines)? };
    let format = known.map_or_else(|| detect::format(name, &preamble, lines), Ok)?;
    Ok((format, preamble))
}

pub(super) fn read_times(
    name: &str,
    lines: &mut Lines,
    sink: &mut Sink,
    wanted: Option<&str>,
    visit: &mut dyn FnMut([&str; 2], f64),
) -> Result<String> {
    match start(name, lines, sink.options)? {
        (Format::Edges | Format::Konect, preamble) => {
            edges::read_times(lines, &preamble, sink, wanted, visit)
        }
        (format, _) => {
            Err(Fault::new("no column holds times", format!("the {} format has none", word(format))))
        }
    }
}

pub(super) fn read_text(name: &str, lines: &mut Lines, sink: &mut Sink) -> Result<Format> {
    let (format, preamble) = start(name, lines, sink.options)?;
    match format {
        Format::Edges | Format::Konect => edges::read(lines, &preamble, sink),
        Format::Adjacency => adjacency::read(lines, sink),
        Format::JsonLines => json_lines::read(lines, sink),
        Format::MatrixMarket => matrix_market::read(lines, &preamble, sink),
        Format::Metis => metis::read(lines, sink),
        Format::Dimacs => dimacs::read(lines, sink),
        Format::Graphml => graphml::read(lines, sink),
        Format::Parquet => Err(Fault::new("Parquet is not text", "leave out --format")),
    }?;
    Ok(format)
}
