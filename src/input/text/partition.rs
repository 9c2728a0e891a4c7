//! The columns that Hive, Spark and PyArrow write as folders: `country=DE/year=2024/part-0.csv`.

use percent_encoding::percent_decode_str;

/// Their word for a missing value.
const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// The name and value of each folder on the way to a file, outermost first.
pub(super) fn of_path(path: &str) -> Vec<(String, String)> {
    let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().trim().to_owned();
    let mut steps = path.split(['/', '\\']);
    steps.next_back();
    let pairs = steps.filter_map(|folder| folder.split_once('='));
    pairs
        .map(|(name, value)| (decoded(name), if value == NULL { String::new() } else { decoded(value) }))
        .collect()
}

/// The pairs of a `partition` for which the file has no column of its own.
pub(crate) fn beside(mut partition: Vec<(String, String)>, names: &[String]) -> Vec<(String, String)> {
    partition.retain(|(folder, _)| !names.iter().any(|name| name.eq_ignore_ascii_case(folder)));
    partition
}
