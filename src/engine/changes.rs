//! "What if": the edges that a request removes and adds.

use std::collections::BTreeMap;

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::error::quoted;
use super::{CheckedOptions, Engine, List, NodeId, QueryError, TOO_LARGE};
use crate::algorithms::what_if::{Change, WhatIf};
use crate::algorithms::{Context, Purpose};
use crate::graph::CONDUCTANCES;

const MOST_CHANGES: usize = 100;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Changes {
    #[cfg_attr(feature = "server", schema(schema_with = schema::removed))]
    pub(crate) remove: Option<List<Link, MOST_CHANGES>>,
    #[cfg_attr(feature = "server", schema(schema_with = schema::added))]
    pub(crate) add: Option<List<Link, MOST_CHANGES>>,
    /// Answer as if these nodes had no edges. They count towards the 100 edges that may change.
    #[cfg_attr(feature = "server", schema(value_type = Option<Vec<NodeId>>, max_items = 100))]
    pub(crate) remove_nodes: Option<List<NodeId, MOST_CHANGES>>,
}

impl Changes {
    pub(crate) fn is_empty(&self) -> bool {
        let is_empty =
            |links: &Option<List<Link, MOST_CHANGES>>| links.as_ref().is_none_or(|all| all.is_empty());
        is_empty(&self.remove)
            && is_empty(&self.add)
            && self.remove_nodes.as_ref().is_none_or(|all| all.is_empty())
    }
}

/// `[a, b]`, or `[a, b, weight]`.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub(crate) ends: [NodeId; 2],
    pub(crate) weight: Option<f64>,
}

impl Link {
    pub(crate) fn new(a: impl AsRef<str>, b: impl AsRef<str>, weight: Option<f64>) -> Self {
        Self { ends: [NodeId::new(a), NodeId::new(b)], weight }
    }
}

impl<'de> Deserialize<'de> for Link {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let json = <&RawValue>::deserialize(deserializer)?.get();
        let plain = serde_json::from_str(json).map(|ends| Self { ends, weight: None });
        plain.or_else(|first| match serde_json::from_str(json) {
            Ok((a, b, weight)) => Ok(Self { ends: [a, b], weight: Some(weight) }),
            Err(_) if first.to_string().starts_with(TOO_LARGE) => Err(D::Error::custom(first)),
            Err(_) => {
                Err(D::Error::custom(r#"an edge is two ids and perhaps a weight, as in ["a", "b", 2.5]"#))
            }
        })
    }
}

impl Engine {
    /// The edge as it is, before any change.
    fn unchanged(&self, field: &str, link: &Link) -> Result<Change, QueryError> {
        let [a, b] =
            [self.node(field, link.ends[0].as_ref(), true)?, self.node(field, link.ends[1].as_ref(), true)?];
        let old = self.graph.csr.entry(a, b).map_or(0.0, |entry| self.graph.csr.weight(entry));
        Ok(Change { ends: [a.min(b), a.max(b)], old, new: old })
    }

    pub(super) fn removal(&self, link: &Link) -> Result<Change, QueryError> {
        let change = self.unchanged("remove", link)?;
        let ends = || link.ends.each_ref().map(|end| quoted(end.as_ref())).join(" and ");
        let fault = match link.weight {
            _ if change.old == 0.0 => format!("the graph has no edge between {}", ends()),
            Some(_) => {
                format!("the edge between {} takes no weight; to weaken it, remove it and add it", ends())
            }
            None => return Ok(Change { new: 0.0, ..change }),
        };
        Err(QueryError::InvalidParameter(format!("`remove`: {fault}")))
    }

    /// With the conductance that is added. A loop adds none.
    pub(super) fn addition(&self, link: &Link) -> Result<(Change, f64), QueryError> {
        let (change, weight) = (self.unchanged("add", link)?, link.weight.unwrap_or(1.0));
        let conductance = match &*self.reading.weights {
            "resistance" => weight.recip(),
            "ignored" => 1.0,
            _ => weight,
        };
        if conductance != 0.0 && !CONDUCTANCES.contains(&conductance) {
            let (least, most) = CONDUCTANCES.into_inner();
            let detail = format!("`add`: a weight must be from {least:e} to {most:e}, not {weight:?}");
            return Err(QueryError::InvalidParameter(detail));
        }
        Ok((change, if change.ends[0] == change.ends[1] { 0.0 } else { conductance }))
    }

