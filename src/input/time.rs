//! Times as files write them: Unix times, plain numbers, and ISO 8601 dates with or without a time of day.

use super::error::{Fault, Result, quoted};

/// A number that orders as the times do. A date gives its seconds since 1970.
pub(super) fn parse(text: &str) -> Result<f64> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.or_else(|| iso_seconds(text)).ok_or_else(|| {
        let cause = format!("the time {} is neither a number nor an ISO 8601 date", quoted(text));
        Fault::new(cause, "write it like 2024-05-06 or 2024-05-06T08:15:00Z")
    })
}

/// Whether the values are a clock's readings rather than amounts or ids.
pub(super) fn are_times<'t>(values: impl Iterator<Item = &'t str> + Clone) -> bool {
    are_unix_times(values.clone()) || are_dates(values)
}

pub(super) fn are_unix_times<'t>(values: impl Iterator<Item = &'t str> + Clone) -> bool {
    let mut times = values.clone().filter_map(unix_seconds);
    // Weights such as 1e9 are round, as a clock's readings are not.
    let is_round = |seconds: f64| seconds % 1e7 == 0.0;
    10 * times.clone().count() >= 9 * values.count() && !times.all(is_round)
}

pub(super) fn are_dates<'t>(values: impl Iterator<Item = &'t str> + Clone) -> bool {
    let dates = values.clone().filter_map(iso_seconds).count();
    dates > 0 && 10 * dates >= 9 * values.count()
}

/// The seconds since 1970, if `text` is a time from 1979 to 2099 in seconds, or in milli-, micro- or
/// nanoseconds.
fn unix_seconds(text: &str) -> Option<f64> {
    let value: f64 = text.parse().ok()?;
    [1.0, 1e3, 1e6, 1e9].into_iter().map(|unit| value / unit).find(|seconds| (3e8..4.1e9).contains(seconds))
}

/// `2024-05-06`, `2024/05/06 08:15` or `2024-05-06T08:15:00.120+02:00`. No zone is UTC.
fn iso_seconds(text: &str) -> Option<f64> {
    let (date, clock) = text.split_once(['T', ' ']).unwrap_or((text, ""));
    let midnight = 86_400.0 * f64::from(days_since_1970(date)?);
    if clock.is_empty() {
        return Some(midnight);
    }
    let (clock, zone) = clock.split_at(clock.find(['Z', '+', '-', ' ']).unwrap_or(clock.len()));
    Some(midnight + seconds_of_day(clock)? - zone_offset(zone.trim())?)
}

fn digits(text: &str) -> Option<i32> {
    text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()))
}

fn days_since_1970(date: &str) -> Option<i32> {
    const DAYS_BEFORE_MONTH: [i32; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
    let mut parts = date.splitn(3, ['-', '/']);
    let year = digits(parts.next().filter(|year| year.len() == 4)?)?;
    let month = digits(parts.next()?).filter(|month| (1..=12).contains(month))?;
    let day = digits(parts.next()?).filter(|day| (1..=31).contains(day))?;
    let leap_days = |through: i32| through / 4 - through / 100 + through / 400;
    let last_february = if month > 2 { year } else { year - 1 };
    let in_year = DAYS_BEFORE_MONTH[month as usize - 1] + day - 1;
    Some(365 * (year - 1970) + leap_days(last_february) - leap_days(1969) + in_year)
}

fn seconds_of_day(clock: &str) -> Option<f64> {
    let mut parts = clock.splitn(3, ':');
    let hours = digits(parts.next()?).filter(|&hours| hours <= 24)?;
    let minutes = digits(parts.next()?).filter(|&minutes| minutes < 60)?;
    let seconds: f64 = parts.next().unwrap_or("0").replace(',', ".").parse().ok()?;
    (0.0..61.0).contains(&seconds).then(|| f64::from(3600 * hours + 60 * minutes) + seconds)
}

fn zone_offset(zone: &str) -> Option<f64> {
    if ["", "Z", "UTC", "GMT"].contains(&zone) {
        return Some(0.0);
    }
    let (sign, rest) = zone.split_at_checked(1).filter(|(sign, _)| ["+", "-"].contains(sign))?;
    let (hours, minutes) = rest.split_at_checked(2)?;
    let minutes = if minutes.is_empty() { "00" } else { minutes.trim_start_matches(':') };
    let seconds = 3600.0 * f64::from(digits(hours)?) + 60.0 * f64::from(digits(minutes)?);
    Some(if sign == "-" { -seconds } else { seconds })
}
