//! Dates and times of day as people write them. One without an offset is taken for UTC.

use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::fmt::rfc2822;
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

/// No date is longer, even with the name of its zone.
const MOST_BYTES: usize = 100;
/// A year outside this range was misread from some other number.
const YEARS: std::ops::RangeInclusive<i16> = 1000..=9999;

#[derive(Clone, Copy)]
enum Form {
    Iso,
    /// Day and month in either order, and then the year: `6/5/2024`.
    Numeric,
    Rfc2822,
    /// A pattern for the date, which a time of day may follow.
    Date(&'static str),
    /// A pattern for all of the text.
    Whole(&'static str),
}

const FORMS: [Form; 28] = [
    Form::Iso,
    Form::Numeric,
    Form::Rfc2822,
    Form::Date("%Y-%m-%d"),
    Form::Date("%Y/%m/%d"),
    Form::Date("%Y.%m.%d"),
    Form::Date("%G-W%V-%u"),
    Form::Whole("%Y-%m"),
    Form::Date("%Y-%j"),
    Form::Date("%Y%m%d"),
    Form::Date("%d %b %Y"),
    Form::Date("%d %B %Y"),
    Form::Date("%d %B, %Y"),
    Form::Date("%b %d, %Y"),
    Form::Date("%B %d, %Y"),
    Form::Date("%b %d %Y"),
    Form::Date("%B %d %Y"),
    Form::Date("%d-%b-%Y"),
    Form::Date("%d-%b-%y"),
    Form::Date("%d %b %y"),
    Form::Date("%d/%b/%Y"),
    Form::Date("%b-%d-%Y"),
    Form::Date("%Y-%b-%d"),
    Form::Date("%Y %b %d"),
    Form::Date("%m %d, %Y"),
    // C's `ctime`, the `date` command, and Twitter.
    Form::Whole("%b %d %H:%M:%S %Y"),
    Form::Whole("%b %d %H:%M:%S UTC %Y"),
    Form::Whole("%b %d %H:%M:%S %z %Y"),
];

/// What a date says about the order of day and month in its column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Order {
    /// Nothing, and it reads the same in both.
    Any,
    /// Nothing. It was read with the day first, and is so many days later with the month first.
    Open(i16),
    DayFirst,
    MonthFirst,
}

/// Reads one column's dates. It tries first the form that the last one had.
#[derive(Default)]
pub(super) struct Dates {
    last: usize,
}

impl Dates {
    pub(super) fn read(&mut self, text: &str) -> Option<(f64, Order)> {
        if text.len() > MOST_BYTES || !text.bytes().any(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let text = without_weekday(text);
        let mut forms = std::iter::once(self.last).chain(0..FORMS.len());
        let (form, time) = forms.find_map(|form| Some((form, FORMS[form].read(text)?)))?;
        self.last = form;
        Some(time)
    }
}

impl Form {
    fn read(self, text: &str) -> Option<(f64, Order)> {
        let time = match self {
            Self::Numeric => return numeric(text),
            Self::Iso => {
                let pieces = Pieces::parse(text).ok()?;
                let offset = pieces.to_numeric_offset().unwrap_or(Offset::UTC);
                seconds(pieces.date(), pieces.time().unwrap_or_default(), offset)?
            }
            Self::Rfc2822 => unix(rfc2822::DateTimeParser::new().parse_timestamp(text).ok()?),
            Self::Date(pattern) => {
                let (fields, length) = BrokenDownTime::parse_prefix(pattern, text).ok()?;
                on_date(fields.to_date().ok()?, text.get(length..)?)?
            }
            Self::Whole(pattern) => by_pattern(pattern, text)?,
        };
        Some((time, Order::Any))
    }
}

/// `pattern` is one for `strptime`. Without a day it means the first of the month.
pub(super) fn by_pattern(pattern: &str, text: &str) -> Option<f64> {
    let mut fields = BrokenDownTime::parse(pattern, text).ok()?;
    if let Some(timestamp) = fields.timestamp() {
        return Some(unix(timestamp));
    }
    if fields.month().is_some() && fields.day().is_none() {
        fields.set_day(Some(1)).ok()?;
    }
    let moment = fields.to_datetime().ok()?;
    seconds(moment.date(), moment.time(), fields.offset().unwrap_or(Offset::UTC))
}

fn unix(timestamp: Timestamp) -> f64 {
    timestamp.as_duration().as_secs_f64()
}

fn seconds(date: Date, time: Time, offset: Offset) -> Option<f64> {
    let timestamp = offset.to_timestamp(date.to_datetime(time)).ok()?;
    YEARS.contains(&date.year()).then(|| unix(timestamp))
}

fn without_weekday(text: &str) -> &str {
    const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
    match text.get(..3) {
        Some(start) if WEEKDAYS.iter().any(|day| start.eq_ignore_ascii_case(day)) => {
            text.trim_start_matches(char::is_alphabetic).trim_start_matches([',', '.', ' '])
        }
        _ => text,
    }
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

fn numeric(text: &str) -> Option<(f64, Order)> {
    let (first, rest) = split_digits(text);
    let mark = rest.chars().next().filter(|mark| matches!(mark, '/' | '.' | '-'))?;
    let (second, rest) = split_digits(&rest[1..]);
    let (year, clock) = split_digits(rest.strip_prefix(mark)?);
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (4, year) => year,
        // `24-05-06` may start with its year, and `1.2.10` is a version.
        (2, _) if mark == '-' || (mark == '.' && first.len() + second.len() < 4) => return None,
        // The century that POSIX gives to two digits.
        (2, year) => year + if year < 69 { 2000 } else { 1900 },
        _ => return None,
    };
    let (first, second): (i8, i8) = (first.parse().ok()?, second.parse().ok()?);
    let day_first = || Date::new(year, second, first).ok();
    let month_first = || Date::new(year, first, second).ok();
    let (date, order) = match (first, second) {
        (13.., _) => (day_first()?, Order::DayFirst),
        (_, 13..) => (month_first()?, Order::MonthFirst),
        // Those who write dates with points put the day first.
        _ if first == second || mark == '.' => (day_first()?, Order::Any),
        _ => (day_first()?, Order::Open(month_first()?.day_of_year() - day_first()?.day_of_year())),
    };
    Some((on_date(date, clock)?, order))
}

/// `rest` follows the date: nothing, or a time of day such as ` 8:15 PM` or `T081500+0200`.
fn on_date(date: Date, rest: &str) -> Option<f64> {
    let rest = rest.trim_start_matches([' ', 'T', ',', ':', '_']);
    let rest = rest.strip_prefix("at ").unwrap_or(rest);
    let is_of_clock = |byte: &u8| byte.is_ascii_digit() || matches!(byte, b':' | b'.');
    let (clock, rest) = rest.split_at(rest.bytes().take_while(is_of_clock).count());
    let rest = rest.trim_start();
    let half =
        rest.get(..2).and_then(|half| ["am", "pm"].iter().position(|it| half.eq_ignore_ascii_case(it)));
    let pattern = match (clock.bytes().filter(|&byte| byte == b':').count(), clock.len()) {
        (_, 0) => return seconds(date, Time::midnight(), Offset::UTC).filter(|_| ["", "Z"].contains(&rest)),
        (0, 1 | 2) if half.is_some() => "%H",
        (0, 4) => "%H%M",
        (0, 6) => "%H%M%S",
        (1, _) => "%H:%M",
        _ => "%H:%M:%S%.f",
    };
    let time = BrokenDownTime::parse(pattern, clock).ok()?.to_time().ok()?;
    let Some(half) = half else { return seconds(date, time, offset(rest)?) };
    let hour = Some(time.hour()).filter(|hour| (1..=12).contains(hour))? % 12 + 12 * half as i8;
    seconds(date, time.with().hour(hour).build().ok()?, offset(rest[2..].trim_start())?)
}

/// `Z`, `UTC`, `+02`, `-0330` or `GMT+02:00`. A name may follow an offset, as in Go and JavaScript.
fn offset(zone: &str) -> Option<Offset> {
    let zone = ["UTC", "GMT", "Z"].iter().find_map(|name| zone.strip_prefix(name)).unwrap_or(zone);
    let digits = zone.split(' ').next().unwrap_or_default();
    let pattern = match digits.len() {
        0 => return Some(Offset::UTC),
        5 => "%z",
        _ => "%:::z",
    };
    BrokenDownTime::parse(pattern, digits).ok()?.offset()
}
