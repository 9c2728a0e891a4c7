//! A graph from which nodes are being eliminated.
//!
//! New edges are appended and dead ones left in place. A node's list is put right only when the node
//! may be next, so a hub costs nothing while its neighbours go.

use rayon::prelude::*;

use super::columns::Record;
use crate::graph::Csr;
use crate::index::numbers::Sum;
use crate::store::Buffer;

const ABSENT: u32 = u32::MAX;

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
    /// Where each neighbour stands in the list being tidied.
    slots: Vec<u32>,
    /// The conductance to each of them. Two hubs may have a million edges in parallel.
    sums: Vec<Sum>,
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
            sums: Vec::new(),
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

    /// The node's neighbours in `star`, if it has no more than `most`.
    pub(crate) fn star(&mut self, node: u32, most: usize, star: &mut Vec<Link>) -> bool {
        if self.floors[node as usize] as usize > most {
            return false;
        }
        let (mut slots, mut sums) = (std::mem::take(&mut self.slots), std::mem::take(&mut self.sums));
        star.clear();
        sums.clear();
        self.links(node).for_each(|link| {
            let slot = &mut slots[link.node as usize];
            if *slot == ABSENT {
                *slot = star.len() as u32;
                star.push(link);
                sums.push(Sum::default());
            }
            sums[*slot as usize].add(link.weight);
        });
        for (link, sum) in star.iter_mut().zip(&sums) {
            link.weight = sum.value();
            slots[link.node as usize] = ABSENT;
        }
        (self.slots, self.sums) = (slots, sums);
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
        self.lists[node as usize] = Vec::new();
        for link in star {
            let floor = &mut self.floors[link.node as usize];
            *floor = floor.saturating_sub(1);
        }
        pivot
    }

    pub(crate) fn join(&mut self, a: u32, b: u32, weight: f64) {
        // What underflows is far below the rounding of the edges through the star's heaviest arm.
        if weight >= f64::MIN_POSITIVE {
            self.lists[a as usize].push(Link { node: b, weight });
            self.lists[b as usize].push(Link { node: a, weight });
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
