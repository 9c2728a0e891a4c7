//! A reader for each format. Each hands its nodes and edges to the sink.

mod adjacency;
mod attributes;
pub(super) mod declared;
pub(super) mod dimacs;
mod edges;
#[cfg(feature = "formats")]
mod graphml;
pub(super) mod json;
pub(super) mod matrix_market;
pub(super) mod metis;
mod numbered;
#[cfg(feature = "formats")]
pub(super) mod xml;

use super::error::{Fault, ReadError, Result};
use super::options::{Format, word};
use super::sink::Sink;
use super::sniff;
use super::text::files::{Input, Part};
use super::text::lines::{Lines, Preamble};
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
        if let Some(log) = part.table_log.filter(|_| self.sink.reading.parts.is_none()) {
            self.sink.reading.warnings.push(super::text::folder::unread_log(log));
        }
        if part.is_member {
            *self.sink.reading.parts.get_or_insert(0) += 1;
            if part.stream.is_blank() {
                return Ok(());
            }
            self.sink.statistics.parts.push(name.to_owned());
        }
        if let Some(compression) = part.stream.compression {
            self.sink.reading.compression = Some(compression.into());
        }
        let columnar = match options.format {
            Some(format) => Some(format).filter(|it| it.is_columnar()),
            None => sniff::format::of_columns(&part.stream.head),
        };
        if let Some(earlier) = self.format
            && (!earlier.may_be_split() || columnar.is_some() != earlier.is_columnar())
        {
            return Err(Fault::unlike_parts(format!("they are in the {} format", word(earlier))));
        }
        if let Some(format) = columnar {
            self.format = Some(format);
            #[cfg(feature = "formats")]
            return super::columnar::edges::read(part, format, self.sink, self.progress);
            #[cfg(not(feature = "formats"))]
            return Err(Fault::left_out("Parquet or Arrow"));
        }
        let partition = part.partition();
        let mut lines = part.into_lines(options.encoding.as_deref())?;
        lines.has_comments = !options.no_comments;
        self.read_text(name, partition, &mut lines).map_err(|fault| fault.at(lines.number()))?;
        if self.sink.statistics.tags.is_empty() {
            self.sink.statistics.tags = std::mem::take(&mut lines.tags);
        }
        if let Some(decoder) = lines.decoder() {
            self.sink.reading.encoding = Some(decoder.encoding().to_lowercase());
            self.sink.statistics.is_encoding_guessed |= decoder.is_guess();
        }
        Ok(())
    }

    fn read_text(&mut self, name: &str, partition: Vec<(String, String)>, lines: &mut Lines) -> Result<()> {
        let (options, sink) = (self.sink.options, &mut *self.sink);
        while lines.number() < options.skip_lines && lines.advance()? {}
        // A document is told first, since all of it may be one line.
        let known = match options.format.or(self.format) {
            None => sniff::format::of_document(lines)?,
            known => known,
        };
        let is_document = matches!(known, Some(Format::Graphml | Format::Json));
        let preamble = if is_document { Preamble::default() } else { Preamble::read(lines)? };
        let format = known.map_or_else(|| sniff::format::of_lines(name, &preamble, lines), Ok)?;
        self.format = Some(format);
        match format {
            Format::Edges | Format::Konect => {
                edges::read(lines, &preamble, partition, &mut self.edge_list, sink)
            }
            Format::Adjacency => adjacency::read(lines, sink),
            Format::JsonLines => json::lines::read(lines, &partition, sink),
            Format::Json => json::document::read(lines, sink),
            Format::MatrixMarket => matrix_market::read(lines, &preamble, sink),
            Format::Metis => metis::read(lines, sink),
            Format::Dimacs => dimacs::read(lines, sink),
            #[cfg(feature = "formats")]
            Format::Graphml => graphml::read(lines, sink),
            #[cfg(not(feature = "formats"))]
            Format::Graphml => Err(Fault::left_out("XML")),
            Format::Parquet | Format::Arrow => {
                Err(Fault::new("the format is not text", "leave out --format"))
            }
        }
    }
}
