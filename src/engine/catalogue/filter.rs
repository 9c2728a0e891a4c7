//! A request's conditions, as tests of the numbers of an item's values.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Range, RangeInclusive};

use hashbrown::HashMap;

use super::Catalogue;
use super::column::Column;
use super::condition::{Bound, Condition, Conditions, Scalar};
use crate::engine::error::{QueryError, quoted};
use crate::input::attributes::{Key, ValueType, bracketed};

const SHAPES: &str = r#"give a value, a list of them, {"all": [...]}, or bounds such as {"gte": 1, "lt": 5}"#;

/// By column, the values of a request that no item has.
pub(in crate::engine) type UnknownValues = BTreeMap<String, BTreeSet<String>>;

/// An item must have one of these values. The ranges are ascending and apart.
pub(super) type Clause = Vec<Range<u32>>;

/// A condition on one column, which holds if all its clauses do.
#[derive(Hash)]
pub(super) struct Test {
    pub(super) place: usize,
    pub(super) clauses: Vec<Clause>,
}

pub(in crate::engine) struct Filter<'a> {
    pub(super) catalogue: &'a Catalogue,
    pub(super) required: Vec<Test>,
    pub(super) forbidden: Vec<Test>,
}

impl<'a> Filter<'a> {
    /// Each set of conditions comes with the name of its field.
    pub(in crate::engine) fn new(
        catalogue: &'a Catalogue,
        [required, forbidden]: [(&str, Option<&Conditions>); 2],
        unknown: &mut UnknownValues,
    ) -> Result<Self, QueryError> {
        let mut tests = |(field, conditions): (&str, Option<&Conditions>)| {
            let conditions = conditions.into_iter().flat_map(|conditions| &conditions.0);
            conditions.map(|(name, it)| catalogue.test(field, name, it, unknown)).collect::<Result<_, _>>()
        };
        Ok(Self { catalogue, required: tests(required)?, forbidden: tests(forbidden)? })
    }

    /// Whether only items that have a row can pass.
    pub(in crate::engine) fn requires_values(&self) -> bool {
        self.required.iter().any(|test| !test.clauses.is_empty())
    }

    pub(in crate::engine) fn passes(&self, item: u32) -> bool {
        let holds = |test: &Test| {
            let own = self.catalogue.values(item, test.place);
            test.clauses.iter().all(|clause| own.iter().any(|&value| has(clause, value)))
        };
        self.required.iter().all(holds) && !self.forbidden.iter().any(holds)
    }
}

fn has(clause: &Clause, value: u32) -> bool {
    clause.get(clause.partition_point(|range| range.end <= value)).is_some_and(|range| range.start <= value)
}

fn merged(mut ranges: Vec<Range<u32>>) -> Clause {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|later, kept| {
        let touches = later.start <= kept.end;
        if touches {
            kept.end = kept.end.max(later.end);
        }
        touches
    });
    ranges
}

impl Catalogue {
    fn test(
        &self,
        field: &str,
        name: &str,
        Condition { any, all, bounds, fault }: &Condition,
        unknown: &mut UnknownValues,
    ) -> Result<Test, QueryError> {
        let place = self.column(field, name)?;
        let column = &self.columns[place];
        let is_empty = any.is_none() && all.is_none() && bounds.is_empty();
        if let Some(fault) = fault.as_deref().or(is_empty.then_some("the condition is empty")) {
            return Err(self.misfit(field, place, &format!("{fault}; {SHAPES}")));
        }
        let mut matching = |value: &Scalar| {
            let ranges = column.matching(value);
            if ranges.iter().all(|range| column.holders(range).is_empty()) {
                unknown.entry(name.to_owned()).or_default().insert(value.text.to_string());
            }
            ranges
        };
        let mut clauses = Vec::new();
        clauses.extend(any.as_ref().map(|values| merged(values.iter().flat_map(&mut matching).collect())));
        clauses.extend(all.iter().flat_map(|values| values.iter()).map(|value| merged(matching(value))));
        if !bounds.is_empty() {
            let span = column.span(bounds).map_err(|fault| self.misfit(field, place, &fault))?;
            clauses.push(merged(vec![column.within(span)]));
        }
        // Without repeats, a test of an item ends at the latest when its values do.
        clauses.sort_unstable_by_key(|clause| clause.first().map(|range| range.start));
        clauses.dedup();
        Ok(Test { place, clauses })
    }
}

