//! Where a unit of current runs, between two nodes or two groups of nodes that are wired together.
//!
//! `terminals` finds how the current divides among a group's nodes, and one solve gives the potentials.
//! `field` then certifies those from the edges alone, so the bounds are certain. Where they fall short,
//! `refine` takes over. Between two nodes, `local` finds the strongest currents without any of that.

mod field;
mod local;
mod refine;
mod terminals;

pub(crate) use field::Current;
use field::Field;
pub(crate) use local::LocalFlow;
use terminals::Terminals;

use super::estimate::Estimate;
use crate::algorithms::{Algorithm, Context, Guarantee, Options, Tolerance, pair};
use crate::control::Cost;
use crate::graph::Csr;
use crate::index::has_time_to_solve;
use crate::linalg::{best, sorted};

/// The share of the error allowed that the solve may take, and the division among the terminals too.
/// Levelling a group can magnify the solve's error, so an iteration gets a second try.
const SHARES: [f64; 2] = [0.1, 1e-4];
/// A current this small is listed only if it is known to be real.
const NEGLIGIBLE: f64 = 1e-12;

pub(crate) struct Flow {
    /// `None` if no path joins the two ends.
    pub(crate) resistance: Option<Estimate>,
    /// A bound on the error of every edge's current.
    pub(crate) current_error: f64,
    /// The sum of the weighted degrees of the components that the ends touch.
    pub(crate) volume: f64,
    /// Whether the resistance's interval is certain.
    pub(crate) is_certain: bool,
    pub(crate) edges_read: u64,
    /// `None` if there was no time to find it.
    field: Option<Field>,
}

impl Flow {
    /// It lists no currents, and no edge carries more than the whole unit.
    fn unsolved(terminals: &Terminals, resistance: Option<Estimate>) -> Self {
        Self {
            resistance,
            current_error: 1.0,
            volume: terminals.volume,
            is_certain: true,
            edges_read: 0,
            field: None,
        }
    }

    /// `found` is certain, so if it has converged it replaces what is not.
    fn take_resistance(&mut self, found: Estimate, tolerance: Tolerance) {
        let replaces = found.converged && !self.is_certain;
        let narrowed = |old: Estimate| old.narrowed(found.value, found.interval, tolerance);
        self.resistance = if replaces { Some(found) } else { self.resistance.map(narrowed) };
        self.is_certain |= replaces;
    }

    pub(crate) fn has_converged(&self, tolerance: Tolerance) -> bool {
        self.resistance.is_none_or(|found| found.converged) && self.current_error <= tolerance.epsilon
    }

    /// The `count` edges that carry most, greatest first. Ties stand in the graph's order.
    pub(crate) fn strongest(&self, csr: &Csr, count: usize) -> Vec<Current> {
        // Less than this may be nothing but rounding, as in a dead end.
        let least = self.current_error.min(NEGLIGIBLE);
        let is_live = self.resistance.is_some_and(|found| found.value > 0.0);
        sorted(best(self.currents(csr), if is_live { count } else { 0 }, |current| current.amount > least))
    }

    /// Every edge once, in the direction of its current.
    pub(crate) fn currents<'a>(&'a self, csr: &'a Csr) -> impl Iterator<Item = Current> + 'a {
        self.field.iter().flat_map(move |field| field.currents(csr))
    }
}

/// Neither end is empty. Of `options`, `epsilon` is also the error allowed in each current.
pub(crate) fn flow(context: Context, ends: [&[u32]; 2], options: &Options) -> Flow {
    let Context { graph, index, deadline, .. } = context;
    let (terminals, tolerance) = (Terminals::new(graph, ends), options.tolerance);
    if terminals.are_shorted || terminals.list.is_empty() {
        let resistance = terminals.are_shorted.then_some(Estimate::ZERO);
        return Flow {
            current_error: 0.0,
            field: Some(Field::default()),
            ..Flow::unsolved(&terminals, resistance)
        };
    }
    let certain = terminals.bounds(graph);
    let mut flow = Flow::unsolved(&terminals, Some(Estimate::new(certain.lower, certain, tolerance)));
    // A pair's own query is quick, and keeps its precision where the weights lie far apart.
    if let [source, target] = terminals.list[..] {
        let answer = pair::solve(context, source.node, target.node, options);
        flow.resistance = Some(Estimate::new(answer.resistance, answer.interval, tolerance));
        flow.is_certain = answer.guarantee == Guarantee::Exact || options.algorithm == Algorithm::Exact;
        flow.edges_read += answer.work.edges;
    }

    let passes = Cost::FLOW_ENTRY.times(graph.csr.targets.len());
    // An error of energy `E` changes the current of an edge of conductance `w` by at most `√(w E)`.
    let strongest = index.strongest(&graph.csr);
    let take = |flow: &mut Flow, field: Field, energy: f64| {
        let interval = field.resistance(energy, index.rounding);
        flow.take_resistance(
            Estimate::new(interval.middle(), interval.within(certain), tolerance),
            tolerance,
        );
        // Both the true currents and those given are between −1 and 1.
        let error = field.current_error().min((strongest * interval.width()).sqrt()).min(2.0);
        if flow.field.is_none() || error < flow.current_error {
            (flow.current_error, flow.field) = (error, Some(field));
        }
    };
    let deadline = &deadline.leaving(passes);
    for share in SHARES.into_iter().take(if index.is_direct() { 1 } else { SHARES.len() }) {
        if flow.has_converged(tolerance) || !has_time_to_solve(index, true, deadline) {
            break;
        }
        let allowed = share * (tolerance.epsilon.powi(2) / strongest).min(tolerance.at(certain.lower));
        let solved = terminals.solve(graph, index, allowed, deadline);
        flow.edges_read += solved.edges + graph.csr.targets.len() as u64;
        take(&mut flow, Field::of_solve(graph, &terminals, &solved), solved.energy);
    }
    if !flow.has_converged(tolerance) {
        let edges = refine::refine(Context { deadline, ..context }, &terminals, |field| {
            take(&mut flow, field.clone(), f64::INFINITY);
            flow.has_converged(tolerance)
        });
        flow.edges_read += edges;
    }
    flow
}
