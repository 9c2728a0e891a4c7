//! One page of a ranking: what the seeds reach, then the most popular, then what they push away.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use hashbrown::HashMap;

use super::kinds::{Kind, popularity_key};
use super::model::Model;
use super::score::Scores;
use super::seeds::{Potentials, Seed};
use super::support::CommonUsers;
use crate::control::Deadline;
use crate::linalg::{Entry, best};

const MOST_REASONS: usize = 3;
/// When rules leave too few of the best, so many times more are looked at.
const DEEPER: usize = 8;
/// Nodes passed over between two looks at the clock.
const CHECK_NODES: usize = 4096;

/// A request, by node number.
pub(crate) struct Query<'a> {
    pub(crate) source: Option<u32>,
    /// Further seeds, ascending by node.
    pub(crate) seeds: &'a [Seed],
    /// The kind of the seeds, the source's included, and so of the results.
    pub(crate) kind: Kind,
    /// Places in the ranking. Not empty.
    pub(crate) page: Range<usize>,
    pub(crate) include_seen: bool,
    pub(crate) explain: bool,
    pub(crate) rules: &'a dyn Rules,
}

/// What a caller asks of a ranking. A function is a filter alone.
pub(crate) trait Rules {
    /// Whether the filters let a node through.
    fn admits(&self, node: u32) -> bool;

    /// The nodes that popularity may put in the list, if a short list of them is known. Some may come twice.
    fn pool(&self) -> Option<Vec<u32>> {
        None
    }

    /// No `boost` is above this, which is at least 1. `None` if every boost is 1.
    fn most_boost(&self) -> Option<f64> {
        None
    }

    fn boost(&self, _node: u32) -> f64 {
        1.0
    }

    /// Whether the list has room for this node. It is offered each once, from the top.
    fn takes(&self, _node: u32) -> bool {
        true
    }

    /// Up to `count` picks that end a list, when the graph has no more than `picks`.
    fn rest(&self, _picks: &[Pick], _count: usize) -> Vec<Pick> {
        Vec::new()
    }
}

impl<F: Fn(u32) -> bool> Rules for F {
    fn admits(&self, node: u32) -> bool {
        self(node)
    }
}

impl Query<'_> {
    /// A user's top `k` items.
    pub(super) fn top(source: Option<u32>, k: usize) -> Self {
        Self {
            source,
            seeds: &[],
            kind: Kind::Second,
            page: 0..k,
            include_seen: false,
            explain: false,
            rules: &|_: u32| true,
        }
    }

    fn has_seen(&self, model: &Model, node: u32) -> bool {
        let is_own = self.source.is_some_and(|source| model.rows.csr.entry(source, node).is_some());
        is_own || self.seeds.binary_search_by_key(&node, |seed| seed.node).is_ok()
    }

    pub(super) fn may_offer(&self, model: &Model, node: u32) -> bool {
        self.rules.admits(node)
            && Some(node) != self.source
            && (self.include_seen || !self.has_seen(model, node))
    }
}

pub(crate) struct Pick {
    pub(crate) node: u32,
    /// Zero for a node that only its popularity put here.
    pub(crate) score: f64,
    pub(crate) popular: bool,
    /// The seeds that gave it most, if that was asked.
    pub(crate) because: Vec<u32>,
}

/// `None` if the deadline passes.
pub(super) fn page(model: &Model, query: &Query, deadline: &Deadline) -> Option<Vec<Pick>> {
    model.workspaces.with(|scores| {
        let potentials = Potentials::new(model, query);
        let is_seen = |node: u32| Some(node) == query.source || query.has_seen(model, node);
        scores.compute(model, query.kind, &potentials, is_seen, deadline)?;

        let mut marks = std::mem::take(&mut scores.marks);
        let least = model.parameters.min_support as usize;
        let common = CommonUsers::new(&model.rows.csr, &potentials.seeds, least, &mut marks, deadline)?;
        let is_backed = |node: u32| common.are_enough(node) || is_seen(node);
        let mut picks = ranking(model, query, scores, potentials.scale, is_backed, deadline)?;
        scores.marks = marks;

        picks.drain(..query.page.start.min(picks.len()));
        if query.explain {
            explain(model, &potentials, scores, &mut picks, deadline)?;
        }
        Some(picks)
    })
}

/// Up to the page's end. A node that is not backed by enough users counts as not reached.
fn ranking(
    model: &Model,
    query: &Query,
    scores: &Scores,
    scale: f64,
    is_backed: impl Fn(u32) -> bool,
    deadline: &Deadline,
) -> Option<Vec<Pick>> {
    let scored = |(node, share): (u32, f64)| {
        let score = (share * scale).clamp(-f64::MAX, f64::MAX);
        Pick { node, score, popular: false, because: Vec::new() }
    };
    let is_scored = |node: u32| scores.has(node) && is_backed(node);
    let (wanted, rules) = (query.page.end, query.rules);
    let is_liked = |entry: &Entry| query.may_offer(model, entry.node) && is_backed(entry.node);
    let mut picks: Vec<Pick> =
        liked(&scores.reached, wanted, is_liked, rules).into_iter().map(scored).collect();
    if picks.len() < wanted {
        let is_taken = |node: u32| query.may_offer(model, node) && !is_scored(node) && rules.takes(node);
        let popular = most_popular(model, query, wanted - picks.len(), is_taken, deadline)?;
        picks.extend(popular.into_iter().map(|node| Pick { popular: true, ..scored((node, 0.0)) }));
    }
    if picks.len() < wanted {
        let is_rest = |entry: &Entry| {
            entry.value < f32::MIN_POSITIVE && is_scored(entry.node) && query.may_offer(model, entry.node)
        };
        let rest = scores.reached.iter().copied().filter(is_rest);
        let disliked = boosted(rest.map(|entry| Entry { value: entry.value.min(0.0), ..entry }), rules);
        let taken = disliked.into_iter().filter(|&(node, _)| rules.takes(node));
        picks.extend(taken.take(wanted - picks.len()).map(scored));
    }
    if picks.len() < wanted {
        picks.extend(rules.rest(&picks, wanted - picks.len()));
    }
    Some(picks)
}

