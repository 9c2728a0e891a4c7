//! How a request names nodes: one id, a pair, or a group that is wired together.

use compact_str::CompactString;
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::QueryError;
use super::bounded::{List, MOST_CHARACTERS, TOO_LARGE, is_too_long};

pub(super) const MOST_WIRED: usize = 10_000;

/// A string, or an integer of any size taken as its decimal text.
#[derive(Clone, Debug)]
pub(crate) struct NodeId(CompactString);

impl AsRef<str> for NodeId {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

impl NodeId {
    pub(crate) fn new(id: impl AsRef<str>) -> Self {
        Self(id.as_ref().into())
    }

    /// Digits, or a string without escapes.
    fn from_plain(raw: &str) -> Option<Self> {
        let raw = raw.trim_ascii();
        let text = match raw.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(text) => text.bytes().all(|byte| byte != b'"' && byte != b'\\').then_some(text),
            None => raw.bytes().all(|byte| byte.is_ascii_digit()).then_some(raw),
        };
        text.filter(|text| text.len() <= MOST_CHARACTERS).map(Self::new)
    }

    fn from_json(raw: &RawValue) -> Result<Self, String> {
        let raw = raw.get();
        let id = match raw.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(text) if !text.contains('\\') => Ok(Self::new(text)),
            Some(_) => {
                serde_json::from_str::<String>(raw).map(Self::new).or(Err("a node id must be valid Unicode"))
            }
            None if raw.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-') => Ok(Self::new(raw)),
            // JSON has one kind of number, so `7.0` and `1e3` are integers too.
            None => match raw.parse::<f64>().ok().filter(|number| number.fract() == 0.0) {
                Some(number) if number.abs() <= 2f64.powi(53) => Ok(Self::new((number as i64).to_string())),
                Some(_) => Err("a node id this large may have lost digits; send it as a string"),
                None => Err("a node id must be a string or an integer"),
            },
        }?;
        if is_too_long(&id.0) {
            return Err(format!("{TOO_LARGE}a node id has at most {MOST_CHARACTERS} characters"));
        }
        Ok(id)
    }
}

impl<'de> Deserialize<'de> for NodeId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_json(Deserialize::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

/// One id, or several whose nodes are wired together.
#[derive(Clone, Debug)]
pub(super) enum End {
    One(NodeId),
    Wired(List<NodeId, MOST_WIRED>),
}

impl End {
    pub(super) fn ids(&self) -> &[NodeId] {
        match self {
            Self::One(id) => std::slice::from_ref(id),
            Self::Wired(ids) => ids,
        }
    }
}

impl<'de> Deserialize<'de> for End {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = <&RawValue>::deserialize(deserializer)?;
        if raw.get().starts_with('[') {
            return serde_json::from_str(raw.get()).map(Self::Wired).map_err(D::Error::custom);
        }
        NodeId::from_json(raw).map(Self::One).map_err(D::Error::custom)
    }
}

/// A batch's pair, or what is wrong with it. Each is read on its own, so that a fault fails no other.
#[derive(Debug)]
pub(crate) struct Pair(pub(super) Result<[NodeId; 2], String>);

impl Pair {
    /// Most pairs are two plain ids, which need no parser once they are known to be JSON.
    fn plain(raw: &RawValue) -> Option<[NodeId; 2]> {
        let inside = raw.get().strip_prefix('[')?.strip_suffix(']')?;
        let comma = inside.bytes().position(|byte| byte == b',')?;
        Some([NodeId::from_plain(&inside[..comma])?, NodeId::from_plain(&inside[comma + 1..])?])
    }

    fn from_json(raw: &RawValue) -> Result<[NodeId; 2], String> {
        let [source, target]: [&RawValue; 2] =
            serde_json::from_str(raw.get()).or(Err("a pair must be a list of two node ids"))?;
        Ok([NodeId::from_json(source)?, NodeId::from_json(target)?])
    }

    /// `index` is its place in the batch.
    pub(super) fn ids(&self, index: usize) -> Result<&[NodeId; 2], QueryError> {
        self.0.as_ref().map_err(|fault| QueryError::of_field(&format!("pairs[{index}]"), fault))
    }
}

impl<'de> Deserialize<'de> for Pair {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = Deserialize::deserialize(deserializer)?;
        Ok(Self(Self::plain(raw).map_or_else(|| Self::from_json(raw), Ok)))
    }
}

#[cfg(feature = "server")]
pub(super) mod schema {
    use utoipa::openapi::schema::{ArrayBuilder, ObjectBuilder, OneOfBuilder, Type};
    use utoipa::openapi::{Ref, RefOr, Schema};

    use super::{MOST_CHARACTERS, MOST_WIRED, NodeId};

    impl utoipa::PartialSchema for NodeId {
        fn schema() -> RefOr<Schema> {
            let of = |kind| ObjectBuilder::new().schema_type(kind);
            let text = of(Type::String).max_length(Some(MOST_CHARACTERS));
            let description = Some("A node's id. An integer is taken as its decimal text.");
            OneOfBuilder::new().item(text).item(of(Type::Integer)).description(description).into()
        }
    }

    impl utoipa::ToSchema for NodeId {}

    pub(crate) fn ids(least: usize, most: usize) -> ArrayBuilder {
        ArrayBuilder::new()
            .items(Ref::from_schema_name("NodeId"))
            .min_items(Some(least))
            .max_items(Some(most))
    }

    pub(crate) fn end() -> Schema {
        let either = OneOfBuilder::new().item(Ref::from_schema_name("NodeId")).item(ids(1, MOST_WIRED));
        Schema::OneOf(either.description(Some("A node, or a list of nodes that are wired together.")).build())
    }
}

#[test]
fn a_batchs_pairs_are_read_as_json_has_them() {
    let text = r#"[["a","b"], [ 7 , "8" ], ["a,b","c"], ["a",",b"], [",",""], ["\",\"","\u00e9"], [-1,2.0],
        ["a","b","c"], ["1,2"], [[1,2]], [1,null], [], "a,b"]"#;
    let pairs: Vec<Pair> = serde_json::from_str(text).unwrap();
    let read: Vec<_> =
        pairs.iter().flat_map(|pair| &pair.0).map(|ids| ids.each_ref().map(NodeId::as_ref)).collect();
    let right = [["a", "b"], ["7", "8"], ["a,b", "c"], ["a", ",b"], [",", ""], ["\",\"", "é"], ["-1", "2"]];
    assert_eq!((read, pairs.len()), (right.to_vec(), 13));
}
