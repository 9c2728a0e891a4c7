//! A graph from which nodes are being eliminated.
//!
//! New edges are appended and dead ones left in place. A node's list is put right only when the node
//! may be next, so a hub costs nothing while its neighbours go.

use rayon::prelude::*;

use super::columns::Record;
use crate::graph::Csr;
use crate::linalg::Sum;
use crate::store::{Buffer, prefetch};

const ABSENT: u32 = u32::MAX;
/// The slot of every eliminated node, which nothing reads.
const GONE: u32 = 0;
/// What underflows is far below the rounding of the edges through its star's heaviest arm.
const LEAST_WEIGHT: f64 = f64::MIN_POSITIVE;

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Link {
    pub(crate) node: u32,
    pub(crate) weight: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// Its edges are those of the base graph, and then its own list.
    Shared,
    /// Its own list has all its edges.
    Copied,
    Eliminated,
}

pub(crate) struct Shrinking<'a> {
    base: &'a Csr,
    lists: Vec<Vec<Link>>,
    states: Vec<State>,
    /// A lower bound on each node's number of neighbours.
    floors: Vec<u32>,
    /// Where each neighbour stands in `arms`, while a list is tidied.
    slots: Vec<u32>,
    /// Each of them with its conductance, and otherwise zero. Two hubs may have a million edges in parallel.
    arms: Vec<(u32, Sum)>,
    /// Each arm's share of the pivot, in the star being joined.
    shares: Vec<f64>,
    pub(crate) record: Record,
}

impl<'a> Shrinking<'a> {
    pub(crate) fn new(base: &'a Csr) -> Self {
        let nodes = base.nodes();
        Self {
            base,
            lists: vec![Vec::new(); nodes],
            states: vec![State::Shared; nodes],
            floors: (0..nodes as u32).map(|node| base.entries(node).len() as u32).collect(),
            slots: vec![ABSENT; nodes],
            arms: Vec::new(),
            shares: Vec::new(),
            record: Record::new(),
        }
    }

    pub(crate) fn is_alive(&self, node: u32) -> bool {
        self.states[node as usize] != State::Eliminated
    }

