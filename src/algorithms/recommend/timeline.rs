//! The rows' times as the score sees them: how old each is, and so how much it still counts.

use serde::{Deserialize, Serialize};

use crate::graph::History;
use crate::store::{Reader, SnapshotError, Writer};

const DAY: f64 = 86_400.0;
/// One row in this many at either end of the log may be misdated, as 1970 and 2099 are.
const MISDATED_ONE_IN: usize = 100;
/// Such a row is believed if it is no further out than so many times as many rows took to arrive.
const FENCE: usize = 4;
/// The log's present pace is that of the latest one in this many rows.
const LATELY_ONE_IN: usize = 5;

#[derive(Clone)]
pub(crate) struct Timeline {
    pub(super) history: History,
    clock: Clock,
}

/// In Unix seconds.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Clock {
    /// The latest time that is believed. It is not the machine's time, so that replicas agree.
    now: f64,
    span: f64,
    /// How long the latest rows took to arrive.
    lately: f64,
}

/// The rows that join a node to one neighbour.
pub(super) struct Pair<'a> {
    pub(super) other: u32,
    /// Ascending, and not empty.
    pub(super) times: &'a [f64],
    /// Empty if the graph has no weights.
    pub(super) weights: &'a [f32],
}

impl Pair<'_> {
    pub(super) fn first(&self) -> f64 {
        self.times[0]
    }

    pub(super) fn last(&self) -> f64 {
        self.times[self.times.len() - 1]
    }
}

/// The times of the rows that have one, for finding their quantiles.
pub(super) struct Dates(Vec<f64>);

impl Dates {
    pub(super) fn new(history: &History) -> Self {
        Self(history.times.iter().copied().filter(|time| time.is_finite()).collect())
    }

    /// The time of the row that has so many before it.
    fn at(&mut self, place: usize) -> f64 {
        let place = place.min(self.0.len() - 1);
        *self.0.select_nth_unstable_by(place, f64::total_cmp).1
    }

    /// The time by which this share of the rows had arrived.
    pub(super) fn quantile(&mut self, share: f64) -> f64 {
        self.at(((share * self.0.len() as f64) as usize).saturating_sub(1))
    }

    /// The earliest and the latest time, without those that lie far from all others.
    fn believed_range(&mut self) -> [f64; 2] {
        let last = self.0.len() - 1;
        let few = (self.0.len() / MISDATED_ONE_IN).max(1).min(last / 2);
        let many = ((1 + FENCE) * few).min(last - few);
        let earliest = 2.0 * self.at(few) - self.at(many);
        let latest = 2.0 * self.at(last - few) - self.at(last - many);
        let believed = self.0.iter().filter(|&time| (earliest..=latest).contains(time));
        believed
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &time| [low.min(time), high.max(time)])
    }
}

impl Timeline {
    /// `None` if the times tell no rows apart.
    pub(crate) fn new(history: &History) -> Option<Self> {
        let mut dates = Dates::new(history);
        if dates.0.is_empty() {
            return None;
        }
        let [mut start, mut now] = dates.believed_range();
        if start == now {
            [start, now] = [dates.quantile(0.0), dates.quantile(1.0)];
        }
        let span = now - start;
        let lately = now - dates.quantile(1.0 - 1.0 / LATELY_ONE_IN as f64);
        let clock = Clock { now, span, lately: if lately > 0.0 { lately } else { span } };
        (span > 0.0).then(|| Self { history: history.clone(), clock })
    }

    pub(super) fn now(&self) -> f64 {
        self.clock.now
    }

    pub(super) fn span_days(&self) -> f64 {
        self.clock.span / DAY
    }

    pub(super) fn lately_days(&self) -> f64 {
        self.clock.lately / DAY
    }

    pub(super) fn has_repeats(&self) -> bool {
        let mut nodes = 0..self.history.offsets.len() as u32 - 1;
        nodes.any(|node| pairs(&self.history, node).any(|pair| pair.first() < pair.last()))
    }

    /// What a row of a given time counts: 1 now, a half at `half_life` days, and then ever more slowly
    /// less, as the inverse square of its age. That long tail forgives a half-life that is too short.
    pub(super) fn decay(&self, half_life: f64) -> impl Fn(f64) -> f64 + Copy + use<> {
        let (now, rate) = (self.clock.now, (std::f64::consts::SQRT_2 - 1.0) / (half_life * DAY));
        move |time| (1.0 + rate * (now - time).max(0.0)).powi(-2)
    }

    /// By item: its users, each decayed from when they first had it. One user's repeats make nothing popular.
    pub(super) fn recent_users(&self, half_life: f64) -> Vec<f64> {
        let (nodes, decay) = (self.history.offsets.len() - 1, self.decay(half_life));
        let mut counts = vec![0.0; nodes];
        for pair in (0..nodes as u32).flat_map(|node| pairs(&self.history, node)) {
            counts[pair.other as usize] += decay(pair.first());
        }
        counts
    }

    /// By item: its rows decayed, and the same rows counted whole. A pair's rows count as `most` at most.
    pub(super) fn recent_rows(&self, half_life: f64, most: usize) -> Vec<[f64; 2]> {
        let (nodes, decay) = (self.history.offsets.len() - 1, self.decay(half_life));
        let mut counts = vec![[0.0; 2]; nodes];
        for pair in (0..nodes as u32).flat_map(|node| pairs(&self.history, node)) {
            let rows = pair.times.len().min(most) as f64;
            let mean = pair.times.iter().map(|&time| decay(time)).sum::<f64>() / pair.times.len() as f64;
            let [recent, whole] = &mut counts[pair.other as usize];
            *recent += rows * mean;
            *whole += rows;
        }
        counts
    }

    pub(super) fn save(&self, writer: &mut Writer) {
        writer.json("recommend.clock", &self.clock);
    }

    pub(super) fn load(reader: &Reader, history: Option<&History>) -> Result<Option<Self>, SnapshotError> {
        match history.filter(|_| reader.has("recommend.clock")) {
            Some(history) => {
                Ok(Some(Self { history: history.clone(), clock: reader.json("recommend.clock")? }))
            }
            None => Ok(None),
        }
    }
}

/// Ascending by neighbour, as the node's edges are. With two kinds of node, only users have any.
pub(super) fn pairs(history: &History, node: u32) -> impl Iterator<Item = Pair<'_>> {
    let rows = history.rows(node);
    let mut start = rows.start;
    history.targets[rows].chunk_by(|a, b| a == b).map(move |repeats| {
        let rows = start..start + repeats.len();
        start = rows.end;
        let weights = history.weights.get(rows.clone()).unwrap_or_default();
        Pair { other: repeats[0], times: &history.times[rows], weights }
    })
}
