//! From the file of attributes to a catalogue for one graph.

use std::path::PathBuf;

use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3;

use super::column::{Column, Placing};
use super::ids::Matcher;
use super::{Catalogue, CatalogueFacts, NO_ROW};
use crate::engine::error::quoted;
use crate::graph::Graph;
use crate::input::attributes::{Attributes, Texts};
use crate::input::column_names::{is_row_number, may_name_items};
use crate::input::{self, ReadError, ReadOptions, Reading, Removal, counted, whole_number};

/// The file, and the flags that say how to read it.
#[derive(Clone, Debug, Default)]
pub(crate) struct CatalogueSource {
    pub(crate) path: PathBuf,
    pub(crate) id_column: Option<String>,
    pub(crate) list_columns: Option<Vec<String>>,
}

/// The item that each distinct id means.
#[derive(Default)]
struct Matches {
    /// By the id's number. `NO_ROW` for one that is left out.
    items: Vec<u32>,
    new_items: Texts,
    /// The ids that were matched although their leading zeros differ, each with its node.
    rezeroed: Vec<(u32, u32)>,
}

impl CatalogueSource {
    /// Several rows with one id add their values together.
    pub(crate) fn read(
        &self,
        graph: &Graph,
        reading: &Reading,
        options: &ReadOptions,
    ) -> Result<Catalogue, ReadError> {
        let mut table = Attributes::read(&self.path, options)?;
        let (matcher, nodes) = (Matcher::new(graph), graph.csr.nodes() as u32);
        let (id, rival) = match &self.id_column {
            Some(wanted) => (table.position(&self.path, "--id-column", wanted)?, None),
            None => matcher.choose(&table, reading.target_column.as_deref().filter(|_| reading.header)),
        };
        let listed = self.list_columns.iter().flatten().filter(|name| !name.is_empty());
        let listed: Vec<usize> = listed
            .map(|name| table.position(&self.path, "--list-columns", name))
            .collect::<Result<_, _>>()?;
        let names = table.names();
        let no_ids = Default::default();
        let ids = table.columns.get(id).unwrap_or(&no_ids);
        let matches =
            Matches::new(&ids.texts, &matcher, graph, &Removal::beside(graph, reading, options)?, options);

        let mut rows = vec![NO_ROW; (nodes + matches.new_items.len()) as usize];
        let (mut items, mut placed) = (Vec::new(), vec![NO_ROW; table.rows as usize]);
        let mut matched_rows = 0;
        for &(file_row, text) in &ids.filled {
            let item = matches.items[text as usize];
            let Some(row) = rows.get_mut(item as usize) else { continue };
            if *row == NO_ROW {
                *row = items.len() as u32;
                items.push(item);
            }
            placed[file_row as usize] = *row;
            matched_rows += usize::from(item < nodes);
        }
        let described = items.len() - matches.new_items.len() as usize;
        let without_row: Vec<u32> = matcher.items().filter(|&node| rows[node as usize] == NO_ROW).collect();

        let mut warnings = Vec::new();
        if described == 0 {
            let example =
                ids.texts.iter().next().map_or(String::new(), |id| format!(", such as {},", quoted(id)));
            warnings.push(format!(
                "no id in the attributes{example} is in the graph; a column must hold the items' ids"
            ));
        } else if let Some(rival) = rival {
            let (taken, rival) = (quoted(&names[id]), quoted(&names[rival]));
            warnings.push(format!(
                "the attributes' column {taken} was taken for the items' ids, and {rival} fits as well; name \
                 the right one with --id-column"
            ));
        }
        if options.strict {
            input::refuse_if_in_doubt(&warnings, &self.path.display().to_string())?;
        }
        let grave_warnings = warnings.len();
        if let Some(&(text, node)) = matches.rezeroed.first() {
            warnings.push(format!(
                "{} in the attributes and the graph differ by leading zeros, and were matched: {} is taken for \
                 {}; export ids as text",
                counted(matches.rezeroed.len() as u64, "id"),
                quoted(ids.texts.get(text)),
                quoted(graph.id(node))
            ));
        }
        if let Some(&node) = without_row.first().filter(|_| described > 0) {
            warnings.push(format!(
                "the attributes have no row for {} of the graph, such as {}; such an item passes no `where`, and \
                 every `where_not`",
                counted(without_row.len() as u64, "item"),
                quoted(graph.id(node))
            ));
        }

        // pandas writes its row numbers before the id.
        let has_index = id == 1 && names.len() > 2 && is_row_number(&names[0]) && may_name_items(&names[1]);
        let placing = Placing { rows: &placed, items: &items, nodes };
        let all = std::mem::take(&mut table.columns).into_par_iter().enumerate().skip(has_index.into());
        let column = |(place, cells)| {
            let is_listed = self.list_columns.as_ref().map(|_| listed.contains(&place));
            Column::new(&table.headings[place], cells, &placing, is_listed, &table.locale)
        };
        let columns: Vec<Column> = all.map(column).collect();
        let facts = CatalogueFacts {
            id_column: names.get(id).cloned(),
            columns: names.into_iter().skip(has_index.into()).collect(),
            types: columns.iter().map(Column::describe).collect(),
            rows: table.rows as usize,
            nodes: described,
            unmatched_rows: table.rows as usize - matched_rows,
            items_without_row: without_row.len(),
            warnings,
            grave_warnings,
        };
        let mut hasher = Xxh3::new();
        std::hash::Hash::hash(&facts.columns, &mut hasher);
        columns.iter().for_each(|column| column.hash_into(&mut hasher));
        Ok(Catalogue {
            rows,
            new_items: matches.new_items,
            places: facts.columns.iter().cloned().zip(0..columns.len()).rev().collect(),
            sieves: Default::default(),
            version: hasher.digest(),
            columns,
            facts,
        })
    }
}

