//! Which files of a folder or an archive are parts of its table.

use std::io;
use std::path::{Path, PathBuf};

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
