//! Which column of a table says when each row happened.

use super::names::{self, position};
use crate::input::clues::Row;
use crate::input::error::{Fault, Result, listed};
use crate::input::time;

/// The column that is `wanted`, else the one whose name, or whose content in `sample`, is that of times.
pub(crate) fn column(
    names: &[String],
    ends: [usize; 2],
    sample: &[Row],
    wanted: Option<&str>,
) -> Result<usize> {
    if let Some(wanted) = wanted {
        return position(names, "the time", wanted);
    }
    let spare = || (0..names.len()).filter(|column| !ends.contains(column));
    let by_name = spare().filter_map(|column| Some((names::time_rank(&names[column])?, column))).min();
    let by_content = || spare().find(|&column| time::are_times(sample.iter().map(|row| row.get(column))));
    by_name.map(|(_, column)| column).or_else(by_content).ok_or_else(|| {
        Fault::new("no column holds times", format!("if one of {} does, name it", listed(names)))
    })
}
