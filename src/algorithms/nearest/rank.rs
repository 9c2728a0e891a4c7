//! The best `k` of nodes whose scores are known only roughly, refining just those near the cut.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::algorithms::Interval;
use crate::control::{Cost, Deadline};

/// Low bits dropped from a score, so that nodes that tie but for rounding stand in node order.
const NOISE_BITS: u32 = 14;
/// Nodes handled between two looks at the clock, which take a millisecond or so.
const CHECK_NODES: usize = 1 << 15;

/// How many times the error allowed a query may have.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Slack(pub(super) f64);

impl Slack {
    pub(super) const NONE: Self = Self(1.0);
    pub(super) const ROUGH: Self = Self(4.0);
    /// On a mesh thousands of nodes may be in doubt, and each step down costs several times the last.
    pub(super) const LADDER: [Self; 5] = [Self(32.0), Self(16.0), Self(8.0), Self::ROUGH, Self::NONE];

    /// Slack only serves to rule a node out. So its estimate must be beyond the cut, by this many times the
    /// error allowed.
    fn least_gap(self) -> f64 {
        (self.0 - Self::ROUGH.0) / 2.0
    }
}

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
    /// The least score that a node which was passed over may have. Minus infinity if time ran out.
    doubt: f64,
}

impl Contenders {
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }
}

/// Keeps the nodes that may be among the best `k`.
pub(super) struct Gathering {
    /// By the upper ends of their intervals.
    safest: Best,
    kept: Vec<Scored>,
    doubt: f64,
}

impl Gathering {
    pub(super) fn new(k: usize) -> Self {
        Self { safest: Best { k, heap: BinaryHeap::new() }, kept: Vec::new(), doubt: f64::INFINITY }
    }

    /// The score to beat.
    #[inline]
    pub(super) fn cut(&self) -> f64 {
        self.safest.cut()
    }

    pub(super) fn offer(&mut self, scored: Scored) {
        if scored.interval.lower <= self.cut() {
            self.safest.offer(Scored { estimate: scored.interval.upper, ..scored });
            self.kept.push(scored);
        }
    }

    /// Takes note of nodes that are not offered, and whose scores are at least this.
    pub(super) fn pass_over(&mut self, least: f64) {
        self.doubt = self.doubt.min(least);
    }

    pub(super) fn finish(mut self) -> Contenders {
        let cut = self.cut();
        self.kept.retain(|scored| scored.interval.lower <= cut);
        Contenders { nodes: self.kept, doubt: self.doubt }
    }
}

/// `score` is given the score to beat, and may pass over a node that surely does not.
pub(super) fn contenders<T>(
    nodes: impl IntoIterator<Item = T>,
    k: usize,
    deadline: &Deadline,
    score: impl Fn(T, f64) -> Option<Scored>,
) -> Contenders {
    let (mut gathering, mut cut) = (Gathering::new(k), f64::INFINITY);
    for (done, node) in nodes.into_iter().enumerate() {
        let is_due = done % CHECK_NODES == CHECK_NODES - 1;
        if is_due && (deadline.passed() || !deadline.allows(Cost::SELECTED_NODE.times(gathering.kept.len())))
        {
            gathering.pass_over(f64::NEG_INFINITY);
            break;
        }
        if let Some(scored) = score(node, cut) {
            gathering.offer(scored);
            cut = gathering.cut();
        }
    }
    gathering.finish()
}

/// The best `k` in order, and whether they are right to the tolerance: each score is within `allowed`
/// of the truth, and no node left out is better than the last by more than that.
///
/// `refine` narrows a score, with less slack each time.
pub(super) fn best(
    Contenders { nodes: mut contenders, mut doubt }: Contenders,
    k: usize,
    deadline: &Deadline,
    allowed: impl Fn(f64) -> f64,
    mut refine: impl FnMut(Scored, Slack) -> Scored,
) -> (Vec<Scored>, bool) {
    let is_sharp = |scored: &Scored| scored.is_sharp(&allowed);
    let mut best = Best { k, heap: BinaryHeap::new() };
    // A solve that was cut short may leave the whole graph in contention.
    if contenders.len() > k && !deadline.allows(Cost::SORTED_NODE.times(contenders.len())) {
        contenders.select_nth_unstable(k);
        doubt = contenders.drain(k..).map(|scored| scored.interval.lower).fold(doubt, f64::min);
    }
    contenders.sort_unstable();
    let mut has_time = true;
    for mut scored in contenders {
        let is_out = |scored: &Scored| {
            scored.estimate >= best.cut() && scored.interval.lower >= best.cut() - allowed(best.cut())
        };
        for slack in Slack::LADDER {
            let gap = scored.estimate - best.cut();
            let may_help = slack == Slack::NONE || gap >= slack.least_gap() * allowed(best.cut());
            if has_time && !is_sharp(&scored) && !is_out(&scored) && may_help {
                scored = refine(scored, slack);
                has_time = !deadline.passed();
            }
        }
        // A node that is left out, and not known sharply, may be better than the last.
        if !is_sharp(&scored) && !is_out(&scored) {
            doubt = doubt.min(scored.interval.lower);
        }
        best.offer(scored);
    }
    let cut = best.cut();
    let ranked = best.heap.into_sorted_vec();
    let converged = ranked.iter().all(is_sharp) && (doubt == f64::INFINITY || doubt >= cut - allowed(cut));
    (ranked, converged)
}
