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

/// Writers aim at 1 MiB, and DuckDB at 100.
const MAX_PAGE_BYTES: u64 = 256 << 20;
const MAX_DELTA_VALUES: u64 = 1 << 26;

pub(super) struct Pages<R: ChunkReader> {
    pages: SerializedPageReader<R>,
    /// Gzip or Brotli, which the crate would expand without limit, and which is undone here.
    codec: Option<Compression>,
    has_levels: bool,
}

fn implausible(what: &str) -> ParquetError {
    ParquetError::General(format!("a page has {what}"))
}

impl<R: ChunkReader> Pages<R> {
    pub(super) fn new(file: Arc<R>, chunk: &ColumnChunkMetaData, rows: usize) -> Result<Self> {
        let codec = Some(chunk.compression())
            .filter(|it| matches!(it, Compression::GZIP(_) | Compression::BROTLI(_)));
        let left = if codec.is_some() { Compression::UNCOMPRESSED } else { chunk.compression() };
        let chunk = chunk.clone().into_builder().set_compression(left).build()?;
        let has_levels = chunk.column_descr().max_def_level() > 0;
        Ok(Self { pages: SerializedPageReader::new(file, &chunk, rows, None)?, codec, has_levels })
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
        if decoder.take(MAX_PAGE_BYTES).read_to_end(&mut whole)? as u64 == MAX_PAGE_BYTES {
            return Err(implausible("more than the limit of 256 MiB"));
        }
        *buffer = whole.into();
        Ok(())
    }

    fn check(&self, mut page: Page) -> Result<Page> {
        let values_start = match &mut page {
            Page::DictionaryPage { buf, num_values, .. } => {
                self.expand(buf, 0)?;
                let fits = *num_values as usize <= buf.len();
                return if fits { Ok(page) } else { Err(implausible("more values than bytes")) };
            }
            Page::DataPage { buf, def_level_encoding, num_values, .. } => {
                self.expand(buf, 0)?;
                match (self.has_levels, *def_level_encoding, buf.first_chunk()) {
                    (false, ..) => 0,
                    (true, Encoding::RLE, Some(&length)) => 4 + u32::from_le_bytes(length) as usize,
                    (true, ..) => num_values.div_ceil(8) as usize,
                }
            }
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, is_compressed, .. } => {
                let levels = *def_levels_byte_len as usize + *rep_levels_byte_len as usize;
                if *is_compressed {
                    self.expand(buf, levels)?;
                }
                levels
            }
        };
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

pub(super) fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let length = 1 + bytes.iter().take(10).position(|byte| byte & 0x80 == 0)?;
    Some(bytes.split_off(..length)?.iter().rev().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f)))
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
