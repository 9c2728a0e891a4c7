//! One column: each row's values, and each value's items.
//!
//! Values are numbered in the order of their keys. So those in a range of prices, or all spellings of one
//! number, are a range of numbers, and their items are one slice.

use std::ops::{Range, RangeInclusive};

use super::{ColumnType, NO_ROW};
use crate::input::attributes::{Cells, Heading, Key, Locale, Texts, Typing, bracketed};

/// Divides a cell into several values.
const DIVIDER: char = '|';
/// Groups are found by a search, and not by a table, if fewer than one in so many can have members.
const SPARSE_ONE_IN: usize = 8;
/// From here on, different whole numbers may be the same `f64`.
const INEXACT: f64 = (1u64 << 53) as f64;

pub(super) struct Column {
    pub(super) values: Texts,
    /// By value, ascending.
    keys: Vec<Key>,
    pub(super) typing: Typing,
    /// Then every cell is given as a list, so that a field has one type.
    pub(super) is_list: bool,
    /// Each row's values, in the file's order.
    pub(super) cells: Groups,
    holders: Groups,
}

/// Where the file's rows go.
pub(super) struct Placing<'a> {
    /// By the file's row. Several rows with one id share one.
    pub(super) rows: &'a [u32],
    /// By row.
    pub(super) items: &'a [u32],
    pub(super) nodes: u32,
}

impl Column {
    /// `is_listed` is what `--list-columns` says of it, if that is given.
    pub(super) fn new(
        heading: &Heading,
        Cells { texts, mut filled }: Cells,
        placing: &Placing,
        is_listed: Option<bool>,
        locale: &Locale,
    ) -> Self {
        filled.iter_mut().for_each(|(row, _)| *row = placing.rows[*row as usize]);
        filled.retain(|&(row, _)| row != NO_ROW);
        filled.sort_by_key(|&(row, _)| row);
        // Rows that the graph lacks change no field's type.
        let is_in_graph = |row: u32| placing.items[row as usize] < placing.nodes;
        let has_divider =
            || filled.iter().any(|&(row, text)| is_in_graph(row) && texts.get(text).contains(DIVIDER));
        let has_brackets = texts.len() > 0 && texts.iter().all(|text| bracketed(text).is_some());
        let is_divided = !heading.is_list && is_listed.unwrap_or_else(|| has_brackets || has_divider());
        let (values, mut pairs) =
            if is_divided { divided(&texts, &filled, has_brackets) } else { (texts, filled) };

        let mut last_rows = vec![NO_ROW; values.len() as usize];
        pairs.retain(|&(row, value)| std::mem::replace(&mut last_rows[value as usize], row) != row);
        let has_several = || pairs.windows(2).any(|two| two[0].0 == two[1].0 && is_in_graph(two[0].0));
        let is_list = heading.is_list || is_divided || (is_listed.is_none() && has_several());

        // Divided cells have the type of their parts, whatever the file declares.
        let (typing, mut keys) = Typing::of(&values, heading.declared.filter(|_| !is_divided), locale);
        let values = in_order_of_keys(values, &mut keys, &mut pairs);
        let cells = Groups::new(placing.items.len(), &pairs);
        pairs.iter_mut().for_each(|pair| *pair = (pair.1, placing.items[pair.0 as usize]));
        pairs.sort_unstable();
        Self { holders: Groups::dense(keys.len(), &pairs), values, keys, typing, is_list, cells }
    }

    pub(super) fn describe(&self) -> ColumnType {
        ColumnType { kind: self.typing.kind, list: self.is_list, not_a_number: self.typing.odd.clone() }
    }

    /// The values from the key `first` to the key `last`.
    fn between(&self, first: Key, last: Key) -> Range<u32> {
        let start = self.keys.partition_point(|key| *key < first);
        start as u32..self.keys.partition_point(|key| *key <= last).max(start) as u32
    }

    pub(super) fn within(&self, span: RangeInclusive<f64>) -> Range<u32> {
        self.between(Key::Number(*span.start()), Key::Number(*span.end()))
    }

    /// The values that surely mean this.
    pub(super) fn spellings(&self, key: Key) -> Range<u32> {
        match key {
            Key::Number(number) if number.abs() >= INEXACT => 0..0,
            Key::None => 0..0,
            _ => self.between(key, key),
        }
    }

