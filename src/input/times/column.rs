//! One column that may hold the rows' times: how its cells are written, and what they came to.

use super::dates::{Dates, Order, by_pattern};
use super::name::Name;
use super::unix::{self, UNITS, are_unix_times, may_be_compact_date, unit_of};
use super::{DAY, NO_TIME};
use crate::input::error::shortened;
use crate::input::ids::is_missing;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Spelling {
    /// The file's type says that a count of 1 is so many seconds over so many ticks.
    Typed(Tick),
    /// Since 1970, mostly in this unit.
    Unix(f64),
    /// Numbers that only put the rows in order.
    Counter,
    Dates,
    /// What `--time-format` gives.
    Pattern(String),
}

/// The unit of a column whose type is that of times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Tick {
    Day,
    PerSecond(f64),
}

impl Tick {
    pub(crate) fn seconds(self, count: f64) -> f64 {
        match self {
            Self::Day => count * DAY,
            Self::PerSecond(ticks) => count / ticks,
        }
    }
}

impl Spelling {
    /// How most of the `sample` is written, if that is as times may be. None of it is missing.
    pub(super) fn sniff(sample: &[&str], pattern: Option<&str>) -> Option<Self> {
        let count = |test: &mut dyn FnMut(&str) -> bool| sample.iter().filter(|cell| test(cell)).count();
        let mut dates = Dates::default();
        if let Some(pattern) = pattern {
            let fitting = count(&mut |cell| by_pattern(pattern, cell).is_some());
            return (2 * fitting > sample.len()).then(|| Self::Pattern(pattern.into()));
        }
        let numbers: Vec<f64> = sample.iter().filter_map(|cell| unix::number(cell)).collect();
        if 2 * numbers.len() <= sample.len() {
            let fitting = count(&mut |cell| dates.read(cell).is_some());
            return (2 * fitting >= sample.len()).then_some(Self::Dates);
        }
        if 10 * count(&mut |cell| may_be_compact_date(cell) && dates.read(cell).is_some())
            >= 9 * numbers.len()
        {
            return Some(Self::Dates);
        }
        let votes = |unit: f64| numbers.iter().filter(|&&number| unit_of(number) == Some(unit)).count();
        let unit = UNITS.into_iter().rev().max_by_key(|&unit| votes(unit))?;
        // Databases write 0 for a time that they lack.
        let unlikely = numbers.iter().filter(|&&number| number != 0.0 && unit_of(number).is_none()).count();
        Some(if unlikely <= UNITS.into_iter().map(votes).sum() { Self::Unix(unit) } else { Self::Counter })
    }

    /// Whether a column of this name, which no flag asks for, may hold times that are written so.
    pub(super) fn suits(&self, name: Name, sample: &[&str]) -> bool {
        match self {
            _ if name.is_plain() => true,
            Self::Typed(_) | Self::Pattern(_) => true,
            Self::Dates => sample.iter().any(|cell| name != Name::Number || unix::number(cell).is_none()),
            Self::Unix(_) => name != Name::Number && are_unix_times(sample.iter().copied()),
            Self::Counter => false,
        }
    }
}

pub(super) struct Column {
    pub(super) name: String,
    pub(super) kind: Name,
    pub(super) spelling: Spelling,
    dates: Dates,
    /// One for each row that the graph's builder kept.
    pub(super) times: Vec<f64>,
    /// What each of those says of the order of day and month. It ends at the last that says something.
    orders: Vec<Order>,
    pub(super) first_unreadable: Option<String>,
    first_open: Option<String>,
}

impl Column {
    pub(super) fn new(name: &str, spelling: Spelling) -> Self {
        Self {
            name: name.to_owned(),
            kind: Name::of(name),
            spelling,
            dates: Dates::default(),
            times: Vec::new(),
            orders: Vec::new(),
            first_unreadable: None,
            first_open: None,
        }
    }

    /// Adds a row, and returns false if its cell holds something that is no time.
    #[inline]
    pub(super) fn push(&mut self, cell: &str) -> bool {
        let time = self.read(cell);
        self.times.push(time.unwrap_or(NO_TIME));
        if time.is_some() || is_missing(cell) {
            return true;
        }
        self.first_unreadable.get_or_insert_with(|| shortened(cell));
        false
    }

    #[inline]
    fn read(&mut self, cell: &str) -> Option<f64> {
        let in_unit = |number: f64, usual: f64| number / unit_of(number).unwrap_or(usual);
        match self.spelling {
            _ if cell.is_empty() => None,
            Spelling::Typed(tick) => Some(tick.seconds(unix::number(cell)?)),
            Spelling::Pattern(ref pattern) => by_pattern(pattern, cell),
            Spelling::Counter => unix::number(cell),
            Spelling::Unix(unit) => {
                unix::number(cell).map(|it| in_unit(it, unit)).or_else(|| self.date(cell))
            }
            Spelling::Dates => {
                self.date(cell).or_else(|| unix::number(cell).and_then(|it| Some(it / unit_of(it)?)))
            }
        }
    }

    fn date(&mut self, cell: &str) -> Option<f64> {
        let (time, order) = self.dates.read(cell)?;
        if order != Order::Any {
            self.orders.resize(self.times.len(), Order::Any);
            self.orders.push(order);
        }
        if matches!(order, Order::Open(_)) && self.first_open.is_none() {
            self.first_open = Some(shortened(cell));
        }
        Some(time)
    }

    /// Whether its numbers only put the rows in order.
    pub(super) fn is_counter(&self) -> bool {
        match self.spelling {
            Spelling::Unix(_) => !self.times.iter().any(|&time| unit_of(time).is_some()),
            ref spelling => *spelling == Spelling::Counter,
        }
    }

    /// Reads dates such as `01/02/2020` in the order that the others show. Fails with one if they show none.
    pub(super) fn settle_order(&mut self) -> Result<(), String> {
        /// A few slips of the pen do not unsettle a column.
        const MAJORITY: usize = 20;
        let orders = std::mem::take(&mut self.orders);
        let Some(example) = self.first_open.take() else { return Ok(()) };
        let count = |order: Order| orders.iter().filter(|&&other| other == order).count();
        let (day_first, month_first) = (count(Order::DayFirst), count(Order::MonthFirst));
        if day_first.max(month_first) <= MAJORITY * day_first.min(month_first) {
            return Err(example);
        }
        for (time, order) in self.times.iter_mut().zip(orders).filter(|_| month_first > day_first) {
            if let Order::Open(days) = order {
                *time += f64::from(days) * DAY;
            }
        }
        Ok(())
    }
}
