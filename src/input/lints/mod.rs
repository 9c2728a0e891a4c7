//! What the graph that was read says about the reading.
//!
//! Readers only note what they saw. Each lint here names the flag that settles it, and none
//! changes the graph: a guess that renamed nodes or turned weights over could spoil a sound file.

mod case;
mod ends;
mod guesses;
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
    let Outcome { graph, listing, reading, statistics, .. } = outcome;
    let case = Case { graph, listing, reading, statistics, format, options };
    let mut lints: Vec<String> = guesses::lints(&case).collect();
    // If the rows are misread as a whole, what they seem to say of sides means nothing.
    match shape::lint(&case).or_else(|| ends::lint(&case)) {
        Some(lint) => lints.push(lint),
        None => lints.extend([sides::lint(&case), ends::unused_columns(&case)].into_iter().flatten()),
    }
    lints.extend(lines::lints(&case));
    lints.extend(weights::lints(&case));
    lints.extend(spellings::lints(&case));
    lints
}
