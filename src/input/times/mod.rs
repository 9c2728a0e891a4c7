//! When each row happened.
//!
//! The first rows show which columns may hold times. Those few are read beside the edges, and
//! `choice` picks one when all rows are known. Times never change the graph, and unless a flag names
//! their column, nothing about them refuses a file.

mod choice;
mod column;
mod dates;
mod name;
mod unix;

pub(crate) use column::Tick;
use column::{Column, Spelling};
use dates::Dates;
use name::Name;
pub(super) use unix::are_unix_times;
pub(crate) use unix::format_time;

use super::error::{Fault, Result, quoted, shortened};
use super::ids::is_missing;
use super::options::ReadOptions;
use super::reading::{ABOUT_TIMES, Reading};
use super::sniff::names::{no_such_column, position};
use crate::graph::{Graph, History, Rows};

const NO_TIME: f64 = f64::NEG_INFINITY;
const DAY: f64 = 86_400.0;
/// Each costs eight bytes a row while the file is read.
pub(super) const MOST_COLUMNS: usize = 4;
/// How many columns are looked at, and how many cells of each.
const SNIFFED: usize = 128;
const NAME_THE_FORMAT: &str = "give their pattern, as in --time-format %d/%m/%Y";

/// A date or a time as a caller writes it: ISO 8601, or a Unix time. The result is in Unix seconds.
pub(crate) fn parse_time(text: &str) -> Option<f64> {
    let text = text.trim();
    let date = || Dates::default().read(text).filter(|(_, order)| !matches!(order, dates::Order::Open(_)));
    match unix::number(text) {
        Some(number) if !unix::may_be_compact_date(text) => {
            Some(number / unix::unit_of(number).unwrap_or(1.0))
        }
        number => date().map(|(time, _)| time).or(number),
    }
}

/// The instant that a caller's text means, or all of its day if it has no time of day.
pub(super) fn span_of_date(text: &str) -> Option<std::ops::RangeInclusive<f64>> {
    // A small number is more likely a year than a time in 1970.
    let is_date =
        unix::number(text).is_none_or(|it| unix::unit_of(it).is_some() || unix::may_be_compact_date(text));
    let time = parse_time(text).filter(|_| is_date)?;
    let is_day =
        time % DAY == 0.0 && !text.contains(':') && (unix::number(text).is_none() || text.len() == 8);
    Some(time..=if is_day { (time + DAY).next_down() } else { time })
}

/// A time for each value, or minus infinity for a missing one, if all are dates and show their order.
/// In a column that `is_typed` as dates, one that cannot be read counts as missing.
pub(super) fn dates_of_column<'t>(
    values: impl Iterator<Item = &'t str> + Clone,
    pattern: Option<&str>,
    is_typed: bool,
) -> Option<Vec<f64>> {
    let read = |spelling: Spelling| {
        let mut column = Column::new("", spelling);
        let are_dates = values.clone().all(|value| column.push(value) || is_typed);
        (are_dates && column.settle_order().is_ok()).then_some(column.times)
    };
    pattern.and_then(|pattern| read(Spelling::Pattern(pattern.into()))).or_else(|| read(Spelling::Dates))
}

/// Whether the values are dates that start with their year, which no id or amount does.
pub(super) fn are_dates<'t>(values: impl Iterator<Item = &'t str> + Clone) -> bool {
    let has_shape = |text: &str| text.split(['-', '/']).next().is_some_and(|year| year.len() == 4);
    let is_date = |text: &&str| {
        has_shape(text) && text.matches(['-', '/']).count() >= 2 && Dates::default().read(text).is_some()
    };
    let dates = values.clone().filter(is_date).count();
    dates > 0 && 10 * dates >= 9 * values.count()
}

/// What a reader can tell of a table's columns before it reads the rows.
pub(super) trait Preview {
    /// The column's first cells.
    fn cells(&self, column: usize) -> Vec<String>;

    /// The column's unit, if its type is that of times.
    fn tick(&self, _column: usize) -> Option<Tick> {
        None
    }
}

#[derive(Default)]
pub(super) struct Times {
    columns: Vec<Column>,
    has_looked: bool,
    /// Whether a flag names the one column.
    is_named: bool,
    /// Why a column that is named for times may have given none.
    warning: Option<String>,
}

impl Times {
    pub(super) fn are_read(&self) -> bool {
        !self.columns.is_empty()
    }

    /// The places of the cells that `push` wants from this part of a table. `used` are in the graph.
    pub(super) fn find(
        &mut self,
        names: &[String],
        used: &[usize],
        preview: &dyn Preview,
        options: &ReadOptions,
    ) -> Result<Vec<Option<usize>>> {
        // A column without a name goes by its number.
        let label = |(name, number): (&String, usize)| {
            if name.is_empty() { number.to_string() } else { name.clone() }
        };
        let names: &[String] = &names.iter().zip(1..).map(label).collect::<Vec<_>>();
        if !std::mem::replace(&mut self.has_looked, true) && !options.no_times {
            self.sniff(names, used, preview, options)?;
        }
        let place = |column: &mut Column| {
            let place = names.iter().position(|name| *name == column.name)?;
            if let Some(tick) = preview.tick(place) {
                column.spelling = Spelling::Typed(tick);
            }
            Some(place)
        };
        Ok(self.columns.iter_mut().map(place).collect())
    }

