//! Rows on their way out, as CSV or as an Arrow stream. Commands and routes write the same tables.

mod arrow;
mod csv;
pub(crate) mod tables;

use std::io::{self, Write};

use arrow::Arrow;

/// Rows are handed on once they take about this much.
const CHUNK_BYTES: usize = 512 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Text,
    Number,
    Count,
    Flag,
}

pub(crate) type Column<'a> = (&'a str, Kind);

#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    Text(&'a str),
    /// One that is not finite is null.
    Number(f64),
    Count(u64),
    Flag(bool),
    Null,
}

enum Encoder {
    Csv(Vec<u8>),
    Arrow(Box<Arrow>),
}

pub(crate) struct Table<W> {
    out: W,
    encoder: Encoder,
    /// The places of the columns that are written.
    kept: Vec<usize>,
}

impl Table<io::StdoutLock<'static>> {
    pub(crate) fn stdout(columns: &[Column]) -> Self {
        Self::csv(io::stdout().lock(), columns, (0..columns.len()).collect())
    }
}

impl<W: Write> Table<W> {
    pub(crate) fn csv(out: W, columns: &[Column], kept: Vec<usize>) -> Self {
        let mut text = Vec::new();
        csv::write_row(&mut text, kept.iter().map(|&place| Value::Text(columns[place].0)));
        Self { out, encoder: Encoder::Csv(text), kept }
    }

    /// `about` is an object, whose members become the schema's metadata.
    pub(crate) fn arrow(
        out: W,
        columns: &[Column],
        kept: Vec<usize>,
        about: &serde_json::Value,
    ) -> io::Result<Self> {
        let arrow = Arrow::new(kept.iter().map(|&place| columns[place]), about)?;
        Ok(Self { out, encoder: Encoder::Arrow(arrow.into()), kept })
    }

    /// Takes a value for each of all the columns.
    #[inline]
    pub(crate) fn row(&mut self, values: &[Value]) -> io::Result<()> {
        let values = self.kept.iter().map(|&place| values[place]);
        let bytes = match &mut self.encoder {
            Encoder::Csv(text) => {
                csv::write_row(text, values);
                text.len()
            }
            Encoder::Arrow(arrow) => arrow.push(values),
        };
        if bytes < CHUNK_BYTES { Ok(()) } else { self.hand_on(false) }
    }

    fn hand_on(&mut self, is_last: bool) -> io::Result<()> {
        let bytes = match &mut self.encoder {
            Encoder::Csv(text) => text,
            Encoder::Arrow(arrow) => arrow.encode(is_last)?,
        };
        self.out.write_all(bytes)?;
        bytes.clear();
        Ok(())
    }

    pub(crate) fn finish(mut self) -> io::Result<W> {
        self.hand_on(true)?;
        self.out.flush().map(|()| self.out)
    }
}
