//! What a nameless third column holds.

use crate::input::ids::is_surely_missing;
use crate::input::number::is_number;
use crate::input::times::are_unix_times;

#[derive(PartialEq)]
pub(crate) enum Third {
    Weight,
    UnixTime,
    /// Labels or dates.
    Text,
}

pub(crate) fn classify<'t>(sample: impl Iterator<Item = &'t str> + Clone) -> Third {
    let values = || sample.clone();
    if are_unix_times(values()) {
        return Third::UnixTime;
    }
    // `5 kg`, and `NA` with nothing beside it, count as weights, so that they are refused rather than passed over.
    let is_date = |value: &str| value.matches(['-', '/', '.', ':']).count() >= 2;
    let is_amount = |value: &str| {
        let starts_as_number =
            value.trim_start_matches(['$', '€', '£', '-', '−']).starts_with(char::is_numeric);
        is_number(value) || (starts_as_number && !is_date(value))
    };
    let are_missing =
        values().any(is_surely_missing) && values().all(|it| it.is_empty() || is_surely_missing(it));
    if are_missing || values().any(is_amount) { Third::Weight } else { Third::Text }
}
