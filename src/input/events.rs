//! A log's kinds of event, each with its weight.

use std::collections::BTreeSet;

use super::error::{Fault, Result, listed, quoted, shortened};
use super::ids::whole_number;
use super::options::ReadOptions;
use super::sniff::names::{is_event, position};
use crate::graph::CONDUCTANCES;

/// A column with more kinds than this that are not listed holds something else, so reading stops.
const MOST_UNLISTED: usize = 64;
const EXAMPLE: &str = "--event-weights view=1,purchase=10";

pub(super) struct Events {
    kinds: Vec<Kind>,
    /// Reading goes on past them, so that one error names them all.
    unlisted: BTreeSet<String>,
}

struct Kind {
    name: String,
    weight: f64,
    is_found: bool,
}

/// The place of the column of events, if the flags ask for one.
pub(super) fn column(names: &[String], options: &ReadOptions) -> Result<Option<usize>> {
    if let Some(wanted) = &options.event_column {
        return position(names, "--event-column", wanted).map(Some);
    }
    if options.event_weights.is_none() {
        return Ok(None);
    }
    match (0..names.len()).filter(|&column| is_event(&names[column])).collect::<Vec<_>>()[..] {
        [column] => Ok(Some(column)),
        _ => {
            let hint = format!("name one of {} with --event-column", listed(names));
            Err(Fault::new("the column that --event-weights is for cannot be told", hint))
        }
    }
}

/// A row's weight, from its event's and its own. A return of a negative quantity is still a return.
pub(super) fn combined(event: f64, own: Option<f64>) -> f64 {
    match own {
        Some(own) if event < 0.0 => event * own.abs(),
        own => event * own.unwrap_or(1.0),
    }
}

impl Kind {
    fn parse(text: &str) -> Result<Self> {
        let is_weight = |weight: &f64| *weight == 0.0 || CONDUCTANCES.contains(&weight.abs());
        let parsed = text.rsplit_once('=').and_then(|(name, weight)| {
            let weight = weight.trim().parse().ok().filter(is_weight)?;
            Some(Self { name: name.trim().to_owned(), weight, is_found: false })
        });
        parsed.ok_or_else(|| {
            let cause = format!("{} in --event-weights is not a kind and its weight", quoted(text));
            Fault::new(cause, format!("write it like {EXAMPLE}"))
        })
    }
}

impl Events {
    /// None unless a flag asks for events.
    pub(super) fn new(options: &ReadOptions) -> Result<Option<Self>> {
        if !options.has_events() {
            return Ok(None);
        }
        let mut kinds: Vec<Kind> = Vec::new();
        let texts = options.event_weights.iter().flat_map(|list| list.split(','));
        for text in texts.filter(|text| !text.trim().is_empty()) {
            let kind = Kind::parse(text)?;
            if kinds.iter().any(|other| other.name == kind.name) {
                let cause = format!("--event-weights lists {} twice", quoted(&kind.name));
                return Err(Fault::new(cause, "give each kind one weight"));
            }
            kinds.push(kind);
        }
        Ok(Some(Self { kinds, unlisted: BTreeSet::new() }))
    }

    /// None for a kind that is not listed, for which `check` will refuse the file.
    #[inline]
    pub(super) fn weight(&mut self, cell: &str) -> Result<Option<f64>> {
        let find = |is_it: &dyn Fn(&str) -> bool| self.kinds.iter().position(|kind| is_it(&kind.name));
        let place = find(&|name| name == cell)
            .or_else(|| find(&|name| name.eq_ignore_ascii_case(cell)))
            // pandas writes the code 2 as 2.0 once its column has a gap.
            .or_else(|| whole_number(cell).and_then(|number| find(&|name| name == number)));
        if let Some(place) = place {
            self.kinds[place].is_found = true;
            return Ok(Some(self.kinds[place].weight));
        }
        self.unlisted.insert(shortened(cell));
        if self.unlisted.len() > MOST_UNLISTED {
            let examples: Vec<String> = self.unlisted.iter().cloned().collect();
            let cause = format!("there are over {MOST_UNLISTED} kinds of event: {}", listed(&examples));
            return Err(Fault::new(cause, "check --event-column"));
        }
        Ok(None)
    }

    pub(super) fn check(&self, column: Option<&str>) -> Result<()> {
        let Some(column) = column else {
            return Err(Fault::new("the file has no column of events", "leave out the --event flags"));
        };
        if self.unlisted.is_empty() {
            return Ok(());
        }
        let found = self.kinds.iter().filter(|kind| kind.is_found).map(|kind| &kind.name);
        let all: Vec<String> = self.unlisted.iter().chain(found).map(|name| quoted(name)).collect();
        let cause = format!(
            "column {} has the kinds of event {}, and there is no weight for {}",
            quoted(column),
            all.join(", "),
            all[..self.unlisted.len()].join(", ")
        );
        let gaps = if self.unlisted.contains("") { "; --skip-incomplete skips rows without one" } else { "" };
        Err(Fault::new(cause, format!("give each a weight, or 0 to leave it out, as in {EXAMPLE}{gaps}")))
    }
}
