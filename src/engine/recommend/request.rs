//! What to recommend, and for whom.

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use crate::engine::catalogue::{Condition, Conditions, MOST_COLUMNS};
use crate::engine::error::quoted;
use crate::engine::{List, Map, NodeId, QueryError, TOO_LARGE, Text, Whole, check_k, whole};
use crate::graph::CONDUCTANCES;
use crate::input::parse_time;

const USUAL_RESULTS: u64 = 10;
const MOST_RANKS: u64 = 1_000;
const MOST_CANDIDATES: usize = 10_000;
const MOST_BOOSTS: usize = 32;
/// The product of all boosts then stays finite.
const MOST_FACTOR: f64 = 1e6;

/// Whom to recommend for, and what may be recommended. With neither a source nor seeds, the most popular.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", schema(examples(json!({"source": "Cosette", "k": 5, "explain": true}))))]
pub struct RecommendRequest {
    /// Whom to recommend for. With two kinds of node its neighbours are the seeds, by their weights.
    /// With one kind it is its own seed.
    pub(super) source: Option<NodeId>,
    /// Clicks, a basket, or events newer than the graph, all of one kind. They add to the source's.
    #[cfg_attr(feature = "server", schema(schema_with = super::schema::seeds))]
    pub(super) seeds: Option<List<Seed, 10_000>>,
    /// How many nodes to return: 10, and at most 1,000. With `keep_candidates` it is all of them.
    #[cfg_attr(feature = "server", schema(minimum = 1, maximum = 10000))]
    #[serde(default, deserialize_with = "whole")]
    k: Option<u64>,
    /// How many to pass over first. With `k`, at most 1,000, or with `keep_candidates` 10,000.
    #[cfg_attr(feature = "server", schema(default = 0, maximum = 9999))]
    #[serde(default, deserialize_with = "whole")]
    offset: Option<u64>,
    /// Rank only these.
    #[cfg_attr(feature = "server", schema(value_type = Option<Vec<NodeId>>, max_items = 10000))]
    pub(super) candidates: Option<List<NodeId, MOST_CANDIDATES>>,
    /// Return every candidate that the filters pass. Those without a score come last, in the order given.
    #[cfg_attr(feature = "server", schema(default = false))]
    keep_candidates: Option<bool>,
    /// Leave out these.
    #[cfg_attr(feature = "server", schema(value_type = Option<Vec<NodeId>>, max_items = 250000))]
    pub(super) exclude: Option<List<NodeId, 250_000>>,
    /// Let the source's neighbours and the seeds come back, for goods that are bought again.
    #[cfg_attr(feature = "server", schema(default = false))]
    pub(super) include_seen: Option<bool>,
    #[serde(rename = "where", default)]
    #[cfg_attr(feature = "server", schema(schema_with = super::schema::required))]
    pub(super) required: Option<Conditions>,
    #[serde(default)]
    #[cfg_attr(feature = "server", schema(schema_with = super::schema::forbidden))]
    pub(super) where_not: Option<Conditions>,
    #[serde(default)]
    #[cfg_attr(feature = "server", schema(schema_with = super::schema::quotas))]
    pub(super) max_per: Option<Map<Limit, MOST_COLUMNS>>,
    /// Each multiplies the scores of the items that match it.
    #[cfg_attr(feature = "server", schema(value_type = Option<Vec<Boost>>, max_items = 32))]
    pub(super) boost: Option<List<Boost, MOST_BOOSTS>>,
    #[serde(default)]
    #[cfg_attr(feature = "server", schema(schema_with = super::schema::fields))]
    pub(super) fields: Option<List<Text, MOST_COLUMNS>>,
    /// Give each result up to three seeds, those that gave it most.
    #[cfg_attr(feature = "server", schema(default = false))]
    pub(super) explain: Option<bool>,
}

impl RecommendRequest {
    /// The top 10 for a user, or for any node of a graph with one kind.
    pub fn new(source: impl AsRef<str>) -> Self {
        Self::default().source(source)
    }

    pub(crate) fn source(self, source: impl AsRef<str>) -> Self {
        Self { source: Some(NodeId::new(source)), ..self }
    }

    /// Adds clicks, a basket, or events newer than the graph, all of one kind.
    #[must_use]
    pub fn seeds(mut self, seeds: impl IntoIterator<Item = impl Into<Seed>>) -> Self {
        self.seeds.get_or_insert_default().extend(seeds.into_iter().map(Into::into));
        self
    }