/// The nodes with their boosted scores, the best first.
fn boosted(entries: impl Iterator<Item = Entry>, rules: &dyn Rules) -> Vec<(u32, f64)> {
    let mut all: Vec<_> = entries.map(|it| (it.node, f64::from(it.value) * rules.boost(it.node))).collect();
    all.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    all
}

/// The first `count` of the nodes with a score above zero.
///
/// It takes the best few before boosts. Those that no other could pass, even with every boost, stand in
/// their final order. If they are too few, it goes deeper.
fn liked(
    reached: &[Entry],
    count: usize,
    admits: impl Fn(&Entry) -> bool,
    rules: &dyn Rules,
) -> Vec<(u32, f64)> {
    let (mut list, mut offered, mut depth) = (Vec::new(), 0, count);
    loop {
        let top = best(reached.iter().copied(), depth, &admits);
        let is_all = top.len() < depth;
        let least = top.iter().map(|entry| f64::from(entry.value)).fold(f64::INFINITY, f64::min);
        let within_reach =
            rules.most_boost().filter(|_| !is_all).map_or(f64::NEG_INFINITY, |most| least * most);
        let settled =
            boosted(top.into_iter(), rules).into_iter().take_while(|&(_, score)| score > within_reach);
        let fresh = settled.skip(offered).inspect(|_| offered += 1);
        list.extend(fresh.filter(|&(node, _)| rules.takes(node)).take(count - list.len()));
        if is_all || list.len() == count {
            return list;
        }
        depth *= DEEPER;
    }
}

/// The first `count` nodes that `admits` lets in, by their popularity now, or without times by their
/// edges. `None` if the deadline passes.
pub(super) fn most_popular(
    model: &Model,
    query: &Query,
    count: usize,
    admits: impl Fn(u32) -> bool,
    deadline: &Deadline,
) -> Option<Vec<u32>> {
    let now = model.popular_now.as_ref().filter(|_| query.kind == Kind::Second);
    let Some(pool) = query.rules.pool() else {
        let all = now.map_or(model.rows.kinds.nodes(query.kind), |now| &now.order);
        return first_admitted(all.iter().copied(), count, admits, deadline);
    };
    // A key ends in its node. A heap sorts no more of them than are needed.
    let key = |node: u32| now.map_or_else(|| popularity_key(&model.rows.csr, node), |now| now.key(node));
    let mut keys: BinaryHeap<_> = pool.into_iter().map(|node| Reverse(key(node))).collect();
    let mut last = None;
    let nodes = std::iter::from_fn(|| keys.pop()).map(|Reverse(key)| key as u32);
    first_admitted(nodes.filter(|&node| last.replace(node) != Some(node)), count, admits, deadline)
}

fn first_admitted(
    nodes: impl Iterator<Item = u32>,
    count: usize,
    admits: impl Fn(u32) -> bool,
    deadline: &Deadline,
) -> Option<Vec<u32>> {
    let mut found = Vec::new();
    for (index, node) in nodes.enumerate() {
        if index % CHECK_NODES == CHECK_NODES - 1 && deadline.passed() {
            return None;
        }
        if admits(node) {
            found.push(node);
        }
        if found.len() == count {
            break;
        }
    }
    Some(found)
}

/// Names the seeds that send each pick most current in the first step.
fn explain(
    model: &Model,
    potentials: &Potentials,
    scores: &mut Scores,
    picks: &mut [Pick],
    deadline: &Deadline,
) -> Option<()> {
    let liked = picks.iter().filter(|pick| pick.score > 0.0);
    let mut reasons: HashMap<u32, Vec<Entry>> = liked.map(|pick| (pick.node, Vec::new())).collect();
    scores.for_each_seed(model, potentials, deadline, |seed, row| {
        for entry in row {
            if let Some(reasons) = reasons.get_mut(&entry.node) {
                let given = Entry { node: seed.node, value: seed.value * entry.value };
                let place = reasons.partition_point(|reason| reason.value >= given.value);
                if given.value > 0.0 && place < MOST_REASONS {
                    reasons.insert(place, given);
                    reasons.truncate(MOST_REASONS);
                }
            }
        }
    })?;
    for pick in picks {
        pick.because = reasons.get(&pick.node).into_iter().flatten().map(|reason| reason.node).collect();
    }
    Some(())
}
