//! The table of `--attributes`: what each item is, for filters and for the fields of a reply.

use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::error::{QueryError, quoted};
use crate::graph::Graph;
use crate::input::{self, ReadError, ReadOptions};

const NO_ROW: u32 = u32::MAX;
/// Divides a cell into several values.
const DIVIDER: char = '|';
/// An error lists this many columns at most.
const MOST_LISTED: usize = 50;

pub(crate) struct Catalogue {
    /// By node.
    rows: Vec<u32>,
    columns: Vec<Column>,
    pub(crate) facts: CatalogueFacts,
}

/// How the file of attributes was read.
#[derive(Clone, Serialize, ToSchema)]
pub(crate) struct CatalogueFacts {
    columns: Vec<String>,
    /// The nodes that it describes.
    nodes: usize,
    /// Rows whose id is not in the graph. They can never be recommended.
    unmatched_rows: usize,
    pub(crate) warnings: Vec<String>,
}

#[derive(Default)]
pub(super) struct Column {
    values: Vec<Arc<str>>,
    numbers: HashMap<Arc<str>, u32>,
    /// Whether any node has several values. Then all are given as lists, so that a field has one type.
    is_list: bool,
    /// Each row's values, in the file's order.
    cells: Groups,
    /// Each value's nodes.
    holders: Groups,
}

/// A cell: text, or null if it is empty. A column in which any cell has a `|` gives lists.
#[derive(Debug, Serialize, ToSchema)]
#[serde(untagged)]
pub(crate) enum Cell<'a> {
    Text(Option<&'a str>),
    List(Vec<&'a str>),
}

/// Lists of numbers, one after another.
#[derive(Default)]
struct Groups {
    starts: Vec<usize>,
    members: Vec<u32>,
}

impl Groups {
    /// From pairs of a group and a member. Each group keeps its order.
    fn new(groups: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; groups + 1];
        pairs.clone().for_each(|(group, _)| starts[group as usize + 1] += 1);
        for group in 0..groups {
            starts[group + 1] += starts[group];
        }
        let (mut members, mut next) = (vec![0; starts[groups]], starts.clone());
        for (group, member) in pairs {
            members[next[group as usize]] = member;
            next[group as usize] += 1;
        }
        Self { starts, members }
    }

    fn get(&self, group: u32) -> &[u32] {
        match self.starts.get(group as usize..group as usize + 2) {
            Some(ends) => &self.members[ends[0]..ends[1]],
            None => &[],
        }
    }
}

/// A column while it is read.
#[derive(Default)]
struct Draft {
    column: Column,
    /// A row, and one of its values.
    pairs: Vec<(u32, u32)>,
}

impl Draft {
    fn add(&mut self, row: u32, cell: &str) -> Result<(), String> {
        let Column { values, numbers, is_list, .. } = &mut self.column;
        *is_list |= cell.contains(DIVIDER);
        for value in cell.split(DIVIDER).map(str::trim).filter(|value| !value.is_empty()) {
            let number = match numbers.get(value) {
                Some(&number) => number,
                None => {
                    let number =
                        u32::try_from(values.len()).map_err(|_| "a column has over four billion values")?;
                    let value: Arc<str> = value.into();
                    values.push(Arc::clone(&value));
                    numbers.insert(value, number);
                    number
                }
            };
            self.pairs.push((row, number));
        }
        Ok(())
    }

    /// `nodes` has each row's node.
    fn finish(self, nodes: &[u32]) -> Column {
        let Self { mut column, mut pairs } = self;
        pairs.sort_by_key(|&(row, _)| row);
        let mut last_rows = vec![NO_ROW; column.values.len()];
        pairs.retain(|&(row, value)| std::mem::replace(&mut last_rows[value as usize], row) != row);
        column.is_list |= pairs.windows(2).any(|two| two[0].0 == two[1].0);
        column.cells = Groups::new(nodes.len(), pairs.iter().copied());
        column.holders =
            Groups::new(column.values.len(), pairs.iter().map(|&(row, value)| (value, nodes[row as usize])));
        column
    }
}

/// A condition on one column, with its values as their numbers, ascending.
pub(super) struct Test<'a> {
    column: &'a Column,
    values: Vec<u32>,
}

