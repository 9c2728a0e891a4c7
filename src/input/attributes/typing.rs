//! A column's type, told from all its values, and what each value means under it.

use std::ops::RangeInclusive;

use super::{Texts, ValueType};
use crate::input::error::shortened;
use crate::input::ids::is_missing;
use crate::input::number::{proven_mark, value_with};
use crate::input::options::Decimal;
use crate::input::times::{dates_of_column, span_of_date};

/// False and true, as programs, databases and spreadsheets in the larger languages write them.
const TRUTHS: [[&str; 2]; 8] = [
    ["false", "true"],
    ["no", "yes"],
    ["f", "t"],
    ["n", "y"],
    ["falsch", "wahr"],
    ["faux", "vrai"],
    ["falso", "verdadero"],
    ["falso", "vero"],
];
const CURRENCIES: [char; 6] = ['$', '€', '£', '¥', '₹', '₩'];

/// What a value means, however it is spelt.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Key {
    /// Finite. A date is in Unix seconds.
    Number(f64),
    Truth(bool),
    None,
}

/// What settles the spellings that a column leaves open.
#[derive(Default)]
pub(crate) struct Locale {
    pub(super) has_decimal_comma: bool,
    pub(super) time_format: Option<String>,
}

pub(crate) struct Typing {
    pub(crate) kind: ValueType,
    mark: Decimal,
    /// In a column of text that is mostly numbers, a value that is none.
    pub(crate) odd: Option<String>,
}

fn truth(text: &str, spellings: &[[&str; 2]]) -> Option<bool> {
    let place = |pair: &[&str; 2]| pair.iter().position(|word| word.eq_ignore_ascii_case(text));
    spellings.iter().find_map(place).map(|place| place == 1)
}

fn amount(text: &str) -> &str {
    text.trim_matches(CURRENCIES).trim()
}

/// A code such as `007` is no number.
fn number(text: &str, mark: Decimal) -> Option<f64> {
    let is_code = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    // Adding zero turns -0 into 0.
    value_with(amount(text), mark).filter(|value| value.is_finite() && !is_code).map(|value| value + 0.0)
}

impl Typing {
    /// With a key for each value. Even in a column of text, `True` and `2003.0` have theirs.
    pub(crate) fn of(values: &Texts, declared: Option<ValueType>, locale: &Locale) -> (Self, Vec<Key>) {
        let filled = || values.iter().filter(|value| !is_missing(value));
        let usual = if locale.has_decimal_comma { Decimal::Comma } else { Decimal::Point };
        let mark = filled().find_map(|value| proven_mark(amount(value))).unwrap_or(usual);
        let keys = |truths: &[[&str; 2]]| -> Vec<Key> {
            let key = |value| truth(value, truths).map(Key::Truth).or(number(value, mark).map(Key::Number));
            values.iter().map(|value| key(value).unwrap_or(Key::None)).collect()
        };
        let may_be = |kind| declared.map_or(filled().next().is_some(), |declared| declared == kind);
        let typing = |kind| Self { kind, mark, odd: None };

        if may_be(ValueType::Boolean) && filled().all(|value| truth(value, &TRUTHS).is_some()) {
            return (typing(ValueType::Boolean), keys(&TRUTHS));
        }
        let odd = filled().find(|value| number(value, mark).is_none());
        if may_be(ValueType::Number) && (odd.is_none() || declared.is_some()) {
            return (typing(ValueType::Number), keys(&[]));
        }
        if may_be(ValueType::Date)
            && let Some(times) =
                dates_of_column(values.iter(), locale.time_format.as_deref(), declared.is_some())
        {
            let key = |time: f64| if time.is_finite() { Key::Number(time) } else { Key::None };
            return (typing(ValueType::Date), times.into_iter().map(key).collect());
        }
        let keys = keys(&TRUTHS[..2]);
        let numbers = keys.iter().filter(|key| matches!(key, Key::Number(_))).count();
        let odd = odd.filter(|_| 2 * numbers >= keys.len()).map(shortened);
        (Self { odd, ..typing(ValueType::Text) }, keys)
    }

    /// What a caller's text means in a column of booleans.
    pub(crate) fn truth(&self, text: &str) -> Option<bool> {
        let digit = || ["0", "1"].iter().position(|&digit| digit == text).map(|place| place == 1);
        truth(text, &TRUTHS).or_else(digit).filter(|_| self.kind == ValueType::Boolean)
    }

    /// What a caller's text means in a column of numbers or dates. A date without a time is its whole day.
    pub(crate) fn span(&self, text: &str) -> Option<RangeInclusive<f64>> {
        match self.kind {
            ValueType::Number => {
                number(text, Decimal::Point).or_else(|| number(text, self.mark)).map(|value| value..=value)
            }
            ValueType::Date => span_of_date(text),
            ValueType::Boolean | ValueType::Text => None,
        }
    }
}

#[test]
fn a_column_has_the_type_that_all_its_values_fit() {
    use ValueType::*;
    let typed = |cells: &str| {
        let mut values = Texts::default();
        cells.split(';').for_each(|cell| _ = values.add(cell));
        let (typing, keys) = Typing::of(&values, None, &Locale::default());
        (typing.kind, keys[0])
    };
    assert_eq!(typed("TRUE;false;NA"), (Boolean, Key::Truth(true)));
    assert_eq!(typed("2003.0;1999;nan"), (Number, Key::Number(2003.0)));
    assert_eq!(typed("1.234;9,50 €"), (Number, Key::Number(1234.0)));
    assert_eq!(typed("$1,234.50;$3"), (Number, Key::Number(1234.5)));
    assert_eq!(typed("01/02/1970;01/13/1970;NULL"), (Date, Key::Number(86_400.0)));
    assert_eq!(typed("01/02/1970;02/03/1970"), (Text, Key::None));
    assert_eq!(typed("02134;10001"), (Text, Key::None));
    assert_eq!(typed("F;M"), (Text, Key::None));
    assert_eq!(typed("7.0;call us"), (Text, Key::Number(7.0)));
}
