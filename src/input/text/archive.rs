//! The files in a zip archive. Nothing is written to disk.

use std::io::{Read, Seek};

use rawzip::{CompressionMethod, ZipArchive};

use super::folder::{MOST_PARTS, is_data};
use super::stream::Bytes;
use crate::input::error::{Fault, Result, quoted};

const UNPACK: &str = "unpack it first";

impl From<rawzip::Error> for Fault {
    fn from(error: rawzip::Error) -> Self {
        Self::damaged(format!("the zip archive cannot be read: {error}"))
    }
}

/// A first file, or the end of an empty archive.
pub(super) fn fits(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

/// Gives `visit` the name and the bytes of each file of data, in the order of their names.
pub(super) fn each_file(
    archive: impl Read + Seek + Send,
    visit: &mut dyn FnMut(&str, Bytes) -> Result<()>,
) -> Result<()> {
    let mut buffer = vec![0; rawzip::RECOMMENDED_BUFFER_SIZE];
    let archive = ZipArchive::from_seekable(archive, &mut buffer)?;
    let (mut entries, mut files) = (archive.entries(&mut buffer), Vec::new());
    while let Some(entry) = entries.next_entry()? {
        let name = String::from_utf8_lossy(entry.file_path().as_bytes()).into_owned();
        if ["[Content_Types].xml", "mimetype"].contains(&name.as_str()) {
            return Err(Fault::new("the file is an Excel or OpenDocument workbook", "save the sheet as CSV"));
        }
        if entry.is_dir() || !name.split(['/', '\\']).all(|step| step == "." || is_data(step)) {
            continue;
        }
        if entry.flags().is_encrypted() {
            return Err(Fault::new(format!("{} in the zip archive is encrypted", quoted(&name)), UNPACK));
        }
        if files.len() == MOST_PARTS {
            return Err(Fault::new(format!("the zip archive has more than {MOST_PARTS} files"), UNPACK));
        }
        files.push((name, entry.compression_method(), entry.wayfinder()));
    }
    if files.is_empty() {
        return Err(Fault::new("the zip archive holds no data file", "check that it is the right one"));
    }
    files.sort_by(|a, b| a.0.cmp(&b.0));
    for (name, method, place) in files {
        let entry = archive.get_entry(place)?;
        let bytes: Bytes = match method {
            CompressionMethod::STORE => Box::new(entry.reader()),
            CompressionMethod::DEFLATE => Box::new(flate2::read::DeflateDecoder::new(entry.reader())),
            CompressionMethod::BZIP2 => Box::new(bzip2::read::BzDecoder::new(entry.reader())),
            _ => return Err(Fault::new(format!("the zip archive is compressed with {method}"), UNPACK)),
        };
        visit(&name, Box::new(entry.verifying_reader(bytes))).map_err(|fault| fault.in_part(&name))?;
    }
    Ok(())
}
