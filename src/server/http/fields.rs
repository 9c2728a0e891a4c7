//! Divides a request's fields between its query and the options that queries share.
//!
//! serde's `flatten` would do, but it cannot refuse unknown fields, and it copies the whole body first.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{DeserializeOwned, DeserializeSeed, Error, IntoDeserializer, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::engine::{Options, PackedPairs, QueryError, Whole};

type Names = &'static [&'static str];

/// The options of a pair.
pub(crate) const ALL_OPTIONS: Names = &[
    "remove",
    "add",
    "remove_nodes",
    "epsilon",
    "epsilon_mode",
    "confidence",
    "timeout_ms",
    "algorithm",
    "seed",
    "sampling",
    "lambda",
    "gamma",
    "beta",
    "max_steps",
];
/// Those of a query that has no choice of algorithm, and of one that cannot change the graph.
pub(crate) const WHAT_IF: Names = ALL_OPTIONS.split_at(7).0;
pub(crate) const METHOD: Names = ALL_OPTIONS.split_at(3).1;
/// Those of a flow and of a ranking, which may be `exact`.
pub(crate) const FLOW: Names = ALL_OPTIONS.split_at(8).0;
pub(crate) const RANKING: Names = FLOW.split_at(3).1;
/// Those of a query whose error can only be relative.
pub(crate) const RELATIVE: Names = &["epsilon", "confidence", "timeout_ms"];

/// What a route takes. Its lists must be the engine's bounded ones.
pub(crate) trait Body: DeserializeOwned + Send + Sync + 'static {
    /// The options that may stand beside its own fields.
    const OPTIONS: Names;
    /// Whether its reply may be an Arrow stream.
    const HAS_ROWS: bool = false;
    /// Whether no body at all stands for `{}`.
    const MAY_BE_EMPTY: bool = false;
    /// If it may come as an Arrow stream of pairs: how many.
    const MOST_ARROW_ROWS: usize = 0;

    /// `adds` is what the query string says of whether they are new edges.
    fn from_pairs(_pairs: PackedPairs, _adds: Option<bool>) -> Result<Self, QueryError> {
        Err(QueryError::InvalidParameter("this route takes JSON".into()))
    }

    /// What can be refused before it waits in a queue.
    fn check(&self) -> Result<(), QueryError> {
        Ok(())
    }
}

fn read_option<'de, A: MapAccess<'de>>(
    name: &str,
    map: &mut A,
    options: &mut Options,
) -> Result<(), A::Error> {
    let Options { accuracy, method, changes } = options;
    let whole = |map: &mut A| Ok(map.next_value::<Option<Whole>>()?.map(|Whole(number)| number));
    match name {
        "remove" => changes.remove = map.next_value()?,
        "add" => changes.add = map.next_value()?,
        "remove_nodes" => changes.remove_nodes = map.next_value()?,
        "epsilon" => accuracy.epsilon = map.next_value()?,
        "epsilon_mode" => accuracy.epsilon_mode = map.next_value()?,
        "confidence" => accuracy.confidence = map.next_value()?,
        "timeout_ms" => accuracy.timeout_ms = whole(map)?,
        "algorithm" => method.algorithm = map.next_value()?,
        "seed" => method.seed = whole(map)?,
        "sampling" => method.sampling = map.next_value()?,
        "lambda" => method.lambda = map.next_value()?,
        "gamma" => method.gamma = map.next_value()?,
        "beta" => method.beta = map.next_value()?,
        "max_steps" => method.max_steps = whole(map)?,
        _ => return Err(A::Error::unknown_field(name, ALL_OPTIONS)),
    }
    Ok(())
}

pub(crate) struct WithOptions<T>(pub(crate) T, pub(crate) Options);

impl<'de, T: Body> Deserialize<'de> for WithOptions<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Divider(PhantomData))
    }
}

struct Divider<T>(PhantomData<T>);

impl<'de, T: Body> Visitor<'de> for Divider<T> {
    type Value = WithOptions<T>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        let known = Known { own: &[], options: T::OPTIONS };
        let mut own = OwnFields { map, known, options: Options::default(), seen: 0 };
        Ok(WithOptions(T::deserialize(&mut own)?, own.options))
    }
}

/// The object as the query's own type sees it. Options are taken out as they pass.
struct OwnFields<A> {
    map: A,
    known: Known,
    options: Options,
    /// A bit for each of `known.options`.
    seen: u64,
}

impl<'de, A: MapAccess<'de>> Deserializer<'de> for &mut OwnFields<A> {
    type Error = A::Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, A::Error> {
        visitor.visit_map(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        own: Names,
        visitor: V,
    ) -> Result<V::Value, A::Error> {
        self.known.own = own;
        visitor.visit_map(self)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for OwnFields<A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, A::Error> {
        while let Some(name) = self.map.next_key_seed(self.known)? {
            let Some(place) = self.known.options.iter().position(|&option| option == name) else {
                return seed.deserialize(name.into_deserializer()).map(Some);
            };
            if self.seen & (1 << place) != 0 {
                return Err(A::Error::duplicate_field(name));
            }
            self.seen |= 1 << place;
            read_option(name, &mut self.map, &mut self.options)?;
        }
        Ok(None)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.map.next_value_seed(seed)
    }
}

/// Reads a field's name, which must be one of these.
#[derive(Clone, Copy)]
struct Known {
    own: Names,
    options: Names,
}

impl<'de> DeserializeSeed<'de> for Known {
    type Value = &'static str;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<&'static str, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl Visitor<'_> for Known {
    type Value = &'static str;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a field's name")
    }

    fn visit_str<E: Error>(self, sent: &str) -> Result<&'static str, E> {
        let names = || self.own.iter().chain(self.options).copied();
        names().find(|&name| name == sent).ok_or_else(|| {
            let expected = names().collect::<Vec<_>>().join("`, `");
            E::custom(format!("unknown field `{sent}`, expected one of `{expected}`"))
        })
    }
}
