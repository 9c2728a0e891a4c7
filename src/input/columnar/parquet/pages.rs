//! Checks each page before the `parquet` crate decodes it. The crate trusts some counts with memory,
//! and running out of that ends the process.

use std::io::Read;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::ChunkReader;
use parquet::file::serialized_reader::SerializedPageReader;

use super::thrift::{self, BOOL, I32, STRUCT, varint};
use crate::input::error::Fault;
use crate::input::text::meter::Meter;

/// Writers aim at 1 MiB, and DuckDB at 100.
const MAX_PAGE_BYTES: u64 = 256 << 20;
const MAX_DELTA_VALUES: u64 = 1 << 26;
/// What an item of a list takes in memory. A row is decoded whole, and a few bytes can give it billions.
const ITEM_BYTES: u64 = 16;

pub(super) struct Pages<R: ChunkReader> {
    pages: SerializedPageReader<R>,
    /// Gzip or Brotli, which the crate would expand without limit, and which is undone here.
    codec: Option<Compression>,
    /// The largest repetition level and definition level. A page stores each list that can differ from 0.
    levels: [i16; 2],
    /// How many more values the column's lists may have.
    items_left: u64,
    /// The largest size that a page declares, decompressed.
    largest: u64,
}

fn implausible(what: &str) -> ParquetError {
    ParquetError::General(format!("a page has {what}"))
}

impl<R: ChunkReader> Pages<R> {
    pub(super) fn new(
        file: &Arc<R>,
        chunk: &ColumnChunkMetaData,
        rows: usize,
        meter: &Meter,
    ) -> Result<Self, Fault> {
        let largest = largest_page(&**file, chunk)?;
        if largest > MAX_PAGE_BYTES {
            let cause = format!(
                "a Parquet page declares {largest} bytes, past the limit of {} MiB",
                MAX_PAGE_BYTES >> 20
            );
            return Err(Fault::new(cause, "write the file with smaller pages, unless it is damaged"));
        }
        if largest > meter.room() {
            return Err(meter.bomb());
        }
        let codec = Some(chunk.compression())
            .filter(|it| matches!(it, Compression::GZIP(_) | Compression::BROTLI(_)));
        let left = if codec.is_some() { Compression::UNCOMPRESSED } else { chunk.compression() };
        let chunk = chunk.clone().into_builder().set_compression(left).build()?;
        let levels = [chunk.column_descr().max_rep_level(), chunk.column_descr().max_def_level()];
        let pages = SerializedPageReader::new(Arc::clone(file), &chunk, rows, None)?;
        Ok(Self { pages, codec, levels, items_left: meter.room() / ITEM_BYTES, largest })
    }

    /// Decompresses all but the first `plain` bytes.
    fn expand(&self, buffer: &mut Bytes, plain: usize) -> Result<()> {
        let (Some(codec), Some((start, packed))) = (self.codec, buffer.split_at_checked(plain)) else {
            return Ok(());
        };
        let decoder: Box<dyn Read> = match codec {
            _ if packed.is_empty() => return Ok(()),
            Compression::GZIP(_) => Box::new(flate2::read::MultiGzDecoder::new(packed)),
            _ => Box::new(brotli_decompressor::Decompressor::new(packed, 4096)),
        };
        let mut whole = start.to_vec();
        if decoder.take(self.largest + 1).read_to_end(&mut whole)? as u64 > self.largest {
            return Err(implausible("more bytes than it declares"));
        }
        *buffer = whole.into();
        Ok(())
    }

    fn check(&mut self, mut page: Page) -> Result<Page> {
        let values_start = match &mut page {
            Page::DictionaryPage { buf, num_values, .. } => {
                self.expand(buf, 0)?;
                let fits = *num_values as usize <= buf.len();
                return if fits { Ok(page) } else { Err(implausible("more values than bytes")) };
            }
            Page::DataPage { buf, rep_level_encoding, def_level_encoding, num_values, .. } => {
                self.expand(buf, 0)?;
                let mut start = 0;
                for (most, encoding) in
                    self.levels.into_iter().zip([*rep_level_encoding, *def_level_encoding])
                {
                    start += match (most, encoding, buf.get(start..).and_then(<[u8]>::first_chunk)) {
                        (..=0, ..) => 0,
                        (_, Encoding::RLE, Some(&length)) => 4 + u32::from_le_bytes(length) as usize,
                        _ => (*num_values as usize * (most.ilog2() as usize + 1)).div_ceil(8),
                    };
                }
                start
            }
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, is_compressed, .. } => {
                let levels = *def_levels_byte_len as usize + *rep_levels_byte_len as usize;
                if *is_compressed {
                    self.expand(buf, levels)?;
                }
                levels
            }
        };
        if self.levels[0] > 0 {
            let left = self.items_left.checked_sub(page.num_values().into());
            self.items_left = left.ok_or_else(|| implausible("more items than --max-expansion allows"))?;
        }
        let lists_of_lengths = match page.encoding() {
            Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
            Encoding::DELTA_BYTE_ARRAY => 2,
            _ => 0,
        };
        let mut values = page.buffer().get(values_start..).unwrap_or_default();
        let most = MAX_DELTA_VALUES.min(page.num_values().into());
        for _ in 0..lists_of_lengths {
            skip_deltas(&mut values, most).ok_or_else(|| implausible("more lengths than values"))?;
        }
        Ok(page)
    }
}

/// Reads the header of each of the chunk's pages, and checks that they lie within the file.
fn largest_page(file: &impl ChunkReader, chunk: &ColumnChunkMetaData) -> Result<u64> {
    let (mut at, length) = chunk.byte_range();
    let (end, mut largest) = (at.saturating_add(length), 0);
    while at < end {
        let (mut expanded, mut stored) = (0, 0);
        // The crate reads a field as the type that it should have, so any other could hide a size.
        let header = thrift::walk(file.get_read(at)?, &mut |path, kind, number| {
            match path {
                [2] => expanded = number.cast_unsigned(),
                [3] => stored = number.cast_unsigned(),
                _ => {}
            }
            match path {
                [5..=8] | [5, 5] | [8, 8] => kind == STRUCT,
                [7, 3] | [8, 7] => kind == BOOL,
                [1..=4] | [5, 1..=4] | [7, 1..=2] | [8, 1..=6] => kind == I32,
                _ => true,
            }
        });
        at = (at + header.ok_or_else(|| implausible("a malformed header"))?).saturating_add(stored);
        if at > file.len() {
            return Err(implausible("more bytes than the file"));
        }
        largest = largest.max(expanded);
    }
    Ok(largest)
}

/// Passes over one run of DELTA_BINARY_PACKED numbers, if it has at most `most`.
fn skip_deltas(bytes: &mut &[u8], most: u64) -> Option<()> {
    let [block, miniblocks, count, _first] = [varint(bytes)?, varint(bytes)?, varint(bytes)?, varint(bytes)?];
    let each = block.checked_div(miniblocks).filter(|&each| each > 0 && count <= most)?;
    let mut left = count.saturating_sub(1);
    while left > 0 {
        varint(bytes)?;
        for &width in bytes.split_off(..usize::try_from(miniblocks).ok()?)? {
            if left > 0 {
                let length = usize::try_from(each.checked_mul(width.into())? / 8).ok()?;
                *bytes = bytes.get(length..).unwrap_or_default();
                left = left.saturating_sub(each);
            }
        }
    }
    Some(())
}

impl<R: ChunkReader> Iterator for Pages<R> {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}

impl<R: ChunkReader> PageReader for Pages<R> {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        self.pages.get_next_page()?.map(|page| self.check(page)).transpose()
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }
}
