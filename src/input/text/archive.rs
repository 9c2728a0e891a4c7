//! The files in a zip archive. Nothing is written to disk.

use std::io::{Read, Seek};

use rawzip::{CompressionMethod, ZipArchive};

use super::folder::{MOST_PARTS, is_data, table_with_log};
use super::stream::Bytes;
use crate::input::error::{Fault, Result, quoted};

const UNPACK: &str = "unpack it first";

impl From<rawzip::Error> for Fault {
    fn from(error: rawzip::Error) -> Self {
        Self::damaged(format!("the zip archive cannot be read: {error}"))
    }
}

/// Takes a file's name, its bytes, and the kind of table whose log the archive holds.
type Visit<'a> = dyn FnMut(&str, Bytes, Option<&'static str>) -> Result<()> + 'a;

/// Visits each file of data, in the order of their names.
pub(super) fn each_file(archive: impl Read + Seek + Send, visit: &mut Visit) -> Result<()> {
    let mut buffer = vec![0; rawzip::RECOMMENDED_BUFFER_SIZE];
    let archive = ZipArchive::from_seekable(archive, &mut buffer)?;
    let (mut entries, mut files) = (archive.entries(&mut buffer), Vec::new());
    let mut log = None;
    while let Some(entry) = entries.next_entry()? {
        let name = String::from_utf8_lossy(entry.file_path().as_bytes()).into_owned();
        if ["[Content_Types].xml", "mimetype"].contains(&name.as_str()) {
            return Err(Fault::new("the file is an Excel or OpenDocument workbook", "save the sheet as CSV"));
        }
        log = log.or(table_with_log(&name));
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
    files.retain(|(name, ..)| log.is_none() || !name.split(['/', '\\']).any(|step| step == "metadata"));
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
        visit(&name, Box::new(entry.verifying_reader(bytes)), log).map_err(|fault| fault.in_part(&name))?;
    }
    Ok(())
}
