//! A file's bytes, decompressed, and held to the limits on size.

use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::rc::Rc;

use super::line_ends::count_line_ends;
use crate::input::error::{Fault, Result};
use crate::input::options::ReadOptions;
use crate::progress::Progress;

const HEAD_BYTES: u64 = 4096;
/// Output below this size is harmless, however well it was compressed.
const FREE_BYTES: u64 = 32 << 20;
/// A download is sometimes compressed again on its way.
const MOST_LAYERS: usize = 2;

pub(crate) struct Stream<'a> {
    pub(crate) bytes: Box<dyn Read + 'a>,
    /// A copy of the first bytes that `bytes` will give.
    pub(crate) head: Vec<u8>,
    pub(crate) compression: Option<&'static str>,
}

/// How far content may grow from the bytes that hold it.
#[derive(Clone, Copy)]
pub(crate) struct Growth {
    max_bytes: u64,
    max_expansion: u64,
}

impl Growth {
    pub(crate) fn new(options: &ReadOptions) -> Self {
        Self { max_bytes: options.max_bytes, max_expansion: options.max_expansion }
    }

    pub(crate) fn check(self, stored: u64, expanded: u64) -> Result<()> {
        if expanded > self.max_bytes {
            let cause = format!("the content is larger than the limit of {} bytes", self.max_bytes);
            return Err(Fault::new(cause, "raise --max-bytes if it is meant to be"));
        }
        if expanded > FREE_BYTES.max(stored).max(stored.saturating_mul(self.max_expansion)) {
            let cause = format!(
                "the content is too large for its file: it expands past the limit of {} times, as a \
                 compression bomb does",
                self.max_expansion
            );
            return Err(Fault::new(cause, "raise --max-expansion if the file is sound"));
        }
        Ok(())
    }
}

/// Shows each count of bytes read to `watch`, which may stop the reading.
struct Watched<R, F> {
    inner: R,
    watch: F,
}

impl<R: Read, F: FnMut(u64) -> Result<()>> Read for Watched<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        (self.watch)(count as u64).map_err(io::Error::other)?;
        Ok(count)
    }
}

pub(crate) fn open<'a>(
    file: impl Read + 'a,
    options: &ReadOptions,
    progress: &'a dyn Progress,
) -> Result<Stream<'a>> {
    let stored = Rc::new(Cell::new(0));
    let counter = Rc::clone(&stored);
    let watch = move |count| {
        counter.set(counter.get() + count);
        progress.advance(count);
        Ok(())
    };
    let mut bytes: Box<dyn Read + 'a> = Box::new(Watched { inner: file, watch });
    let mut compression = None;
    for _ in 0..=MOST_LAYERS {
        let (growth, stored, mut expanded) = (Growth::new(options), Rc::clone(&stored), 0);
        let watch = move |count| {
            expanded += count;
            growth.check(stored.get(), expanded)
        };
        let mut limited = Watched { inner: bytes, watch };
        let mut head = Vec::new();
        if let Err(error) = limited.by_ref().take(HEAD_BYTES).read_to_end(&mut head) {
            return Err(Fault::from(error).at(1 + count_line_ends(&head)));
        }
        let whole = Cursor::new(head.clone()).chain(limited);
        (bytes, compression) = match head[..] {
            [0x1f, 0x8b, ..] => (Box::new(flate2::read::MultiGzDecoder::new(whole)) as _, Some("gzip")),
            // The second is a skippable frame, with which pzstd starts.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                (Box::new(zstd::Decoder::new(whole)?) as Box<dyn Read + 'a>, Some("zstd"))
            }
            _ => {
                refuse_foreign(&head)?;
                return Ok(Stream { bytes: Box::new(whole), head, compression });
            }
        };
    }
    Err(Fault::new("the file is compressed more than twice over", "decompress it first"))
}

fn refuse_foreign(head: &[u8]) -> Result<()> {
    const UNPACK: &str = "unpack it first, or pipe its content in with - as the file name";
    const EXPORT: &str = "save its edges as CSV";
    let known: [(usize, &[u8], &str, &str); 11] = [
        (0, b"PK\x03\x04", "a zip archive or a workbook", "unpack it, or save the sheet as CSV"),
        (4, b"1AY&SY", "compressed with bzip2", UNPACK),
        (0, b"\xfd7zXZ\0", "compressed with xz", UNPACK),
        (0, b"\x04\x22\x4d\x18", "compressed with LZ4", UNPACK),
        (0, b"7z\xbc\xaf\x27\x1c", "a 7z archive", UNPACK),
        (257, b"ustar\0", "a tar archive", UNPACK),
        (257, b"ustar  \0", "a tar archive", UNPACK),
        (0, b"\xd0\xcf\x11\xe0", "an Excel workbook", EXPORT),
        (0, b"ARROW1\0", "an Arrow or Feather table", EXPORT),
        (0, b"SQLite format 3\0", "an SQLite database", EXPORT),
        (0, b"version https://git-lfs", "a Git LFS pointer", "fetch the content with git lfs pull"),
    ];
    match known.iter().find(|(at, magic, ..)| head.get(*at..).is_some_and(|rest| rest.starts_with(magic))) {
        Some((_, _, what, mend)) => Err(Fault::new(format!("the file is {what}"), *mend)),
        None => Ok(()),
    }
}
