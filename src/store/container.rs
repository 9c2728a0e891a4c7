//! The snapshot file: named arrays between a header and a checksum. `docs/internals/snapshot-format.md` has the layout.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use bytemuck::Pod;
use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::Array;
use crate::os::{Mapping, ordinary_permissions};

const MAGIC: [u8; 8] = *b"\x89EFFRES\n";
const VERSION: u32 = 1;
/// Headers take one block, and every array starts on one, which is a cache line.
const BLOCK: usize = 64;
const NAME_BYTES: usize = 56;

const _: () =
    assert!(cfg!(target_endian = "little"), "snapshots are mapped as they are, in little-endian order");

#[derive(Debug, thiserror::Error)]
pub(crate) enum SnapshotError {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error(
        "this snapshot has format version {0}, and this effres reads up to version {VERSION}; upgrade effres, or run `effres index` again"
    )]
    Newer(u32),
    #[error("this snapshot is truncated, at {0} bytes; copy it again, or run `effres index` again")]
    Truncated(usize),
    #[error("this snapshot is damaged ({0}); copy it again, or run `effres index` again")]
    Damaged(String),
}

#[derive(Default)]
pub(crate) struct Writer<'a> {
    sections: Vec<(String, Cow<'a, [u8]>)>,
}

impl<'a> Writer<'a> {
    pub(crate) fn array<T: Pod>(&mut self, name: &str, items: &'a [T]) {
        self.sections.push((name.to_owned(), Cow::Borrowed(bytemuck::cast_slice(items))));
    }

    pub(crate) fn json(&mut self, name: &str, value: &impl Serialize) {
        let json = serde_json::to_vec(value).expect("what a snapshot holds as JSON has text keys");
        self.sections.push((name.to_owned(), Cow::Owned(json)));
    }

    pub(crate) fn write(&self, mut out: impl Write) -> io::Result<()> {
        let mut hasher = Xxh3::new();
        let mut put = |bytes: &[u8]| {
            [bytes, &[0; BLOCK][..bytes.len().next_multiple_of(BLOCK) - bytes.len()]]
                .into_iter()
                .try_for_each(|part| {
                    hasher.update(part);
                    out.write_all(part)
                })
        };
        let length = BLOCK
            + 8
            + self
                .sections
                .iter()
                .map(|(_, bytes)| BLOCK + bytes.len().next_multiple_of(BLOCK))
                .sum::<usize>();
        put(&[&MAGIC[..], &VERSION.to_le_bytes(), &[0; 4], &(length as u64).to_le_bytes()].concat())?;
        for (name, bytes) in &self.sections {
            put(&[format!("{name:\0<NAME_BYTES$}").as_bytes(), &(bytes.len() as u64).to_le_bytes()].concat())?;
            put(bytes)?;
        }
        out.write_all(&hasher.digest().to_le_bytes())?;
        out.flush()
    }

    /// Writes beside `path` and renames, so that `path` is always one whole snapshot or the other.
    pub(crate) fn replace(&self, path: &Path) -> io::Result<()> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // An ordinary file's permissions, not a temporary one's: other users' replicas must read it.
        let permissions = ordinary_permissions();
        let aside = tempfile::Builder::new()
            .prefix(".effres-")
            .suffix(".partial")
            .permissions(permissions)
            .tempfile_in(folder)?;
        self.write(BufWriter::with_capacity(1 << 20, aside.as_file()))?;
        aside.as_file().sync_all()?;
        aside.persist(path)?;
        File::open(folder)?.sync_all()
    }
}

pub(crate) struct Reader {
    mapping: Arc<Mapping>,
    sections: HashMap<Vec<u8>, Range<usize>>,
}

/// Whether `path` is a regular file that starts as a snapshot does, however soon it ends.
pub(crate) fn is_snapshot(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = path.is_file()
        && File::open(path).and_then(|file| file.take(MAGIC.len() as u64).read_to_end(&mut start)).is_ok();
    read && !start.is_empty() && MAGIC.starts_with(&start)
}

