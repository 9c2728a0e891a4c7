//! The bodies that the routes which recommend take.

use std::collections::BTreeMap;

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use serde_json::value::RawValue;
use utoipa::ToSchema;

use super::requests::{NodeId, whole};
use crate::engine::{Conditions, Wish};

pub(super) const MOST_REQUESTS: usize = 1_000;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"source": "Cosette", "k": 5, "explain": true})))]
pub(super) struct RecommendRequest {
    /// Whom to recommend for. With two kinds of node its neighbours are the seeds, by their weights.
    /// With one kind it is its own seed.
    source: Option<NodeId>,
    /// Clicks, a basket, or events newer than the graph, all of one kind. They add to the source's.
    #[schema(max_items = 10000)]
    seeds: Option<Vec<Seed>>,
    /// How many nodes to return.
    #[schema(default = 10, minimum = 1, maximum = 1000)]
    #[serde(default, deserialize_with = "whole")]
    k: Option<u64>,
    /// How many to pass over first. With `k`, at most 1,000.
    #[schema(default = 0, maximum = 999)]
    #[serde(default, deserialize_with = "whole")]
    offset: Option<u64>,
    /// Rank only these.
    #[schema(max_items = 10000)]
    candidates: Option<Vec<NodeId>>,
    /// Leave out these.
    exclude: Option<Vec<NodeId>>,
    /// Let the source's neighbours and the seeds come back, for goods that are bought again.
    #[schema(default = false)]
    include_seen: Option<bool>,
    /// A result has one of the values in each of these columns of the attributes.
    #[serde(rename = "where", default, deserialize_with = "conditions")]
    #[schema(value_type = Option<BTreeMap<String, Values>>)]
    required: Option<Conditions>,
    /// A result has none of these values.
    #[serde(default, deserialize_with = "conditions")]
    #[schema(value_type = Option<BTreeMap<String, Values>>)]
    where_not: Option<Conditions>,
    /// Columns of the attributes to return with each result.
    fields: Option<Vec<String>>,
    /// Give each result up to three seeds, those that gave it most.
    #[schema(default = false)]
    explain: Option<bool>,
    /// Counted from arrival, queueing included. At most 60,000 unless configured.
    #[schema(default = 5000, minimum = 1)]
    #[serde(default, deserialize_with = "whole")]
    pub(super) timeout_ms: Option<u64>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"requests": [{"source": "Cosette"}, {"seeds": ["Javert", "Fantine"], "k": 3}]})))]
pub(super) struct RecommendBatchRequest {
    /// Each is read on its own, so that a fault fails no other.
    #[schema(value_type = Vec<RecommendRequest>, max_items = 1000)]
    pub(super) requests: Vec<Box<RawValue>>,
    /// For the whole batch, counted from arrival. At most 60,000 unless configured.
    #[schema(default = 5000, minimum = 1)]
    #[serde(default, deserialize_with = "whole")]
    pub(super) timeout_ms: Option<u64>,
}

/// An id, which has the weight 1, or an id with a weight.
#[derive(ToSchema)]
#[serde(untagged)]
enum Seed {
    Plain(NodeId),
    Weighted(WeightedSeed),
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct WeightedSeed {
    node: NodeId,
    /// In the units of the graph's weights. Below zero, it pushes away from the node.
    #[schema(default = 1, minimum = -1e150, maximum = 1e150)]
    weight: Option<f64>,
}

/// By hand, since serde's own untagged enums lose the digits of a long integer.
impl<'de> Deserialize<'de> for Seed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = <&RawValue>::deserialize(deserializer)?.get();
        let seed = if text.starts_with('{') {
            serde_json::from_str(text).map(Self::Weighted)
        } else {
            serde_json::from_str(text).map(Self::Plain)
        };
        seed.map_err(|_| {
            D::Error::custom(r#"a seed must be an id, or an object such as {"node": "a", "weight": -1}"#)
        })
    }
}

/// A value, or a list of them.
#[derive(ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "it gives the contract its shape")]
enum Values {
    One(Scalar),
    Several(Vec<Scalar>),
}

/// Cells are text, so a number or a truth value is taken as the text that JSON has for it.
#[derive(ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "it gives the contract its shape")]
enum Scalar {
    Text(String),
    Number(f64),
    Truth(bool),
}

fn conditions<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Conditions>, D::Error> {
    let text = |value: Value| match value {
        Value::String(text) => Ok(text),
        Value::Number(_) | Value::Bool(_) => Ok(value.to_string()),
        _ => {
            Err(D::Error::custom(r#"a column takes a value or a list of them, as in {"genres": ["Drama"]}"#))
        }
    };
    let condition = |(column, values): (String, Value)| {
        let values = if let Value::Array(values) = values { values } else { vec![values] };
        Ok((column, values.into_iter().map(text).collect::<Result<_, _>>()?))
    };
    let columns = Option::<BTreeMap<String, Value>>::deserialize(deserializer)?;
    columns.map(|columns| columns.into_iter().map(condition).collect()).transpose()
}

impl RecommendRequest {
    pub(super) fn wish(&self) -> Wish<'_> {
        fn texts(ids: &[NodeId]) -> Vec<&str> {
            ids.iter().map(NodeId::as_ref).collect()
        }
        let seeds = self.seeds.iter().flatten().map(|seed| match seed {
            Seed::Plain(node) => (node.as_ref(), 1.0),
            Seed::Weighted(WeightedSeed { node, weight }) => (node.as_ref(), weight.unwrap_or(1.0)),
        });
        Wish {
            source: self.source.as_ref().map(NodeId::as_ref),
            seeds: seeds.collect(),
            k: self.k.unwrap_or(10),
            offset: self.offset.unwrap_or(0),
            candidates: self.candidates.as_deref().map(texts),
            exclude: texts(self.exclude.as_deref().unwrap_or_default()),
            include_seen: self.include_seen.unwrap_or(false),
            required: self.required.as_ref(),
            forbidden: self.where_not.as_ref(),
            fields: self.fields.as_deref().unwrap_or_default(),
            explain: self.explain.unwrap_or(false),
        }
    }
}
