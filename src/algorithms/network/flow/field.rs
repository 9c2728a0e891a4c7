//! Certain bounds on a flow, from potentials that are 1 at the source's end and 0 at the target's.
//!
//! By Dirichlet's principle the energy `C` of any such potentials is at least the conductance between the
//! ends, so `1/C` bounds the resistance from below. The solve's own energy bounds it from above. The gap
//! between the two is at least the energy of the error in the currents.
//!
//! That error is also the electrical flow of whatever the currents fail to conserve at the other nodes,
//! so on no edge is it more than the sum of those *imbalances*.

use super::terminals::{Terminals, UnitFlow};
use crate::algorithms::Interval;
use crate::graph::{Csr, Graph};
use crate::linalg::{Ranked, Sum, UNIT_ROUNDOFF};

/// The most that one edge's term is off by: a difference, two products, and a compensated sum.
const TERM_ERROR: f64 = 8.0 * UNIT_ROUNDOFF;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Current {
    pub(crate) from: u32,
    pub(crate) to: u32,
    /// Never negative.
    pub(crate) amount: f64,
}

impl Current {
    /// From `a` to `b`, or back if `amount` is negative. No edge carries more than the whole unit.
    pub(super) fn along([a, b]: [u32; 2], amount: f64) -> Self {
        let (from, to) = if amount >= 0.0 { (a, b) } else { (b, a) };
        Self { from, to, amount: amount.abs().min(1.0) }
    }
}

impl Ranked for Current {
    type Value = f64;

    fn value(&self) -> f64 {
        self.amount
    }

    fn key(&self) -> impl Ord + use<> {
        (!self.amount.to_bits(), self.from.min(self.to), self.from.max(self.to))
    }
}

#[derive(Clone, Default)]
pub(super) struct Field {
    /// By node, or none at all where no current flows. A level is the sum of two numbers, since the drop
    /// along a strong edge may be less than the rounding of one.
    levels: Vec<[f64; 2]>,
    /// By node: the current that leaves it, which should be none. Zero at a terminal.
    pub(super) imbalances: Vec<f64>,
    /// By part.
    energies: Vec<f64>,
    /// At least the sum of the sizes of the imbalances.
    imbalance: f64,
}

#[inline(always)]
fn drop_between([high, high_rest]: [f64; 2], [low, low_rest]: [f64; 2]) -> [f64; 2] {
    [high - low, high_rest - low_rest]
}

impl Field {
    /// With the terminals at 1 and 0, and the other nodes of their parts at `level`.
    pub(super) fn new(graph: &Graph, terminals: &Terminals, level: impl Fn(u32) -> f64) -> Self {
        let mut levels: Vec<[f64; 2]> =
            (0..graph.csr.nodes() as u32).map(|node| [level(node), 0.0]).collect();
        for terminal in &terminals.list {
            levels[terminal.node as usize] = [if terminal.group.is_multiple_of(2) { 1.0 } else { 0.0 }, 0.0];
        }
        let mut field = Self { levels, ..Self::default() };
        field.measure(graph, terminals);
        field
    }

    /// From the potentials of a unit current through each part.
    pub(super) fn of_solve(graph: &Graph, terminals: &Terminals, solved: &UnitFlow) -> Self {
        let potential = |node: u32| solved.potentials.at(node);
        let own: Vec<f64> = terminals.list.iter().map(|terminal| potential(terminal.node)).collect();
        let means = terminals.means(&own);
        Self::new(graph, terminals, |node| {
            let Some(part) = terminals.part_of(graph, node) else { return 0.0 };
            let [high, low] = [means[2 * part], means[2 * part + 1]];
            let level = (potential(node) - low) / (high - low);
            if level.is_nan() { 0.0 } else { level.clamp(0.0, 1.0) }
        })
    }

    /// `rise` takes a node and its part, and is zero at a terminal.
    pub(super) fn raise(&mut self, graph: &Graph, terminals: &Terminals, rise: impl Fn(u32, usize) -> f64) {
        for (node, level) in (0..).zip(&mut self.levels) {
            let Some(part) = terminals.part_of(graph, node) else { continue };
            let mut sum = Sum::default();
            [level[0], level[1] + rise(node, part)].into_iter().for_each(|term| sum.add(term));
            *level = sum.parts();
        }
        self.measure(graph, terminals);
    }

    fn measure(&mut self, graph: &Graph, terminals: &Terminals) {
        let mut is_terminal = vec![false; self.levels.len()];
        terminals.list.iter().for_each(|terminal| is_terminal[terminal.node as usize] = true);
        let (mut energies, mut imbalance) = (vec![Sum::default(); terminals.parts.len()], Sum::default());
        self.imbalances = vec![0.0; self.levels.len()];
        for node in 0..self.levels.len() as u32 {
            let Some(part) = terminals.part_of(graph, node) else { continue };
            let (mut outflow, mut traffic, mut energy) = (Sum::default(), 0.0, energies[part]);
            for (other, weight) in graph.csr.links(node) {
                let [most, rest] = drop_between(self.levels[node as usize], self.levels[other as usize]);
                let drop = most + rest;
                outflow.add(weight * drop);
                traffic += weight * (most.abs() + rest.abs());
                // Each edge is met from both ends.
                energy.add(weight * drop * drop / 2.0);
            }
            energies[part] = energy;
            if !is_terminal[node as usize] {
                self.imbalances[node as usize] = outflow.value();
                imbalance.add(outflow.value().abs() + TERM_ERROR * traffic);
            }
        }
        (self.energies, self.imbalance) = (energies.into_iter().map(Sum::value).collect(), imbalance.value());
    }

    fn conductance(&self) -> f64 {
        Sum::of(self.energies.iter().copied())
    }

    /// The interval for the resistance. `energy` is at least the sum of the parts' resistances, or infinite.
    pub(super) fn resistance(&self, energy: f64, rounding: f64) -> Interval {
        let least: Vec<f64> = self.energies.iter().map(|energy| (1.0 - TERM_ERROR) / energy).collect();
        // Any one part may have all of the gap.
        let gap = energy - Sum::of(least.iter().copied());
        let by_energy = Sum::of(least.iter().map(|least| (least + gap).recip()));
        // The energy is above the conductance by each imbalance times its node's error, which is at most `range`.
        let range =
            self.levels.iter().map(|[level, _]| level.abs().max((1.0 - level).abs())).fold(1.0, f64::max);
        let by_imbalance = self.conductance() * (1.0 - TERM_ERROR) - range * self.imbalance;
        Interval { lower: self.conductance().recip(), upper: by_energy.max(by_imbalance).max(0.0).recip() }
            .widened(rounding)
    }

    /// A bound on the error of each current, by the imbalances alone.
    pub(super) fn current_error(&self) -> f64 {
        // They move each current, and again the total by which all are divided.
        2.0 * self.imbalance / self.conductance() + TERM_ERROR
    }

    pub(super) fn currents<'a>(&'a self, csr: &'a Csr) -> impl Iterator<Item = Current> + 'a {
        let conductance = self.conductance();
        csr.edge_list().map(move |(a, b, weight)| {
            let ends = self.levels.get(a as usize).zip(self.levels.get(b as usize));
            let [most, rest] = ends.map_or([0.0; 2], |(&high, &low)| drop_between(high, low));
            let amount = if most + rest == 0.0 { 0.0 } else { weight * (most + rest) / conductance };
            Current::along([a, b], amount)
        })
    }
}
