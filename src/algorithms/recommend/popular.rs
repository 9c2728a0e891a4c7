//! What is popular now, and what is rising.

use rayon::prelude::*;

use super::interactions::Interactions;
use super::timeline::Timeline;
use crate::linalg::Entry;
use crate::store::{Array, Reader, SnapshotError, Writer};

/// An item's trend starts as if it had so many rows of average age, so that one new row makes no hit.
const TREND_PRIOR_ROWS: f64 = 2.0;
/// One user's rows with an item count as so many at most, so that nobody makes a trend alone.
const MOST_REPEATS: usize = 4;
/// The prior lifts this many items, which costs a query less than one more seed.
const LIFTED: usize = 256;
/// The prior's weight is for a list of this length, as is the score that it is set beside.
pub(super) const LEVEL_PLACES: usize = 20;

/// By node: its recent rows as a share of all its rows, over that share for all items. Users have 1.
pub(super) fn trends(timeline: &Timeline, half_life: f64) -> Vec<f32> {
    let counts = timeline.recent_rows(half_life, MOST_REPEATS);
    let total = |part: usize| counts.iter().map(|own| own[part]).sum::<f64>();
    let usual = total(0) / total(1);
    let trend =
        |&[recent, whole]: &[f64; 2]| (recent / usual + TREND_PRIOR_ROWS) / (whole + TREND_PRIOR_ROWS);
    counts.iter().map(|own| if usual > 0.0 { trend(own) as f32 } else { 1.0 }).collect()
}

pub(super) struct PopularNow {
    /// The items, most popular first.
    pub(super) order: Array<u32>,
    /// By node: its recent users, over the mean of the leading items'.
    shares: Array<f32>,
}

/// Sorts by falling share, and then by name. The bits of numbers from zero up sort as they do.
fn key(shares: &[f32], node: u32) -> u64 {
    u64::from(!shares[node as usize].to_bits()) << 32 | u64::from(node)
}

impl PopularNow {
    pub(super) fn new(rows: &Interactions, timeline: &Timeline, half_life: f64) -> Self {
        let mut shares: Vec<f32> =
            timeline.recent_users(half_life).iter().map(|&count| count as f32).collect();
        let mut keys: Vec<u64> = rows.kinds.items().iter().map(|&item| key(&shares, item)).collect();
        keys.par_sort_unstable();
        let leading = keys.iter().take(LEVEL_PLACES).map(|&key| shares[key as u32 as usize]);
        let level = (leading.sum::<f32>() / LEVEL_PLACES as f32).max(f32::MIN_POSITIVE);
        shares.iter_mut().for_each(|share| *share /= level);
        Self { order: keys.into_iter().map(|key| key as u32).collect(), shares: shares.into() }
    }

    pub(super) fn key(&self, node: u32) -> u64 {
        key(&self.shares, node)
    }

    /// The items that the prior lifts, with their shares.
    pub(super) fn leaders(&self) -> impl ExactSizeIterator<Item = Entry> {
        self.order.iter().take(LIFTED).map(|&node| Entry { node, value: self.shares[node as usize] })
    }

    pub(super) fn bytes(&self) -> usize {
        self.order.bytes() + self.shares.bytes()
    }

    pub(super) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.array("recommend.popular", &self.order);
        writer.array("recommend.shares", &self.shares);
    }

    pub(super) fn load(reader: &Reader, nodes: usize) -> Result<Self, SnapshotError> {
        let order = reader.indices("recommend.popular", nodes)?;
        Ok(Self { order, shares: reader.array_of("recommend.shares", nodes)? })
    }
}
