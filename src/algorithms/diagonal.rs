//! What rankings, centrality and the indices need of every node, prepared once.
//!
//! Let `G` be the inverse of a component's Laplacian with one node grounded, `u` the uniform
//! distribution on its nodes, `g = G u`, and `ḡ` the mean of `g`. Then `G(t, t)` is the resistance from
//! `t` to the ground, `R(s, t) = G(s, s) + G(t, t) − 2 G(s, t)`, and `L⁺(s, t) = G(s, t) − g(s) − g(t) + ḡ`.

use std::sync::{Mutex, OnceLock};

use bytemuck::{Pod, Zeroable};

use crate::algorithms::nearest::Hubs;
use crate::algorithms::{Context, Interval, pair};
use crate::control::Deadline;
use crate::graph::Graph;
use crate::index::inverse_diagonal;
use crate::linalg::Sum;
use crate::store::{Array, Buffer, Reader, SnapshotError, Writer};

const CHUNK: usize = 4096;
/// The squared relative error that the solve for `g` aims at.
const MEAN_ACCURACY: f64 = 1e-18;
/// The relative rounding of `g`.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Entry {
    /// `G(t, t)`, and bounds on it.
    pub(super) estimate: f64,
    pub(super) lower: f64,
    pub(super) upper: f64,
    /// `g(t)`.
    pub(super) mean: f64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Grounding {
    /// `ḡ`.
    pub(super) mean: f64,
    /// A bound on the energy norm of the error in `g`.
    pub(super) error: f64,
    pub(super) node: u64,
}

pub(crate) struct Diagonal {
    /// By node.
    pub(super) entries: Array<Entry>,
    /// By component.
    pub(super) groundings: Array<Grounding>,
    hubs: OnceLock<Hubs>,
}

impl Entry {
    pub(super) fn new(estimate: f64, Interval { lower, upper }: Interval, mean: f64) -> Self {
        Self { estimate, lower, upper, mean }
    }

    /// `sink` is `u`, passed on through the peel.
    fn coarse(context: Context, node: u32, grounding: Grounding, mean: f64, sink: &[[f64; 1]]) -> Self {
        let (estimate, interval, is_narrow) = pair::coarse_bounds(context, node, grounding.node as u32);
        let mut entry = Self::new(estimate, interval, mean);
        if !is_narrow && context.index.sketch.is_some() {
            // On a mesh, half of what a coarse push misses lies around the ground. `g` has all of that half, and
            // `L⁺(t, t)` none. A ranking needs only this end to rule a node out.
            let centred = pair::least_energy_to(context, node, sink);
            let least = centred + 2.0 * mean - grounding.mean - 2.0 * grounding.mean_error(entry);
            if (entry.lower..entry.upper).contains(&least) {
                entry.lower = least;
            }
            entry.estimate = entry.interval().nearest(estimate);
        }
        entry
    }

    pub(super) fn interval(&self) -> Interval {
        Interval { lower: self.lower, upper: self.upper }
    }

    /// What is known with nothing prepared.
    pub(super) fn unprepared(graph: &Graph, node: u32) -> Self {
        Self::new(
            1.0 / graph.csr.degree(node),
            Interval { lower: 0.0, upper: graph.components.of(node).diameter },
            0.0,
        )
    }
}

impl Grounding {
    /// `L⁺(t, t)`: its estimate, and its interval.
    pub(super) fn centred(&self, entry: Entry) -> (f64, Interval) {
        let (shift, error) = (self.mean - 2.0 * entry.mean, 2.0 * self.mean_error(entry));
        let (lower, upper) = ((entry.lower + shift - error).max(0.0), entry.upper + shift + error);
        (entry.estimate + shift, Interval { lower, upper })
    }

    /// What `L⁺(t, t)` is unlikely to be under. It sets tolerances, and is no bound.
    pub(super) fn likely_least(&self, entry: Entry) -> f64 {
        let (estimate, range) = self.centred(entry);
        range.lower.max(estimate / 2.0)
    }

    /// Bounds on `ḡ`, which is the energy of `u`.
    pub(super) fn mean_interval(&self) -> Interval {
        let error = self.error * (self.mean.abs().sqrt() + self.error) + ROUNDING * self.mean.abs();
        Interval { lower: (self.mean - error).max(0.0), upper: self.mean + error }
    }

