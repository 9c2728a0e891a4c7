//! The nodes where the current enters and leaves, and how it divides among them.
//!
//! Wired nodes share one potential, and by Thomson's principle that is the division of least energy.
//! Conjugate gradients find it, with a whole solve for each step. Only a component that has nodes of
//! both ends carries current. Each such *part* gets a whole unit here, and `field` puts them in parallel.

use std::collections::{BTreeMap, BTreeSet};

use crate::algorithms::{Context, Interval};
use crate::control::Deadline;
use crate::graph::Graph;
use crate::index::{Potentials, Sum, has_time_to_solve, potentials};
use crate::store::Buffer;

/// A step's solve is this much tighter than the goal, since its error stays in all later steps.
const STEP_MARGIN: f64 = 100.0;
/// Without rounding, there would be no more steps than terminals. It may take this many more.
const SPARE_STEPS: usize = 8;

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
pub(super) struct Solved {
    /// By position.
    pub(super) potentials: Buffer<[f64; 1]>,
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
    pub(super) fn solve(&self, context: Context, allowed: f64) -> Solved {
        let sign = |terminal: &Terminal| if terminal.group.is_multiple_of(2) { 1.0 } else { -1.0 };
        let mut currents = vec![0.0; self.list.len()];
        self.top_up(&mut currents, sign);
        let mut edges = 0;
        if self.list.len() > self.degrees.len() {
            // The last solve needs time too.
            let steps = context.deadline.within(context.deadline.remaining().mul_f64(2.0 / 3.0));
            edges = self.divide(context, &steps, &mut currents, allowed);
            self.top_up(&mut currents, sign);
        }
        let solved = self.potentials(context, context.deadline, &currents, |_, error| error <= allowed);

        // Currents of both signs cancel on their way to the ground, and rounding leaves a little astray.
        let Context { graph, index, .. } = context;
        let reach = |terminal: &Terminal| graph.components.of(terminal.node).diameter.sqrt();
        let stray: f64 =
            self.list.iter().zip(&currents).map(|(terminal, own)| own.abs() * reach(terminal)).sum();
        let energy = (solved.energy.upper.sqrt() + index.rounding * stray).powi(2) * (1.0 + index.rounding);
        Solved { potentials: solved.values, energy, edges: edges + solved.edges }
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
    fn divide(&self, context: Context, deadline: &Deadline, currents: &mut [f64], allowed: f64) -> u64 {
        let (index, mut edges) = (context.index, 0);
        let mut solve = |currents: &[f64], is_enough: &dyn Fn(f64, f64) -> bool| {
            has_time_to_solve(index, true, deadline).then(|| {
                let solved = self.potentials(context, deadline, currents, is_enough);
                edges += solved.edges;
                let at = |terminal: &Terminal| solved.values[index.peel.position(terminal.node) as usize][0];
                (self.list.iter().map(at).collect::<Vec<f64>>(), solved.energy.known)
            })
        };
        let Some((mut levels, energy)) = solve(currents, &|_, error| STEP_MARGIN * error <= allowed) else {
            return edges;
        };
        let (mut direction, mut previous) = (vec![0.0; self.list.len()], f64::INFINITY);
        for _ in 0..self.list.len() + SPARE_STEPS {
            let means = self.means(&levels);
            let lows =
                || self.list.iter().zip(&levels).map(|(own, level)| (own.degree, means[own.group] - level));
            // Levelling the groups by force would add at most twice this energy.
            let size: f64 = lows().map(|(degree, low)| degree * low * low).sum();
            if 2.0 * size <= allowed || size <= index.rounding.powi(2) * energy {
                break;
            }
            for (own, (degree, low)) in direction.iter_mut().zip(lows()) {
                *own = degree * low + size / previous * *own;
            }
            self.top_up(&mut direction, |_| 0.0);
            let is_enough = |known: f64, error: f64| STEP_MARGIN * error * energy <= allowed * known;
            let Some((rises, curvature)) = solve(&direction, &is_enough) else { break };
            let step = size / curvature;
            if !step.is_normal() || deadline.was_hit() {
                break;
            }
            currents.iter_mut().zip(&direction).for_each(|(current, by)| *current += step * by);
            levels.iter_mut().zip(&rises).for_each(|(level, by)| *level += step * by);
            previous = size;
        }
        edges
    }

    fn potentials(
        &self,
        Context { graph, index, .. }: Context,
        deadline: &Deadline,
        currents: &[f64],
        is_enough: impl Fn(f64, f64) -> bool,
    ) -> Potentials {
        let mut fed = Buffer::zeroed(graph.csr.nodes());
        for (terminal, &current) in self.list.iter().zip(currents) {
            fed[index.peel.position(terminal.node) as usize] = [current];
        }
        potentials(index, fed, None, is_enough, deadline)
    }
}