    /// Removals come first, so an edge that is removed and added has the new weight alone.
    fn resolve(&self, Changes { remove, add, remove_nodes }: &Changes) -> Result<Vec<Change>, QueryError> {
        let mut all = BTreeMap::new();
        for link in remove.iter().flat_map(|links| links.iter()) {
            all.extend([self.removal(link)?].map(|change| (change.ends, change)));
        }
        for id in remove_nodes.iter().flat_map(|ids| ids.iter()) {
            let node = self.node("remove_nodes", id.as_ref(), true)?;
            for (other, old) in self.graph.csr.links(node).take(MOST_CHANGES + 1) {
                let ends = [node.min(other), node.max(other)];
                all.insert(ends, Change { ends, old, new: 0.0 });
            }
        }
        for link in add.iter().flat_map(|links| links.iter()) {
            let (change, conductance) = self.addition(link)?;
            all.entry(change.ends).or_insert(change).new += conductance;
        }
        if all.len() > MOST_CHANGES {
            let detail = format!(
                "`remove`, `add` and `remove_nodes` may change {MOST_CHANGES} edges in all, and change more"
            );
            return Err(QueryError::TooLarge(detail));
        }
        Ok(all.into_values().filter(|change| change.new != change.old).collect())
    }

    /// `None` if the graph stays as it is.
    #[inline]
    pub(crate) fn what_if(
        &self,
        options: &CheckedOptions,
        changes: &Changes,
        context: Context,
    ) -> Result<Option<Box<WhatIf>>, QueryError> {
        if changes.is_empty() {
            return Ok(None);
        }
        if options.algorithm.walks() {
            let name = options.algorithm.name();
            let detail = format!("`{name}` cannot answer with `remove`, `add` or `remove_nodes`; use `auto`");
            return Err(QueryError::NotApplicable(detail));
        }
        let changes = self.resolve(changes)?;
        (!changes.is_empty())
            .then(|| WhatIf::new(context, changes).map(Box::new).ok_or_else(QueryError::late))
            .transpose()
    }

    /// Gives `work` the graph itself, or a changed copy.
    pub(super) fn on_changed<T>(
        &self,
        changes: &Changes,
        purpose: Purpose,
        context: Context,
        work: impl FnOnce(Context) -> Result<T, QueryError>,
    ) -> Result<T, QueryError> {
        match self.what_if(&CheckedOptions::default(), changes, context)? {
            Some(what_if) => work(what_if.copy(context, purpose)?.context(context)),
            None => work(context),
        }
    }
}

#[cfg(feature = "server")]
pub(super) mod schema {
    use utoipa::openapi::schema::{ArrayBuilder, ObjectBuilder, OneOfBuilder, SchemaType, Type};

    use super::MOST_CHANGES;
    use crate::engine::MOST_CHARACTERS;
    use crate::engine::ids::schema::ids;

    pub(crate) fn links(has_weights: bool, most: usize, description: &str) -> ArrayBuilder {
        let of = |kind| ObjectBuilder::new().schema_type(kind);
        let part = OneOfBuilder::new()
            .item(of(Type::String).max_length(Some(MOST_CHARACTERS)))
            .item(of(Type::Number));
        let link = if has_weights { ids(2, 3).items(part) } else { ids(2, 2) };
        let list = ArrayBuilder::new().schema_type(SchemaType::from_iter([Type::Array, Type::Null]));
        list.items(link.title(Some("Edge"))).max_items(Some(most)).description(Some(description))
    }

    pub(super) fn removed() -> ArrayBuilder {
        links(false, MOST_CHANGES, "Answer as if the graph lacked these edges, each `[a, b]`.")
    }

    pub(super) fn added() -> ArrayBuilder {
        let about = "Answer as if the graph had these edges too, each `[a, b]` or `[a, b, weight]`, in parallel with \
                     any that is there. A weight is read as the file's are.";
        links(true, MOST_CHANGES, about)
    }
}
