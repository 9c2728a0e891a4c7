//! A Parquet file as rows of text.

use std::cell::Cell;
use std::fs::File;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once};

use bytes::Bytes;
use parquet::basic::Type;
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

use super::cells::Cells;
use super::footer;
use super::pages::Pages;
use crate::input::error::{Fault, Result};
use crate::input::text::lines::trim;
use crate::input::text::meter::{CELLS, Meter};
use crate::input::text::parts::Part;
use crate::progress::Progress;

const BATCH_ROWS: usize = 4096;

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Self {
        Self::damaged(error.to_string().chars().take(200).collect::<String>())
    }
}

enum Content {
    File(Arc<File>),
    Memory(Arc<Bytes>),
}

pub(super) struct Table<'m> {
    content: Content,
    pub(super) footer: ParquetMetaData,
    meter: &'m Meter,
}

impl<'m> Table<'m> {
    pub(super) fn open(part: Part<'m>) -> Result<Self> {
        let (footer, content) = match part.file {
            Some(file) => {
                part.meter.store(file.metadata()?.len());
                (footer::read(&file)?, Content::File(file.into()))
            }
            None => {
                let bytes = Bytes::from(part.stream.into_memory("Parquet")?);
                (footer::read(&bytes)?, Content::Memory(bytes.into()))
            }
        };
        Ok(Self { content, footer, meter: part.meter })
    }

    pub(super) fn names(&self) -> Vec<String> {
        let columns = self.footer.file_metadata().schema_descr().columns();
        columns.iter().map(|column| column.path().string()).collect()
    }

    pub(super) fn holds_integers(&self, column: usize) -> bool {
        let about = self.footer.file_metadata().schema_descr().column(column);
        matches!(about.physical_type(), Type::INT32 | Type::INT64) && about.max_rep_level() == 0
    }

    fn reader(&self, chunk: &ColumnChunkMetaData, rows: usize) -> Result<ColumnReader> {
        let about = chunk.column_descr_ptr();
        Ok(match &self.content {
            Content::File(file) => {
                get_column_reader(about, Box::new(Pages::new(file, chunk, rows, self.meter)?))
            }
            Content::Memory(bytes) => {
                get_column_reader(about, Box::new(Pages::new(bytes, chunk, rows, self.meter)?))
            }
        })
    }

    /// Gives `visit` the `wanted` cells of each row.
    pub(super) fn each_row(
        &self,
        wanted: &[usize],
        progress: &dyn Progress,
        visit: &mut dyn FnMut(&[&str]) -> Result<()>,
    ) -> Result<()> {
        let mut batch: Vec<Cells> = wanted.iter().map(|_| Cells::default()).collect();
        let mut found = 0;
        for group in self.footer.row_groups().iter().filter(|group| group.num_rows() != 0) {
            let mut left =
                usize::try_from(group.num_rows()).map_err(|_| Fault::damaged("a count is negative"))?;
            let open = |&column: &usize| contained(|| self.reader(group.column(column), left));
            let mut readers: Vec<ColumnReader> = wanted.iter().map(open).collect::<Result<_>>()?;
            while left > 0 {
                let rows = left.min(BATCH_ROWS);
                for ((reader, cells), &column) in readers.iter_mut().zip(&mut batch).zip(wanted) {
                    let about = group.column(column).column_descr();
                    contained(|| cells.read(reader, about, rows))
                        .map_err(|it| it.within("row", found + 1))?;
                    self.meter.expand(CELLS, cells.bytes() as u64)?;
                }
                let mut cells = Vec::new();
                for row in 0..rows {
                    found += 1;
                    cells.clear();
                    cells.extend(batch.iter().map(|column| trim(column.get(row))));
                    visit(&cells).map_err(|fault| fault.within("row", found))?;
                }
                progress.advance(rows as u64);
                left -= rows;
            }
        }
        let declared = self.footer.file_metadata().num_rows().cast_unsigned();
        if found == declared { Ok(()) } else { Err(Fault::miscount("rows", declared, found)) }
    }
}

/// Damage can make the crate panic. That becomes a refusal, and is not printed as a crash.
fn contained<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    thread_local!(static IS_DECODING: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |about| {
            if !IS_DECODING.get() {
                print(about);
            }
        }));
    });
    IS_DECODING.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(false);
    outcome.unwrap_or_else(|_| Err(Fault::damaged("the Parquet data cannot be decoded")))
}
