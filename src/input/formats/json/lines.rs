//! JSON Lines: an edge a line.

use serde_json::json;

use super::members::members;
use super::records::Records;
use crate::input::error::{Fault, Result};
use crate::input::sink::Sink;
use crate::input::text::lines::{Lines, trim};

/// Whether a file that starts with this line is JSON of some kind.
pub(crate) fn fits(line: &str) -> bool {
    let Some(rest) = trim(line).strip_prefix(['{', '[']).map(str::trim_start) else { return false };
    rest.is_empty() || rest.starts_with(['"', '{', '[']) || members(line).is_ok()
}

pub(crate) fn read(lines: &mut Lines, partition: &[(String, String)], sink: &mut Sink) -> Result<()> {
    let member = |(name, value): &(String, String)| format!(",{}:{}", json!(name), json!(value));
    let folders: String = partition.iter().map(member).collect();
    let mut records = Records::new("line", None, sink);
    while lines.advance_to_content()? {
        if matches!(trim(lines.line()), "{" | "[") {
            let hint =
                "write an edge a line, as jq -c does, or an array of edges, or \"nodes\" and \"links\"";
            return Err(Fault::new("this JSON spreads over lines, and is no list of edges", hint));
        }
        match trim(lines.line()).strip_suffix('}').filter(|_| !folders.is_empty()) {
            Some(members) => records.push(lines.number(), &format!("{members}{folders}}}"), sink)?,
            None => records.push(lines.number(), lines.line(), sink)?,
        }
    }
    records.flush(sink)
}
