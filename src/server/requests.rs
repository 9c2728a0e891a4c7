//! The bodies that the query routes take.

use compact_str::CompactString;
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use utoipa::openapi::schema::{ObjectBuilder, OneOfBuilder, Type};
use utoipa::openapi::{RefOr, Schema};
use utoipa::{IntoParams, PartialSchema, ToSchema};

use crate::algorithms::{Algorithm, EpsilonMode, Sampling};
use crate::engine::{End, Fields, QueryError, Score, Wanted};

/// A string, or an integer of any size taken as its decimal text.
pub(super) struct NodeId(CompactString);

impl AsRef<str> for NodeId {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

impl NodeId {
    /// Digits, or a string without escapes.
    fn from_plain(raw: &str) -> Option<Self> {
        let raw = raw.trim_ascii();
        let text = match raw.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(text) => text.bytes().all(|byte| byte != b'"' && byte != b'\\').then_some(text),
            None => raw.bytes().all(|byte| byte.is_ascii_digit()).then_some(raw),
        };
        text.map(|text| Self(text.into()))
    }

    /// Most pairs are two of those, which need no parser once they are known to be JSON.
    fn plain_pair(raw: &RawValue) -> Option<[Self; 2]> {
        let inside = raw.get().strip_prefix('[')?.strip_suffix(']')?;
        let comma = inside.bytes().position(|byte| byte == b',')?;
        Some([Self::from_plain(&inside[..comma])?, Self::from_plain(&inside[comma + 1..])?])
    }

    fn from_json(raw: &RawValue) -> Result<Self, &'static str> {
        let raw = raw.get();
        match raw.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(text) if !text.contains('\\') => Ok(Self(text.into())),
            Some(_) => serde_json::from_str::<String>(raw)
                .map(|text| Self(text.into()))
                .map_err(|_| "a node id must be valid Unicode"),
            None if raw.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-') => Ok(Self(raw.into())),
            // JSON has one kind of number, so `7.0` and `1e3` are integers too.
            None => match raw.parse::<f64>().ok().filter(|number| number.fract() == 0.0) {
                Some(number) if number.abs() <= 2f64.powi(53) => Ok(Self((number as i64).to_string().into())),
                Some(_) => Err("a node id this large may have lost digits; send it as a string"),
                None => Err("a node id must be a string or an integer"),
            },
        }
    }
}

impl<'de> Deserialize<'de> for NodeId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_json(Deserialize::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

impl<'de> Deserialize<'de> for End<NodeId> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = <&RawValue>::deserialize(deserializer)?;
        let end = match serde_json::from_str::<Vec<&RawValue>>(raw.get()) {
            Ok(ids) => ids.into_iter().map(NodeId::from_json).collect::<Result<_, _>>().map(Self::Wired),
            Err(_) => NodeId::from_json(raw).map(Self::One),
        };
        end.map_err(D::Error::custom)
    }
}

/// A batch's pairs. Each is read on its own, so that a fault fails no other.
pub(super) struct Pairs {
    /// How many were sent, of which no more than `MOST_PAIRS` are read.
    pub(super) count: usize,
    pub(super) items: Vec<Result<[NodeId; 2], QueryError>>,
}

impl<'de> Deserialize<'de> for Pairs {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let read = |raw: &RawValue| -> Result<_, &str> {
            if let Some(pair) = NodeId::plain_pair(raw) {
                return Ok(pair);
            }
            let [source, target]: [&RawValue; 2] =
                serde_json::from_str(raw.get()).map_err(|_| "a pair must be a list of two node ids")?;
            Ok([NodeId::from_json(source)?, NodeId::from_json(target)?])
        };
        let sent = Vec::<&RawValue>::deserialize(deserializer)?;
        let items = sent.iter().take(MOST_PAIRS).enumerate().map(|(index, raw)| {
            read(raw).map_err(|fault| QueryError::InvalidParameter(format!("`pairs[{index}]`: {fault}")))
        });
        Ok(Self { count: sent.len(), items: items.collect() })
    }
}

pub(super) fn whole<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u64>, D::Error> {
    let is_whole = |number: &f64| number.fract() == 0.0 && (0.0..2f64.powi(64)).contains(number);
    let check = |value: serde_json::Value| {
        let number = value.as_u64().or_else(|| value.as_f64().filter(is_whole).map(|number| number as u64));
        number.ok_or_else(|| D::Error::custom("must be a whole number, from 0 to 2^64 - 1"))
    };
    Option::deserialize(deserializer)?.map(check).transpose()
}

