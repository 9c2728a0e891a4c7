//! What the graph that was read says about the reading.
//!
//! Readers only note what they saw. Each doubt here names the flag that settles it, and none
//! changes the graph: a guess that renamed nodes or turned weights over could spoil a sound file.

mod case;
mod ends;
mod lines;
mod profile;
mod shape;
mod sides;
mod spellings;
mod weights;

use case::Case;

use super::options::{Format, ReadOptions};
use super::sink::Outcome;

pub(super) fn find(outcome: &Outcome, format: Format, options: &ReadOptions) -> Vec<String> {
    let Outcome { graph, listing, reading, clues } = outcome;
    let case = Case { graph, listing, reading, clues, format, options };
    // If the rows are misread as a whole, what they seem to say of sides means nothing.
    let mut doubts = match shape::doubt(&case).or_else(|| ends::doubt(&case)) {
        Some(doubt) => vec![doubt],
        None => [sides::doubt(&case), ends::unused_columns(&case)].into_iter().flatten().collect(),
    };
    doubts.extend(lines::doubts(&case));
    doubts.extend(weights::doubts(&case));
    doubts.extend(spellings::doubts(&case));
    doubts
}
