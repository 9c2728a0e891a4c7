//! CSV in which a user's text stays text: for a spreadsheet, and for effres when it reads the file back.

use super::Value;
use crate::input::needs_guard;

pub(super) fn write_row<'a>(out: &mut Vec<u8>, values: impl Iterator<Item = Value<'a>>) {
    for value in values {
        let written = match value {
            Value::Text(text) => {
                write_text(out, text);
                Ok(())
            }
            Value::Number(number) if number.is_finite() => serde_json::to_writer(&mut *out, &number),
            Value::Count(count) => serde_json::to_writer(&mut *out, &count),
            Value::Flag(flag) => serde_json::to_writer(&mut *out, &flag),
            Value::Number(_) | Value::Null => Ok(()),
        };
        written.expect("a vector takes any write");
        out.push(b',');
    }
    out.pop();
    out.push(b'\n');
}

fn write_text(out: &mut Vec<u8>, text: &str) {
    let is_guarded = needs_guard(text);
    // Without quotes, a row that starts so would be a comment.
    if !is_guarded && !text.starts_with(['#', '%']) && !text.contains([',', '"', '\n', '\r']) {
        return out.extend_from_slice(text.as_bytes());
    }
    out.extend_from_slice(if is_guarded { b"\"'" } else { b"\"" });
    out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
    out.push(b'"');
}