    /// Edges to living nodes, oldest first, and perhaps several to one neighbour.
    fn links(&self, node: u32) -> impl Iterator<Item = Link> + '_ {
        let shared = (self.states[node as usize] == State::Shared).then(|| self.base.links(node));
        let shared = shared.into_iter().flatten().map(|(node, weight)| Link { node, weight });
        shared.chain(self.lists[node as usize].iter().copied()).filter(|link| self.is_alive(link.node))
    }

    /// Starts loading what `star` will read.
    #[inline(always)]
    pub(crate) fn fetch(&self, node: u32, most: usize) {
        if self.floors[node as usize] as usize <= most {
            let list = &self.lists[node as usize];
            [0, list.len() / 2, list.len()].into_iter().for_each(|at| prefetch(list, at));
            prefetch(&self.base.targets, self.base.offsets[node as usize] as usize);
        }
    }

    /// The node's neighbours in `star`, if it has no more than `most`.
    #[inline(always)]
    pub(crate) fn star(&mut self, node: u32, most: usize, star: &mut Vec<Link>) -> bool {
        self.floors[node as usize] as usize <= most && self.tidy(node, most, star)
    }

    fn tidy(&mut self, node: u32, most: usize, star: &mut Vec<Link>) -> bool {
        let (own, is_shared) = (&self.lists[node as usize], self.states[node as usize] == State::Shared);
        let shared = if is_shared { self.base.entries(node) } else { 0..0 };
        self.arms.resize(self.arms.len().max(shared.len() + own.len() + 2), Default::default());
        let (slots, arms, mut count) = (&mut *self.slots, &mut *self.arms, 1);
        // Whether a neighbour is gone, or was met before, cannot be predicted, so there is no branch on it.
        let mut meet = |neighbor: u32, weight: f64| {
            let slot = &mut slots[neighbor as usize];
            let is_new = *slot == ABSENT;
            *slot = std::hint::select_unpredictable(is_new, count, *slot);
            count += u32::from(is_new);
            let (node, sum) = &mut arms[*slot as usize];
            *node = neighbor;
            sum.add(weight);
        };
        shared.for_each(|entry| meet(self.base.targets[entry], self.base.weight(entry)));
        own.iter().for_each(|link| meet(link.node, link.weight));
        star.clear();
        star.extend(arms[1..count as usize].iter_mut().map(std::mem::take).map(|(node, sum)| {
            slots[node as usize] = ABSENT;
            Link { node, weight: sum.value() }
        }));
        self.floors[node as usize] = star.len() as u32;
        if star.len() > most {
            self.lists[node as usize].clone_from(star);
            self.states[node as usize] = State::Copied;
        }
        star.len() <= most
    }

    /// About how many edges joining these neighbours would add. Long lists are not searched.
    pub(crate) fn unjoined_pairs(&self, star: &[Link]) -> usize {
        let adds = |a: u32, b: u32| self.lists[a as usize].iter().take(4096).any(|link| link.node == b);
        let is_joined = |a: u32, b: u32| self.base.entry(a, b).is_some() || adds(a, b) || adds(b, a);
        (0..star.len())
            .map(|index| {
                star[..index].iter().filter(|other| !is_joined(star[index].node, other.node)).count()
            })
            .sum()
    }

    /// Removes the centre of `star` and returns its pivot. The caller joins the neighbours.
    pub(crate) fn eliminate(&mut self, node: u32, star: &[Link]) -> f64 {
        let pivot: f64 = star.iter().map(|link| link.weight).sum();
        let inverse = if star.is_empty() { 0.0 } else { 1.0 / pivot };
        self.record.push(node, inverse, star.iter().map(|link| (link.node, link.weight / pivot)));
        self.states[node as usize] = State::Eliminated;
        self.slots[node as usize] = GONE;
        self.lists[node as usize] = Vec::new();
        for link in star {
            prefetch(&self.lists, link.node as usize);
            let floor = &mut self.floors[link.node as usize];
            *floor = floor.saturating_sub(1);
        }
        pivot
    }

    pub(crate) fn join(&mut self, a: u32, b: u32, weight: f64) {
        if weight >= LEAST_WEIGHT {
            self.lists[a as usize].push(Link { node: b, weight });
            self.lists[b as usize].push(Link { node: a, weight });
        }
    }

    /// Joins every two of an eliminated node's neighbours, a list at a time.
    pub(crate) fn join_all(&mut self, star: &[Link], pivot: f64) {
        if star.len() < 2 {
            return;
        }
        for list in star.iter().map(|link| &self.lists[link.node as usize]) {
            prefetch(list, list.len());
        }
        self.shares.clear();
        self.shares.extend(star.iter().map(|link| link.weight / pivot));
        for (index, own) in star.iter().enumerate() {
            // Both ends multiply the same two numbers, so the weights stay symmetric.
            let earlier = star[..index].iter().zip(&self.shares);
            let earlier = earlier.map(|(other, share)| Link { weight: own.weight * share, ..*other });
            let later = star[index + 1..].iter();
            let later = later.map(|other| Link { weight: other.weight * self.shares[index], ..*other });
            let list = &mut self.lists[own.node as usize];
            list.reserve(star.len() - 1);
            earlier.chain(later).filter(|link| link.weight >= LEAST_WEIGHT).for_each(|link| list.push(link));
        }
    }

    /// The graph on the living nodes, which `alive` lists in ascending order, and the record.
    pub(crate) fn finish(mut self, alive: &[u32]) -> (Csr, Record) {
        for (rank, &node) in alive.iter().enumerate() {
            self.slots[node as usize] = rank as u32;
        }
        let row = |rank: usize, links: &mut Vec<Link>| {
            self.links(alive[rank])
                .for_each(|link| links.push(Link { node: self.slots[link.node as usize], ..link }));
        };
        (collect_rows(alive.len(), row), self.record)
    }
}

/// Builds a graph from its rows, which may be unsorted and name a neighbour more than once.
pub(crate) fn collect_rows(nodes: usize, row: impl Fn(usize, &mut Vec<Link>) + Sync) -> Csr {
    // Rows are made twice, first for their lengths, so that no second copy of the graph is held.
    let length = |(links, ends): &mut (Vec<Link>, Vec<u32>), node| {
        links.clear();
        row(node, links);
        ends.clear();
        ends.extend(links.iter().map(|link| link.node));
        ends.sort_unstable();
        ends.dedup();
        ends.len() as u32
    };
    let mut offsets = vec![0];
    offsets.par_extend((0..nodes).into_par_iter().map_init(Default::default, length));
    for node in 0..nodes {
        offsets[node + 1] += offsets[node];
    }
    let mut targets = Buffer::zeroed(offsets[nodes] as usize);
    let mut weights = Buffer::zeroed(offsets[nodes] as usize);
    let lengths = || offsets.windows(2).map(|ends| (ends[1] - ends[0]) as usize);
    let rows = split(&mut targets, lengths()).into_par_iter().zip(split(&mut weights, lengths()));
    rows.enumerate().for_each_init(Vec::new, |links, (node, (targets, weights))| {
        links.clear();
        row(node, links);
        // A stable sort adds parallel edges in the same order at both ends, so weights stay symmetric.
        links.sort_by_key(|link| link.node);
        for (at, parallel) in links.chunk_by(|a, b| { a.node } == { b.node }).enumerate() {
            targets[at] = parallel[0].node;
            weights[at] = Sum::of(parallel.iter().map(|link| link.weight));
        }
    });
    Csr { offsets: offsets.into(), targets: targets.into(), weights: weights.into() }
}

/// Cuts a slice into consecutive parts of the given lengths.
pub(crate) fn split<T>(mut items: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    let cut = |length| {
        let (part, rest) = std::mem::take(&mut items).split_at_mut(length);
        items = rest;
        part
    };
    lengths.map(cut).collect()
}
