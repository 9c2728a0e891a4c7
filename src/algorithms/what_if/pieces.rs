//! The components of a changed graph, at a cost that follows the smaller sides.
//!
//! A search starts at each end of a deleted edge, and the one that has done least goes on. Two that meet
//! become one, and one that runs out has found a *piece* (Even and Shiloach 1981). Searches that deleted edges
//! link are a *cluster*, which stops when it has one search left. Those last ones need never meet. A path of the old
//! graph between two of them could leave the one's side only by a deleted edge, whose cluster would have two.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::Change;
use crate::control::Deadline;
use crate::graph::Graph;

const CHECK_EDGES: usize = 1 << 13;
/// A volume that is found by taking away all but this share has lost digits that an answer would show.
const LEAST_VOLUME_LEFT: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Piece {
    /// What is left of the component with this label.
    Rest(u32),
    /// By its search.
    Split(usize),
}

/// Sets that are merged. All are of one member to begin with.
#[derive(Clone, Default)]
struct Merged(HashMap<Piece, Piece>);

impl Merged {
    fn root(&self, mut piece: Piece) -> Piece {
        while let Some(&parent) = self.0.get(&piece) {
            piece = parent;
        }
        piece
    }

    /// False if they were one already.
    fn merge(&mut self, [a, b]: [Piece; 2]) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        a != b && self.0.insert(a, b).is_none()
    }
}

struct Search {
    waiting: VecDeque<u32>,
    /// The search that it has become a part of, or itself.
    parent: usize,
    /// A search of its cluster, on the way to the one that stands for it. That one counts those still running.
    cluster: usize,
    running: usize,
    label: u32,
    edges: usize,
    volume: f64,
    is_finished: bool,
}

#[derive(Default)]
pub(super) struct Pieces {
    owners: HashMap<u32, usize>,
    searches: Vec<Search>,
    components: Merged,
    /// The labels of the components that an added edge joins to another.
    joined: Vec<u32>,
    /// By changed component: its volume, and the sum of the sizes of the terms behind that.
    volumes: HashMap<Piece, [f64; 2]>,
    /// The places of the changes that a solve must make. The others would split a component or lie between
    /// two. A deleted edge that is left in place as a bridge carries no current, and so changes no resistance.
    pub(super) needed: Vec<usize>,
}

impl Pieces {
    /// `changes` are ascending. `None` if the deadline passes.
    pub(super) fn find(graph: &Graph, changes: &[Change], deadline: &Deadline) -> Option<Self> {
        let mut pieces = Self::default();
        pieces.search(graph, changes, deadline)?;
        let label = |node: u32| graph.components.label[node as usize];
        let ends: Vec<_> =
            changes.iter().map(|change| change.ends.map(|node| pieces.piece(graph, node))).collect();
        for (change, &ends) in changes.iter().zip(&ends).filter(|(change, _)| change.new > 0.0) {
            pieces.components.merge(ends);
            let labels = change.ends.map(label);
            pieces.joined.extend(labels.into_iter().filter(|_| labels[0] != labels[1]));
        }
        let mut bridged = pieces.components.clone();
        let is_needed = |&place: &usize| {
            !bridged.merge(ends[place]) && !pieces.joined.contains(&label(changes[place].ends[0]))
        };
        pieces.needed = (0..changes.len()).filter(is_needed).collect();
        pieces.add_up_volumes(graph, changes);
        Some(pieces)
    }

    fn search(&mut self, graph: &Graph, changes: &[Change], deadline: &Deadline) -> Option<()> {
        let deleted: Vec<[u32; 2]> = changes.iter().filter(|it| it.new == 0.0).map(|it| it.ends).collect();
        let mut turns = BinaryHeap::new();
        let degree = |node: u32| graph.csr.entries(node).len();
        for &node in deleted.as_flattened() {
            let (parent, label) = (self.searches.len(), graph.components.label[node as usize]);
            if self.owners.try_insert(node, parent).is_ok() {
                self.searches.push(Search {
                    waiting: VecDeque::from([node]),
                    parent,
                    cluster: parent,
                    running: 1,
                    label,
                    edges: 0,
                    volume: 0.0,
                    is_finished: false,
                });
                turns.push(Reverse((degree(node), parent)));
            }
        }
        for ends in &deleted {
            self.link(ends.map(|node| self.owners[&node]));
        }
        let (mut scanned, mut checked) = (0, 0);
        while let Some(Reverse((_, own))) = turns.pop() {
            let cluster = self.cluster(own);
            if self.searches[cluster].running <= 1 || self.searches[own].parent != own {
                continue;
            }
            let Some(node) = self.searches[own].waiting.pop_front() else {
                self.searches[own].is_finished = true;
                self.searches[cluster].running -= 1;
                continue;
            };
            for (other, weight) in graph.csr.links(node) {
                self.searches[own].volume += weight;
                if deleted.binary_search(&[node.min(other), node.max(other)]).is_err() {
                    self.reach(own, other);
                }
            }
            let search = &mut self.searches[own];
            search.edges += degree(node);
            turns.push(Reverse((search.edges + search.waiting.front().map_or(0, |&next| degree(next)), own)));
            scanned += degree(node);
            if scanned > checked + CHECK_EDGES {
                checked = scanned;
                (!deadline.passed()).then_some(())?;
            }
        }
        Some(())
    }

