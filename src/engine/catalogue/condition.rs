//! What a request asks of one column of the attributes.

use std::fmt::Display;

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use crate::engine::error::quoted;
use crate::engine::{List, Map, TOO_LARGE, Text};

/// In `where`, and again in `where_not`, `max_per` and `fields`.
pub(in crate::engine) const MOST_COLUMNS: usize = 1_000;
pub(in crate::engine) const MOST_VALUES: usize = 100_000;
/// More than there are, so that a wrong one is told by its name.
const MOST_OPERATORS: usize = 16;

/// By column.
pub(in crate::engine) type Conditions = Map<Condition, MOST_COLUMNS>;
type Values = List<Scalar, MOST_VALUES>;

/// A test of one attribute of an item. The item must meet all its parts.
///
/// ```
/// use effres::Condition;
/// let (genre, price) = (Condition::any(["Drama", "Comedy"]), Condition::range().gte(20).lt(50));
/// let request = effres::RecommendRequest::new("user:7").require("genres", genre).require("price", price);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Condition {
    pub(super) any: Option<Values>,
    pub(super) all: Option<Values>,
    pub(super) bounds: Vec<(Bound, Scalar)>,
    /// What is wrong with it as it was sent. It is told when the column's type can be told with it.
    pub(super) fault: Option<String>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Bound {
    Above,
    From,
    Below,
    UpTo,
}

const BOUNDS: [(&str, Bound); 4] =
    [("gt", Bound::Above), ("gte", Bound::From), ("lt", Bound::Below), ("lte", Bound::UpTo)];

fn scalars(values: impl IntoIterator<Item = impl Display>) -> Option<Values> {
    Some(values.into_iter().map(Scalar::of).collect())
}

impl Condition {
    /// The item has one of these values.
    pub fn any(values: impl IntoIterator<Item = impl Display>) -> Self {
        Self { any: scalars(values), ..Self::range() }
    }

    /// The item has every one of these values.
    pub fn all(values: impl IntoIterator<Item = impl Display>) -> Self {
        Self { all: scalars(values), ..Self::range() }
    }

    /// The item has a number or a date within the bounds that are then added. A date is in ISO 8601.
    pub fn range() -> Self {
        Self { any: None, all: None, bounds: Vec::new(), fault: None }
    }

    /// Above this.
    pub fn gt(self, value: impl Display) -> Self {
        self.bounded(Bound::Above, value)
    }

    /// At least this.
    pub fn gte(self, value: impl Display) -> Self {
        self.bounded(Bound::From, value)
    }

    /// Below this.
    pub fn lt(self, value: impl Display) -> Self {
        self.bounded(Bound::Below, value)
    }

    /// At most this.
    pub fn lte(self, value: impl Display) -> Self {
        self.bounded(Bound::UpTo, value)
    }

    fn bounded(mut self, bound: Bound, value: impl Display) -> Self {
        self.bounds.push((bound, Scalar::of(value)));
        self
    }

    fn add(&mut self, operator: &str, json: &str) -> serde_json::Result<()> {
        match BOUNDS.iter().find(|(name, _)| *name == operator) {
            Some(&(_, bound)) => self.bounds.push((bound, serde_json::from_str(json)?)),
            None if operator == "all" => self.all = Some(one_or_more(json)?),
            None => return Err(Error::custom("there is no such rule")),
        }
        Ok(())
    }
}

fn one_or_more(json: &str) -> serde_json::Result<Values> {
    match json.starts_with('[') {
        true => serde_json::from_str(json),
        false => serde_json::from_str(json).map(|one| List::from_iter([one])),
    }
}

impl<'de> Deserialize<'de> for Condition {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (json, mut condition) = (<&RawValue>::deserialize(deserializer)?.get(), Self::range());
        let mut faults = Vec::new();
        if json.starts_with('{') {
            let parts: Map<&RawValue, MOST_OPERATORS> =
                serde_json::from_str(json).map_err(D::Error::custom)?;
            for (operator, value) in parts.0 {
                faults.extend(
                    condition.add(&operator, value.get()).err().map(|error| (quoted(&operator), error)),
                );
            }
        } else {
            match one_or_more(json) {
                Ok(values) => condition.any = Some(values),
                Err(error) => faults.push(("the value".into(), error)),
            }
        }
        if let Some((_, error)) = faults.iter().find(|(_, error)| error.to_string().starts_with(TOO_LARGE)) {
            return Err(D::Error::custom(error));
        }
        condition.fault = faults.first().map(|(part, _)| format!("{part} cannot be read"));
        Ok(condition)
    }
}

/// A value as it was sent.
#[derive(Clone, Debug)]
pub(super) struct Scalar {
    pub(super) text: Text,
    /// Whether it was a JSON number or boolean, and not a string.
    pub(super) is_typed: bool,
}

impl Scalar {
    fn of(value: impl Display) -> Self {
        Self { text: Text::new(value.to_string()), is_typed: false }
    }
}

impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = <&RawValue>::deserialize(deserializer)?.get();
        let text = match raw.as_bytes()[0] {
            b'"' => serde_json::from_str(raw),
            b't' | b'f' => Ok(Text::new(raw)),
            b'-' | b'0'..=b'9' => raw.parse().map(|number: serde_json::Number| Text::new(number.to_string())),
            _ => Err(Error::custom("it is no text, number or boolean")),
        };
        text.map(|text| Self { text, is_typed: !raw.starts_with('"') }).map_err(D::Error::custom)
    }
}
