//! Where a unit of current runs, between two nodes or two groups of nodes that are wired together.
//!
//! `terminals` finds how the current divides among a group's nodes, and one solve gives the potentials.
//! `field` then certifies those from the edges alone, so the bounds are certain.

mod field;
mod terminals;

use std::cell::OnceCell;
use std::time::Duration;

pub(crate) use field::Current;
use field::Field;
use terminals::Terminals;

use super::estimate::Estimate;
use crate::algorithms::{Context, Guarantee, Options, Tolerance, pair};
use crate::index::has_time_to_solve;

/// The share of the error allowed that the solve may take, and the division among the terminals too.
/// Levelling a group can magnify the solve's error, so there are further tries.
const SHARES: [f64; 3] = [0.1, 1e-4, 1e-8];
/// A current this small is listed only if it is known to be real.
const NEGLIGIBLE: f64 = 1e-12;
/// On a slow machine, what the passes after the solve take for each entry of the graph.
const PASS_NANOS: u64 = 20;
/// A graph whose passes take less than this has them even after the deadline.
const BRIEF: Duration = Duration::from_millis(40);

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
    /// No edge carries more than the whole unit.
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
    pub(crate) fn strongest(&self, context: Context, count: usize) -> Vec<Current> {
        let cut_to_count = |best: &mut Vec<Current>| {
            best.sort_by(|a, b| b.amount.total_cmp(&a.amount));
            best.truncate(count);
        };
        // Less than this may be nothing but rounding, as in a dead end.
        let (mut best, mut least) = (Vec::new(), self.current_error.min(NEGLIGIBLE));
        let is_live = self.resistance.is_some_and(|found| found.value > 0.0);
        for current in self.currents(context).take_while(|_| is_live) {
            if current.amount > least {
                best.push(current);
            }
            if best.len() == 2 * count {
                cut_to_count(&mut best);
                least = best[count - 1].amount;
            }
        }
        cut_to_count(&mut best);
        best
    }

    /// Every edge once, in the direction of its current.
    pub(crate) fn currents<'a>(&'a self, context: Context<'a>) -> impl Iterator<Item = Current> + 'a {
        self.field.iter().flat_map(move |field| field.currents(&context.graph.csr))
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
        let answer = pair::solve(index, source.node, target.node, options, deadline);
        flow.resistance = Some(Estimate::new(answer.resistance, answer.interval, tolerance));
        flow.is_certain = answer.guarantee == Guarantee::Exact;
        flow.edges_read += answer.work.edges;
    }

    let passes = Duration::from_nanos(PASS_NANOS * graph.csr.targets.len() as u64).saturating_sub(BRIEF);
    // An error of energy `E` changes the current of an edge of conductance `w` by at most `√(w E)`.
    let strongest = OnceCell::new();
    for share in SHARES {
        let deadline = &deadline.within(deadline.remaining().saturating_sub(passes));
        if flow.has_converged(tolerance) || !has_time_to_solve(index, true, deadline) {
            break;
        }
        let strongest =
            *strongest.get_or_init(|| graph.csr.weights.iter().copied().reduce(f64::max).unwrap_or(1.0));
        let allowed = share * (tolerance.epsilon.powi(2) / strongest).min(tolerance.at(certain.lower));
        let solved = terminals.solve(Context { deadline, ..context }, allowed);
        flow.edges_read += solved.edges + graph.csr.targets.len() as u64;
        let (field, interval, imbalance) = Field::certify(graph, index, &terminals, &solved);
        flow.take_resistance(
            Estimate::new(interval.middle(), interval.within(certain), tolerance),
            tolerance,
        );
        let error = imbalance.min((strongest * interval.width()).sqrt());
        if flow.field.is_none() || error < flow.current_error {
            flow.current_error = error.min(flow.current_error);
            flow.field = Some(field);
        }
    }
    flow
}