    /// If the node is another search's, that becomes a part of this one.
    fn reach(&mut self, own: usize, node: u32) {
        let other = match self.owners.entry(node) {
            Entry::Occupied(owner) => *owner.get(),
            Entry::Vacant(free) => {
                free.insert(own);
                return self.searches[own].waiting.push_back(node);
            }
        };
        let other = self.root(other);
        let Ok([own_search, other_search]) = self.searches.get_disjoint_mut([own, other]) else { return };
        own_search.waiting.append(&mut other_search.waiting);
        own_search.edges += other_search.edges;
        own_search.volume += other_search.volume;
        other_search.parent = own;
        let cluster = self.link([own, other]);
        self.searches[cluster].running -= 1;
    }

    /// Makes one cluster of those of two searches, and returns it.
    fn link(&mut self, searches: [usize; 2]) -> usize {
        let [kept, other] = searches.map(|search| self.cluster(search));
        if kept != other {
            self.searches[other].cluster = kept;
            self.searches[kept].running += self.searches[other].running;
        }
        kept
    }

    fn cluster(&self, mut search: usize) -> usize {
        while self.searches[search].cluster != search {
            search = self.searches[search].cluster;
        }
        search
    }

    fn root(&self, mut search: usize) -> usize {
        while self.searches[search].parent != search {
            search = self.searches[search].parent;
        }
        search
    }

    fn piece(&self, graph: &Graph, node: u32) -> Piece {
        let search = self.owners.get(&node).map(|&search| self.root(search));
        let split = search.filter(|&search| self.searches[search].is_finished);
        split.map_or_else(|| Piece::Rest(graph.components.label[node as usize]), Piece::Split)
    }

    fn add_up_volumes(&mut self, graph: &Graph, changes: &[Change]) {
        let mut labels: Vec<u32> =
            changes.iter().flat_map(|it| it.ends).map(|it| graph.components.label[it as usize]).collect();
        labels.sort_unstable();
        labels.dedup();
        let mut terms: Vec<_> = labels
            .iter()
            .map(|&label| (Piece::Rest(label), graph.components.list[label as usize].volume))
            .collect();
        for (place, search) in self.searches.iter().enumerate().filter(|(_, search)| search.is_finished) {
            terms.extend([(Piece::Split(place), search.volume), (Piece::Rest(search.label), -search.volume)]);
        }
        terms.extend(
            changes
                .iter()
                .flat_map(|change| change.ends.map(|node| (self.piece(graph, node), change.step()))),
        );
        for (piece, term) in terms {
            let [volume, size] = self.volumes.entry(self.components.root(piece)).or_default();
            *volume += term;
            *size += term.abs();
        }
    }

    /// Two nodes have the same one if they are connected in the changed graph.
    pub(super) fn component(&self, graph: &Graph, node: u32) -> Piece {
        self.components.root(self.piece(graph, node))
    }

    /// Whether an added edge leads out of the node's old component.
    pub(super) fn is_joined(&self, graph: &Graph, node: u32) -> bool {
        self.joined.contains(&graph.components.label[node as usize])
    }

    pub(super) fn volume(&self, graph: &Graph, node: u32) -> f64 {
        let changed = self.volumes.get(&self.component(graph, node));
        changed.map_or(graph.components.of(node).volume, |&[volume, _]| volume.max(0.0))
    }

    pub(super) fn is_volume_lost(&self, graph: &Graph, node: u32) -> bool {
        self.volumes
            .get(&self.component(graph, node))
            .is_some_and(|&[volume, size]| volume < LEAST_VOLUME_LEFT * size)
    }
}
