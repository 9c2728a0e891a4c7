//! What a file looks like from outside, to tell whether it has changed.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::input::part_files;

/// Links are followed, so a swapped link is a change. A folder is stamped by its part files.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Stamp(Vec<FileStamp>);

#[derive(Clone, PartialEq)]
struct FileStamp {
    path: PathBuf,
    inode: u64,
    size: u64,
    modified: Option<SystemTime>,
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
            inode: crate::os::inode(&about),
            size: about.len(),
            modified: about.modified().ok(),
        })
    }
}
