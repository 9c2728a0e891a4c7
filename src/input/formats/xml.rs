//! XML as a stream of elements and text, with limits on nesting and on the size of any one piece.
//! Entities that a document defines are never expanded, and nothing it refers to is fetched.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use crate::input::error::{Fault, Result, shortened};
use crate::input::text::lines::{Lines, MAX_LINE_BYTES};

pub(crate) const MAX_DEPTH: usize = 256;
const MAX_NAME_BYTES: usize = 1024;

pub(super) enum Piece<'p> {
    Open(&'p BytesStart<'p>),
    Text(&'p str),
    Close,
}

struct Source<'l, 'a> {
    lines: &'l mut Lines<'a>,
    /// Bytes taken since the last whole piece, all of which the parser holds.
    pending: usize,
}

impl Read for Source<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Source<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.pending > MAX_LINE_BYTES {
            let cause = format!("a tag or text is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20);
            return Err(io::Error::other(Fault::damaged(cause)));
        }
        self.lines.peek().map_err(io::Error::other)
    }

    fn consume(&mut self, count: usize) {
        self.pending += count;
        self.lines.consume(count);
    }
}

/// Shows `visit` each piece with its depth, which is 1 for the root element.
pub(super) fn walk(lines: &mut Lines, mut visit: impl FnMut(Piece, usize) -> Result<()>) -> Result<()> {
    let mut reader = quick_xml::Reader::from_reader(Source { lines, pending: 0 });
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth) = (Vec::new(), 0);
    loop {
        buffer.clear();
        reader.get_mut().pending = 0;
        let outcome = match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag)) if depth == MAX_DEPTH || tag.name().0.len() > MAX_NAME_BYTES => {
                let cause = format!(
                    "the XML is past the limit of {MAX_DEPTH} nested elements or {MAX_NAME_BYTES} bytes a \
                     name"
                );
                Err(Fault::new(cause, "check that this is a graph file"))
            }
            Ok(Event::Start(tag)) => {
                depth += 1;
                visit(Piece::Open(&tag), depth)
            }
            Ok(Event::End(_)) => {
                depth = depth.saturating_sub(1);
                visit(Piece::Close, depth + 1)
            }
            Ok(Event::Text(text)) => visit(Piece::Text(&text), depth),
            Ok(Event::CData(text)) => visit(Piece::Text(&text), depth),
            Ok(Event::GeneralRef(entity)) => {
                let letter = entity.resolve_char_ref().ok().flatten().unwrap_or('&');
                visit(Piece::Text(letter.encode_utf8(&mut [0; 4])), depth)
            }
            Ok(Event::Eof) if depth == 0 => return Ok(()),
            Ok(Event::Eof) => Err(Fault::damaged("the XML ends before its elements are closed")),
            Ok(_) => Ok(()),
            Err(error) => Err(malformed(error)),
        };
        outcome.map_err(|fault| fault.at(reader.get_ref().lines.number() + 1))?;
    }
}

fn malformed(error: quick_xml::Error) -> Fault {
    match error {
        quick_xml::Error::Io(error) => {
            std::sync::Arc::into_inner(error).map_or_else(|| Fault::damaged("reading stopped"), Fault::from)
        }
        error => Fault::damaged(format!("the XML is not well formed: {}", shortened(&error.to_string()))),
    }
}

/// The values of the attributes with these names.
pub(super) fn attributes<'t, const N: usize>(
    tag: &'t BytesStart,
    names: [&str; N],
) -> Result<[Option<Cow<'t, str>>; N]> {
    let mut values = [const { None }; N];
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| malformed(error.into()))?;
        if let Some(at) = names.iter().position(|&name| name == attribute.key.0) {
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?;
            if values[at].replace(value).is_some() {
                return Err(Fault::damaged(format!("an element has the attribute {} twice", names[at])));
            }
        }
    }
    Ok(values)
}
