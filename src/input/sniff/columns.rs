//! Which columns of a table are the ends, the weight and the event. Text, JSON Lines and Parquet share these rules.

use super::counter::is_counter;
use super::names::{self, no_such_column, position};
use crate::input::error::{Fault, Result, listed, quoted, shortened};
use crate::input::events;
use crate::input::options::{ReadOptions, Weights};
use crate::input::sink::Sink;
use crate::input::statistics::Statistics;
use crate::input::times::Preview;

/// More unused columns than this are not worth listing.
const MOST_LISTED: usize = 64;

#[derive(Clone, Copy)]
pub(crate) struct Columns {
    pub(crate) ends: [usize; 2],
    pub(crate) weight: Option<usize>,
    pub(crate) event: Option<usize>,
}

impl Columns {
    /// `names` has an entry for each column, which is its number where the table has no header.
    pub(crate) fn choose(names: &[String], options: &ReadOptions) -> Result<Self> {
        let [source, target, weight] = options.columns();
        let find =
            |flag, wanted: Option<&str>| wanted.map(|wanted| position(names, flag, wanted)).transpose();
        let (source, target) = (find("--source-column", source)?, find("--target-column", target)?);
        let weight = find("--weight-column", weight.filter(|_| !options.ignores_weights()))?;
        let event = events::column(names, options)?;

        let usual = usual_ends(names, weight, event);
        let other = |taken: usize, place: usize| {
            usual.map(|ends| if ends[place] == taken { ends[1 - place] } else { ends[place] })
        };
        let ends = match (source, target) {
            (Some(source), Some(target)) => Some([source, target]),
            (Some(source), None) => other(source, 1).map(|target| [source, target]),
            (None, Some(target)) => other(target, 0).map(|source| [source, target]),
            (None, None) => usual,
        };
        let ends = ends.ok_or_else(|| {
            let cause = format!("an edge needs two columns of ids, but the columns are {}", listed(names));
            Fault::new(cause, "check the separator, or pass --source-column and --target-column")
        })?;
        if ends[0] == ends[1] || weight.is_some_and(|weight| ends.contains(&weight)) {
            let hint = "give --source-column, --target-column and --weight-column different columns";
            return Err(Fault::new("one column is asked to play two parts", hint));
        }
        if event.is_some_and(|event| ends.contains(&event) || weight == Some(event)) {
            let hint = "give --event-column one that is neither an end nor the weight";
            return Err(Fault::new("one column is asked to play two parts", hint));
        }
        let taken: Vec<usize> = ends.into_iter().chain(event).collect();
        let weight = match weight {
            None if !options.ignores_weights() => named_weight(names, &taken, options)?,
            weight => weight,
        };
        Ok(Self { ends, weight, event })
    }

    /// Moves the ends past a first column that counts the rows. The first part decides for all.
    pub(crate) fn skip_counter(&mut self, names: &[String], preview: &dyn Preview, sink: &mut Sink) {
        let mut others = names.to_vec();
        others[0].clear();
        let is_guess =
            self.ends[0] == 0 && !sink.options.chooses_ends() && !names::vouch_for_ends(names, self.ends);
        let later =
            usual_ends(&others, self.weight, self.event).filter(|ends| is_guess && !ends.contains(&0));
        let Some(ends) = later else { return };
        if sink.reading.source_column.is_none() {
            sink.statistics.has_counter = is_counter(names, ends, preview);
        }
        if sink.statistics.has_counter {
            self.ends = ends;
        }
    }

    fn used(&self) -> Vec<usize> {
        self.ends.into_iter().chain(self.weight).chain(self.event).collect()
    }