impl PartialSchema for NodeId {
    fn schema() -> RefOr<Schema> {
        let of = |kind| ObjectBuilder::new().schema_type(kind);
        let description = Some("A node's id. An integer is taken as its decimal text.");
        OneOfBuilder::new().item(of(Type::String)).item(of(Type::Integer)).description(description).into()
    }
}

impl ToSchema for NodeId {}

/// Declares a body with its own fields and then the shared ones. serde's `flatten` would do, but it
/// cannot refuse unknown fields.
macro_rules! request {
    ($(#[$meta:meta])* struct $name:ident { $($own:tt)* }) => {
        #[derive(Deserialize, ToSchema)]
        #[serde(deny_unknown_fields)]
        $(#[$meta])*
        pub(super) struct $name {
            $($own)*
            /// The error allowed.
            #[schema(default = 0.01, exclusive_minimum = 0)]
            epsilon: Option<f64>,
            epsilon_mode: Option<EpsilonMode>,
            /// The probability that the interval holds.
            #[schema(default = 0.99, exclusive_minimum = 0, exclusive_maximum = 1)]
            confidence: Option<f64>,
            /// Counted from arrival, queueing included. At most 60,000 unless configured.
            #[schema(default = 5000, minimum = 1)]
            #[serde(default, deserialize_with = "whole")]
            timeout_ms: Option<u64>,
        }

        impl $name {
            pub(super) fn accuracy(&self) -> Fields {
                let &Self { epsilon, epsilon_mode, confidence, timeout_ms, .. } = self;
                Fields { epsilon, epsilon_mode, confidence, timeout_ms, ..Fields::default() }
            }
        }
    };
}

/// Like `request`, for a body that may also choose an algorithm.
macro_rules! pair_request {
    ($(#[$meta:meta])* struct $name:ident { $($own:tt)* }) => {
        request! {
            $(#[$meta])*
            struct $name {
                $($own)*
                algorithm: Option<Algorithm>,
                /// Drawn if absent. The same graph, request and seed give the same converged answer.
                #[schema(format = "uint64", maximum = 18446744073709551615u64)]
                #[serde(default, deserialize_with = "whole")]
                seed: Option<u64>,
                sampling: Option<Sampling>,
                /// For `tp` and `tpc`: assume that the walk's second eigenvalue is at most this.
                #[schema(exclusive_minimum = 0, exclusive_maximum = 1)]
                lambda: Option<f64>,
                /// For `mc`: assume that the resistance is at most this. For `mc2`: at least this.
                #[schema(exclusive_minimum = 0)]
                gamma: Option<f64>,
                /// For `tpc`: assume that this bounds the walks' collision probabilities.
                #[schema(exclusive_minimum = 0)]
                beta: Option<f64>,
                /// For walk algorithms: stop after this many steps, as at a deadline.
                #[schema(format = "uint64", maximum = 18446744073709551615u64)]
                #[serde(default, deserialize_with = "whole")]
                max_steps: Option<u64>,
            }
        }

        impl $name {
            pub(super) fn fields(&self) -> Fields {
                let &Self { algorithm, seed, sampling, lambda, gamma, beta, max_steps, .. } = self;
                Fields { algorithm, seed, sampling, lambda, gamma, beta, max_steps, ..self.accuracy() }
            }
        }
    };
}

pair_request! {
    #[schema(examples(json!({"source": "Valjean", "target": "Cosette", "epsilon": 0.1})))]
    struct PairRequest {
        pub(super) source: NodeId,
        pub(super) target: NodeId,
    }
}

pair_request! {
    #[schema(examples(json!({"pairs": [["Valjean", "Cosette"], ["Javert", "Gavroche"]]})))]
    struct BatchRequest {
        /// Each is a source and a target. At most 10,000.
        #[schema(schema_with = pairs_schema)]
        pub(super) pairs: Pairs,
    }
}

request! {
    #[schema(examples(json!({"source": "Valjean", "k": 5, "score": "cosine", "exclude_neighbors": true})))]
    struct NearestRequest {
        source: NodeId,
        /// How many nodes to return.
        #[schema(default = 10, minimum = 1, maximum = 1000)]
        #[serde(default, deserialize_with = "whole")]
        k: Option<u64>,
        score: Option<Score>,
        /// Rank only these, not the source's whole component.
        #[schema(max_items = 10000)]
        candidates: Option<Vec<NodeId>>,
        /// On a graph with two kinds of node, rank only this kind, such as `item`.
        side: Option<String>,
        /// Leave out what the source already has.
        #[schema(default = false)]
        exclude_neighbors: Option<bool>,
        /// Leave out these. Ids that are not in the graph are ignored.
        exclude: Option<Vec<NodeId>>,
    }
}

impl NearestRequest {
    pub(super) fn wanted(&self) -> Wanted<'_, NodeId> {
        Wanted {
            source: self.source.as_ref(),
            k: self.k.unwrap_or(10),
            score: self.score.unwrap_or_default(),
            candidates: self.candidates.as_deref(),
            side: self.side.as_deref(),
            exclude_neighbors: self.exclude_neighbors.unwrap_or(false),
            exclude: self.exclude.as_deref().unwrap_or_default(),
        }
    }
}

request! {
    #[schema(examples(json!({"sources": ["Valjean", "Cosette", "Javert"]})))]
    struct MatrixRequest {
        /// A row for each. There may be 250,000 cells in all.
        #[schema(min_items = 1)]
        pub(super) sources: Vec<NodeId>,
        /// A column for each. By default, the sources.
        #[schema(min_items = 1)]
        pub(super) targets: Option<Vec<NodeId>>,
    }
}

request! {
    #[schema(examples(json!({"source": "Myriel", "target": ["Cosette", "Marius"], "k": 5})))]
    struct FlowRequest {
        #[schema(schema_with = end_schema)]
        pub(super) source: End<NodeId>,
        #[schema(schema_with = end_schema)]
        pub(super) target: End<NodeId>,
        /// How many edges to return.
        #[schema(default = 20, minimum = 1, maximum = 10000)]
        #[serde(default, deserialize_with = "whole")]
        pub(super) k: Option<u64>,
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub(super) struct IndicesRequest {
    /// The relative error allowed.
    #[param(default = 0.01, exclusive_minimum = 0)]
    epsilon: Option<f64>,
    /// The probability that each interval holds.
    #[param(default = 0.99, exclusive_minimum = 0, exclusive_maximum = 1)]
    confidence: Option<f64>,
    /// Counted from arrival, queueing included. At most 60,000 unless configured.
    #[param(default = 5000, minimum = 1)]
    timeout_ms: Option<u64>,
}

impl IndicesRequest {
    pub(super) fn accuracy(&self) -> Fields {
        let &Self { epsilon, confidence, timeout_ms } = self;
        Fields { epsilon, confidence, timeout_ms, ..Fields::default() }
    }
}

pub(super) const MOST_PAIRS: usize = 10_000;
pub(super) const MOST_CELLS: usize = 250_000;
pub(super) const MOST_WIRED: usize = 10_000;

fn end_schema() -> Schema {
    let id = || utoipa::openapi::Ref::from_schema_name("NodeId");
    let wired =
        utoipa::openapi::ArrayBuilder::new().items(id()).min_items(Some(1)).max_items(Some(MOST_WIRED));
    let description = Some("A node, or a list of nodes that are wired together.");
    Schema::OneOf(OneOfBuilder::new().item(id()).item(wired).description(description).build())
}

fn pairs_schema() -> utoipa::openapi::Array {
    let list = utoipa::openapi::ArrayBuilder::new;
    let pair =
        list().items(utoipa::openapi::Ref::from_schema_name("NodeId")).min_items(Some(2)).max_items(Some(2));
    list().items(pair).max_items(Some(MOST_PAIRS)).description(Some("Each is a source and a target.")).build()
}

#[test]
fn a_batchs_pairs_are_read_as_json_has_them() {
    let text = r#"[["a","b"], [ 7 , "8" ], ["a,b","c"], ["a",",b"], [",",""], ["\",\"","\u00e9"], [-1,2.0],
        ["a","b","c"], ["1,2"], [[1,2]], [1,null], [], "a,b"]"#;
    let pairs: Pairs = serde_json::from_str(text).unwrap();
    let read: Vec<_> = pairs.items.iter().flatten().map(|pair| pair.each_ref().map(NodeId::as_ref)).collect();
    let right = [["a", "b"], ["7", "8"], ["a,b", "c"], ["a", ",b"], [",", ""], ["\",\"", "é"], ["-1", "2"]];
    assert_eq!((read, pairs.count), (right.to_vec(), 13));
}
