//! The nodes where the current enters and leaves, and how it divides among them.
//!
//! Wired nodes share one potential, and by Thomson's principle that is the division of least energy.
//! Conjugate gradients find it, with a whole solve for each step. Only a component that has nodes of
//! both ends carries current. Each such *part* gets a whole unit here, and `field` puts them in parallel.

use std::collections::{BTreeMap, BTreeSet};

use crate::algorithms::Interval;
use crate::control::Deadline;
use crate::graph::Graph;
use crate::index::{Index, Potentials, has_time_to_solve};
use crate::linalg::{ConjugateGradients, Operator, Size, Sum, add_scaled};
use crate::store::Buffer;

/// A step's solve is this much tighter than the goal, since its error stays in all later steps.
const STEP_MARGIN: f64 = 100.0;
/// Without rounding, there would be no more steps than terminals. It may take this many more.
const SPARE_STEPS: usize = 8;
/// A copy of the graph with the terminals merged costs about as much as so many solves.
const MOST_STEPS: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Terminal {
    pub(super) node: u32,
    /// Twice its part, and one more at the target's end.
    pub(super) group: usize,
    degree: f64,
}

pub(super) struct Terminals {
    pub(super) list: Vec<Terminal>,
    /// The component of each part, ascending.
    pub(super) parts: Vec<u32>,
    /// Whether a node is at both ends.
    pub(super) are_shorted: bool,
    pub(super) volume: f64,
    /// The sum of the degrees of each group.
    degrees: Vec<f64>,
}

/// The potentials of a unit current through each part.
pub(super) struct UnitFlow<'a> {
    pub(super) potentials: Potentials<'a>,
    /// At least the sum of the parts' resistances.
    pub(super) energy: f64,
    pub(super) edges: u64,
}

impl Terminals {
    pub(super) fn new(graph: &Graph, ends: [&[u32]; 2]) -> Self {
        let ends: [BTreeSet<u32>; 2] = ends.map(|nodes| nodes.iter().copied().collect());
        let mut by_component = BTreeMap::<u32, [Vec<u32>; 2]>::new();
        for (end, nodes) in ends.iter().enumerate() {
            for &node in nodes {
                by_component.entry(graph.components.label[node as usize]).or_default()[end].push(node);
            }
        }
        let volume = by_component.keys().map(|&label| graph.components.list[label as usize].volume).sum();
        by_component.retain(|_, ends| ends.iter().all(|nodes| !nodes.is_empty()));
        let (mut list, mut degrees) = (Vec::new(), vec![0.0; 2 * by_component.len()]);
        for (group, nodes) in by_component.values().flatten().enumerate() {
            for &node in nodes {
                let degree = graph.csr.degree(node);
                list.push(Terminal { node, group, degree });
                degrees[group] += degree;
            }
        }
        let are_shorted = !ends[0].is_disjoint(&ends[1]);
        Self { list, parts: by_component.into_keys().collect(), are_shorted, volume, degrees }
    }

    #[inline]
    pub(super) fn part_of(&self, graph: &Graph, node: u32) -> Option<usize> {
        self.parts.binary_search(&graph.components.label[node as usize]).ok()
    }

    /// What is known of the resistance with no work: all current crosses an end's own edges, and one path would do.
    pub(super) fn bounds(&self, graph: &Graph) -> Interval {
        let conductance: f64 = self.degrees.chunks(2).map(|ends| ends[0].min(ends[1])).sum();
        let diameters = self.parts.iter().map(|&label| graph.components.list[label as usize].diameter);
        Interval { lower: conductance.recip(), upper: diameters.fold(f64::INFINITY, f64::min) }
            .with_long_sums()
    }

    /// Each group's mean of these values, which are by terminal, weighted by degree.
    pub(super) fn means(&self, values: &[f64]) -> Vec<f64> {
        let mut means = vec![Sum::default(); self.degrees.len()];
        for (terminal, value) in self.list.iter().zip(values) {
            means[terminal.group].add(terminal.degree / self.degrees[terminal.group] * value);
        }
        means.into_iter().map(Sum::value).collect()
    }

