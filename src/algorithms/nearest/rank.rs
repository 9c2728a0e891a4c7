//! The best `k` of nodes whose scores are known only roughly, refining just those near the cut.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::time::Duration;

use crate::algorithms::Interval;
use crate::control::Deadline;

/// Low bits dropped from a score, so that nodes that tie but for rounding stand in node order.
const NOISE_BITS: u32 = 14;
/// Nodes handled between two looks at the clock, which take a millisecond or so.
const CHECK_NODES: usize = 1 << 15;

/// What it takes for each contender to pick the best few, and to sort them all.
const SELECT_TIME: Duration = Duration::from_nanos(20);
const SORT_TIME: Duration = Duration::from_nanos(100);

/// A node with its score. Less is better.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scored {
    pub(crate) node: u32,
    pub(crate) estimate: f64,
    pub(crate) interval: Interval,
}

impl Scored {
    pub(super) fn new(node: u32, estimate: f64, interval: Interval) -> Self {
        let bits = interval.nearest(estimate).to_bits().wrapping_add(1 << (NOISE_BITS - 1));
        let estimate = f64::from_bits(bits >> NOISE_BITS << NOISE_BITS) + 0.0;
        Self {
            node,
            estimate,
            interval: Interval { lower: interval.lower.min(estimate), upper: interval.upper.max(estimate) },
        }
    }

    /// Whether the estimate is within `allowed` of all of the interval.
    pub(super) fn is_sharp(&self, allowed: impl Fn(f64) -> f64) -> bool {
        let Interval { lower, upper } = self.interval;
        upper.is_finite()
            && self.estimate - lower <= allowed(lower)
            && upper - self.estimate <= allowed(upper)
    }
}

impl Ord for Scored {
    fn cmp(&self, other: &Self) -> Ordering {
        self.estimate.total_cmp(&other.estimate).then(self.node.cmp(&other.node))
    }
}

impl PartialOrd for Scored {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Scored {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Scored {}

/// The best `k` so far, the worst of them on top.
struct Best {
    k: usize,
    heap: BinaryHeap<Scored>,
}

impl Best {
    /// The score to beat.
    fn cut(&self) -> f64 {
        self.heap.peek().filter(|_| self.heap.len() == self.k).map_or(f64::INFINITY, |worst| worst.estimate)
    }

    fn offer(&mut self, scored: Scored) {
        if self.heap.len() < self.k {
            self.heap.push(scored);
        } else if let Some(mut worst) = self.heap.peek_mut().filter(|worst| scored < **worst) {
            *worst = scored;
        }
    }
}

pub(super) struct Contenders {
    nodes: Vec<Scored>,
    /// False if the deadline passed before every node was scored.
    are_all: bool,
}

/// The nodes that may be among the best `k`. `score` is given the score to
/// beat, and may pass over a node that surely does not.
pub(super) fn contenders<T>(
    nodes: impl IntoIterator<Item = T>,
    k: usize,
    deadline: &Deadline,
    score: impl Fn(T, f64) -> Option<Scored>,
) -> Contenders {
    let mut safest = Best { k, heap: BinaryHeap::new() };
    let (mut kept, mut cut) = (Vec::new(), f64::INFINITY);
    for (done, node) in nodes.into_iter().enumerate() {
        if done % CHECK_NODES == CHECK_NODES - 1 && !deadline.allows(SELECT_TIME * kept.len() as u32) {
            return Contenders { nodes: kept, are_all: false };
        }
        if let Some(scored) = score(node, cut).filter(|scored| scored.interval.lower <= cut) {
            safest.offer(Scored { estimate: scored.interval.upper, ..scored });
            kept.push(scored);
            cut = safest.cut();
        }
    }
    kept.retain(|scored| scored.interval.lower <= cut);
    Contenders { nodes: kept, are_all: true }
}

/// The best `k` in order, and whether they are right to the tolerance: each score is within `allowed`
/// of the truth, and no node left out is better than the last by more than that.
///
/// `refine` narrows a score, first roughly and then, if its flag is set, in full.
pub(super) fn best(
    Contenders { nodes: mut contenders, are_all }: Contenders,
    k: usize,
    deadline: &Deadline,
    allowed: impl Fn(f64) -> f64,
    mut refine: impl FnMut(Scored, bool) -> Scored,
) -> (Vec<Scored>, bool) {
    let is_sharp = |scored: &Scored| scored.is_sharp(&allowed);
    let mut best = Best { k, heap: BinaryHeap::new() };
    // The least score that a node which is left out, and not known sharply, may have.
    let mut doubt = f64::INFINITY;
    // A solve that was cut short may leave the whole graph in contention.
    if contenders.len() > k && !deadline.allows(SORT_TIME * contenders.len() as u32) {
        contenders.select_nth_unstable(k);
        doubt = contenders.drain(k..).map(|scored| scored.interval.lower).fold(doubt, f64::min);
    }
    contenders.sort_unstable();
    let mut has_time = true;
    for mut scored in contenders {
        let is_out = |scored: &Scored| {
            scored.estimate >= best.cut() && scored.interval.lower >= best.cut() - allowed(best.cut())
        };
        for in_full in [false, true] {
            let is_likely = scored.estimate < best.cut();
            if has_time && !is_sharp(&scored) && !is_out(&scored) && (in_full || !is_likely) {
                scored = refine(scored, in_full);
                has_time = !deadline.passed();
            }
        }
        if !is_sharp(&scored) && !is_out(&scored) {
            doubt = doubt.min(scored.interval.lower);
        }
        best.offer(scored);
    }
    let cut = best.cut();
    let ranked = best.heap.into_sorted_vec();
    let converged =
        are_all && ranked.iter().all(is_sharp) && (doubt.is_infinite() || doubt >= cut - allowed(cut));
    (ranked, converged)
}