    /// One number for all spellings of the value.
    pub(super) fn meaning(&self, value: u32) -> u32 {
        self.spellings(self.keys[value as usize]).next().unwrap_or(value)
    }

    /// Whether it holds no other numbers than 0 and 1, which then stand for false and true.
    pub(super) fn has_only_bits(&self) -> bool {
        let bits = [0.0, 1.0].map(|bit| self.within(bit..=bit).len());
        bits[0] + bits[1] == self.within(f64::MIN..=f64::MAX).len()
    }

    /// The items that have one of these values, each as often as it has one.
    pub(super) fn holders(&self, values: &Range<u32>) -> &[u32] {
        self.holders.span(values.start as usize..values.end as usize)
    }

    pub(super) fn hash_into(&self, hasher: &mut impl std::hash::Hasher) {
        use std::hash::Hash;
        self.values.iter().for_each(|value| value.hash(hasher));
        (self.is_list, self.typing.kind as u8, &self.holders.starts, &self.holders.members).hash(hasher);
    }
}

/// The parts of all cells, and each row with each of its parts.
fn divided(cells: &Texts, filled: &[(u32, u32)], has_brackets: bool) -> (Texts, Vec<(u32, u32)>) {
    let (mut values, mut parts) = (Texts::default(), Vec::new());
    for (number, cell) in (0..).zip(cells.iter()) {
        let own = has_brackets.then(|| bracketed(cell)).flatten();
        let own = own.unwrap_or_else(|| cell.split(DIVIDER).map(String::from).collect());
        let own = own.iter().map(|part| part.trim()).filter(|part| !part.is_empty());
        parts.extend(own.map(|part| (number, values.add(part))));
    }
    let parts = Groups::dense(cells.len() as usize, &parts);
    let pairs = filled.iter().flat_map(|&(row, cell)| parts.get(cell).iter().map(move |&part| (row, part)));
    (values, pairs.collect())
}

fn in_order_of_keys(values: Texts, keys: &mut Vec<Key>, pairs: &mut [(u32, u32)]) -> Texts {
    if keys.is_sorted() {
        return values;
    }
    let mut order: Vec<(Key, u32)> = keys.drain(..).zip(0..).collect();
    order.sort_unstable_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    let (mut sorted, mut places) = (Texts::default(), vec![0; order.len()]);
    for (key, value) in order {
        places[value as usize] = sorted.add(values.get(value));
        keys.push(key);
    }
    pairs.iter_mut().for_each(|(_, value)| *value = places[*value as usize]);
    sorted
}

/// Lists of numbers, one after another.
pub(super) struct Groups {
    /// The groups that have members, if those are few. `starts` then goes by their places here.
    filled: Option<Vec<u32>>,
    starts: Vec<usize>,
    members: Vec<u32>,
}

impl Groups {
    /// From pairs of a group and a member, ascending by group.
    fn new(groups: usize, pairs: &[(u32, u32)]) -> Self {
        if pairs.len() * SPARSE_ONE_IN >= groups {
            return Self::dense(groups, pairs);
        }
        let (mut filled, mut starts) = (Vec::new(), vec![0]);
        for group in pairs.chunk_by(|a, b| a.0 == b.0) {
            starts.push(starts[filled.len()] + group.len());
            filled.push(group[0].0);
        }
        Self { filled: Some(filled), starts, members: pairs.iter().map(|&(_, member)| member).collect() }
    }

    fn dense(groups: usize, pairs: &[(u32, u32)]) -> Self {
        let mut starts = vec![0; groups + 1];
        pairs.iter().for_each(|&(group, _)| starts[group as usize + 1] += 1);
        for group in 0..groups {
            starts[group + 1] += starts[group];
        }
        Self { filled: None, starts, members: pairs.iter().map(|&(_, member)| member).collect() }
    }

    #[inline]
    fn span(&self, places: Range<usize>) -> &[u32] {
        self.starts.get(places.end).map_or(&[], |&end| &self.members[self.starts[places.start]..end])
    }

    #[inline]
    pub(super) fn get(&self, group: u32) -> &[u32] {
        let place = self.filled.as_ref().map_or(Ok(group as usize), |filled| filled.binary_search(&group));
        place.map_or(&[], |place| self.span(place..place + 1))
    }
}