impl Test<'_> {
    /// How many nodes pass at most.
    pub(super) fn most_holders(&self) -> usize {
        self.values.iter().map(|&value| self.column.holders.get(value).len()).sum()
    }

    /// The nodes that pass, some perhaps more than once.
    pub(super) fn holders(&self) -> impl Iterator<Item = u32> {
        self.values.iter().flat_map(|&value| self.column.holders.get(value)).copied()
    }
}

impl Catalogue {
    /// Several rows with one id add their values together.
    pub(crate) fn read(path: &Path, graph: &Graph, options: &ReadOptions) -> Result<Self, ReadError> {
        let prefix = graph.sides.as_ref().map_or(String::new(), |[_, second]| format!("{second}:"));
        let find = |id: &str| {
            let as_written = || graph.names.find(id).filter(|_| id.starts_with(&prefix));
            graph.names.find(&format!("{prefix}{id}")).or_else(as_written)
        };
        let mut rows = vec![NO_ROW; graph.csr.nodes()];
        let (mut nodes, mut drafts) = (Vec::new(), Vec::<Draft>::new());
        let (mut unmatched_rows, mut first_unmatched) = (0, None);
        let names = input::read_rows(path, options, &mut |cells| {
            let Some(node) = find(cells[0]) else {
                unmatched_rows += 1;
                first_unmatched.get_or_insert_with(|| quoted(cells[0]));
                return Ok(());
            };
            if rows[node as usize] == NO_ROW {
                rows[node as usize] = nodes.len() as u32;
                nodes.push(node);
            }
            drafts.resize_with(cells.len(), Draft::default);
            drafts.iter_mut().zip(cells).try_for_each(|(draft, cell)| draft.add(rows[node as usize], cell))
        })?;
        drafts.resize_with(names.len(), Draft::default);

        let mut warnings = Vec::new();
        if nodes.is_empty() {
            let example = first_unmatched.map_or(String::new(), |id| format!(", such as {id},"));
            warnings.push(format!(
                "no id in the attributes{example} is in the graph; their first column must hold the items' ids"
            ));
        } else if let Some(id) = input::misplaced_id(&names) {
            let (first, id) = (quoted(&names[0]), quoted(id));
            warnings.push(format!(
                "the attributes' first column, {first}, was taken for the items' ids; if they are in {id}, \
                 put that column first"
            ));
        }
        if options.strict {
            input::refuse_if_in_doubt(&warnings, &path.display().to_string())?;
        }
        Ok(Self {
            rows,
            columns: drafts.into_iter().map(|draft| draft.finish(&nodes)).collect(),
            facts: CatalogueFacts { columns: names, nodes: nodes.len(), unmatched_rows, warnings },
        })
    }

    pub(crate) fn log(&self) {
        let CatalogueFacts { nodes, unmatched_rows, warnings, .. } = &self.facts;
        tracing::info!(nodes, unmatched_rows, "read the attributes {}", self.listed());
        warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    }

    fn listed(&self) -> String {
        let names: Vec<_> = self.facts.columns.iter().take(MOST_LISTED).map(|name| quoted(name)).collect();
        names.join(", ") + if self.columns.len() > MOST_LISTED { ", ..." } else { "" }
    }

    /// `field` names where the text came from.
    pub(super) fn column(&self, field: &str, name: &str) -> Result<&Column, QueryError> {
        match self.facts.columns.iter().position(|known| known == name) {
            Some(place) => Ok(&self.columns[place]),
            None => Err(QueryError::InvalidParameter(format!(
                "`{field}`: the attributes have no column {}; they have {}",
                quoted(name),
                self.listed()
            ))),
        }
    }

    pub(super) fn test(&self, field: &str, name: &str, values: &[String]) -> Result<Test<'_>, QueryError> {
        let column = self.column(field, name)?;
        let mut values: Vec<u32> =
            values.iter().filter_map(|value| column.numbers.get(value.trim()).copied()).collect();
        values.sort_unstable();
        values.dedup();
        Ok(Test { column, values })
    }

    /// Whether the node has one of the test's values.
    pub(super) fn passes(&self, node: u32, test: &Test) -> bool {
        let own = test.column.cells.get(self.rows[node as usize]);
        own.iter().any(|value| test.values.binary_search(value).is_ok())
    }

    pub(super) fn cell<'a>(&self, node: u32, column: &'a Column) -> Cell<'a> {
        let own = column.cells.get(self.rows[node as usize]);
        let mut values = own.iter().map(|&value| &*column.values[value as usize]);
        if column.is_list { Cell::List(values.collect()) } else { Cell::Text(values.next()) }
    }
}
