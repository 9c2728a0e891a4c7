//! When each edge's rows happened. Only recommendations use this.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3;

use super::{Graph, Rows};
use crate::store::{Array, Buffer, Reader, SnapshotError, Writer};

/// The rows behind the edges, with their times. Cheap to clone.
#[derive(Clone)]
pub(crate) struct History {
    /// Node `v` owns the rows `offsets[v]..offsets[v + 1]`. A row belongs to its end of the first
    /// kind. With one kind of node it stands at both ends.
    pub(crate) offsets: Array<u32>,
    /// Each row's other end. A node's rows are sorted by this and then by time, and repeats are kept.
    pub(crate) targets: Array<u32>,
    /// Unix seconds, or minus infinity for a row without a time.
    pub(crate) times: Array<f64>,
    /// Each row's conductance, or none at all if the graph has no weights.
    pub(crate) weights: Array<f32>,
    /// A hash of the arrays. The order of the file plays no part.
    pub(crate) version: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    time: f64,
    target: u32,
    weight: f32,
}

impl History {
    /// `rows` are those that `graph` was built from, and `times` has an entry for each.
    pub(crate) fn new(graph: &Graph, rows: Rows, times: Vec<f64>) -> Self {
        let (mut offsets, mut entries) = by_owner(graph, &rows, &times);
        drop((rows, times));
        sort_each(&offsets, &mut entries);
        if entries.iter().any(|entry| entry.weight < 0.0) {
            entries = without_returns(&mut offsets, &entries).into_iter().collect();
        }
        Self::from_entries(graph, offsets, &entries)
    }

    fn from_entries(graph: &Graph, offsets: Vec<u32>, entries: &[Entry]) -> Self {
        let weighted: &[Entry] = if graph.csr.is_weighted() { entries } else { &[] };
        let weights = field(weighted, |entry| entry.weight);
        let targets = field(entries, |entry| entry.target);
        let times = field(entries, |entry| entry.time);

        let mut hasher = Xxh3::new();
        hasher.update(bytemuck::cast_slice(&offsets));
        hasher.update(bytemuck::cast_slice(&targets));
        hasher.update(bytemuck::cast_slice(&times));
        hasher.update(bytemuck::cast_slice(&weights));
        Self { offsets: offsets.into(), targets, times, weights, version: hasher.digest() }
    }

    pub(crate) fn rows(&self, node: u32) -> Range<usize> {
        self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize
    }

    pub(crate) fn bytes(&self) -> usize {
        self.offsets.bytes() + self.targets.bytes() + self.times.bytes() + self.weights.bytes()
    }

    pub(super) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.json("history.version", &self.version);
        writer.array("history.offsets", &self.offsets);
        writer.array("history.targets", &self.targets);
        writer.array("history.times", &self.times);
        writer.array("history.weights", &self.weights);
    }

    pub(super) fn load(reader: &Reader, graph: &Graph) -> Result<Option<Self>, SnapshotError> {
        if !reader.has("history.version") {
            return Ok(None);
        }
        let targets: Array<u32> = reader.array("history.targets")?;
        let weighted_rows = if graph.csr.is_weighted() { targets.len() } else { 0 };
        let history = Self {
            offsets: reader.offsets("history.offsets", targets.len())?,
            times: reader.array_of("history.times", targets.len())?,
            weights: reader.array_of("history.weights", weighted_rows)?,
            version: reader.json("history.version")?,
            targets,
        };
        reader.check("history.offsets", history.offsets.len() == graph.csr.offsets.len())?;
        reader.check("history.times", history.times.iter().all(|&time| time < f64::INFINITY))?;
        reader.check("history.weights", history.weights.iter().all(|it| (0.0..=f32::MAX).contains(it)))?;
        let fits = (0..graph.csr.nodes() as u32).all(|node| history.covers_edges_of(node, graph));
        reader.check("history.targets", fits)?;
        Ok(Some(history))
    }

    /// Whether the node's rows are in order, and name exactly the edges that it owns.
    fn covers_edges_of(&self, node: u32, graph: &Graph) -> bool {
        let (targets, times) = (&self.targets[self.rows(node)], &self.times[self.rows(node)]);
        let owned = if graph.side(node) == Some(1) { &[] } else { graph.csr.neighbors(node) };
        let distinct = targets.chunk_by(|a, b| a == b).map(|repeats| &repeats[0]);
        distinct.eq(owned) && targets.iter().zip(times).is_sorted()
    }
}