    /// How many nodes to return, from 1 to 1,000.
    #[must_use]
    pub fn k(self, k: usize) -> Self {
        Self { k: Some(k as u64), ..self }
    }

    /// How many to pass over first. With `k`, at most 1,000.
    #[must_use]
    pub fn offset(self, offset: usize) -> Self {
        Self { offset: Some(offset as u64), ..self }
    }

    /// Rank only these.
    #[must_use]
    pub fn candidates(self, ids: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { candidates: Some(ids.into_iter().map(NodeId::new).collect()), ..self }
    }

    /// Leave out these.
    #[must_use]
    pub fn exclude(self, ids: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { exclude: Some(ids.into_iter().map(NodeId::new).collect()), ..self }
    }

    /// Whether the source's neighbours and the seeds may come back, for goods that are bought again.
    #[must_use]
    pub fn include_seen(self, include: bool) -> Self {
        Self { include_seen: Some(include), ..self }
    }

    /// Keep only items whose attribute meets the condition. It replaces an earlier one on that column.
    #[must_use]
    pub fn require(mut self, column: impl AsRef<str>, condition: Condition) -> Self {
        self.required.get_or_insert_default().0.insert(Text::new(column), condition);
        self
    }

    /// Leave out items whose attribute meets the condition. It replaces an earlier one on that column.
    #[must_use]
    pub fn forbid(mut self, column: impl AsRef<str>, condition: Condition) -> Self {
        self.where_not.get_or_insert_default().0.insert(Text::new(column), condition);
        self
    }

    /// At most so many results share a value of that column.
    #[must_use]
    pub fn max_per(mut self, column: impl AsRef<str>, most: usize) -> Self {
        self.max_per.get_or_insert_default().0.insert(Text::new(column), Limit(Some(most as u64)));
        self
    }

    /// Multiplies the scores of the items that match, on top of any earlier boost.
    #[must_use]
    pub fn boost(mut self, boost: Boost) -> Self {
        self.boost.get_or_insert_default().push(boost);
        self
    }

    /// Whether every candidate that the filters pass comes back. Those without a score come last, as given.
    #[must_use]
    pub fn keep_candidates(self, keep: bool) -> Self {
        Self { keep_candidates: Some(keep), ..self }
    }

    pub(super) fn keeps_candidates(&self) -> bool {
        self.keep_candidates == Some(true)
    }

    /// Columns of the attributes to return with each result.
    #[must_use]
    pub fn fields(self, columns: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { fields: Some(columns.into_iter().map(Text::new).collect()), ..self }
    }

    /// Whether to give each result up to three seeds, those that gave it most.
    #[must_use]
    pub fn explain(self, explain: bool) -> Self {
        Self { explain: Some(explain), ..self }
    }

    pub(super) fn all_seeds(&self) -> &[Seed] {
        self.seeds.as_deref().map_or(&[], Vec::as_slice)
    }

    /// Makes the checks that need no graph, and gives the places in the ranking that are asked for.
    pub(crate) fn checked_page(&self) -> Result<std::ops::Range<usize>, QueryError> {
        let invalid = |detail: String| Err(QueryError::InvalidParameter(detail));
        let offset = self.offset.unwrap_or(0);
        let (usual, ranks) = match &self.candidates {
            _ if !self.keeps_candidates() => (USUAL_RESULTS, MOST_RANKS),
            Some(all) => {
                let ranks = all.len().max(MOST_CANDIDATES) as u64;
                ((all.len() as u64).saturating_sub(offset).max(1), ranks)
            }
            None => return invalid("`keep_candidates` needs `candidates`".into()),
        };
        let k = check_k(self.k.unwrap_or(usual), ranks)?;
        if offset > ranks - k as u64 {
            return invalid(format!("`offset` plus `k` must be at most {ranks}, not {offset} plus {k}"));
        }
        let boosts = self.boost.as_deref().map_or(&[][..], Vec::as_slice);
        if boosts.len() > MOST_BOOSTS {
            return invalid(format!("`boost` may have {MOST_BOOSTS} rules at most"));
        }
        if let Some(Boost { factor, .. }) = boosts.iter().find(|it| !(0.0..=MOST_FACTOR).contains(&it.factor))
        {
            return invalid(format!("`boost`: a factor must be from 0 to {MOST_FACTOR:e}, not {factor:?}"));
        }
        let most = *CONDUCTANCES.end();
        for Seed { node, weight, time } in self.all_seeds() {
            let id = || quoted(node.as_ref());
            if !(-most..=most).contains(weight) {
                return invalid(format!(
                    "`seeds`: the weight of {} must be within ±{most:e}, not {weight:e}",
                    id()
                ));
            }
            if time.is_some_and(|time| !time.is_finite()) {
                return invalid(format!("`seeds`: the time of {} must be a finite number", id()));
            }
        }
        Ok(offset as usize..offset as usize + k)
    }
}

