//! Certain bounds on a flow, from potentials that are 1 at the source's end and 0 at the target's.
//!
//! By Dirichlet's principle the energy `C` of any such potentials is at least the conductance between the
//! ends, so `1/C` bounds the resistance from below. The solve's own energy bounds it from above. The gap
//! between the two is at least the energy of the error in the currents.
//!
//! That error is also the electrical flow of whatever the currents fail to conserve at the other nodes,
//! so on no edge is it more than the sum of those *imbalances*.

use super::terminals::{Solved, Terminals};
use crate::algorithms::Interval;
use crate::graph::{Csr, Graph};
use crate::index::{Index, Sum, UNIT_ROUNDOFF};

/// The most that one edge's term is off by: a difference, two products, and a compensated sum.
const TERM_ERROR: f64 = 8.0 * UNIT_ROUNDOFF;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Current {
    pub(crate) from: u32,
    pub(crate) to: u32,
    /// Never negative.
    pub(crate) amount: f64,
}

#[derive(Default)]
pub(super) struct Field {
    /// By node, or none at all where no current flows.
    levels: Vec<f64>,
    conductance: f64,
}

impl Field {
    /// The field, the interval for the resistance, and the sum of the imbalances.
    pub(super) fn certify(
        graph: &Graph,
        index: &Index,
        terminals: &Terminals,
        solved: &Solved,
    ) -> (Self, Interval, f64) {
        let part_of = |node: u32| terminals.parts.binary_search(&graph.components.label[node as usize]).ok();
        let potential = |node: u32| solved.potentials[index.peel.position(node) as usize][0];
        let own: Vec<f64> = terminals.list.iter().map(|terminal| potential(terminal.node)).collect();
        let means = terminals.means(&own);
        let level = |node: u32| {
            let Some(part) = part_of(node) else { return 0.0 };
            let [high, low] = [means[2 * part], means[2 * part + 1]];
            let level = (potential(node) - low) / (high - low);
            if level.is_nan() { 0.0 } else { level.clamp(0.0, 1.0) }
        };
        let mut levels: Vec<f64> = (0..graph.csr.nodes() as u32).map(level).collect();
        let mut is_terminal = vec![false; levels.len()];
        for terminal in &terminals.list {
            levels[terminal.node as usize] = if terminal.group.is_multiple_of(2) { 1.0 } else { 0.0 };
            is_terminal[terminal.node as usize] = true;
        }

        let (mut energies, mut imbalance) = (vec![Sum::default(); terminals.parts.len()], Sum::default());
        for node in 0..levels.len() as u32 {
            let Some(part) = part_of(node) else { continue };
            let (mut outflow, mut traffic, mut energy) = (Sum::default(), 0.0, energies[part]);
            for (other, weight) in graph.csr.links(node) {
                let drop = levels[node as usize] - levels[other as usize];
                outflow.add(weight * drop);
                traffic += (weight * drop).abs();
                // Each edge is met from both ends.
                energy.add(weight * drop * drop / 2.0);
            }
            energies[part] = energy;
            if !is_terminal[node as usize] {
                imbalance.add(outflow.value().abs() + TERM_ERROR * traffic);
            }
        }

        let conductance = Sum::of(energies.iter().map(|energy| energy.value()));
        let least: Vec<f64> = energies.iter().map(|energy| (1.0 - TERM_ERROR) / energy.value()).collect();
        // The solve bounds only the sum of the parts' resistances, so any one part may have all of the gap.
        let gap = solved.energy - Sum::of(least.iter().copied());
        let upper = Sum::of(least.iter().map(|least| (least + gap).recip())).recip();
        let interval = Interval { lower: conductance.recip(), upper }.widened(index.rounding);
        (Self { levels, conductance }, interval, imbalance.value() / conductance + TERM_ERROR)
    }

    pub(super) fn currents<'a>(&'a self, csr: &'a Csr) -> impl Iterator<Item = Current> + 'a {
        csr.edge_list().map(|(a, b, weight)| {
            let ends = self.levels.get(a as usize).zip(self.levels.get(b as usize));
            let amount = ends.map_or(0.0, |(high, low)| weight * (high - low) / self.conductance);
            if amount >= 0.0 {
                Current { from: a, to: b, amount }
            } else {
                Current { from: b, to: a, amount: -amount }
            }
        })
    }
}
