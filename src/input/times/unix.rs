//! Times as numbers: since 1970 in any unit, or as the digits of a date.

use jiff::Timestamp;

/// Ticks in a second: seconds, milli-, micro- and nanoseconds.
pub(super) const UNITS: [f64; 4] = [1.0, 1e3, 1e6, 1e9];
/// The years 1979 to 2099. The range is narrow enough that no number fits it in two units.
const LIKELY: std::ops::Range<f64> = 3e8..4.1e9;

pub(super) fn number(text: &str) -> Option<f64> {
    // Adding zero turns -0 into 0, so that equal times have equal bits.
    text.parse().ok().filter(|number: &f64| number.is_finite()).map(|number| number + 0.0)
}

/// The unit in which the number is a likely time.
pub(super) fn unit_of(number: f64) -> Option<f64> {
    UNITS.into_iter().find(|unit| (LIKELY.start * unit..LIKELY.end * unit).contains(&number))
}

/// Whether the text starts as `20240506`, `202405060815` or `20240506081500` does.
pub(super) fn may_be_compact_date(text: &str) -> bool {
    matches!(text.len(), 8 | 12 | 14)
        && (text.starts_with("19") || text.starts_with("20"))
        && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether the values are Unix times rather than amounts or ids.
pub(crate) fn are_unix_times<'t>(values: impl Iterator<Item = &'t str> + Clone) -> bool {
    let seconds = |text| number(text).and_then(|number| Some(number / unit_of(number)?));
    let mut times = values.clone().filter_map(seconds);
    // Weights such as 1e9 are round, as a clock's readings are not.
    let is_round = |seconds: f64| seconds % 1e7 == 0.0;
    10 * times.clone().count() >= 9 * values.count() && !times.all(is_round)
}

/// ISO 8601 in UTC, to the millisecond. A time that no calendar holds stays a number.
pub(crate) fn format_time(seconds: f64) -> String {
    match Timestamp::from_millisecond((seconds * 1e3).round() as i64) {
        Ok(timestamp) if seconds.is_finite() => timestamp.to_string(),
        _ => seconds.to_string(),
    }
}
