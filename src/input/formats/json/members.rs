//! One JSON object or array, split into its members. Values stay unparsed, so that a 20-digit id
//! keeps its digits.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::input::error::{Fault, Result};
use crate::input::text::lines::trim;

const MOST_MEMBERS: usize = 10_000;
/// Where Cytoscape, graphology and the JSON Graph Format keep the attributes of a node or an edge.
const WRAPPERS: [&str; 4] = ["data", "attributes", "metadata", "properties"];

pub(super) struct Member<'j> {
    /// None in an array.
    pub(super) key: Option<Cow<'j, str>>,
    pub(super) json: &'j str,
}

impl Member<'_> {
    pub(super) fn is_called(&self, name: &str) -> bool {
        self.key.as_deref() == Some(name)
    }

    pub(super) fn is_nested(&self) -> bool {
        self.json.starts_with(['{', '['])
    }
}

struct Members;

impl<'de> Visitor<'de> for Members {
    type Value = Vec<Member<'de>>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut members = Vec::new();
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            members.truncate(MOST_MEMBERS);
            members.push(Member { key: Some(scalar(key.get()).unwrap_or_default()), json: value.get() });
        }
        Ok(members)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Self::Value, A::Error> {
        let mut members = Vec::new();
        while let Some(value) = seq.next_element::<&RawValue>()? {
            members.truncate(MOST_MEMBERS);
            members.push(Member { key: None, json: value.get() });
        }
        Ok(members)
    }
}

pub(super) fn members(json: &str) -> Result<Vec<Member<'_>>> {
    let mut parser = serde_json::Deserializer::from_str(trim(json));
    parser.deserialize_any(Members).and_then(|members| parser.end().map(|()| members)).map_err(|error| {
        let what = if error.is_eof() { "is cut short" } else { "goes wrong" };
        let cause = format!("this is no JSON object: it {what} at character {}", error.column());
        Fault::new(cause, "write each edge whole, as {\"source\": \"a\", \"target\": \"b\"}")
    })
}

/// As `members`, with those of any wrapper such as `data` in its place.
pub(super) fn unwrapped(json: &str) -> Result<Vec<Member<'_>>> {
    let mut all = Vec::new();
    for member in members(json)? {
        let is_wrapper = member.json.starts_with('{') && WRAPPERS.iter().any(|name| member.is_called(name));
        if is_wrapper && all.len() < MOST_MEMBERS {
            all.extend(members(member.json)?);
        } else {
            all.push(member);
        }
    }
    Ok(all)
}

/// The text of a string or number. Null is empty.
pub(super) fn scalar(json: &str) -> Option<Cow<'_, str>> {
    match json.as_bytes().first()? {
        b'"' if json.contains('\\') => serde_json::from_str::<String>(json).ok().map(Cow::Owned),
        b'"' => json.get(1..json.len() - 1).map(Cow::from),
        b'-' | b'0'..=b'9' => Some(json.into()),
        b'n' => Some("".into()),
        _ => None,
    }
}

/// Python writes a missing value as a bare `NaN`, which JSON lacks.
pub(super) fn with_null_for_nan(json: &str) -> Cow<'_, str> {
    if !json.contains("NaN") {
        return json.into();
    }
    let (mut mended, mut strings) = (String::new(), Strings::default());
    for piece in json.split_inclusive("NaN") {
        piece.bytes().for_each(|byte| strings.pass(byte));
        match piece.strip_suffix("NaN").filter(|_| !strings.is_inside) {
            Some(before) => mended.extend([before, "null"]),
            None => mended.push_str(piece),
        }
    }
    mended.into()
}

/// Follows JSON text in and out of its strings.
#[derive(Default)]
pub(super) struct Strings {
    pub(super) is_inside: bool,
    is_escaped: bool,
}

impl Strings {
    #[inline]
    pub(super) fn pass(&mut self, byte: u8) {
        self.is_inside ^= byte == b'"' && !self.is_escaped;
        self.is_escaped = self.is_inside && byte == b'\\' && !self.is_escaped;
    }
}