/// A counting sort of the rows by the node that owns them.
fn by_owner(graph: &Graph, rows: &Rows, times: &[f64]) -> (Vec<u32>, Buffer<Entry>) {
    let owners = if graph.sides.is_some() { 1 } else { 2 };
    // Rows of weight 0 count towards a mean and negative ones take away, so a pair may be no edge.
    let are_all_edges = rows.iter().all(|(_, weight)| weight > 0.0);
    let is_edge = |[a, b]: [u32; 2]| are_all_edges || graph.csr.entry(a, b).is_some();
    let kept = || rows.iter().zip(times).filter(|&((ends, _), _)| is_edge(ends));

    let mut offsets = vec![0u32; graph.csr.nodes() + 1];
    for ((ends, _), _) in kept() {
        ends[..owners].iter().for_each(|&owner| offsets[owner as usize + 1] += 1);
    }
    for node in 0..graph.csr.nodes() {
        offsets[node + 1] += offsets[node];
    }
    let mut next = offsets.clone();
    let mut entries = Buffer::zeroed(offsets[graph.csr.nodes()] as usize);
    let slots: &mut [Entry] = &mut entries;
    for ((ends, weight), &time) in kept() {
        let size = (weight as f32).abs().clamp(f32::MIN_POSITIVE, f32::MAX);
        let weight = if weight == 0.0 { 0.0 } else { size.copysign(weight as f32) };
        for end in 0..owners {
            let place = &mut next[ends[end] as usize];
            slots[*place as usize] = Entry { time, target: ends[1 - end], weight };
            *place += 1;
        }
    }
    (offsets, entries)
}

fn sort_each(offsets: &[u32], mut entries: &mut [Entry]) {
    let lengths = offsets.windows(2).map(|ends| (ends[1] - ends[0]) as usize);
    let runs = lengths.filter_map(|length| entries.split_off_mut(..length)).filter(|run| run.len() > 1);
    runs.collect::<Vec<_>>().into_par_iter().for_each(|run| {
        run.sort_unstable_by(|a, b| {
            let by_time = || a.time.total_cmp(&b.time).then(a.weight.total_cmp(&b.weight));
            a.target.cmp(&b.target).then_with(by_time)
        });
    });
}

/// The rows that are left once each negative one has been taken from others of its pair.
fn without_returns(offsets: &mut [u32], entries: &[Entry]) -> Vec<Entry> {
    let (mut kept, mut start) = (Vec::with_capacity(entries.len()), 0);
    for end in &mut offsets[1..] {
        let own = &entries[std::mem::replace(&mut start, *end as usize)..*end as usize];
        own.chunk_by(|a, b| a.target == b.target).for_each(|pair| settle_returns(pair, &mut kept));
        *end = kept.len() as u32;
    }
    kept
}

/// A return undoes the latest rows before it, and then the next after it. The pair is an edge, so it keeps a row.
fn settle_returns(pair: &[Entry], kept: &mut Vec<Entry>) {
    let (first, mut owed) = (kept.len(), 0.0);
    for &entry in pair {
        match entry.weight < 0.0 {
            true => owed -= entry.weight,
            false => kept.push(entry),
        }
        while let Some(latest) = kept[first..].last_mut().filter(|_| owed > 0.0) {
            let taken = latest.weight.min(owed);
            (latest.weight, owed) = (latest.weight - taken, owed - taken);
            if latest.weight == 0.0 {
                kept.pop();
            }
        }
    }
    // Single precision may have lost the little that is left.
    if kept.len() == first {
        kept.extend(pair.iter().rfind(|entry| entry.weight > 0.0).map(|&it| Entry { weight: 0.0, ..it }));
    }
}

fn field<T: Pod + Send + Sync>(entries: &[Entry], of: impl Fn(&Entry) -> T) -> Array<T> {
    let mut values = Buffer::zeroed(entries.len());
    values.iter_mut().zip(entries).for_each(|(value, entry)| *value = of(entry));
    values.into()
}
