//! The footer, which describes the columns and says where their pages are.

use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::ChunkReader;

use super::thrift::{self, BINARY, I32, LIST, STRUCT, varint};
use crate::input::error::{Fault, Result};

const MAX_FOOTER_BYTES: u64 = 256 << 20;
const MAX_SCHEMA_FIELDS: u64 = 10_000;
/// Each column keeps the names of all groups around it. A list or a map takes two levels.
const MAX_SCHEMA_DEPTH: usize = 64;
/// The crate claims memory for a whole list before it reads an element.
const MAX_LIST_LENGTH: i64 = 1 << 20;
/// Enough to recurse through all the fields, should the crate see a nesting that `check` did not.
const STACK_BYTES: usize = 64 << 20;

fn missing() -> Fault {
    Fault::damaged("the Parquet footer is missing")
}

pub(super) fn read(file: &impl ChunkReader) -> Result<ParquetMetaData> {
    let tail_start = file.len().checked_sub(8).ok_or_else(missing)?;
    let tail = file.get_bytes(tail_start, 8)?;
    let length = tail.strip_suffix(b"PAR1").and_then(<[u8]>::first_chunk).map(|&it| u32::from_le_bytes(it));
    let length = length.map(u64::from).filter(|&length| length <= tail_start).ok_or_else(missing)?;
    if length > MAX_FOOTER_BYTES {
        let cause = format!("the Parquet footer is past the limit of {} MiB", MAX_FOOTER_BYTES >> 20);
        return Err(Fault::new(cause, "write fewer columns or larger row groups"));
    }
    let footer = file.get_bytes(tail_start - length, length as usize)?;
    if schema_fields(&footer).ok_or_else(missing)? > MAX_SCHEMA_FIELDS {
        let cause = format!("the table has more than the limit of {MAX_SCHEMA_FIELDS} fields");
        return Err(Fault::new(cause, "write only the ends and the weight"));
    }
    check(&footer)?;
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().name("effres-footer".into()).stack_size(STACK_BYTES);
        let decoding = thread.spawn_scoped(scope, || ParquetMetaDataReader::decode_metadata(&footer))?;
        Ok(decoding.join().map_err(|_| Fault::damaged("the Parquet footer cannot be decoded"))??)
    })
}

/// The length of the schema, which follows the version.
fn schema_fields(footer: &[u8]) -> Option<u64> {
    let mut rest = footer.strip_prefix(&[0x15])?;
    varint(&mut rest)?;
    match rest.split_off(..2)? {
        [0x19, 0xf0..=0xff] => varint(&mut rest),
        [0x19, short] => Some((short >> 4).into()),
        _ => None,
    }
}

/// The schema is field 2: its elements in depth-first order, each with its number of children in field 5.
fn check(footer: &[u8]) -> Result<()> {
    // How many children each open group still has to come.
    let mut open: Vec<i64> = Vec::new();
    let walked = thrift::walk(footer, &mut |path, kind, number| match (path, kind) {
        ([2], STRUCT) => {
            while open.pop_if(|left| *left <= 0).is_some() {}
            open.last_mut().into_iter().for_each(|left| *left -= 1);
            true
        }
        ([2, 5], I32) => {
            open.push(number);
            open.len() <= MAX_SCHEMA_DEPTH
        }
        ([2, 4], _) => kind == BINARY,
        ([2, 1..=9], _) => kind == I32,
        (_, LIST) => number <= MAX_LIST_LENGTH,
        _ => true,
    });
    if open.len() > MAX_SCHEMA_DEPTH {
        let cause = format!("the table's fields are nested past the limit of {MAX_SCHEMA_DEPTH} levels");
        return Err(Fault::new(cause, "write only the ends and the weight"));
    }
    walked.map(drop).ok_or_else(|| {
        Fault::damaged("the Parquet footer is malformed, or past the limit on its nesting or its lists")
    })
}
