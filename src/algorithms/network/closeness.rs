//! Current-flow closeness (Brandes and Fleischer 2005): one over the sum of a node's resistances.
//!
//! In a component of `n` nodes with Kirchhoff index `K`, that sum is `n L⁺(v, v) + K/n`. So each node
//! needs only its own entry of the diagonal.

use super::estimate::Estimate;
use super::indices::kirchhoff;
use super::trace::Sharpener;
use crate::algorithms::diagonal::{Diagonal, Entry};
use crate::algorithms::{Context, Interval, Options, Tolerance};

/// The Kirchhoff index is found to this share of `epsilon`.
const INDEX_SHARE: f64 = 0.25;
/// An entry aims at this share of the room that is left, since that is known only roughly beforehand.
const AIM: f64 = 0.9;
/// Each further try is at least this many rungs tighter.
const TRIES: [usize; 3] = [0, 2, 6];

pub(crate) struct Closeness<'a> {
    sharpener: Sharpener<'a>,
    tolerance: Tolerance,
    /// `K/n`, by component.
    traces: hashbrown::HashMap<u32, Interval>,
}

/// The sum of the resistances from one node to all others of its component.
pub(crate) fn sum_to_all(
    context: Context,
    diagonal: Option<&Diagonal>,
    node: u32,
    options: &Options,
) -> Interval {
    let component = context.graph.components.of(node);
    let (count, nodes) =
        (f64::from(component.nodes), || context.graph.components.members(&context.graph.csr, node));
    let certain = Interval { lower: 0.0, upper: (count - 1.0) * component.diameter }.with_long_sums();
    let Some(diagonal) = diagonal.filter(|_| count > 1.0 && !context.deadline.passed()) else {
        return certain;
    };
    let closeness = Closeness::of_components(context, diagonal, options, std::iter::once(&nodes()[..]));
    let inverse =
        |own: Estimate| Interval { lower: own.interval.upper.recip(), upper: own.interval.lower.recip() };
    closeness.of(node).map_or(certain, |own| inverse(own).within(certain))
}

impl<'a> Closeness<'a> {
    /// The tolerance of `options` is relative.
    pub(crate) fn new(context: Context<'a>, diagonal: &'a Diagonal, options: &Options) -> Self {
        let labels = &context.graph.components.label;
        let mut nodes: Vec<u32> = (0..labels.len() as u32).collect();
        nodes.sort_by_key(|&node| labels[node as usize]);
        Self::of_components(
            context,
            diagonal,
            options,
            nodes.chunk_by(|&a, &b| labels[a as usize] == labels[b as usize]),
        )
    }

    fn of_components<'n>(
        context: Context<'a>,
        diagonal: &'a Diagonal,
        options: &Options,
        components: impl Iterator<Item = &'n [u32]>,
    ) -> Self {
        let tolerance = options.tolerance;
        // A node's risk is shared by the index and its own entry.
        let risk = options.risk() / 2.0;
        let tighter = Tolerance::relative(INDEX_SHARE * tolerance.epsilon);
        let for_index = Options { tolerance: tighter, confidence: 1.0 - risk, ..*options };
        let trace = |members: &[u32]| {
            let Interval { lower, upper } = kirchhoff(context, diagonal, members, &for_index).interval;
            let (label, count) = (context.graph.components.label[members[0] as usize], members.len() as f64);
            (label, Interval { lower: lower / count, upper: upper / count })
        };
        let traces = components.map(trace).collect();
        Self {
            sharpener: Sharpener { context, diagonal, epsilon: tolerance.epsilon, risk },
            tolerance,
            traces,
        }
    }

    /// `None` for a node with no edges.
    pub(crate) fn of(&self, node: u32) -> Option<Estimate> {
        let components = &self.sharpener.context.graph.components;
        let count = f64::from(components.of(node).nodes);
        if count == 1.0 {
            return None;
        }
        let trace = self.traces[&components.label[node as usize]];
        let mut entry = self.sharpener.prepared(node);
        let mut closeness = self.with(node, entry, count, trace);
        for further in TRIES {
            if closeness.converged {
                break;
            }
            let allowed = self.tolerance.epsilon / closeness.value;
            let room = (allowed - trace.width() / 2.0).max(allowed * INDEX_SHARE);
            let rung = self.sharpener.rung_for(AIM * room / (count * entry.value)) + further;
            entry = self.sharpener.entry(node, entry, rung);
            closeness = self.with(node, entry, count, trace);
        }
        Some(closeness)
    }

    fn with(&self, node: u32, own: Estimate, count: f64, trace: Interval) -> Estimate {
        let Sharpener { context, diagonal, .. } = self.sharpener;
        let entry = Entry::new(own.value, own.interval, diagonal.entries[node as usize].mean);
        let (value, centred) = diagonal.grounding(context.graph, node).centred(entry);
        let lower = (count * centred.upper + trace.upper).recip();
        let upper = (count * centred.lower + trace.lower).recip();
        let interval = Interval { lower, upper }.widened(context.index.rounding);
        Estimate::new((count * value.max(0.0) + trace.middle()).recip(), interval, self.tolerance)
    }
}
