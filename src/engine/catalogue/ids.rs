//! Which column of the attributes holds the items' ids, and which node each id means.

use std::cell::OnceCell;

use hashbrown::HashMap;

use crate::graph::Graph;
use crate::input::attributes::{Attributes, Texts};
use crate::input::column_names::{is_called, is_item_key, is_row_number, may_name_items};
use crate::input::whole_number;

/// A column is judged by so many of its values.
const SAMPLE: usize = 2_000;
/// A column may be the ids if it names this share of the items that the best one names. Its name then decides.
const MAY_BE_IDS: f64 = 0.5;
/// From this share on, it is as good as the best.
const AS_GOOD: f64 = 0.9;

pub(super) struct Matcher<'g> {
    graph: &'g Graph,
    /// By the plain spelling, the items whose ids are whole numbers in another. `None` if two share it.
    respelt: OnceCell<HashMap<String, Option<u32>>>,
}

impl<'g> Matcher<'g> {
    pub(super) fn new(graph: &'g Graph) -> Self {
        Self { graph, respelt: OnceCell::new() }
    }

    pub(super) fn items(&self) -> impl Iterator<Item = u32> {
        (0..self.graph.csr.nodes() as u32).filter(|&node| self.graph.side(node) != Some(0))
    }

    /// An id may have the items' prefix already.
    pub(super) fn bare<'i>(&self, id: &'i str) -> &'i str {
        let unprefixed = |[_, items]: &[String; 2]| id.strip_prefix(items.as_str())?.strip_prefix(':');
        self.graph.sides.as_ref().and_then(unprefixed).unwrap_or(id)
    }

    pub(super) fn exactly(&self, id: &str) -> Option<u32> {
        self.graph.find_id(1, id).or_else(|| self.graph.find_id(1, self.bare(id)))
    }

    /// The one item that is the same number: spreadsheets drop leading zeros, and pandas adds `.0`.
    pub(super) fn by_number(&self, id: &str) -> Option<u32> {
        let number = whole_number(self.bare(id))?;
        let respelt = self.respelt.get_or_init(|| {
            let mut all = HashMap::new();
            for node in self.items() {
                let id = self.graph.id(node);
                if let Some(number) = whole_number(id).filter(|number| number != id) {
                    all.entry(number).and_modify(|shared| *shared = None).or_insert(Some(node));
                }
            }
            all
        });
        match (self.graph.find_id(1, &number), respelt.get(&number)) {
            (plain, None) => plain,
            (None, Some(&other)) => other,
            (Some(_), Some(_)) => None,
        }
    }

    /// About how many items the values name.
    fn matches(&self, values: &Texts) -> f64 {
        let step = (values.len() as usize).div_ceil(SAMPLE).max(1);
        let sample = (0..values.len()).step_by(step).map(|value| values.get(value));
        (sample.filter(|id| self.exactly(id).or_else(|| self.by_number(id)).is_some()).count() * step) as f64
    }

    /// The column of ids, and another if that is as likely. `usual` is the name that the graph's file has for them.
    pub(super) fn choose(&self, table: &Attributes, usual: Option<&str>) -> (usize, Option<usize>) {
        let matches: Vec<f64> = table.columns.iter().map(|column| self.matches(&column.texts)).collect();
        let most = matches.iter().copied().fold(0.0, f64::max);
        let merit = |column: usize| {
            let name = &table.headings[column].name;
            let is_usual = usual.is_some_and(|usual| is_called(name, usual));
            let is_named = is_item_key(name) || (column == 0 && may_name_items(name));
            let is_first = column == usize::from(is_row_number(&table.headings[0].name));
            [is_usual, is_named, matches[column] >= AS_GOOD * most, may_name_items(name), is_first]
        };
        let fits = |&column: &usize| matches[column] >= MAY_BE_IDS * most && !table.headings[column].is_list;
        let mut columns: Vec<usize> = (0..matches.len()).filter(fits).collect();
        columns.sort_by_cached_key(|&column| std::cmp::Reverse(merit(column)));
        match columns[..] {
            [best, next, ..] if best != 0 && most > 0.0 && merit(best) == merit(next) => (best, Some(next)),
            [best, ..] => (best, None),
            [] => (0, None),
        }
    }
}