    fn sniff(
        &mut self,
        names: &[String],
        used: &[usize],
        preview: &dyn Preview,
        options: &ReadOptions,
    ) -> Result<()> {
        let named =
            options.time_column.as_deref().map(|it| position(names, "--time-column", it)).transpose()?;
        let is_spare = |place: &usize| !used.contains(place);
        let places: Vec<usize> = match named {
            Some(place) => vec![place],
            None => (0..names.len()).filter(is_spare).take(SNIFFED).collect(),
        };
        let pattern = options.time_format.as_deref();
        for place in places {
            let (name, cells) = (&names[place], preview.cells(place));
            let filled = cells.iter().map(String::as_str).filter(|cell| !is_missing(cell));
            let sample: Vec<&str> = filled.step_by(cells.len() / SNIFFED + 1).collect();
            let sniffed =
                preview.tick(place).map(Spelling::Typed).or_else(|| Spelling::sniff(&sample, pattern));
            let kind = Name::of(name);
            match sniffed {
                Some(spelling) if named.is_some() || spelling.suits(kind, &sample) => {
                    self.columns.push(Column::new(name, spelling));
                }
                None if named.is_some() => {
                    let spelling = pattern.map_or(Spelling::Dates, |it| Spelling::Pattern(it.into()));
                    self.columns.push(Column::new(name, spelling));
                }
                None if kind.is_plain() => {
                    let example = sample.iter().find(|cell| cell.contains(char::is_numeric));
                    self.warning = self.warning.take().or(example.map(|cell| unreadable(name, cell)));
                }
                _ => {}
            }
        }
        self.is_named = named.is_some();
        self.columns.sort_by_key(|column| column.kind);
        self.columns.truncate(MOST_COLUMNS);
        Ok(())
    }

    /// Takes the cells of a row that the graph's builder has kept, in the order that `find` gave.
    #[inline]
    pub(super) fn push(&mut self, cells: &[&str]) -> Result<()> {
        for (column, cell) in self.columns.iter_mut().zip(cells) {
            if !column.push(cell) && self.is_named {
                return Err(Fault::new(format!("the time {} cannot be read", quoted(cell)), NAME_THE_FORMAT));
            }
        }
        Ok(())
    }

    /// Chooses the column, and says so in `reading`.
    pub(super) fn finish(
        mut self,
        graph: &Graph,
        rows: Rows,
        options: &ReadOptions,
        reading: &mut Reading,
    ) -> Result<Option<History>> {
        if let Some(wanted) = options.time_column.as_ref().filter(|_| !self.has_looked && !options.no_times) {
            return Err(no_such_column(&[], "--time-column", wanted));
        }
        let rank = |column: &Column| choice::rank(column, graph, &rows, options.needs_times);
        let best = match self.is_named {
            true => self.columns.pop(),
            false => {
                let ranked = self.columns.into_iter().filter_map(|column| Some((rank(&column)?, column)));
                ranked.min_by(|a, b| a.0.cmp(&b.0)).map(|(_, column)| column)
            }
        };
        let Some(mut column) = best else {
            let idle = options.time_format.as_ref().filter(|_| !options.no_times);
            let idle = idle.map(|pattern| format!("no column fits --time-format {}", quoted(pattern)));
            reading.warnings.extend(idle.or(self.warning).map(|it| format!("{ABOUT_TIMES}{it}")));
            return Ok(None);
        };
        if let Err(example) = column.settle_order() {
            let (name, example) = (quoted(&column.name), quoted(&example));
            let cause =
                format!("column {name} does not show whether {example} starts with the day or the month");
            if self.is_named {
                return Err(Fault::new(cause, NAME_THE_FORMAT));
            }
            reading
                .warnings
                .push(format!("{ABOUT_TIMES}{cause}, so its dates are unused; {NAME_THE_FORMAT}"));
            return Ok(None);
        }
        report(&column, reading);
        Ok(reading.first_time.is_some().then(|| History::new(graph, rows, column.times)))
    }
}

fn unreadable(name: &str, cell: &str) -> String {
    format!(
        "column {} has times that cannot be read, such as {}, and these are left out; {NAME_THE_FORMAT}, or \
         pass --no-times",
        quoted(name),
        quoted(cell)
    )
}

fn report(column: &Column, reading: &mut Reading) {
    let known = || column.times.iter().copied().filter(|&time| time != NO_TIME);
    let written = |time: f64| if column.is_counter() { time.to_string() } else { format_time(time) };
    let name = shortened(&column.name);
    reading.first_time = known().reduce(f64::min).map(written);
    reading.last_time = known().reduce(f64::max).map(written);
    reading.rows_without_time = (column.times.len() - known().count()) as u64;
    reading.unused_columns.retain(|unused| *unused != name);
    if let Some(cell) = &column.first_unreadable {
        reading.warnings.push(format!("{ABOUT_TIMES}{}", unreadable(&name, cell)));
    }
    if reading.weight_column.as_ref() == Some(&name) {
        reading.warnings.push(format!(
            "{ABOUT_TIMES}column {} gives the weights too; if it holds only times, pass --weights ignore",
            quoted(&name)
        ));
    }
    reading.time_column = Some(name);
}
