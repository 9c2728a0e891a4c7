//! The strongest currents between two nodes, from a push.
//!
//! If the push leaves a remainder of energy `E`, then by Cauchy–Schwarz no current is off by more than `√(wE)`,
//! where `w` is its edge's conductance. The part in the slow modes has a far better bound, which `Leftover` gives.
//! That holds for all edges together, with the confidence of the one reading.
//! Edges are then read from the highest and the lowest potentials inwards, until no other could be listed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashSet;

use super::NEGLIGIBLE;
use super::field::Current;
use crate::algorithms::network::Estimate;
use crate::algorithms::pair::{Descent, Dipole, Goal, Surroundings};
use crate::algorithms::{Context, Interval, Options};
use crate::graph::Csr;
use crate::index::{Index, Leftover};
use crate::linalg::{best, sorted};

/// The share of the error allowed that the remainder may take. Rounding gets the rest.
const AIM: f64 = 0.99;

pub(crate) struct LocalFlow<'a> {
    pub(crate) resistance: Estimate,
    pub(crate) current_error: f64,
    /// Greatest first.
    pub(crate) strongest: Vec<Current>,
    index: &'a Index,
    around: Surroundings<'a>,
}

impl<'a> LocalFlow<'a> {
    /// For two distinct nodes of one component. It adds to `edges`, and gives up once they pass `allowance`.
    /// `index` is the context's, which the flow outlives.
    pub(crate) fn find(
        index: &'a Index,
        context @ Context { graph, deadline, .. }: Context,
        ends @ [source, target]: [u32; 2],
        (count, options): (usize, &Options),
        allowance: u64,
        edges: &mut u64,
    ) -> Option<Self> {
        let (tolerance, strongest) = (options.tolerance, index.strongest(&graph.csr));
        let by_currents = (AIM * tolerance.epsilon).powi(2) / strongest;
        let error_of = |left: &Leftover| left.current_error(index, strongest);
        let goal = Goal {
            remainder: &|known| by_currents.min(tolerance.at(known)),
            is_met: &|left, allowed| {
                left.rest.powi(2) <= allowed && error_of(left) <= AIM * tolerance.epsilon
            },
            risk: options.risk(),
            allowance,
        };
        let (dipole, leftover) = Dipole::settle(context, ends, &goal, edges)?;
        let edge = Interval::of_edge(&graph.csr, source, target);
        let interval = edge.map_or(dipole.resistance, |edge| dipole.resistance.within(edge));
        let resistance = Estimate::new(dipole.estimate, interval, tolerance);
        let current_error = error_of(&leftover) + 2.0 * strongest * dipole.level_error();
        (resistance.converged && current_error <= tolerance.epsilon).then_some(())?;

        let mut around = Surroundings::new(index, &dipole, source);
        let mut starts = around.pushed(&dipole);
        starts.extend(ends.map(|end| (end, around.at(end))));
        let mut sides = [1.0, -1.0].map(|sign| Descent::new(sign, &starts));
        // Less than this may be nothing but rounding, as in a dead end.
        let mut listed = Listed::new(count, current_error.min(NEGLIGIBLE));
        while strongest * (sides[0].reach() + sides[1].reach()) >= listed.least {
            if *edges + around.edges > allowance || deadline.passed() {
                *edges += around.edges;
                return None;
            }
            let side = usize::from(sides[1].reach() > sides[0].reach());
            sides[side].step(&graph.csr, &mut around, |ends, weight| listed.offer(ends, weight));
        }
        *edges += around.edges;
        // A short list would pass off edges that the push never reached as edges without current.
        let is_whole = listed.currents.len() >= count || dipole.potentials.is_empty();
        let strongest = sorted(best(listed.currents.into_iter(), count, |_| true));
        is_whole.then_some(Self { resistance, current_error, strongest, index, around })
    }

    /// Every edge once, in the direction of its current.
    pub(crate) fn currents<'b>(&self, csr: &'b Csr) -> impl Iterator<Item = Current> + use<'a, 'b> {
        let (peel, levels) = (&self.index.peel, self.around.all());
        let end = move |node: u32| (node, levels[peel.position(node) as usize][0]);
        csr.edge_list().map(move |(a, b, weight)| current_between([end(a), end(b)], weight))
    }
}

fn current_between([(a, high), (b, low)]: [(u32, f64); 2], weight: f64) -> Current {
    Current::along([a, b], weight * (high - low))
}

/// The edges that have been among the strongest so far.
struct Listed {
    count: usize,
    currents: Vec<Current>,
    ends: HashSet<[u32; 2]>,
    /// The bits of the greatest amounts.
    greatest: BinaryHeap<Reverse<u64>>,
    /// The amount to reach. It is above zero.
    least: f64,
}

impl Listed {
    fn new(count: usize, least: f64) -> Self {
        let least = least.max(f64::MIN_POSITIVE);
        Self { count, currents: Vec::new(), ends: HashSet::new(), greatest: BinaryHeap::new(), least }
    }

    fn offer(&mut self, ends: [(u32, f64); 2], weight: f64) {
        let current = current_between(ends, weight);
        if current.amount >= self.least && self.ends.insert([current.from, current.to]) {
            self.currents.push(current);
            self.greatest.push(Reverse(current.amount.to_bits()));
            if self.greatest.len() > self.count {
                self.greatest.pop();
            }
            if let Some(&Reverse(bits)) = self.greatest.peek().filter(|_| self.greatest.len() == self.count) {
                self.least = f64::from_bits(bits);
            }
        }
    }
}
