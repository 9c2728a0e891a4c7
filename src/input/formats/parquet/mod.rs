//! Parquet: an edge a row. Only the columns of the ends and the weight are decoded.

mod cells;
mod pages;

use std::fs::File;
use std::io::Read;
use std::sync::Arc;

use bytes::Bytes;
use cells::Cells;
use pages::{Pages, varint};
use parquet::column::reader::get_column_reader;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::ChunkReader;

use crate::input::error::{Fault, Result};
use crate::input::number::Numbers;
use crate::input::sink::Sink;
use crate::input::table::columns::Columns;
use crate::input::text::lines::trim;
use crate::input::text::stream::Growth;
use crate::progress::Progress;

const BATCH_ROWS: usize = 4096;
/// The footer comes last, so a file that cannot be sought in is held in memory.
const MAX_PIPED_BYTES: u64 = 2 << 30;
const MAX_FOOTER_BYTES: u64 = 256 << 20;
const MAX_SCHEMA_FIELDS: u64 = 10_000;
/// The crate recurses into a schema, whose fields may all be nested.
const STACK_BYTES: usize = 64 << 20;

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Self {
        Self::damaged(error.to_string().chars().take(200).collect::<String>())
    }
}

/// The magic number, then the first field of a page header or footer, which no text has.
pub(crate) fn fits(head: &[u8]) -> bool {
    matches!(head, [b'P', b'A', b'R', b'1', 0x15, ..] | [b'P', b'A', b'R', b'1'])
}

/// `file` is the same content as `stream`, if that is a plain file.
pub(crate) fn read(
    stream: impl Read,
    file: Option<File>,
    sink: &mut Sink,
    progress: &dyn Progress,
) -> Result<()> {
    if let Some(file) = file {
        return read_apart(file, sink, progress);
    }
    let mut bytes = Vec::new();
    if stream.take(MAX_PIPED_BYTES).read_to_end(&mut bytes)? as u64 == MAX_PIPED_BYTES {
        let cause = "piped or compressed Parquet is past the limit of 2 GiB";
        return Err(Fault::new(cause, "save it as a plain file, and name that"));
    }
    read_apart(Bytes::from(bytes), sink, progress)
}

/// Reads on a thread of its own, which also contains the panics that damage can cause in the crate.
fn read_apart(file: impl ChunkReader + 'static, sink: &mut Sink, progress: &dyn Progress) -> Result<()> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().name("parquet".into()).stack_size(STACK_BYTES);
        let reading = thread.spawn_scoped(scope, || read_rows(&Arc::new(file), sink, progress))?;
        reading.join().unwrap_or_else(|_| Err(Fault::damaged("the Parquet data cannot be decoded")))
    })
}

fn read_footer(file: &impl ChunkReader) -> Result<ParquetMetaData> {
    let missing = || Fault::damaged("the Parquet footer is missing");
    let tail_start = file.len().checked_sub(8).ok_or_else(missing)?;
    let tail = file.get_bytes(tail_start, 8)?;
    let length = tail.strip_suffix(b"PAR1").and_then(<[u8]>::first_chunk).map(|&it| u32::from_le_bytes(it));
    let length =
        length.filter(|&it| u64::from(it) <= tail_start.min(MAX_FOOTER_BYTES)).ok_or_else(missing)?;
    let footer = file.get_bytes(tail_start - u64::from(length), length as usize)?;
    if schema_fields(&footer).ok_or_else(missing)? > MAX_SCHEMA_FIELDS {
        let cause = format!("the table has more than the limit of {MAX_SCHEMA_FIELDS} fields");
        return Err(Fault::new(cause, "write only the ends and the weight"));
    }
    Ok(ParquetMetaDataReader::decode_metadata(&footer)?)
}

/// The length of the schema, which follows the version in Thrift's compact protocol.
fn schema_fields(footer: &[u8]) -> Option<u64> {
    let mut rest = footer.strip_prefix(&[0x15])?;
    varint(&mut rest)?;
    match rest.split_off(..2)? {
        [0x19, 0xf0..=0xff] => varint(&mut rest),
        [0x19, short] => Some((short >> 4).into()),
        _ => None,
    }
}

fn read_rows<R: ChunkReader + 'static>(
    file: &Arc<R>,
    sink: &mut Sink,
    progress: &dyn Progress,
) -> Result<()> {
    let footer = read_footer(&**file)?;
    let schema = footer.file_metadata().schema_descr();
    let names: Vec<String> = schema.columns().iter().map(|column| column.path().string()).collect();
    let mut columns = Columns::choose(&names, sink.options)?;
    columns.announce(&names, sink)?;
    sink.reading.header = true;
    let wanted: Vec<usize> = columns.ends.into_iter().chain(columns.weight).collect();

    let declared = footer.file_metadata().num_rows().cast_unsigned();
    sink.admit(0, declared)?;
    progress.begin("reading the rows", Some(declared));
    let (growth, mut expanded, mut numbers) = (Growth::new(sink.options), 0, Numbers::plain());
    let mut cells: [Cells; 3] = Default::default();
    for group in footer.row_groups() {
        let mut left =
            usize::try_from(group.num_rows()).map_err(|_| Fault::damaged("a count is negative"))?;
        let mut readers = Vec::new();
        for &column in wanted.iter().filter(|_| left > 0) {
            let pages = Pages::new(Arc::clone(file), group.column(column), left)?;
            readers.push((get_column_reader(schema.column(column), Box::new(pages)), schema.column(column)));
        }
        while left > 0 {
            let rows = left.min(BATCH_ROWS);
            for ((reader, about), cells) in readers.iter_mut().zip(&mut cells) {
                cells
                    .read(reader, about, rows)
                    .map_err(|fault| fault.within("row", sink.reading.rows + 1))?;
                expanded += cells.bytes() as u64;
            }
            growth.check(file.len(), expanded)?;
            for row in 0..rows {
                let (number, cell) = (sink.reading.rows + 1, |part: usize| trim(cells[part].get(row)));
                let weight = columns.weight.map(|_| numbers.parse(cell(2))).transpose();
                let added = weight.and_then(|weight| sink.row(cell(0), cell(1), weight));
                added.map_err(|fault| fault.within("row", number))?;
            }
            progress.advance(rows as u64);
            left -= rows;
        }
    }
    if sink.reading.rows != declared {
        return Err(Fault::miscount("rows", declared, sink.reading.rows));
    }
    Ok(())
}