    /// `allowed` is the energy of the error that the division may leave, and again the solve.
    pub(super) fn solve<'a>(
        &self,
        graph: &Graph,
        index: &'a Index,
        allowed: f64,
        deadline: &Deadline,
    ) -> UnitFlow<'a> {
        let sign = |terminal: &Terminal| if terminal.group.is_multiple_of(2) { 1.0 } else { -1.0 };
        let mut currents = vec![0.0; self.list.len()];
        self.top_up(&mut currents, sign);
        let mut edges = 0;
        if self.list.len() > self.degrees.len() {
            // The last solve needs time too.
            let steps = deadline.within(deadline.remaining().mul_f64(2.0 / 3.0));
            edges = self.divide(index, &steps, &mut currents, allowed);
            self.top_up(&mut currents, sign);
        }
        let solved = index.solve(self.with(&currents), None, |_, error| error <= allowed, deadline);

        // Currents of both signs cancel on their way to the ground, and rounding leaves a little astray.
        let reach = |terminal: &Terminal| graph.components.of(terminal.node).diameter.sqrt();
        let stray: f64 =
            self.list.iter().zip(&currents).map(|(terminal, own)| own.abs() * reach(terminal)).sum();
        let energy = (solved.energy.upper.sqrt() + index.rounding * stray).powi(2) * (1.0 + index.rounding);
        UnitFlow { energy, edges: edges + solved.edges, potentials: solved }
    }

    /// Shares out, by degree, what each group lacks of its `total`.
    fn top_up(&self, currents: &mut [f64], total: impl Fn(&Terminal) -> f64) {
        let mut sums = vec![Sum::default(); self.degrees.len()];
        self.list.iter().zip(&*currents).for_each(|(terminal, &current)| sums[terminal.group].add(current));
        for (terminal, current) in self.list.iter().zip(currents) {
            let lack = total(terminal) - sums[terminal.group].value();
            *current += lack * (terminal.degree / self.degrees[terminal.group]);
        }
    }

    /// Moves current within each group until its potentials are level. Returns the edges read.
    fn divide(&self, index: &Index, deadline: &Deadline, currents: &mut [f64], allowed: f64) -> u64 {
        let mut moves = Moves { terminals: self, index, deadline, allowed, energy: 0.0, edges: 0 };
        let mut residual = Buffer::<[f64; 1]>::zeroed(self.list.len());
        let is_enough = |_, error| STEP_MARGIN * error <= allowed;
        let Some(energy) = moves.rises(currents, residual.as_flattened_mut(), is_enough) else {
            return moves.edges;
        };
        // Current should move to the terminals that stand low.
        residual.iter_mut().for_each(|[level]| *level = -*level);
        let mut iteration = ConjugateGradients::new(Moves { energy, ..moves }, residual);
        let mut budget = 0..MOST_STEPS.min(self.list.len() + SPARE_STEPS);
        iteration.run(|| budget.next().is_some(), |_| false);
        add_scaled(currents, 1.0, iteration.solution.as_flattened());
        iteration.operator.edges
    }

    fn with<'a>(&'a self, currents: &'a [f64]) -> impl Iterator<Item = (u32, f64)> + 'a {
        self.list.iter().zip(currents).map(|(terminal, &current)| (terminal.node, current))
    }
}

/// From current that is moved within the groups, to how far each terminal rises above its group's mean.
struct Moves<'a> {
    terminals: &'a Terminals,
    index: &'a Index,
    deadline: &'a Deadline,
    /// The energy of the error that may be left, and that of the first division.
    allowed: f64,
    energy: f64,
    edges: u64,
}

impl Moves<'_> {
    /// Sets the `rises` that `currents` cause, and returns their energy. `None` if time runs out.
    fn rises(
        &mut self,
        currents: &[f64],
        rises: &mut [f64],
        is_enough: impl Fn(f64, f64) -> bool,
    ) -> Option<f64> {
        if !has_time_to_solve(self.index, true, self.deadline) {
            return None;
        }
        let solved = self.index.solve(self.terminals.with(currents), None, is_enough, self.deadline);
        self.edges += solved.edges;
        self.terminals.list.iter().zip(&mut *rises).for_each(|(own, rise)| *rise = solved.at(own.node));
        let means = self.terminals.means(rises);
        self.terminals.list.iter().zip(rises).for_each(|(own, rise)| *rise -= means[own.group]);
        (!self.deadline.was_hit()).then_some(solved.energy.known)
    }
}

impl Operator<f64, 1> for Moves<'_> {
    fn precondition(&mut self, residual: &[[f64; 1]], out: &mut [[f64; 1]]) {
        for ((out, [low]), terminal) in out.iter_mut().zip(residual).zip(&self.terminals.list) {
            *out = [terminal.degree * low];
        }
        self.terminals.top_up(out.as_flattened_mut(), |_| 0.0);
    }

    fn apply(&mut self, direction: &[[f64; 1]], image: &mut [[f64; 1]]) -> [f64; 1] {
        let (energy, allowed) = (self.energy, self.allowed);
        let is_enough = |known: f64, error: f64| STEP_MARGIN * error * energy <= allowed * known;
        [self.rises(direction.as_flattened(), image.as_flattened_mut(), is_enough).unwrap_or(0.0)]
    }

    /// Levelling the groups by force would add at most twice this energy.
    fn is_spent(&self, size: Size) -> bool {
        2.0 * size.now <= self.allowed || size.now <= self.index.rounding.powi(2) * self.energy
    }
}
