//! A file's bytes, decompressed, and held to the limits on size.

use std::io::{self, Cursor, Read};

use super::line_ends::count_line_ends;
use super::meter::{MOST_LAYERS, Meter};
use crate::input::error::{Fault, Result};

const HEAD_BYTES: u64 = 4096;
/// Parquet and zip keep their directory at the end, so what cannot be sought in is held in memory.
const MAX_HELD_BYTES: u64 = 2 << 30;

pub(crate) type Bytes<'a> = Box<dyn Read + Send + 'a>;

pub(crate) struct Stream<'a> {
    pub(crate) bytes: Bytes<'a>,
    /// A copy of the first bytes that `bytes` will give.
    pub(crate) head: Vec<u8>,
    pub(crate) compression: Option<&'static str>,
}

impl Stream<'_> {
    pub(crate) fn is_blank(&self) -> bool {
        (self.head.len() as u64) < HEAD_BYTES && self.head.trim_ascii().is_empty()
    }

    /// `what` names the format in a refusal.
    pub(crate) fn into_memory(self, what: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if self.bytes.take(MAX_HELD_BYTES).read_to_end(&mut bytes)? as u64 == MAX_HELD_BYTES {
            let cause = format!("piped or compressed {what} is past the limit of 2 GiB");
            return Err(Fault::new(cause, "save it as a plain file, and name that"));
        }
        Ok(bytes)
    }
}

/// Shows each count of bytes read to `watch`, which may stop the reading.
pub(super) struct Watched<R, F> {
    pub(super) inner: R,
    pub(super) watch: F,
}

impl<R: Read, F: FnMut(u64) -> Result<()>> Read for Watched<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        (self.watch)(count as u64).map_err(io::Error::other)?;
        Ok(count)
    }
}

pub(super) fn open<'a>(mut bytes: Bytes<'a>, meter: &'a Meter) -> Result<Stream<'a>> {
    let mut compression = None;
    for layer in 0..=MOST_LAYERS {
        let mut limited = Watched { inner: bytes, watch: move |count| meter.expand(layer, count) };
        let mut head = Vec::new();
        if let Err(error) = limited.by_ref().take(HEAD_BYTES).read_to_end(&mut head) {
            return Err(Fault::from(error).at(1 + count_line_ends(&head)));
        }
        let whole = Cursor::new(head.clone()).chain(limited);
        let (decoder, name): (Bytes, _) = match head[..] {
            [0x1f, 0x8b, ..] => (Box::new(flate2::read::MultiGzDecoder::new(whole)), "gzip"),
            // The second is a skippable frame, with which pzstd starts.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                (Box::new(zstd::Decoder::new(whole)?), "zstd")
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => (rare_decoder("xz", whole)?, "xz"),
            // A first block, or the end of an empty stream.
            [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', b'&', ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, b'r', b'E', b'8', ..] => {
                (rare_decoder("bzip2", whole)?, "bzip2")
            }
            _ => {
                refuse_foreign(&head)?;
                return Ok(Stream { bytes: Box::new(whole), head, compression });
            }
        };
        (bytes, compression) = (decoder, Some(name));
    }
    Err(Fault::new("the file is compressed more than twice over", "decompress it first"))
}

#[cfg(feature = "formats")]
fn rare_decoder<'a>(codec: &str, packed: impl Read + Send + 'a) -> Result<Bytes<'a>> {
    /// `xz -9` needs 65 MiB.
    const MAX_XZ_KIB: u32 = 512 << 10;
    Ok(match codec {
        "xz" => Box::new(lzma_rust2::XzReader::new_mem_limit(io::BufReader::new(packed), true, MAX_XZ_KIB)),
        _ => Box::new(bzip2::read::MultiBzDecoder::new(packed)),
    })
}

#[cfg(not(feature = "formats"))]
fn rare_decoder<'a>(codec: &str, _: impl Read) -> Result<Bytes<'a>> {
    Err(Fault::left_out(&format!("compressed with {codec}")))
}

fn refuse_foreign(head: &[u8]) -> Result<()> {
    const UNPACK: &str = "unpack it first, or pipe its content in with - as the file name";
    const EXPORT: &str = "save its edges as CSV";
    let known: &[(usize, &[u8], &str, &str)] = &[
        (0, b"\x04\x22\x4d\x18", "compressed with LZ4", UNPACK),
        (0, b"\x1f\x9d", "compressed with compress (.Z)", UNPACK),
        (0, b"\x5d\0\0", "compressed with LZMA", UNPACK),
        (0, b"7z\xbc\xaf\x27\x1c", "a 7z archive", UNPACK),
        (0, b"Rar!\x1a\x07", "a RAR archive", UNPACK),
        (257, b"ustar\0", "a tar archive", UNPACK),
        (257, b"ustar  \0", "a tar archive", UNPACK),
        (0, b"\xd0\xcf\x11\xe0", "an Excel workbook", EXPORT),
        (0, b"FEA1\0", "in the first version of Feather", "save it again with a current writer"),
        (0, b"Obj\x01", "an Avro table", EXPORT),
        (0, b"SQLite format 3\0", "an SQLite database", EXPORT),
        (0, b"\x93NUMPY", "a NumPy array", EXPORT),
        (0, b"\x80\x04\x95", "a Python pickle", EXPORT),
        (0, b"\x80\x05\x95", "a Python pickle", EXPORT),
        (0, b"\x89HDF\r\n", "in the HDF5 format", EXPORT),
        (0, b"MATLAB 5.0 MAT", "a MATLAB workspace", EXPORT),
        (0, b"MATLAB 7.3 MAT", "a MATLAB workspace", EXPORT),
        (0, b"X\n\0\0\0", "an R object (RDS)", EXPORT),
        (4, b"\nX\n\0\0\0", "an R workspace", EXPORT),
        (0, b"\xe2\x9b\xbe gt", "in graph-tool's gt format", EXPORT),
        (0, b"%PDF-", "a PDF document", EXPORT),
        (0, b"\x89EFFRES\n", "a snapshot", "name its own file, uncompressed"),
        (0, b"version https://git-lfs", "a Git LFS pointer", "fetch the content with git lfs pull"),
    ];
    match known.iter().find(|(at, magic, ..)| head.get(*at..).is_some_and(|rest| rest.starts_with(magic))) {
        Some((_, _, what, hint)) => Err(Fault::new(format!("the file is {what}"), *hint)),
        None => Ok(()),
    }
}
