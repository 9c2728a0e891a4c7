//! One page of a ranking: what the seeds reach, then the most popular, then what they push away.

use std::cell::Cell;
use std::ops::Range;

use hashbrown::HashMap;

use super::best::{Entry, best, sorted};
use super::kinds::{Kind, popularity_key};
use super::model::Model;
use super::score::{Scores, Seeds};
use crate::control::Deadline;

/// A source with more neighbours than this is stood for by an even sample of them.
const MOST_OWN_SEEDS: usize = 10_000;
const MOST_REASONS: usize = 3;
/// Nodes passed over between two looks at the clock.
const CHECK_NODES: usize = 4096;

pub(crate) struct Ask<'a> {
    pub(crate) source: Option<u32>,
    /// Further seeds with their weights, ascending by node.
    pub(crate) seeds: &'a [(u32, f64)],
    /// The kind of the seeds, the source's included, and so of the results.
    pub(crate) kind: Kind,
    /// Places in the ranking. Not empty.
    pub(crate) page: Range<usize>,
    pub(crate) include_seen: bool,
    pub(crate) explain: bool,
    /// Whether the caller's filters let a node through.
    pub(crate) admits: &'a dyn Fn(u32) -> bool,
    /// Distinct nodes of that kind, among them all that are admitted, if a short list of them is known.
    pub(crate) pool: &'a dyn Fn() -> Option<Vec<u32>>,
}

impl Ask<'static> {
    /// A user's top `k` items.
    pub(super) fn top(source: Option<u32>, k: usize) -> Self {
        Self {
            source,
            seeds: &[],
            kind: Kind::Second,
            page: 0..k,
            include_seen: false,
            explain: false,
            admits: &|_| true,
            pool: &|| None,
        }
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

thread_local! {
    /// Taken out while in use, so that a panic drops it instead of leaving it half reset.
    static SCORES: Cell<Option<Box<Scores>>> = const { Cell::new(None) };
}

/// `None` if the deadline passes.
pub(super) fn page(model: &Model, ask: &Ask, deadline: &Deadline) -> Option<Vec<Pick>> {
    let mut scores = SCORES.take().unwrap_or_default();
    let picks = page_with(model, ask, &mut scores, deadline);
    SCORES.set(Some(scores));
    picks
}

fn page_with(model: &Model, ask: &Ask, scores: &mut Scores, deadline: &Deadline) -> Option<Vec<Pick>> {
    let own = ask.source.map_or(&[][..], |source| model.conductances.csr.neighbors(source));
    let is_seen = |node: u32| {
        own.binary_search(&node).is_ok() || ask.seeds.binary_search_by_key(&node, |&(seed, _)| seed).is_ok()
    };
    let admits =
        |node: u32| Some(node) != ask.source && (ask.include_seen || !is_seen(node)) && (ask.admits)(node);
    let seeds = Seeds::new(model, ask.kind, own_seeds(model, ask.source).chain(ask.seeds.iter().copied()));
    scores.compute(model, ask.kind, &seeds, is_seen, deadline)?;

    let pick = |node: u32, share: f32| {
        let score = (f64::from(share) * seeds.scale).clamp(-f64::MAX, f64::MAX);
        Pick { node, score, popular: share == 0.0, because: Vec::new() }
    };
    let wanted = ask.page.end;
    let liked = sorted(best(scores.reached.iter().copied(), wanted, admits));
    let mut picks: Vec<Pick> = liked.iter().map(|entry| pick(entry.node, entry.value)).collect();
    if picks.len() < wanted {
        let is_unscored = |node: u32| !scores.has(node) && admits(node);
        let popular = most_popular(model, ask, wanted - picks.len(), is_unscored, deadline)?;
        picks.extend(popular.into_iter().map(|node| pick(node, 0.0)));
    }
    if picks.len() < wanted {
        let is_rest =
            |entry: &Entry| entry.value < f32::MIN_POSITIVE && scores.has(entry.node) && admits(entry.node);
        let mut disliked: Vec<Entry> = scores.reached.iter().copied().filter(is_rest).collect();
        disliked.sort_unstable_by(|a, b| b.value.total_cmp(&a.value).then(a.node.cmp(&b.node)));
        picks.extend(
            disliked.iter().take(wanted - picks.len()).map(|entry| pick(entry.node, entry.value.min(0.0))),
        );
    }
    picks.drain(..ask.page.start.min(picks.len()));
    if ask.explain {
        explain(model, &seeds, scores, &mut picks, deadline)?;
    }
    Some(picks)
}

/// With two kinds of node the source's neighbours, by their weights. With one kind, the source.
fn own_seeds(model: &Model, source: Option<u32>) -> impl Iterator<Item = (u32, f64)> {
    let (csr, has_two_kinds) = (&model.conductances.csr, model.kinds.are_two());
    let entries = source.filter(|_| has_two_kinds).map_or(0..0, |source| csr.entries(source));
    let stride = entries.len().div_ceil(MOST_OWN_SEEDS).max(1);
    let neighbors = entries.step_by(stride).map(|entry| (csr.targets[entry], csr.weight(entry)));
    neighbors.chain(source.filter(|_| !has_two_kinds).map(|source| (source, 1.0)))
}

/// The first `count` nodes by popularity that `admits` lets in. `None` if the deadline passes.
pub(super) fn most_popular(
    model: &Model,
    ask: &Ask,
    count: usize,
    admits: impl Fn(u32) -> bool,
    deadline: &Deadline,
) -> Option<Vec<u32>> {
    let mut pool = (ask.pool)();
    if let Some(pool) = &mut pool {
        pool.sort_by_cached_key(|&node| popularity_key(&model.conductances.csr, node));
    }
    let mut found = Vec::new();
    for (index, &node) in pool.as_deref().unwrap_or(model.kinds.nodes(ask.kind)).iter().enumerate() {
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
    seeds: &Seeds,
    scores: &mut Scores,
    picks: &mut [Pick],
    deadline: &Deadline,
) -> Option<()> {
    let liked = picks.iter().filter(|pick| pick.score > 0.0);
    let mut reasons: HashMap<u32, Vec<Entry>> = liked.map(|pick| (pick.node, Vec::new())).collect();
    scores.for_each_seed(model, seeds, deadline, |seed, row| {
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