    /// Tells `sink` what the columns mean, and puts first the end that takes the first prefix.
    pub(crate) fn announce(&mut self, names: &[String], sink: &mut Sink) -> Result<()> {
        self.find_sides(names, sink)?;
        if sink.reading.source_column.is_some() {
            return self.check_against_earlier_part(names, sink);
        }
        (sink.statistics.names, sink.statistics.ends, sink.statistics.weight) =
            (names.to_vec(), self.ends, self.weight);
        sink.statistics.event = self.event;
        let name = |column: usize| shortened(&names[column]);
        let used = self.used();
        let unused = (0..names.len()).filter(|column| !used.contains(column)).take(MOST_LISTED);
        sink.reading.unused_columns = unused
            .map(|column| if names[column].is_empty() { (column + 1).to_string() } else { name(column) })
            .collect();
        sink.reading.source_column = Some(name(self.ends[0]));
        sink.reading.target_column = Some(name(self.ends[1]));
        sink.reading.event_column = self.event.map(name);
        if let Some(column) = self.weight {
            announce_weight(&names[column], sink);
        }
        Ok(())
    }

    /// The places of the event, if there is one, and of the columns that may hold times. `Sink::row` takes
    /// their cells.
    pub(crate) fn extras(
        &self,
        names: &[String],
        preview: &dyn Preview,
        sink: &mut Sink,
    ) -> Result<Vec<Option<usize>>> {
        let times = sink.times.find(names, &self.used(), preview, sink.options)?;
        if self.event.is_some() && times.contains(&self.event) {
            let hint = "give --event-column and --time-column different columns";
            return Err(Fault::new("one column is asked to play two parts", hint));
        }
        Ok(self.event.map(Some).into_iter().chain(times).collect())
    }

    fn check_against_earlier_part(&self, names: &[String], sink: &Sink) -> Result<()> {
        let used = |names: &[String], columns: Self| -> Vec<String> {
            columns.used().into_iter().map(|column| names[column].clone()).collect()
        };
        let Statistics { ends, weight, event, .. } = sink.statistics;
        let earlier = used(&sink.statistics.names, Self { ends, weight, event });
        let own = used(names, *self);
        if own == earlier { Ok(()) } else { Err(other_columns(&own, &earlier)) }
    }

    fn find_sides(&mut self, names: &[String], sink: &mut Sink) -> Result<()> {
        let [a, b] = self.ends.map(|column| names[column].as_str());
        let pairs = |user: &str, item: &str| names::is_user(user) && names::may_be_item(item);
        let mut swap = pairs(b, a);
        if let Some((start, end)) = names::id_space(a, "START_ID").zip(names::id_space(b, "END_ID")) {
            swap = pairs(end, start);
            if start != end {
                sink.two_kinds(&format!(
                    "the header has the id spaces {} and {}",
                    quoted(start),
                    quoted(end)
                ))?;
            }
        } else if swap || pairs(a, b) {
            let (item, was_asked) = (if swap { a } else { b }, sink.sides().is_some());
            sink.two_kinds(&format!("the header pairs {} with {}", quoted(a), quoted(b)))?;
            if !was_asked && sink.sides().is_some() && !names::is_known_item(item) {
                sink.statistics.guessed_items = Some(item.to_owned());
            }
        }
        if let Some([first, second]) = sink.sides() {
            let fits = |a, b| names::mentions(a, first) || names::mentions(b, second);
            if sink.options.sides.is_some() && fits(a, b) != fits(b, a) {
                swap = fits(b, a);
            }
            if swap {
                self.ends.reverse();
            }
        }
        Ok(())
    }
}

pub(crate) fn other_columns(own: &[String], earlier: &[String]) -> Fault {
    Fault::unlike_parts(format!("its columns are {}, not {}", listed(own), listed(earlier)))
}

fn announce_weight(name: &str, sink: &mut Sink) {
    sink.reading.weight_column = Some(shortened(name));
    sink.weights_are(names::weight_meaning(name).unwrap_or(Weights::Conductance));
}

/// Whether an attribute of this name is the weight, in formats where each edge names its own.
pub(crate) fn is_weight(name: &str, options: &ReadOptions) -> bool {
    !options.ignores_weights()
        && match &options.weight_column {
            Some(wanted) => names::is_called(name, wanted),
            None => names::weight_meaning(name).is_some(),
        }
}