    /// A bound on the error in `g(t) − ḡ/2`, rounding included.
    pub(super) fn mean_error(&self, entry: Entry) -> f64 {
        let Self { mean, error, .. } = *self;
        error * (entry.upper.sqrt() + mean.abs().sqrt() + error) + ROUNDING * (entry.mean.abs() + mean.abs())
    }
}

impl Diagonal {
    /// `None` if the deadline passes first.
    pub(crate) fn prepare(context: Context) -> Option<Self> {
        let Context { graph, index, deadline, helpers, .. } = context;
        let nodes = graph.csr.nodes();
        let uniform = (0..nodes as u32).map(|node| (node, 1.0 / f64::from(graph.components.of(node).nodes)));
        let sink = if index.is_direct() { Buffer::zeroed(0) } else { index.passed_on(uniform.clone()) };
        let means = index.solve(uniform, None, |known, error| error <= MEAN_ACCURACY * known, deadline);

        let is_ground: Vec<bool> = index.grounds().collect();
        let mut groundings = vec![
            Grounding { mean: 0.0, error: means.energy.error.sqrt(), node: 0 };
            graph.components.list.len()
        ];
        let mut sums = vec![Sum::default(); groundings.len()];
        for node in 0..nodes as u32 {
            let label = graph.components.label[node as usize] as usize;
            sums[label].add(means.at(node) / f64::from(graph.components.of(node).nodes));
            groundings[label].mean = sums[label].value();
            if is_ground[index.peel.position(node) as usize] {
                groundings[label].node = node.into();
            }
        }
        let exact = if index.is_direct() {
            let factor = index.factor.as_ref().map(|factor| &factor.cholesky);
            Some(inverse_diagonal(&index.peel, &index.core.csr, factor, deadline)?)
        } else {
            None
        };
        // An entry is kept for good, so it must not depend on the clock.
        let unhurried = Context { deadline: &Deadline::never(), ..context };
        let entry = |node: u32| {
            let position = index.peel.position(node) as usize;
            let grounding = groundings[graph.components.label[node as usize] as usize];
            let mean = means.at(node);
            match exact
                .as_ref()
                .map(|exact| exact[position])
                .or((u64::from(node) == grounding.node).then_some(0.0))
            {
                Some(value) => {
                    Entry::new(value, Interval { lower: value, upper: value }.widened(index.rounding), mean)
                }
                None => Entry::coarse(unhurried, node, grounding, mean, &sink),
            }
        };
        let mut entries = Buffer::zeroed(nodes);
        let chunks: Vec<_> = entries.chunks_mut(CHUNK).map(Mutex::new).collect();
        let done = helpers.map(chunks.len(), |chunk| {
            let mut slots = chunks[chunk].lock().ok().filter(|_| !deadline.passed())?;
            slots.iter_mut().zip((chunk * CHUNK) as u32..).for_each(|(slot, node)| *slot = entry(node));
            Some(())
        });
        done.into_iter().collect::<Option<()>>()?;
        Some(Self { entries: entries.into(), groundings: groundings.into(), hubs: OnceLock::new() })
    }

    /// The first call finds them, which takes about a solve.
    pub(crate) fn hubs(&self, context: Context) -> &Hubs {
        self.hubs.get_or_init(|| Hubs::find(context, self))
    }

    pub(super) fn grounding(&self, graph: &Graph, node: u32) -> Grounding {
        self.groundings[graph.components.label[node as usize] as usize]
    }

    pub(crate) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.array("diagonal.entries", &self.entries);
        writer.array("diagonal.groundings", &self.groundings);
    }

    pub(crate) fn load(reader: &Reader, graph: &Graph) -> Result<Self, SnapshotError> {
        let entries = reader.array_of("diagonal.entries", graph.csr.nodes())?;
        let groundings: Array<Grounding> =
            reader.array_of("diagonal.groundings", graph.components.list.len())?;
        let is_member = |(grounding, label): (&Grounding, u32)| {
            graph.components.label.get(grounding.node as usize) == Some(&label)
        };
        reader.check("diagonal.groundings", groundings.iter().zip(0..).all(is_member))?;
        Ok(Self { entries, groundings, hubs: OnceLock::new() })
    }
}
