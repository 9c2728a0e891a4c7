//! Cuts a log at one time: all before it is to learn from, and what follows is to be found.

use std::ops::Range;

use super::held_out::{Case, HeldOut, lot};
use super::interactions::Interactions;
use super::seeds::Seed;
use super::timeline::{Dates, Pair, Timeline, pairs};
use crate::graph::{Csr, History};

/// After fresh events, a list is to hold the next so many items. The very next alone is a noisy judge.
const NEXT_ITEMS: usize = 3;
/// A caller sends about this many of a user's fresh events at most.
const MOST_FRESH: usize = 50;
/// Rows' weights are kept in single precision, so their sum is an edge's only to within this share.
const SUM_TOLERANCE: f64 = 1e-5;

/// Where to cut. Rows of that very time stay before the cut, as do rows without a time.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cut {
    /// Unix seconds.
    At(f64),
    /// When this share of the rows had arrived.
    Share(f64),
}

impl Cut {
    /// The cut's time, the rows up to it, and each known user's later items. `None` without times.
    pub(crate) fn apply(self, rows: &Interactions, with_repeats: bool) -> Option<(f64, HeldOut)> {
        let history = &rows.timeline.as_ref()?.history;
        let time = match self {
            Self::At(time) => time,
            Self::Share(share) => Dates::new(history).quantile(share),
        };
        let window = Window::new(rows, history, time..f64::INFINITY);
        let known = rows.users().iter().filter(|&&user| window.training.has_rows(user));
        let cases = known.filter_map(|&user| window.later(user, with_repeats)).collect();
        Some((time, HeldOut { training: window.training, cases }))
    }
}

/// The rows up to one time, and those from then up to another.
pub(super) struct Window<'a> {
    pub(super) training: Interactions,
    history: &'a History,
    /// Without its start, and with its end.
    times: Range<f64>,
}

impl<'a> Window<'a> {
    pub(super) fn new(rows: &Interactions, history: &'a History, times: Range<f64>) -> Self {
        let csr = edges_until(rows, history, times.start);
        let timeline = Timeline::new(&rows_until(history, &csr, times.start));
        Self { training: rows.part(csr, timeline), history, times }
    }

    /// The user's items in the window, each with its first time there. Ascending by item.
    fn events(&self, user: u32, with_repeats: bool) -> impl Iterator<Item = Seed> {
        pairs(self.history, user).filter_map(move |pair| {
            let &time = pair.times.get(count_until(&pair, self.times.start))?;
            let is_wanted = with_repeats || self.training.csr.entry(user, pair.other).is_none();
            (is_wanted && time <= self.times.end).then_some(Seed { node: pair.other, weight: 1.0, time })
        })
    }

    pub(super) fn count(&self, user: u32) -> usize {
        self.events(user, false).count()
    }

    fn known(&self, user: u32) -> Option<u32> {
        self.training.has_rows(user).then_some(user)
    }

    /// All that the user has in the window is to be found. `None` if that is nothing.
    pub(super) fn later(&self, user: u32, with_repeats: bool) -> Option<Case> {
        let items: Vec<u32> = self.events(user, with_repeats).map(|event| event.node).collect();
        (!items.is_empty()).then(|| Case { has_repeats: with_repeats, ..Case::new(self.known(user), items) })
    }

    /// At up to `count` points in the window, the user's events so far are seeds, latest last, and the
    /// next are to be found.
    pub(super) fn next(&self, user: u32, count: usize, seed: u64) -> Vec<Case> {
        let mut events: Vec<Seed> = self.events(user, false).collect();
        // Rows with one time are in no order, and the order of their names may mean something.
        let tie = |event: &Seed| lot(seed, user, event.node);
        events.sort_by(|a, b| a.time.total_cmp(&b.time).then_with(|| tie(a).cmp(&tie(b))));
        let gaps = events.len().saturating_sub(1);
        let stride = gaps.div_ceil(count).max(1);
        let case = |place: usize| {
            let (before, after) = events.split_at(place);
            let mut items: Vec<u32> = after.iter().take(NEXT_ITEMS).map(|event| event.node).collect();
            items.sort_unstable();
            let fresh = before[place.saturating_sub(MOST_FRESH)..].iter().copied();
            let seeds = fresh.filter(|event| self.training.has_rows(event.node)).collect();
            Case { seeds, ..Case::new(self.known(user), items) }
        };
        let first = 1 + lot(!seed, user, user) as usize % stride;
        (first..=gaps).step_by(stride).map(case).filter(|case| !case.seeds.is_empty()).collect()
    }
}

fn count_until(pair: &Pair, time: f64) -> usize {
    pair.times.partition_point(|&own| own <= time)
}

/// What the edge's weight was at that time. Its rows were either added up or averaged.
fn weight_until(pair: &Pair, whole: f64, time: f64) -> f64 {
    let count = count_until(pair, time);
    let sum = |weights: &[f32]| weights.iter().copied().map(f64::from).sum::<f64>();
    match count {
        0 => 0.0,
        _ if count == pair.times.len() || pair.weights.is_empty() => whole,
        _ if (sum(pair.weights) / whole - 1.0).abs() < SUM_TOLERANCE => sum(&pair.weights[..count]),
        _ => sum(&pair.weights[..count]) / count as f64,
    }
}

fn edges_until(rows: &Interactions, history: &History, time: f64) -> Csr {
    let weights = rows.by_entry(history, |pair, whole| weight_until(pair, whole, time));
    super::held_out::reweighted(&rows.csr, |entry| weights[entry])
}

/// The rows up to that time of the edges that `csr` has.
fn rows_until(history: &History, csr: &Csr, time: f64) -> History {
    let (mut offsets, mut targets, mut times, mut weights) = (vec![0], Vec::new(), Vec::new(), Vec::new());
    for user in 0..csr.nodes() as u32 {
        let mut kept = csr.neighbors(user).iter().peekable();
        for pair in pairs(history, user).filter(|pair| kept.next_if_eq(&&pair.other).is_some()) {
            let count = count_until(&pair, time);
            targets.resize(targets.len() + count, pair.other);
            times.extend(&pair.times[..count]);
            weights.extend(pair.weights.iter().take(count));
        }
        offsets.push(targets.len() as u32);
    }
    History {
        offsets: offsets.into(),
        targets: targets.into(),
        times: times.into(),
        weights: weights.into(),
        ..history.clone()
    }
}
