//! What a file looks like from outside, to tell whether it has changed.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::input::part_files;

/// Links are followed, so a swapped link is a change. A folder is stamped by its part files.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Stamp(Vec<FileStamp>);

#[derive(Clone, PartialEq)]
struct FileStamp {
    path: PathBuf,
    inode: u64,
    size: u64,
    /// Seconds and nanoseconds.
    modified: [i64; 2],
}

impl Stamp {
    pub(crate) fn of(path: &Path) -> Self {
        let parts = if path.is_dir() { part_files(path).unwrap_or_default() } else { vec![path.to_owned()] };
        Self(parts.iter().filter_map(|file| FileStamp::of(file)).collect())
    }
}

impl FileStamp {
    fn of(path: &Path) -> Option<Self> {
        let path = path.canonicalize().ok()?;
        let about = path.metadata().ok()?;
        Some(Self {
            path,
            inode: about.ino(),
            size: about.len(),
            modified: [about.mtime(), about.mtime_nsec()],
        })
    }
}