impl Reader {
    pub(crate) fn open(path: &Path) -> Result<Self, SnapshotError> {
        let mapping = Mapping::open(path)?;
        let bytes: &[u8] = &mapping;
        let number = |at: usize| {
            bytes
                .get(at..at + 8)
                .map(bytemuck::pod_read_unaligned::<u64>)
                .ok_or(SnapshotError::Truncated(bytes.len()))
        };
        let damaged = |what: &str| Err(SnapshotError::Damaged(what.into()));
        let (version, length) = (number(8)? as u32, number(16)?);
        if version > VERSION {
            return Err(SnapshotError::Newer(version));
        }
        if (bytes.len() as u64) < length.max(BLOCK as u64 + 8) {
            return Err(SnapshotError::Truncated(bytes.len()));
        }
        let end = bytes.len() - 8;
        if xxh3_64(&bytes[..end]) != number(end)? || !bytes.starts_with(&MAGIC) {
            return damaged("its checksum is wrong");
        }
        let (mut at, mut sections) = (BLOCK, HashMap::new());
        while at < end {
            let (start, size) = (at + BLOCK, number(at + NAME_BYTES)?);
            if start > end || size > (end - start) as u64 {
                return damaged("a section runs past its end");
            }
            let name = bytes[at..at + NAME_BYTES].iter().copied().take_while(|&byte| byte != 0).collect();
            sections.insert(name, start..start + size as usize);
            at = start + (size as usize).next_multiple_of(BLOCK);
        }
        Ok(Self { mapping, sections })
    }

    /// A copy of each section, in order of name.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn sections(&self) -> Vec<(String, Vec<u8>)> {
        let copy = |(name, range): (&Vec<u8>, &Range<usize>)| {
            (String::from_utf8_lossy(name).into_owned(), self.mapping[range.clone()].to_vec())
        };
        let mut sections: Vec<_> = self.sections.iter().map(copy).collect();
        sections.sort();
        sections
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.sections.contains_key(name.as_bytes())
    }

    /// Fails unless the section `holds` what the code that reads it relies on.
    pub(crate) fn check(&self, name: &str, holds: bool) -> Result<(), SnapshotError> {
        if holds {
            Ok(())
        } else {
            Err(SnapshotError::Damaged(format!("section {name} is missing or inconsistent")))
        }
    }

    pub(crate) fn array<T: Pod>(&self, name: &str) -> Result<Array<T>, SnapshotError> {
        let range = self.sections.get(name.as_bytes()).cloned();
        self.check(name, range.as_ref().is_some_and(|range| range.len() % size_of::<T>() == 0))?;
        Ok(Array::within(Arc::clone(&self.mapping), |mapping| {
            bytemuck::cast_slice(&mapping[range.unwrap_or_default()])
        }))
    }

    pub(crate) fn array_of<T: Pod>(&self, name: &str, len: usize) -> Result<Array<T>, SnapshotError> {
        let array = self.array(name)?;
        self.check(name, array.len() == len).map(|()| array)
    }

    /// An array of indices, each below `bound`.
    pub(crate) fn indices(&self, name: &str, bound: usize) -> Result<Array<u32>, SnapshotError> {
        let array: Array<u32> = self.array(name)?;
        self.check(name, array.iter().copied().max().is_none_or(|most| (most as usize) < bound))
            .map(|()| array)
    }

    /// An array that cuts `0..total` into consecutive ranges.
    pub(crate) fn offsets(&self, name: &str, total: usize) -> Result<Array<u32>, SnapshotError> {
        let array: Array<u32> = self.array(name)?;
        let spans = array.first() == Some(&0) && array.last().is_some_and(|&last| last as usize == total);
        self.check(name, spans && array.is_sorted()).map(|()| array)
    }

    pub(crate) fn json<T: DeserializeOwned>(&self, name: &str) -> Result<T, SnapshotError> {
        serde_json::from_slice(&self.array::<u8>(name)?)
            .map_err(|error| SnapshotError::Damaged(format!("section {name}: {error}")))
    }
}