impl Column {
    /// The values that are spelt so, and those that mean the same.
    fn matching(&self, Scalar { text, is_typed }: &Scalar) -> Vec<Range<u32>> {
        let text = text.trim();
        let spelt = |text: &str| self.values.find(text).map(|value| value..value + 1);
        let mut ranges: Vec<_> = spelt(text).into_iter().collect();
        // The text of a whole cell, such as `['a', 'b']`, finds the items that have it.
        let items = bracketed(text).filter(|_| self.is_list && ranges.is_empty());
        ranges.extend(items.iter().flatten().filter_map(|item| spelt(item)));

        let kind = self.typing.kind;
        let is_typed = *is_typed || kind == ValueType::Number;
        let truth = self.typing.truth(text).or(text.parse().ok().filter(|_| is_typed));
        ranges.extend(truth.map(|truth| self.spellings(Key::Truth(truth))));
        let bit = truth.filter(|_| kind != ValueType::Date && self.has_only_bits()).map(f64::from);
        match self.typing.span(text) {
            Some(span) if kind == ValueType::Date => ranges.push(self.within(span)),
            span => {
                let number = span.map(|span| *span.start()).or(text.parse().ok().filter(|_| is_typed));
                let number = number.filter(|number: &f64| number.is_finite() && kind != ValueType::Date);
                ranges.extend(number.or(bit).map(|number| self.spellings(Key::Number(number))));
            }
        }
        ranges
    }

    /// The keys that lie within all the bounds.
    fn span(&self, bounds: &[(Bound, Scalar)]) -> Result<RangeInclusive<f64>, String> {
        let expected = match self.typing.kind {
            ValueType::Number => "a number",
            ValueType::Date => r#"a date such as "2024-05-01""#,
            ValueType::Boolean | ValueType::Text => return Err("a range needs numbers or dates".into()),
        };
        let (mut least, mut most) = (f64::MIN, f64::MAX);
        for (bound, Scalar { text, .. }) in bounds {
            let span = self.typing.span(text.trim());
            let (first, last) =
                span.ok_or_else(|| format!("the bound {} is not {expected}", quoted(text)))?.into_inner();
            match bound {
                Bound::Above => least = least.max(last.next_up()),
                Bound::From => least = least.max(first),
                Bound::Below => most = most.min(first.next_down()),
                Bound::UpTo => most = most.min(last),
            }
        }
        Ok(least..=most)
    }
}

/// Counts the results that share each value of a column. An item without a value shares none.
pub(in crate::engine) struct Quota<'a> {
    catalogue: &'a Catalogue,
    place: usize,
    most: u64,
    taken: HashMap<u32, u64>,
}

impl<'a> Quota<'a> {
    pub(in crate::engine) fn new(
        catalogue: &'a Catalogue,
        name: &str,
        most: Option<u64>,
    ) -> Result<Self, QueryError> {
        let place = catalogue.column("max_per", name)?;
        let most = most.filter(|&most| most > 0);
        let most = most
            .ok_or_else(|| catalogue.misfit("max_per", place, "its limit must be a whole number from 1"))?;
        Ok(Self { catalogue, place, most, taken: HashMap::new() })
    }

    fn values(&self, item: u32) -> impl Iterator<Item = u32> + use<'a> {
        let column = &self.catalogue.columns[self.place];
        self.catalogue.values(item, self.place).iter().map(|&value| column.meaning(value))
    }

    pub(in crate::engine) fn has_room(&self, item: u32) -> bool {
        self.values(item).all(|value| self.taken.get(&value).is_none_or(|&taken| taken < self.most))
    }

    pub(in crate::engine) fn take(&mut self, item: u32) {
        self.values(item).for_each(|value| *self.taken.entry(value).or_default() += 1);
    }
}
