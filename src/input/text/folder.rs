//! Which files of a folder or an archive are parts of its table.

use std::io;
use std::path::{Path, PathBuf};

use crate::input::error::quoted;

pub(super) const MOST_PARTS: usize = 100_000;
/// Folders of partitions nest this deep at most. It also ends a circle of links.
const MOST_DEPTH: usize = 8;

/// Leaves out what writers put beside the data: `_SUCCESS`, checksums, hidden files and notes.
pub(super) fn is_data(name: &str) -> bool {
    let name = name.to_lowercase();
    let starts = [".", "_", "readme", "license", "licence", "thumbs.db", "desktop.ini"];
    let ends = [".crc", ".md", ".md5", ".sha256", "$folder$"];
    !starts.iter().any(|start| name.starts_with(start)) && !ends.iter().any(|end| name.ends_with(end))
}

/// What a folder holds that `part_files` passes over, and that may change its table.
pub(crate) fn doubts(folder: &Path) -> Vec<String> {
    let doubt = |entry: std::fs::DirEntry| {
        let name = entry.file_name().to_string_lossy().into_owned();
        entry.path().read_dir().ok()?.next()?.ok()?;
        if ["_delta_log", ".hoodie"].contains(&name.as_str()) {
            return Some(format!(
                "the log in {} was not read, so rows that it has replaced or deleted count too; export the \
                 table as plain Parquet",
                quoted(&name)
            ));
        }
        (is_data(&name) && !name.contains('='))
            .then(|| format!("the subfolder {} was not read; if it holds parts, move them up", quoted(&name)))
    };
    folder.read_dir().into_iter().flatten().flatten().filter_map(doubt).min().into_iter().collect()
}

/// The files that are read for a folder, in order. Subfolders count if they are partitions, as
/// `year=2024` is.
pub(crate) fn part_files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let (mut files, mut folders, mut found) = (Vec::new(), vec![(folder.to_owned(), 0)], 0);
    while let Some((folder, depth)) = folders.pop() {
        for entry in folder.read_dir()? {
            let entry = entry?;
            let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
            if !is_data(&name) {
                continue;
            }
            found += 1;
            if found > MOST_PARTS || depth > MOST_DEPTH {
                let limits = format!("the limit of {MOST_PARTS} files, in folders {MOST_DEPTH} deep");
                return Err(io::Error::other(format!("it is past {limits}")));
            }
            // A broken link is an error: it may be a part that is missing.
            let about = path.metadata().map_err(|error| io::Error::other(format!("{name}: {error}")))?;
            if about.is_file() {
                files.push(path);
            } else if about.is_dir() && name.contains('=') {
                folders.push((path, depth + 1));
            }
        }
    }
    files.sort();
    Ok(files)
}
