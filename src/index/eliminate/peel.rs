//! Exact elimination of low-degree nodes. What remains is the core.
//!
//! Each pass takes nodes that are not neighbours of each other, so a query crosses at most one
//! eliminated node a pass on each side, even on a path of a million nodes.

use super::columns::{Columns, Record};
use super::shrinking::Shrinking;
use crate::graph::Csr;
use crate::store::{Array, prefetch};

/// A pass that removes less than this share of the nodes lets the next take a higher degree.
const LOW_YIELD: usize = 32;
/// At the highest degree, a pass that removes less than this share is the last.
const NO_YIELD: usize = 1024;
/// The degree rises no further once an elimination adds more edges than this, judged by a sample.
const EDGES_A_NODE: usize = 16;
const SAMPLES: usize = 64;
/// A core this small will be factored, so its edges matter less than its nodes.
const SMALL_CORE: usize = 20_000;
/// Enough to take apart a clique of the highest degree, one node a pass.
const LAST_PASSES: usize = 24;

/// Nodes are renumbered by *position*: the eliminated ones first, in order, and then the core.
pub(crate) struct Peel {
    /// Empty when nothing was eliminated and nodes keep their numbers.
    pub(crate) positions: Array<u32>,
    /// Column `i` eliminates position `i`, and its rows ascend.
    pub(crate) columns: Columns,
}

/// A current on a few nodes, and the energy that it took to bring it there.
#[derive(Default)]
pub(crate) struct Frontier {
    /// Core nodes in ascending order, each with its current.
    pub(crate) currents: Vec<(u32, f64)>,
    pub(crate) energy: f64,
    /// The sum of the inverse pivots on the way, which bounds the effect of rounding.
    pub(crate) span: f64,
    /// Entries read.
    pub(crate) work: u64,
    spare: Vec<(u32, f64)>,
}

/// Eliminates nodes of up to `most_degree` neighbours, adding at most `most_fill` edges in all.
/// Returns the core, the original number of each of its nodes, and the eliminations.
pub(crate) fn eliminate(graph: &Csr, mut most_degree: usize, most_fill: usize) -> (Csr, Vec<u32>, Record) {
    let mut shrinking = Shrinking::new(graph);
    let mut alive: Vec<u32> = (0..graph.nodes() as u32).collect();
    let mut blocked_in = vec![0u32; graph.nodes()];
    let (mut degree, mut fill, mut star) = (most_degree.min(2), 0, Vec::new());
    let (mut pass, mut last_passes) = (0, 0);
    while last_passes < LAST_PASSES && !alive.is_empty() {
        pass += 1;
        let (mut sampled, mut new_edges) = (0, 0);
        for &node in &alive {
            // Up to degree 3, an elimination adds no more edges than it removes.
            let most = if fill < most_fill { degree } else { degree.min(3) };
            if blocked_in[node as usize] == pass || !shrinking.star(node, most, &mut star) {
                continue;
            }
            if star.len() == degree
                && sampled < SAMPLES
                && shrinking.record.nodes.len().is_multiple_of(1 + alive.len() / 8192)
            {
                (sampled, new_edges) = (sampled + 1, new_edges + shrinking.unjoined_pairs(&star));
            }
            let pivot = shrinking.eliminate(node, &star);
            for (index, a) in star.iter().enumerate() {
                blocked_in[a.node as usize] = pass;
                for b in &star[..index] {
                    shrinking.join(a.node, b.node, a.weight * (b.weight / pivot));
                }
            }
            fill += star.len() * star.len().saturating_sub(3) / 2;
        }
        let before = alive.len();
        alive.retain(|&node| shrinking.is_alive(node));
        let is_dear = sampled >= SAMPLES / 8
            && new_edges > sampled * (degree + EDGES_A_NODE)
            && alive.len() > SMALL_CORE;
        if is_dear || (fill >= most_fill && degree >= 3) {
            most_degree = degree;
        }
        let removed = before - alive.len();
        if removed * LOW_YIELD < before && degree < most_degree {
            degree += 1;
        } else if removed * LOW_YIELD < before {
            last_passes += if removed * NO_YIELD < before { LAST_PASSES } else { 1 };
        }
    }
    let (core, record) = shrinking.finish(&alive);
    (core, alive, record)
}

impl Peel {
    pub(crate) fn none() -> Self {
        Self { positions: Array::default(), columns: Record::new().finish() }
    }

    /// `core` lists the remaining nodes in their final order.
    pub(crate) fn new(record: &Record, core: &[u32]) -> Self {
        let peeled = record.nodes.len();
        let mut positions = vec![0; peeled + core.len()];
        for (position, &node) in record.nodes.iter().chain(core).enumerate() {
            positions[node as usize] = position as u32;
        }
        // In postorder, the nodes that one query crosses lie close together in memory.
        let parents: Vec<u32> = (0..peeled)
            .map(|column| {
                record.column(column).map(|(row, _)| positions[row as usize]).min().unwrap_or(u32::MAX)
            })
            .collect();
        let order = postorder(&parents);
        for (position, &column) in order.iter().enumerate() {
            positions[record.nodes[column as usize] as usize] = position as u32;
        }
        let (mut sorted, mut entries) = (Record::new(), Vec::new());
        for (position, &column) in order.iter().enumerate() {
            entries
                .extend(record.column(column as usize).map(|(row, share)| (positions[row as usize], share)));
            entries.sort_unstable_by_key(|&(row, _)| row);
            sorted.push(position as u32, record.inverse_pivots[column as usize], entries.drain(..));
        }
        Self { positions: positions.into(), columns: sorted.finish() }
    }

