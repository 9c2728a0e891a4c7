//! Weights as people write them: `0.5`, `0,5`, `1,234.5`, `1.234,5`, `1 234`, `0x1.8p+3`.

use super::error::{Fault, Result, quoted};
use super::ids::is_missing;
use super::options::{Decimal, Separator};

pub(super) const FILL_IN: &str =
    "fill it in, or pass --skip-incomplete to skip rows with a missing weight, or --weights ignore";

/// Reads the weights of one file, which all have the same decimal mark.
pub(super) struct Numbers {
    mark: Option<Decimal>,
    /// Whether `1,234` may be taken to have a decimal comma, as it does among semicolons.
    comma_is_usual: bool,
    /// The first value, such as `1.234`, whose mark was taken for decimal without proof.
    unproven: Option<(Decimal, String)>,
}

impl Numbers {
    /// For formats that fix the decimal point.
    pub(super) fn plain() -> Self {
        Self::new(Some(Decimal::Point), None, std::iter::empty())
    }

    pub(super) fn new<'t>(
        mark: Option<Decimal>,
        separator: Option<Separator>,
        mut sample: impl Iterator<Item = &'t str>,
    ) -> Self {
        let mark = mark.or_else(|| sample.find_map(proven_mark));
        Self { mark, comma_is_usual: separator == Some(Separator::Semicolon), unproven: None }
    }

    pub(super) fn mark(&self) -> Option<Decimal> {
        self.mark.or(self.unproven.as_ref().map(|(mark, _)| *mark))
    }

    /// A value whose mark was taken for decimal, where semicolons suggest a locale in which it may group thousands.
    pub(super) fn unproven_decimal(self) -> Option<String> {
        self.unproven.filter(|_| self.mark.is_none() && self.comma_is_usual).map(|(_, text)| text)
    }

    #[inline]
    pub(super) fn parse(&mut self, text: &str) -> Result<f64> {
        match text.parse::<f64>() {
            Ok(value) if value != 0.0 && (self.mark == Some(Decimal::Point) || !text.contains('.')) => {
                Ok(value)
            }
            _ => self.parse_with_care(text),
        }
    }

    fn parse_with_care(&mut self, text: &str) -> Result<f64> {
        if text.is_empty() {
            return Err(empty_weight());
        }
        let mark = match self.mark {
            Some(mark) => mark,
            None => self.learn_mark(text)?,
        };
        value_with(text, mark).or_else(|| hexadecimal(text)).or_else(|| fortran(text)).ok_or_else(|| {
            if is_number(text) {
                return mixed_marks(text);
            }
            let hint = match is_missing(text) {
                true => FILL_IN,
                false => "correct it, choose another column with --weight-column, or pass --weights ignore",
            };
            Fault::new(format!("the weight {} is not a number", quoted(text)), hint)
        })
    }

    fn learn_mark(&mut self, text: &str) -> Result<Decimal> {
        self.mark = proven_mark(text);
        let mark = match self.mark {
            Some(mark) => mark,
            None if !text.contains(['.', ',']) || !is_number(text) => return Ok(Decimal::Point),
            None if text.contains('.') => Decimal::Point,
            None if self.comma_is_usual => Decimal::Comma,
            None => {
                let cause =
                    format!("the comma in the weight {} may be decimal or group thousands", quoted(text));
                return Err(Fault::new(cause, "pass --decimal comma or --decimal point"));
            }
        };
        let (earlier, _) = self.unproven.get_or_insert_with(|| (mark, text.to_owned()));
        if *earlier == mark { Ok(mark) } else { Err(mixed_marks(text)) }
    }
}

fn empty_weight() -> Fault {
    Fault::new("the weight is empty", FILL_IN)
}

fn mixed_marks(text: &str) -> Fault {
    let cause = format!("the weight {} has another decimal mark than expected", quoted(text));
    Fault::new(cause, "use one mark throughout, and name it with --decimal")
}

pub(super) fn is_number(text: &str) -> bool {
    value_with(text, Decimal::Point).or_else(|| value_with(text, Decimal::Comma)).is_some()
}

/// The decimal mark, if only one makes a number of `text`.
pub(super) fn proven_mark(text: &str) -> Option<Decimal> {
    match (value_with(text, Decimal::Point), value_with(text, Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    }
}

pub(super) fn value_with(text: &str, mark: Decimal) -> Option<f64> {
    let (decimal, grouping) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    let is_grouping = |c: char| c == grouping || matches!(c, ' ' | '\'' | '’' | '\u{a0}' | '\u{202f}');
    let (whole, fraction) = text.split_at(text.find(decimal).unwrap_or(text.len()));
    if fraction.contains(is_grouping) {
        return None;
    }
    if whole.contains(is_grouping) {
        let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let mut groups = whole.trim_start_matches(['+', '-']).split(is_grouping);
        let first = groups.next()?;
        let leads = (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
        if !leads || !groups.all(|group| group.len() == 3 && digits(group)) {
            return None;
        }
    }
    let value: f64 = if whole.contains(is_grouping) || fraction.starts_with(',') {
        (whole.replace(is_grouping, "") + &fraction.replace(',', ".")).parse().ok()?
    } else {
        text.parse().ok()?
    };
    // 1e-999 must be refused as out of range, not dropped as a weight of 0.
    let underflows = value == 0.0 && text.split(['e', 'E']).next()?.contains(|c| matches!(c, '1'..='9'));
    Some(if underflows { f64::MIN_POSITIVE.copysign(value) } else { value })
}

/// `0x1.8p+3`, as C's `%a`, Python's `float.hex` and graph-tool write it, or a short whole `0x1f`.
fn hexadecimal(text: &str) -> Option<f64> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let rest = unsigned.strip_prefix("0x").or_else(|| unsigned.strip_prefix("0X"))?;
    // Without an exponent, a longer run of digits is a hash or an address.
    let (digits, exponent) = rest.split_once(['p', 'P']).or((rest.len() <= 8).then_some((rest, "0")))?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = u128::from_str_radix(&[whole, fraction].concat(), 16).ok()?;
    let power = i32::from(exponent.parse::<i16>().ok()?) - 4 * i32::try_from(fraction.len()).ok()?;
    // Far outside the range of weights either way, but neither 0 nor infinite.
    let size = mantissa as f64 * 2f64.powi(power.clamp(-800, 800));
    Some(if text.starts_with('-') { -size } else { size })
}

/// `1.5D+03`.
fn fortran(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once(['D', 'd']).filter(|(_, it)| it.starts_with(['+', '-']))?;
    value_with(&format!("{digits}e{exponent}"), Decimal::Point)
}