/// Reports an attribute of edges as the weight or as unused, and returns whether it is the weight.
pub(crate) fn note_attribute(name: &str, sink: &mut Sink) -> Result<bool> {
    if !is_weight(name, sink.options) {
        let unused = &mut sink.reading.unused_columns;
        if unused.len() < MOST_LISTED
            && !unused.iter().any(|known| known == name || *known == shortened(name))
        {
            unused.push(shortened(name));
        }
        return Ok(false);
    }
    match &sink.reading.weight_column {
        None => announce_weight(name, sink),
        Some(known) if known.eq_ignore_ascii_case(name) || sink.options.weight_column.is_some() => {}
        Some(known) => return Err(two_weights(known, name)),
    }
    Ok(true)
}

fn two_weights(a: &str, b: &str) -> Fault {
    let cause = format!("both {} and {} could be the weight", quoted(a), quoted(b));
    Fault::new(cause, "choose one with --weight-column")
}

/// Refuses a `--weight-column` that no edge turned out to have.
pub(crate) fn check_weight_was_found(sink: &Sink) -> Result<()> {
    match &sink.options.weight_column {
        Some(wanted) if sink.reading.weight_column.is_none() && !sink.options.ignores_weights() => {
            Err(no_such_column(&sink.reading.unused_columns, "--weight-column", wanted))
        }
        _ => Ok(()),
    }
}

fn usual_ends(names: &[String], weight: Option<usize>, event: Option<usize>) -> Option<[usize; 2]> {
    if let Some(ends) = names::named_ends(names) {
        return Some(ends);
    }
    let may_be_end = |&column: &usize| {
        let name = &names[column];
        ![weight, event].contains(&Some(column))
            && names::weight_meaning(name).is_none()
            && !names::is_row_number(name)
    };
    let open: Vec<usize> = (0..names.len()).filter(may_be_end).take(256).collect();
    let &[first, second, ..] = &open[..] else {
        let has_weight = weight.is_some() || names.iter().any(|name| names::weight_meaning(name).is_some());
        return (names.len() == 2 && !has_weight).then_some([0, 1]);
    };
    // The first two columns, unless one is plainly no end and a better pair stands further on.
    let is_no_end = |column: usize| names::is_fact(&names[column]) || names::is_called(&names[column], "id");
    if is_no_end(first) || is_no_end(second) {
        let find = |test: fn(&str) -> bool| open.iter().copied().find(|&column| test(&names[column]));
        if let Some((user, item)) = find(names::is_user).zip(find(names::is_known_item)) {
            return Some([user.min(item), user.max(item)]);
        }
        if let Some(pair) = open.windows(2).find(|pair| names::are_twins(&names[pair[0]], &names[pair[1]])) {
            return Some([pair[0], pair[1]]);
        }
    }
    let (a, b) = (&names[first], &names[second]);
    if !names::are_node_twins(a, b) {
        let are_nodes = |pair: &&[usize]| names::are_node_twins(&names[pair[0]], &names[pair[1]]);
        let labels_edge = names::labels_edge(a) || names::labels_edge(b);
        if let Some(pair) = open.windows(2).find(are_nodes).filter(|pair| labels_edge || pair[0] == second) {
            return Some([pair[0], pair[1]]);
        }
    }
    match open.get(2) {
        Some(&third) if names::is_relation(b) && !names::is_fact(&names[third]) => Some([first, third]),
        _ => Some([first, second]),
    }
}

/// The one column, other than those `taken`, whose name makes it the weight.
fn named_weight(names: &[String], taken: &[usize], options: &ReadOptions) -> Result<Option<usize>> {
    let called = |meaning: Weights| -> Vec<usize> {
        let fits = |column: &usize| names::weight_meaning(&names[*column]) == Some(meaning);
        (0..names.len()).filter(|column| !taken.contains(column)).filter(fits).collect()
    };
    let mut choices = [called(Weights::Conductance), called(Weights::Resistance)];
    if options.weights == Some(Weights::Resistance) {
        choices.reverse();
    }
    match choices.iter().find(|columns| !columns.is_empty()).map(Vec::as_slice) {
        Some(&[a, b, ..]) => Err(two_weights(&names[a], &names[b])),
        columns => Ok(columns.map(|columns| columns[0])),
    }
}