    /// How many nodes were eliminated.
    pub(crate) fn len(&self) -> usize {
        self.columns.len()
    }

    pub(crate) fn position(&self, node: u32) -> u32 {
        self.positions.get(node as usize).copied().unwrap_or(node)
    }

    /// Starts loading the first columns that currents from these nodes will cross. It takes a step for
    /// all nodes at a time, so that their cache misses overlap.
    pub(crate) fn fetch(&self, nodes: &[u32]) {
        /// Later columns are shared by many nodes, so they are more often cached.
        const COLUMNS: usize = 3;
        let columns = &self.columns;
        nodes.iter().for_each(|&node| prefetch(&self.positions, node as usize));
        let mut reached: Vec<usize> = nodes.iter().map(|&node| self.position(node) as usize).collect();
        for _ in 0..COLUMNS {
            reached.retain(|&column| column < columns.len());
            for &column in &reached {
                prefetch(&columns.offsets, column);
                prefetch(&columns.inverse_pivots, column);
            }
            for entries in reached.iter().map(|&column| columns.entries(column)) {
                prefetch(&columns.rows, entries.start);
                prefetch(&columns.shares, entries.start);
                prefetch(&columns.shares, entries.end);
            }
            for column in &mut reached {
                let first_row = columns.rows[columns.entries(*column)].first();
                *column = first_row.map_or(usize::MAX, |&row| row as usize);
            }
        }
    }

    /// Carries a unit current from `source` to `target`, distinct and connected, onto the core.
    pub(crate) fn descend(&self, source: u32, target: u32, frontier: &mut Frontier) {
        let Frontier { currents, spare, .. } = frontier;
        let columns = &self.columns;
        let (peeled, source, target) = (self.len() as u32, self.position(source), self.position(target));
        let (mut energy, mut span, mut work) = (0.0, 0.0, 0);
        currents.clear();
        currents.extend([(source.min(target), 1.0), (source.max(target), -1.0)]);
        prefetch(&columns.offsets, currents[1].0 as usize);
        while let [(position, current), rest @ ..] = &currents[..]
            && *position < peeled
            && !rest.is_empty()
        {
            let (entries, inverse) =
                (columns.entries(*position as usize), columns.inverse_pivots[*position as usize]);
            energy += current * current * inverse;
            span += inverse;
            work += entries.len() as u64;
            let passed = columns.rows[entries.clone()].iter().zip(&columns.shares[entries]);
            merge(rest, passed.map(|(&row, &share)| (row, share * current)), spare);
            std::mem::swap(currents, spare);
        }
        // Currents sum to zero, so one that is alone is nothing but rounding.
        if currents.len() == 1 {
            currents.clear();
        }
        currents.iter_mut().for_each(|(position, _)| *position -= peeled);
        (frontier.energy, frontier.span, frontier.work) = (energy, span, work);
    }

    /// Carries a unit current from `node` onto the core, and returns it there. Each position on the way is
    /// added to `passed`, with the root of the energy that it took.
    pub(crate) fn drain(&self, node: u32, passed: &mut Vec<(u32, f64)>) -> Vec<(u32, f64)> {
        let (columns, peeled) = (&self.columns, self.len() as u32);
        let (mut currents, mut spare) = (vec![(self.position(node), 1.0)], Vec::new());
        while let [(position, current), rest @ ..] = &currents[..]
            && *position < peeled
        {
            let entries = columns.entries(*position as usize);
            passed.push((*position, current * columns.inverse_pivots[*position as usize].sqrt()));
            let onward = columns.rows[entries.clone()].iter().zip(&columns.shares[entries]);
            merge(rest, onward.map(|(&row, &share)| (row, share * current)), &mut spare);
            std::mem::swap(&mut currents, &mut spare);
        }
        currents.iter_mut().for_each(|(position, _)| *position -= peeled);
        currents
    }

    pub(crate) fn bytes(&self) -> usize {
        self.positions.bytes() + self.columns.bytes()
    }
}

#[inline(always)]
fn merge(mut old: &[(u32, f64)], new: impl Iterator<Item = (u32, f64)>, merged: &mut Vec<(u32, f64)>) {
    merged.clear();
    for (row, mut current) in new {
        while let [(first, held), rest @ ..] = old
            && *first <= row
        {
            if *first == row {
                current += held
            } else {
                merged.push((*first, *held))
            }
            old = rest;
        }
        merged.push((row, current));
    }
    merged.extend_from_slice(old);
}

/// A forest's nodes with each subtree together, its root last and its largest child just before.
/// Every parent has a higher number than its child, and a root's is out of range.
pub(crate) fn postorder(parents: &[u32]) -> Vec<u32> {
    let count = parents.len();
    let parent = |node: usize| (parents[node] as usize).min(count);
    let (mut sizes, mut largest) = (vec![1u32; count + 1], vec![u32::MAX; count + 1]);
    for node in 0..count {
        sizes[parent(node)] += sizes[node];
        if sizes.get(largest[parent(node)] as usize).is_none_or(|&size| size <= sizes[node]) {
            largest[parent(node)] = node as u32;
        }
    }
    // `places[v]` is where `v` goes, and `starts[v]` the first free place of its subtree.
    let (mut places, mut starts) = (vec![count as u32; count + 1], vec![0; count + 1]);
    let mut order = vec![0; count];
    for node in (0..count).rev() {
        let above = parent(node);
        places[node] = if largest[above] == node as u32 {
            places[above] - 1
        } else {
            starts[above] += sizes[node];
            starts[above] - 1
        };
        starts[node] = places[node] + 1 - sizes[node];
        order[places[node] as usize] = node as u32;
    }
    order
}
