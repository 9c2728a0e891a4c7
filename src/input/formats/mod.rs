//! A reader for each format. Each hands its nodes and edges to the sink.

mod adjacency;
mod attributes;
mod declared;
mod detect;
mod dimacs;
mod edges;
mod foreign;
mod graphml;
mod json;
mod matrix_market;
mod metis;
mod numbered;
pub(super) mod parquet;
pub(super) mod xml;

use super::error::{Fault, ReadError, Result};
use super::options::{Format, word};
use super::sink::Sink;
use super::text::lines::{Lines, Preamble};
use super::text::parts::{Input, Part};
use crate::progress::Progress;

/// Reads all of the input into `sink`, and returns its format.
pub(super) fn read(input: Input, sink: &mut Sink, progress: &dyn Progress) -> Result<Format, ReadError> {
    let options = sink.options;
    let mut reader = Reader { sink, progress, format: None, edge_list: None };
    input.each_part(options, progress, &mut |part| reader.read(part))?;
    if let Some(edge_list) = reader.edge_list {
        edge_list.finish(reader.sink).map_err(|fault| fault.in_file(&input.name()))?;
    }
    Ok(reader.format.unwrap_or(Format::Edges))
}

struct Reader<'r, 'o> {
    sink: &'r mut Sink<'o>,
    progress: &'r dyn Progress,
    /// The first part that has content settles these for the rest.
    format: Option<Format>,
    edge_list: Option<edges::EdgeList>,
}

impl Reader<'_, '_> {
    fn read(&mut self, part: Part) -> Result<()> {
        let (name, options) = (part.name, self.sink.options);
        if part.is_member {
            *self.sink.reading.parts.get_or_insert(0) += 1;
            if part.stream.is_blank() {
                return Ok(());
            }
            self.sink.clues.parts.push(name.to_owned());
        }
        if let Some(compression) = part.stream.compression {
            self.sink.reading.compression = Some(compression.into());
        }
        let is_parquet = options.format.map_or(parquet::fits(&part.stream.head), |it| it == Format::Parquet);
        if let Some(earlier) = self.format
            && (!earlier.may_be_split() || is_parquet != (earlier == Format::Parquet))
        {
            return Err(Fault::unlike_parts(format!("they are in the {} format", word(earlier))));
        }
        if is_parquet {
            self.format = Some(Format::Parquet);
            return parquet::read(part, self.sink, self.progress);
        }
        let mut lines = part.into_lines(options.encoding.as_deref())?;
        lines.has_comments = !options.no_comments;
        self.read_text(name, &mut lines).map_err(|fault| fault.at(lines.number()))?;
        if self.sink.clues.tags.is_empty() {
            self.sink.clues.tags = std::mem::take(&mut lines.tags);
        }
        if let Some(decoder) = lines.decoder() {
            self.sink.reading.encoding = Some(decoder.encoding().to_lowercase());
            if decoder.is_guess() {
                self.sink.warn(
                    "the text is not UTF-8 and was read as Windows-1252; if names look wrong, set --encoding",
                );
            }
        }
        Ok(())
    }

    fn read_text(&mut self, name: &str, lines: &mut Lines) -> Result<()> {
        let (options, sink) = (self.sink.options, &mut *self.sink);
        while lines.number() < options.skip_lines && lines.advance()? {}
        // A document is told first, since all of it may be one line.
        let known = match options.format.or(self.format) {
            None => detect::document(lines)?,
            known => known,
        };
        let is_document = matches!(known, Some(Format::Graphml | Format::Json));
        let preamble = if is_document { Preamble::default() } else { Preamble::read(lines)? };
        let format = known.map_or_else(|| detect::format(name, &preamble, lines), Ok)?;
        self.format = Some(format);
        match format {
            Format::Edges | Format::Konect => edges::read(lines, &preamble, &mut self.edge_list, sink),
            Format::Adjacency => adjacency::read(lines, sink),
            Format::JsonLines => json::lines::read(lines, sink),
            Format::Json => json::document::read(lines, sink),
            Format::MatrixMarket => matrix_market::read(lines, &preamble, sink),
            Format::Metis => metis::read(lines, sink),
            Format::Dimacs => dimacs::read(lines, sink),
            Format::Graphml => graphml::read(lines, sink),
            Format::Parquet => Err(Fault::new("Parquet is not text", "leave out --format")),
        }
    }
}
