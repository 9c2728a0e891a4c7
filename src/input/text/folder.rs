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

/// The kind of table whose log this path lies in or leads to.
pub(super) fn table_with_log(path: &str) -> Option<&'static str> {
    let has = |name: &str| path.split(['/', '\\']).any(|step| step == name);
    let is_iceberg = has("metadata") && path.contains(".metadata.json");
    let kinds = [(has("_delta_log"), "Delta"), (has(".hoodie"), "Hudi"), (is_iceberg, "Iceberg")];
    kinds.into_iter().find_map(|(fits, kind)| fits.then_some(kind))
}

pub(crate) fn unread_log(kind: &str) -> String {
    let log = [("Delta", "_delta_log"), ("Hudi", ".hoodie")].into_iter().find(|&(own, _)| own == kind);
    format!(
        "the log of this {kind} table, in {}, was not read, so rows that it has replaced or deleted count too; \
         export the table as plain Parquet",
        quoted(log.map_or("metadata", |(_, folder)| folder))
    )
}

fn names_in(folder: &Path) -> impl Iterator<Item = String> + use<> {
    let entries = folder.read_dir().into_iter().flatten().flatten().take(MOST_PARTS);
    entries.map(|entry| entry.file_name().to_string_lossy().into_owned())
}

/// The log of the table that this folder is, or is the data or a partition of.
fn log_around(folder: &Path) -> Option<&'static str> {
    for folder in folder.canonicalize().ok()?.ancestors().take(MOST_DEPTH) {
        let in_log =
            |log: &str| names_in(&folder.join(log)).find_map(|name| table_with_log(&format!("{log}/{name}")));
        if let Some(kind) = ["_delta_log", ".hoodie", "metadata"].into_iter().find_map(in_log) {
            return Some(kind);
        }
        folder.file_name()?.to_str().filter(|&name| name == "data" || name.contains('='))?;
    }
    None
}

/// What a folder holds that `part_files` passes over, and that may change its table.
pub(crate) fn lints(folder: &Path) -> Option<String> {
    let is_unread =
        |name: &String| is_data(name) && !name.contains('=') && names_in(&folder.join(name)).next().is_some();
    let unread =
        |name: &str| format!("the subfolder {} was not read; if it holds parts, move them up", quoted(name));
    let log = folder.is_dir().then(|| log_around(folder)).flatten();
    log.map(unread_log).or_else(|| names_in(folder).filter(is_unread).min().as_deref().map(unread))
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