impl Matches {
    fn new(ids: &Texts, matcher: &Matcher, graph: &Graph, removal: &Removal, options: &ReadOptions) -> Self {
        let exact: Vec<Option<u32>> = ids.iter().map(|id| matcher.exactly(id)).collect();
        let mut has_own_row = vec![false; graph.csr.nodes()];
        exact.iter().flatten().for_each(|&node| has_own_row[node as usize] = true);

        let mut matches = Self::default();
        for ((number, id), exact) in (0..).zip(ids.iter()).zip(exact) {
            let is_free = |&node: &u32| options.numeric_ids || !has_own_row[node as usize];
            let respelt = || matcher.by_number(id).filter(is_free);
            let node = exact.or_else(respelt);
            let has_zeros = |id: &str| matches!(id.as_bytes(), [b'0', b'0'..=b'9', ..]);
            let lost_zeros = |&node: &u32| exact.is_none() && (has_zeros(id) || has_zeros(graph.id(node)));
            matches
                .rezeroed
                .extend(node.filter(lost_zeros).filter(|_| !options.numeric_ids).map(|it| (number, it)));
            matches.items.push(node.unwrap_or(NO_ROW));
        }
        // If no id fits, the column is something else, and must not be recommended.
        if matches.items.iter().all(|&item| item == NO_ROW) {
            return matches;
        }
        for (id, item) in ids.iter().zip(&mut matches.items).filter(|(_, item)| **item == NO_ROW) {
            let id = matcher.bare(id);
            let number = whole_number(id).filter(|_| options.numeric_ids || id.ends_with(".0"));
            let is_removed =
                [Some(id), whole_number(id).as_deref()].into_iter().flatten().any(|id| removal.has(1, id));
            let id = number.as_deref().unwrap_or(id);
            let name = graph.sides.as_ref().map_or(id.into(), |[_, items]| format!("{items}:{id}"));
            if !is_removed && graph.names.find(&name).is_none() {
                *item = graph.csr.nodes() as u32 + matches.new_items.add(&name);
            }
        }
        matches
    }
}
