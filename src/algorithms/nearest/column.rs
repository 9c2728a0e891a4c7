//! Every node's score for one source, from one solve and the prepared diagonal.
//!
//! If the solve leaves an error of energy norm `e`, then by Cauchy–Schwarz `G(s, t)` is off by at most
//! `e √G(t, t)`, and `L⁺(s, t)` by at most `e √L⁺(t, t)`.

use super::rank::Scored;
use super::score::cosine_tolerance;
use crate::algorithms::diagonal::{Diagonal, Entry, Grounding};
use crate::algorithms::{Algorithm, Context, Interval, Options};
use crate::graph::Graph;
use crate::index::{Index, Potentials};

/// The margin of the quick tests, far above any rounding.
const COARSE: f64 = 1e-8;
/// The square of the factor 2 in `resistance_error`, with a margin of the same kind.
const SQUARED_REACH: f64 = 4.1;
/// The share of the error allowed that the solve may take, by resistance and by cosine. The diagonal gets the rest.
const RESISTANCE_SHARE: f64 = 0.5;
const COSINE_SHARE: f64 = 0.7;
/// For lengths, the solve's error is measured against this many times the least `L⁺(t, t) / √G(t, t)` of the source's
/// neighbours. It then takes a fifth of what such a node's length may be off, which leaves room for shorter ones.
const LENGTHS_SCALE: f64 = 2.0;
/// Each halving of the error costs about an iteration, so one odd neighbour may ask for only four.
const MOST_TIGHTENING: f64 = 16.0;

/// What the solve must be tight enough for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    Resistances,
    Cosines,
    /// Cosines whose nodes' lengths will come from their resistances to the source, by `entry_from`.
    Lengths,
}

pub(super) struct Column<'a> {
    graph: &'a Graph,
    index: &'a Index,
    diagonal: Option<&'a Diagonal>,
    grounding: Grounding,
    potentials: Potentials<'a>,
    /// The source's own entry, from the solve.
    source: Entry,
    /// The energy norm of the solve's error.
    error: f64,
    /// `g(s) − ḡ`. It comes from the solve's own mean, so that an error common to all nodes cancels.
    offset: f64,
    /// `L⁺(s, s)`: its estimate and its interval, under the root.
    length: (f64, Interval),
    /// The most that the solve's error moves any cosine.
    pub(super) cosine_error: f64,
}

impl<'a> Column<'a> {
    pub(super) fn solve(
        Context { graph, index, deadline, .. }: Context<'a>,
        diagonal: Option<&'a Diagonal>,
        source: u32,
        aim: Aim,
        options: &Options,
    ) -> Self {
        let tolerance = options.tolerance;
        let unknown = Grounding { mean: 0.0, error: f64::INFINITY, node: source.into() };
        let grounding = diagonal.map_or(unknown, |diagonal| diagonal.grounding(graph, source));
        let mean = diagonal.map_or(0.0, |diagonal| diagonal.entries[source as usize].mean);
        let bearable = diagonal.filter(|_| aim == Aim::Lengths).map_or(f64::INFINITY, |diagonal| {
            let entries = graph.csr.neighbors(source).iter().map(|&node| diagonal.entries[node as usize]);
            let scales = entries.map(|entry| grounding.likely_least(entry) / entry.estimate.sqrt());
            LENGTHS_SCALE * scales.fold(f64::INFINITY, f64::min)
        });
        let is_enough = |own: f64, squared_error: f64| match aim {
            // Nodes that this leaves in doubt get a query of their own.
            // `own` starts from zero, so the error is scaled by its upper bound.
            Aim::Resistances => {
                (squared_error * (own + squared_error)).sqrt() <= RESISTANCE_SHARE * tolerance.at(own)
            }
            Aim::Cosines | Aim::Lengths => {
                let length = (own - 2.0 * mean + grounding.mean).max(0.0).sqrt();
                let scale = bearable.min(length).max(length / MOST_TIGHTENING);
                squared_error.sqrt() <= COSINE_SHARE * cosine_tolerance(tolerance, 0.0) * scale
            }
        };
        let risk = (options.algorithm != Algorithm::Exact).then(|| options.risk());
        let potentials = index.solve([(source, 1.0)], risk, is_enough, deadline);
        let (energy, rounding) = (potentials.energy, index.rounding);
        let own = Interval { lower: energy.lower, upper: energy.upper }.widened(rounding);
        let offset = potentials.sum() / f64::from(graph.components.of(source).nodes) - grounding.mean;
        let source = Entry::new(own.nearest(energy.known), own, mean);
        let length = root(grounding.centred(source));
        let error = energy.error.sqrt();
        let cosine_error = if error > 0.0 { error / length.1.lower } else { 0.0 };
        Self { graph, index, diagonal, grounding, potentials, source, error, offset, length, cosine_error }
    }

    pub(super) fn edges(&self) -> u64 {
        self.potentials.edges
    }

    /// The node to which `G(t, t)` is the resistance, if the diagonal is prepared.
    pub(super) fn ground(&self) -> Option<u32> {
        self.diagonal.map(|_| self.grounding.node as u32)
    }

    pub(super) fn entry(&self, node: u32) -> Entry {
        self.diagonal
            .map_or_else(|| Entry::unprepared(self.graph, node), |diagonal| diagonal.entries[node as usize])
    }

    /// The most that the solve's error moves the resistance to a node with this entry.
    pub(super) fn resistance_error(&self, own: Entry) -> f64 {
        2.0 * self.error * own.upper.sqrt()
    }

