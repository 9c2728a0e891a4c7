//! The Python dictionary that NetworkX writes after an edge's ends: `{'weight': 2, 'color': 'red'}`.

use crate::input::error::{Fault, Result, quoted};
use crate::input::sink::Sink;
use crate::input::sniff::columns::note_attribute;
use crate::input::table::record::is_attributes;

/// The edge's weight, if it has one. NetworkX counts an edge without one as 1.
pub(super) fn weight<'f>(field: &'f str, sink: &mut Sink) -> Result<Option<&'f str>> {
    let malformed = || Fault::damaged(format!("{} is not a dictionary of attributes", quoted(field)));
    if !is_attributes(field) {
        return Err(malformed());
    }
    let (mut rest, mut weight) = (&field[1..field.len() - 1], None);
    while !rest.trim().is_empty() {
        let (key, after) = split_outside(rest, b':').ok_or_else(malformed)?;
        let (value, after) = split_outside(after, b',').ok_or_else(malformed)?;
        rest = after;
        let key = key.trim().trim_matches(['\'', '"']);
        if note_attribute(key, sink)? {
            weight = Some(bare(value));
        }
    }
    Ok(weight)
}

/// The number in `np.float64(2.5)` or `'2.5'`.
fn bare(value: &str) -> &str {
    let value = value.trim();
    let inner = value.strip_prefix("np.").and_then(|call| call.strip_suffix(')')?.split_once('('));
    inner.map_or(value, |(_, number)| number).trim_matches(['\'', '"'])
}

/// Splits at the first `mark` outside strings and brackets, or at the end. None if those do not close.
fn split_outside(text: &str, mark: u8) -> Option<(&str, &str)> {
    let (mut depth, mut quote, mut escaped) = (0u32, None, false);
    for (at, byte) in text.bytes().enumerate() {
        match (quote, byte) {
            (Some(_), _) if escaped => escaped = false,
            (Some(_), b'\\') => escaped = true,
            (Some(open), _) => quote = quote.filter(|_| byte != open),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth = depth.checked_sub(1)?,
            (None, _) if byte == mark && depth == 0 => return Some((&text[..at], &text[at + 1..])),
            (None, _) => {}
        }
    }
    (depth == 0 && quote.is_none()).then_some((text, ""))
}
