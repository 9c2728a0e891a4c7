//! The table of `--attributes`: what each item is, for rules and for the fields of a reply.
//!
//! An item is a node's number, or for one that the graph lacks, a number past the last node's.

mod column;
mod condition;
mod filter;
mod ids;
mod sieve;
mod source;

use column::Column;
pub use condition::Condition;
pub(super) use condition::{Conditions, MOST_COLUMNS, MOST_VALUES};
pub(super) use filter::{Filter, Quota, UnknownValues};
use hashbrown::HashMap;
use serde::Serialize;
pub(super) use sieve::Sieve;
pub(crate) use source::CatalogueSource;

use super::error::{QueryError, quoted};
use crate::input::attributes::{Texts, ValueType};

const NO_ROW: u32 = u32::MAX;
/// An error lists this many columns at most.
const MOST_LISTED: usize = 50;

pub(crate) struct Catalogue {
    /// By item.
    rows: Vec<u32>,
    /// The names of the items that the graph lacks, in the file's order.
    new_items: Texts,
    columns: Vec<Column>,
    places: HashMap<String, usize>,
    sieves: sieve::Cache,
    /// A hash of the items and their values.
    pub(super) version: u64,
    pub(crate) facts: CatalogueFacts,
}

/// How the file of attributes was read.
#[derive(Clone, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct CatalogueFacts {
    pub(crate) columns: Vec<String>,
    /// For each of the columns.
    pub(crate) types: Vec<ColumnType>,
    /// The column that holds the items' ids. Null if the file is empty.
    #[cfg_attr(feature = "server", schema(required))]
    pub(crate) id_column: Option<String>,
    /// The rows of the file.
    pub(crate) rows: usize,
    /// The nodes that it describes.
    pub(crate) nodes: usize,
    /// Rows whose id is not in the graph. Their items end a list.
    pub(crate) unmatched_rows: usize,
    /// Items of the graph that it does not describe.
    pub(crate) items_without_row: usize,
    pub(crate) warnings: Vec<String>,
    /// How many of the first warnings `--strict` refuses the file for.
    #[serde(skip)]
    pub(crate) grave_warnings: usize,
}

#[derive(Clone, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct ColumnType {
    #[serde(rename = "type")]
    kind: ValueType,
    /// Whether an item may have several such values.
    list: bool,
    /// In a column of text that is mostly numbers, a value that is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    not_a_number: Option<String>,
}

impl std::fmt::Display for ColumnType {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}{}", if self.list { "lists of " } else { "" }, self.kind.plural())?;
        self.not_a_number.iter().try_for_each(|odd| write!(formatter, ", since {} is no number", quoted(odd)))
    }
}

/// A cell as the file spells it: text, or null if it is empty. A column of lists gives lists.
#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(untagged)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// One value, or none.
    Text(Option<&'a str>),
    /// Several.
    List(Vec<&'a str>),
}

impl Catalogue {
    pub(crate) fn log(&self) {
        let CatalogueFacts { nodes, unmatched_rows, warnings, .. } = &self.facts;
        tracing::info!(nodes, unmatched_rows, "read the attributes {}", listed(&self.facts.columns));
        warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    }

    /// The items that the graph lacks.
    pub(super) fn new_items(&self) -> std::ops::Range<u32> {
        self.rows.len() as u32 - self.new_items.len()..self.rows.len() as u32
    }

    pub(super) fn find_new(&self, name: &str) -> Option<u32> {
        Some(self.new_items().start + self.new_items.find(name)?)
    }

    pub(super) fn name_of_new(&self, item: u32) -> &str {
        self.new_items.get(item - self.new_items().start)
    }

    pub(super) fn place(&self, name: &str) -> Option<usize> {
        self.places.get(name).copied()
    }

    pub(super) fn name(&self, place: usize) -> &str {
        &self.facts.columns[place]
    }

    /// `field` names where the text came from.
    pub(super) fn column(&self, field: &str, name: &str) -> Result<usize, QueryError> {
        self.place(name).ok_or_else(|| {
            let (name, all) = (quoted(name), listed(&self.facts.columns));
            QueryError::InvalidParameter(format!(
                "`{field}`: the attributes have no column {name}; they have {all}"
            ))
        })
    }

    /// The refusal of a rule on a column.
    fn misfit(&self, field: &str, place: usize, fault: &str) -> QueryError {
        let (name, kind) = (quoted(self.name(place)), &self.facts.types[place]);
        QueryError::InvalidParameter(format!("`{field}`: column {name} holds {kind}; {fault}"))
    }

    /// The numbers of the item's values. Any number is an item, and one without a row has none.
    #[inline]
    fn values(&self, item: u32, place: usize) -> &[u32] {
        self.columns[place].cells.get(self.rows.get(item as usize).copied().unwrap_or(NO_ROW))
    }

    pub(super) fn texts(&self, item: u32, place: usize) -> impl Iterator<Item = &str> {
        self.values(item, place).iter().map(move |&value| self.columns[place].values.get(value))
    }

    pub(super) fn cell(&self, item: u32, place: usize) -> Cell<'_> {
        let mut texts = self.texts(item, place);
        if self.columns[place].is_list { Cell::List(texts.collect()) } else { Cell::Text(texts.next()) }
    }
}

fn listed(columns: &[String]) -> String {
    let names: Vec<_> = columns.iter().take(MOST_LISTED).map(|name| quoted(name)).collect();
    names.join(", ") + if columns.len() > MOST_LISTED { ", ..." } else { "" }
}
