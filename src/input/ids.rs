//! What an id may be, and the ways in which programs write a number or a missing value in its place.

use super::error::{Fault, Result, quoted};

/// Room for a long URL.
pub(super) const MAX_ID_BYTES: usize = 4096;

/// What R, pandas, databases, spreadsheets and JavaScript write for no value, the surest first.
#[rustfmt::skip]
pub(super) const MISSING: [&str; 21] = [
    "NA", "N/A", "\\N", "NULL", "null", "None", "n/a", "#N/A", "<NA>", "Null", "(null)", "NaN", "nan", "NAN",
    "-nan", "NaT", "undefined", "none", "nil", "?", "-",
];

pub(super) fn is_missing(cell: &str) -> bool {
    cell.is_empty() || MISSING.contains(&cell)
}

/// Whether a guess may rest on the cell's being missing. `none` and `-` may be a label or a column's name.
pub(super) fn is_surely_missing(cell: &str) -> bool {
    MISSING[..6].contains(&cell)
}

const SKIP_IT: &str = "fill it in, or pass --skip-incomplete to skip rows with a missing id";

pub(super) fn check_id(id: &str) -> Result<()> {
    if id.is_empty() {
        return Err(Fault::new("a node's id is empty", SKIP_IT));
    }
    if id.len() > MAX_ID_BYTES {
        let cause = format!("the id {} is longer than the limit of {MAX_ID_BYTES} bytes", quoted(id));
        return Err(Fault::new(cause, "check the separator and the columns, or shorten the ids"));
    }
    Ok(())
}

/// The value of an id that is a number in its one plain spelling: `7`, but not `007` or `+7`.
#[inline]
pub(super) fn small_number(id: &str) -> Option<u32> {
    if !matches!(id.as_bytes(), [b'0'] | [b'1'..=b'9', ..]) || id.len() > 9 {
        return None;
    }
    id.bytes().try_fold(0, |sum, byte| byte.is_ascii_digit().then(|| 10 * sum + u32::from(byte - b'0')))
}

/// The plain spelling of a whole number such as `2.0`, `+02` or `2e+05`. It moves digits and
/// rounds none, so an id of any length stays itself.
pub(crate) fn whole_number(text: &str) -> Option<String> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    // In `1,000` the comma may group thousands.
    let at_comma = || mantissa.split_once(',').filter(|(_, fraction)| fraction.len() != 3);
    let (whole, fraction) = mantissa.split_once('.').or_else(at_comma).unwrap_or((mantissa, ""));
    if whole.len() + fraction.len() == 0
        || !whole.bytes().chain(fraction.bytes()).all(|it| it.is_ascii_digit())
    {
        return None;
    }
    let (digits, exponent) = ([whole, fraction].concat(), exponent.parse::<i16>().ok()?);
    let significant = digits.trim_matches('0');
    if significant.is_empty() {
        return Some("0".into());
    }
    let last_zeros = digits.len() - digits.trim_end_matches('0').len();
    let zeros = last_zeros.checked_add_signed(exponent.into())?.checked_sub(fraction.len());
    let zeros = zeros.filter(|&zeros| zeros <= MAX_ID_BYTES)?;
    Some([if text.starts_with('-') { "-" } else { "" }, significant, &"0".repeat(zeros)].concat())
}

/// The name that `--numeric-ids` gives an id.
pub(super) fn numeric(id: &str) -> Result<String> {
    whole_number(id).ok_or_else(|| {
        let hint = if is_missing(id) { SKIP_IT } else { "correct it, or leave out --numeric-ids" };
        Fault::new(format!("the id {} is not a whole number", quoted(id)), hint)
    })
}

/// Whether a long number was cut to a few digits, as a spreadsheet does in `1.23457E+11`.
pub(super) fn is_rounded(id: &str) -> bool {
    let Some((mantissa, exponent)) = id.split_once(['e', 'E']) else { return false };
    let digits = mantissa.bytes().filter(u8::is_ascii_digit).count();
    // Spreadsheets keep up to 11 digits, and R uses an exponent only for round numbers such as 1e+05.
    digits >= 3 && exponent.parse().is_ok_and(|exponent: usize| exponent >= digits.max(11))
}