/// A factor for the scores of some items.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[must_use]
pub struct Boost {
    #[serde(rename = "where", default)]
    #[cfg_attr(feature = "server", schema(schema_with = super::schema::required))]
    pub(super) required: Option<Conditions>,
    #[serde(default)]
    #[cfg_attr(feature = "server", schema(schema_with = super::schema::forbidden))]
    pub(super) where_not: Option<Conditions>,
    /// Above 1 it lifts them, and below 1 it lowers them.
    #[cfg_attr(feature = "server", schema(minimum = 0, maximum = 1000000))]
    pub(super) factor: f64,
}

impl Boost {
    /// For the items whose attribute meets the condition. The factor is from 0 to a million.
    pub fn new(column: impl AsRef<str>, condition: Condition, factor: f64) -> Self {
        Self { required: None, where_not: None, factor }.and(column, condition)
    }

    /// Only for those that meet this condition too.
    pub fn and(mut self, column: impl AsRef<str>, condition: Condition) -> Self {
        self.required.get_or_insert_default().0.insert(Text::new(column), condition);
        self
    }
}

/// A count, or `None` for anything else, which is refused once the column's type can be told with it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limit(pub(super) Option<u64>);

impl<'de> Deserialize<'de> for Limit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let json = <&RawValue>::deserialize(deserializer)?.get();
        Ok(Self(serde_json::from_str(json).ok().map(|Whole(count)| count)))
    }
}

/// A node that a list starts from. An id converts into one.
#[derive(Clone, Debug)]
pub struct Seed {
    pub(super) node: NodeId,
    pub(super) weight: f64,
    pub(super) time: Option<f64>,
}

impl Seed {
    /// With the weight 1, and newer than any seed that has a time.
    pub fn new(node: impl AsRef<str>) -> Self {
        Self { node: NodeId::new(node), weight: 1.0, time: None }
    }

    /// What its part of each score is multiplied by. Below zero, it pushes away from the node.
    #[must_use]
    pub fn weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// When it happened, in Unix seconds. It counts only on a graph with times.
    #[must_use]
    pub fn time(self, seconds: f64) -> Self {
        Self { time: Some(seconds), ..self }
    }
}

impl<T: AsRef<str>> From<T> for Seed {
    fn from(node: T) -> Self {
        Self::new(node)
    }
}

/// By hand, since serde's own untagged enums lose the digits of a long integer.
impl<'de> Deserialize<'de> for Seed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Described<'a> {
            node: NodeId,
            weight: Option<f64>,
            #[serde(borrow)]
            time: Option<&'a RawValue>,
        }
        let text = <&RawValue>::deserialize(deserializer)?.get();
        let seed = match text.starts_with('{') {
            true => serde_json::from_str(text),
            false => serde_json::from_str(text).map(|node| Described { node, weight: None, time: None }),
        };
        let Described { node, weight, time } = seed.map_err(|error| match error.to_string() {
            cause if cause.starts_with(TOO_LARGE) => D::Error::custom(cause),
            _ => D::Error::custom(
                r#"a seed must be an id, or an object such as {"node": "a", "weight": -1, "time": "2024-05-01"}"#,
            ),
        })?;
        let time = time.map(|time| seconds(time.get())).transpose().map_err(D::Error::custom)?;
        Ok(Self { node, weight: weight.unwrap_or(1.0), time })
    }
}

/// A number is read as a file's is, so that milliseconds do for seconds in both.
fn seconds(json: &str) -> Result<f64, String> {
    let time = match serde_json::from_str::<Text>(json) {
        Ok(text) => parse_time(&text),
        Err(error) if error.to_string().starts_with(TOO_LARGE) => return Err(error.to_string()),
        Err(_) => json.parse().ok().map(|number: f64| parse_time(json).unwrap_or(number)),
    };
    time.ok_or_else(|| {
        r#"a seed's `time` must be Unix seconds or ISO 8601, such as "2024-05-01T12:00:00Z""#.into()
    })
}