    /// `None` for most nodes that are surely beyond `cut`, which takes no root to tell.
    #[inline]
    pub(super) fn resistance_within(&self, node: u32, cut: f64) -> Option<Scored> {
        let own = self.entry(node);
        let excess = self.source.lower + own.lower - 2.0 * self.potentials.at(node) - cut;
        let is_beyond = excess > COARSE * (cut + own.upper)
            && excess.powi(2) > SQUARED_REACH * self.error.powi(2) * own.upper;
        (!is_beyond).then(|| self.resistance(node, own))
    }

    /// The same for `negated_cosine`.
    #[inline]
    pub(super) fn negated_cosine_within(&self, node: u32, cut: f64) -> Option<Scored> {
        let own = self.entry(node);
        let (product, error) = self.negated_product(node, own);
        let needed = (cut + self.cosine_error + COARSE).min(0.0) * self.length.1.lower;
        let is_beyond = (product - error).min(0.0).powi(2) < needed.powi(2) * self.centred(own).1.lower;
        (!is_beyond).then(|| self.negated_cosine(node, own))
    }

    /// `−L⁺(s, t)`, and a bound on its error apart from the solve's.
    #[inline]
    fn negated_product(&self, node: u32, own: Entry) -> (f64, f64) {
        let across = self.potentials.at(node);
        let error =
            2.0 * self.grounding.mean_error(own) + self.index.rounding * (across.abs() + self.offset.abs());
        (self.offset + own.mean - across, error)
    }

    /// `own` is the node's entry.
    pub(super) fn resistance(&self, node: u32, own: Entry) -> Scored {
        let (source, across) = (self.source, 2.0 * self.potentials.at(node));
        let error = self.resistance_error(own) + self.index.rounding * across.abs();
        let interval = Interval {
            lower: (source.lower + own.lower - across - error).max(0.0),
            upper: source.upper + own.upper - across + error,
        };
        Scored::new(node, source.estimate + own.estimate - across, interval)
    }

    /// The node's entry, from its resistance to the source: `G(t, t) = R(s, t) − G(s, s) + 2 G(s, t)`.
    pub(super) fn entry_from(&self, node: u32, estimate: f64, resistance: Interval) -> Entry {
        let (source, across) = (self.source, 2.0 * self.potentials.at(node));
        let rounding = self.index.rounding * (resistance.upper + source.upper + across.abs());
        let narrowed = |own: Entry| {
            let error = self.resistance_error(own) + rounding;
            let interval = Interval {
                lower: resistance.lower - source.upper + across - error,
                upper: resistance.upper - source.lower + across + error,
            };
            let interval = interval.within(own.interval());
            Entry::new(interval.nearest(estimate - source.estimate + across), interval, own.mean)
        };
        // The solve's error grows with the entry's upper end, which the first pass brings down.
        narrowed(narrowed(self.entry(node)))
    }

    pub(super) fn likely_least(&self, node: u32) -> f64 {
        self.grounding.likely_least(self.entry(node))
    }

    /// `L⁺(t, t)`: its estimate, and its interval.
    fn centred(&self, entry: Entry) -> (f64, Interval) {
        self.grounding.centred(entry)
    }

    /// The cosine's *negative*, so that less is better for both scores.
    pub(super) fn negated_cosine(&self, node: u32, own: Entry) -> Scored {
        let ((source, source_range), (target, target_range)) = (self.length, root(self.centred(own)));
        let (negated, error) = self.negated_product(node, own);
        let (least, most) =
            (source_range.lower * target_range.lower, source_range.upper * target_range.upper);
        let (low, high) = (negated - error, negated + error);
        let lower = low / if low < 0.0 { least } else { most } - self.cosine_error;
        let upper = high / if high > 0.0 { least } else { most } + self.cosine_error;
        let estimate = negated / (source * target);
        Scored::new(
            node,
            if estimate.is_finite() { estimate } else { 0.0 },
            Interval { lower, upper }.within(Interval { lower: -1.0, upper: 1.0 }),
        )
    }
}

fn root((estimate, Interval { lower, upper }): (f64, Interval)) -> (f64, Interval) {
    (estimate.max(0.0).sqrt(), Interval { lower: lower.sqrt(), upper: upper.sqrt() })
}

#[test]
fn a_solve_for_lengths_leaves_most_of_their_error_to_the_queries() {
    use crate::control::{Deadline, Helpers};
    use crate::testing::{Network, budgets};

    let engine = Network::cube(16).weighted(8, 2).engine(&budgets()[4].1);
    let (deadline, helpers, options) = (Deadline::never(), Helpers::solo(), Options::default());
    let context = engine.context(&deadline, &helpers);
    let diagonal = Diagonal::prepare(context).unwrap();
    let worst_share = |aim: Aim| {
        let shares = (0..4096).step_by(97).flat_map(|source| {
            let column = Column::solve(context, Some(&diagonal), source, aim, &options);
            context.graph.csr.neighbors(source).iter().map(move |&node| {
                let entry = column.entry(node);
                let error = column.resistance_error(Entry { upper: entry.estimate, ..entry });
                error / (options.tolerance.epsilon * column.likely_least(node))
            })
        });
        shares.fold(0.0, f64::max)
    };
    let shares = [Aim::Lengths, Aim::Cosines].map(worst_share);
    assert!(shares[0] < 0.5 && shares[1] > 1.0, "{shares:?}");
}
