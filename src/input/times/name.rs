//! What a column's name says about whether it tells when each row happened.

use crate::input::sniff::words::{FILLERS, has_word, is_in, words};

/// Only the reading of a clock or a calendar is called so.
const STAMPS: &str = "timestamp ts tstamp stamp unix unixts unixtime epoch datetime date dt";
/// These may also be a duration.
const MOMENTS: &str = "time t when at day week month year step";
/// What may stand beside those, and leave them the time of the row itself.
const EVENTS: &str = "event created create order ordered invoice purchase purchased transaction txn sale \
    session basket visit click clicked review rating rated interaction action log sent on of utc gmt local \
    ms millis us ns s sec second";
/// Numbers that may be as large as Unix times.
const AMOUNTS: &str = "amount price value size byte count total revenue phone ean isbn upc sku hash \
    duration elapsed latency";

/// From the surest to the least sure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Name {
    /// `timestamp`, `order_date`.
    Stamp,
    /// `time`, `created_at`, `day`.
    Moment,
    /// `release_date`, `watch_time`: a time of something, perhaps of the row.
    Qualified,
    /// A column's number, or a word that says nothing of time.
    Unknown,
    /// `order_id`, `amount`.
    Number,
}

impl Name {
    pub(super) fn of(name: &str) -> Self {
        let is_timely = |word: &str| is_in(STAMPS, word) || is_in(MOMENTS, word) || word == "created";
        let words = words(name);
        if words.last().is_some_and(|word| is_in(FILLERS, word) || is_in(AMOUNTS, word)) {
            Self::Number
        } else if !words.iter().any(|word| is_timely(word)) {
            if has_word(name, AMOUNTS) { Self::Number } else { Self::Unknown }
        } else if !words.iter().all(|word| is_timely(word) || is_in(EVENTS, word)) {
            Self::Qualified
        } else if has_word(name, STAMPS) {
            Self::Stamp
        } else {
            Self::Moment
        }
    }

    /// Whether it is named for the time of the row, and of nothing else.
    pub(super) fn is_plain(self) -> bool {
        self <= Self::Moment
    }
}
