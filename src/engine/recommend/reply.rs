//! A page of a ranking, by name.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use serde::{Serialize, Serializer};

use crate::engine::Effort;
use crate::engine::catalogue::{Catalogue, Cell};

/// A page of a ranking.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Recommendations<'a> {
    /// The best first. Ties stand in order of name, shorter names first.
    pub results: Vec<Recommended<'a>>,
    /// The source, seeds, candidates and exclusions that are neither in the graph nor in the attributes.
    pub unknown: Vec<String>,
    /// By column, the values in the rules that no item has. Left out if there are none.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    #[cfg_attr(feature = "server", schema(required = false))]
    pub unknown_values: BTreeMap<String, BTreeSet<String>>,
    pub(super) graph_version: &'a str,
    /// It changes whenever the same request could rank otherwise: graph, times, parameters or attributes.
    pub model_version: String,
    /// How many ids the request had.
    #[serde(skip)]
    pub(crate) ids: usize,
    #[serde(skip)]
    pub(crate) work: Effort,
}

/// A node of a ranking.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Recommended<'a> {
    /// Its id.
    pub node: Cow<'a, str>,
    /// It orders one list, and has no interval. Below zero for a node that dislikes push away.
    pub score: f64,
    /// True if it has no score, and only fills the list: by its popularity, or after those as a new item. Its score is then 0.
    pub popular: bool,
    /// With `explain`: up to three seeds, those that gave it most.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub because: Option<Vec<&'a str>>,
    /// The columns that were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "server", schema(value_type = BTreeMap<String, Cell>, required = false))]
    pub(crate) fields: Option<Fields>,
}

impl Recommended<'_> {
    /// Its attribute in one of the request's `fields`.
    pub fn field(&self, column: &str) -> Option<Cell<'_>> {
        let Fields { selection, node } = self.fields.as_ref()?;
        let place = selection.catalogue.place(column).filter(|place| selection.columns.contains(place))?;
        Some(selection.catalogue.cell(*node, place))
    }
}

/// Some columns of the catalogue that answered, which a reload may have replaced since.
pub(super) struct Selection {
    pub(super) catalogue: Arc<Catalogue>,
    /// Distinct, and ascending by name.
    pub(super) columns: Vec<usize>,
}

/// Its cells are looked up as they are written, so that a reply holds no copy of them.
#[derive(Clone)]
pub(crate) struct Fields {
    pub(super) selection: Arc<Selection>,
    pub(super) node: u32,
}

impl Fields {
    fn cells(&self) -> impl Iterator<Item = (&str, Cell<'_>)> {
        let Selection { catalogue, columns } = &*self.selection;
        columns.iter().map(|&place| (catalogue.name(place), catalogue.cell(self.node, place)))
    }
}

impl Serialize for Fields {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.cells())
    }
}

impl fmt::Debug for Fields {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_map().entries(self.cells()).finish()
    }
}
