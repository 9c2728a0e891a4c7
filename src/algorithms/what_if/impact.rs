//! What the change of one edge does to its component's Kirchhoff index (Ghosh, Boyd and Saberi 2008).
//!
//! With `x = L⁺b` for the edge's ends and `R = bᵀx`, a change of `w` in its conductance moves the index of `n`
//! nodes by `−n w ‖x‖² / (1 + wR)`. That takes one solve, and with a factor many run side by side.
//! Near a bridge the divisor is a small difference. The edge is then put back into a copy that lacks it.

use hashbrown::HashSet;

use super::bridges::bridges;
use super::{Change, changed};
use crate::algorithms::network::{Estimate, sum_to_all};
use crate::algorithms::rebuilt::{Purpose, Rebuilt};
use crate::algorithms::{Context, Diagonal, Interval, Options, Tolerance};
use crate::index::has_time_to_solve;
use crate::linalg::{Sum, UNIT_ROUNDOFF, lanes, vectorized};

/// Solves that share a pass over the factor.
const LANES: usize = 16;
/// A block's potentials take this much at most. On a larger graph, solves run one by one.
const MOST_BLOCK_BYTES: usize = 256 << 20;
/// An iterative solve aims at this share of the error allowed in `‖x‖`, and near a bridge goes on to the next.
const SHARES: [f64; 2] = [0.05, 1e-5];

/// What a solve for an edge has found.
#[derive(Clone, Copy)]
struct Solved {
    resistance: Interval,
    /// `‖x‖`, about its mean.
    length: Interval,
}

pub(crate) struct Impacts<'a> {
    context: Context<'a>,
    tolerance: Tolerance,
    /// For an edge between two components.
    diagonal: Option<&'a Diagonal>,
    for_sums: Options,
    bridges: HashSet<[u32; 2]>,
    /// Each position's component.
    labels: Vec<u32>,
    /// The least conductance in the graph.
    weakest: f64,
}

fn around(value: f64, error: f64) -> Interval {
    Interval { lower: (value - error).max(0.0), upper: value + error }
}

impl<'a> Impacts<'a> {
    pub(crate) fn new(
        context: Context<'a>,
        diagonal: Option<&'a Diagonal>,
        removes: bool,
        options: &Options,
    ) -> Self {
        let tolerance = options.tolerance;
        let for_sums = Options {
            tolerance: Tolerance::relative(tolerance.epsilon / 2.0),
            confidence: 1.0 - options.risk() / 2.0,
            ..*options
        };
        let Context { graph, index, .. } = context;
        let mut labels = vec![0; graph.csr.nodes()];
        (0..)
            .zip(&*graph.components.label)
            .for_each(|(node, &label)| labels[index.peel.position(node) as usize] = label);
        Self {
            context,
            tolerance,
            diagonal,
            for_sums,
            bridges: if removes { bridges(&graph.csr) } else { HashSet::new() },
            labels,
            weakest: graph.csr.weakest(),
        }
    }

    /// Tries each change alone. `None` for the loss of a bridge.
    pub(crate) fn of(&self, changes: &[Change]) -> Vec<Option<Estimate>> {
        let Context { graph, index, helpers, deadline, .. } = self.context;
        let splits = |change: &Change| change.step() < 0.0 && self.bridges.contains(&change.ends);
        let is_within = |change: &&Change| graph.components.connected(change.ends[0], change.ends[1]);
        let solved: Vec<Change> =
            changes.iter().filter(is_within).filter(|it| !splits(it) && it.step() != 0.0).copied().collect();
        let in_blocks =
            index.is_direct() && size_of::<[f64; LANES]>() * graph.csr.nodes() <= MOST_BLOCK_BYTES;
        let blocks: Vec<&[Change]> = solved.chunks(if in_blocks { LANES } else { 1 }).collect();
        let found = helpers.map(blocks.len(), |block| {
            let block = blocks[block];
            let first =
                (in_blocks && has_time_to_solve(index, true, deadline)).then(|| self.solve_block(block));
            let finish =
                |(lane, change)| self.within_component(change, first.map(|all: [Solved; LANES]| all[lane]));
            block.iter().enumerate().map(finish).collect::<Vec<_>>()
        });
        let mut found = found.into_iter().flatten();
        let impact = |change: &Change| match change {
            _ if splits(change) => None,
            _ if change.step() == 0.0 => Some(Estimate::ZERO),
            _ if !is_within(&change) => Some(self.joining(change)),
            _ => Some(found.next().expect("each of the others was solved")),
        };
        changes.iter().map(impact).collect()
    }

    fn within_component(&self, change: &Change, first: Option<Solved>) -> Estimate {
        let context @ Context { graph, index, .. } = self.context;
        let (component, step) = (graph.components.of(change.ends[0]), change.step());
        let nodes = f64::from(component.nodes);
        // No resistance falls below zero, and none rises above that of the longest path.
        let most =
            || nodes * nodes / 2.0 * if step > 0.0 { component.diameter } else { nodes / self.weakest };
        let mut size = Interval { lower: 0.0, upper: f64::INFINITY };
        let mut narrow = |solved: Option<Solved>, step: f64| {
            size = solved.map_or(size, |solved| solved.impact(nodes, step).within(size));
            self.tolerance.accepts(size)
        };
        let shares = SHARES.into_iter().take(if index.is_direct() {
            usize::from(first.is_none())
        } else {
            SHARES.len()
        });
        let mut solves = shares.map(|share| solve(context, change.ends, share * self.tolerance.epsilon));
        let is_sharp = narrow(first, step) || solves.any(|solved| narrow(solved, step));
        if !is_sharp && step < 0.0 && !context.deadline.passed() {
            let copy = Rebuilt::new(context, Purpose::Solves, || changed(&graph.csr, &[*change]));
            let error = SHARES[0] * self.tolerance.epsilon;
            narrow(copy.and_then(|copy| solve(copy.context(context), change.ends, error)), -step);
        }
        if size.upper == f64::INFINITY {
            size.upper = most();
        }
        let Estimate { value, interval, converged } = Estimate::new(size.middle(), size, self.tolerance);
        let fall = Interval { lower: -interval.upper, upper: 0.0 - interval.lower };
        if step < 0.0 {
            Estimate { value, interval, converged }
        } else {
            Estimate { value: -value, interval: fall, converged }
        }
    }

    /// The sum of the resistances of the pairs that a new bridge connects.
    fn joining(&self, change: &Change) -> Estimate {
        let [a, b] = change.ends.map(|node| {
            let count = f64::from(self.context.graph.components.of(node).nodes);
            (count, sum_to_all(self.context, self.diagonal, node, &self.for_sums))
        });
        let total = |end: fn(Interval) -> f64| b.0 * end(a.1) + a.0 * end(b.1) + a.0 * b.0 / change.new;
        let interval = Interval { lower: total(|it| it.lower), upper: total(|it| it.upper) };
        Estimate::new(interval.middle(), interval.widened(self.context.index.rounding), self.tolerance)
    }

    fn solve_block(&self, changes: &[Change]) -> [Solved; LANES] {
        let Context { graph, index, .. } = self.context;
        let ends: [[u32; 2]; LANES] = std::array::from_fn(|lane| changes[lane.min(changes.len() - 1)].ends);
        let levels = index.solve_pairs(ends);
        let own: [u32; LANES] = ends.map(|[node, _]| graph.components.label[node as usize]);
        let counts = own.map(|label| f64::from(graph.components.list[label as usize].nodes));
        let squares: [f64; LANES] = vectorized(
            #[inline(always)]
            || {
                // Other components are at zero.
                let sums =
                    levels.iter().fold([0.0; LANES], |sums, level| lanes(|lane| sums[lane] + level[lane]));
                let means: [f64; LANES] = lanes(|lane| sums[lane] / counts[lane]);
                levels.iter().zip(&self.labels).fold([0.0; LANES], |sums, (level, &label)| {
                    lanes(|lane| {
                        sums[lane]
                            + if label == own[lane] { (level[lane] - means[lane]).powi(2) } else { 0.0 }
                    })
                })
            },
        );
        std::array::from_fn(|lane| {
            let [high, low] = ends[lane].map(|node| levels[index.peel.position(node) as usize][lane]);
            Solved::new(self.context, ends[lane][0], high - low, squares[lane], 0.0)
        })
    }
}

/// `None` if there is no time. An iteration aims at this relative `error` in `‖x‖`.
fn solve(context: Context, [a, b]: [u32; 2], error: f64) -> Option<Solved> {
    let Context { graph, index, deadline, .. } = context;
    has_time_to_solve(index, true, deadline).then_some(())?;
    let component = graph.components.of(a);
    // The ends alone make `‖x‖²` at least `R²/2`.
    let reach = f64::from(component.nodes) * component.diameter;
    let solved = index.solve(
        [(a, 1.0), (b, -1.0)],
        None,
        |known, most| most * reach <= (error * known).powi(2),
        deadline,
    );
    let members = graph.components.members(&graph.csr, a);
    let mean = Sum::of(members.iter().map(|&node| solved.at(node))) / members.len() as f64;
    let squares = Sum::of(members.iter().map(|&node| (solved.at(node) - mean).powi(2)));
    Some(Solved::new(context, a, solved.at(a) - solved.at(b), squares, solved.energy.error))
}

impl Solved {
    /// `error` is the energy of the error in the potentials.
    fn new(Context { graph, index, .. }: Context, node: u32, drop: f64, squares: f64, error: f64) -> Self {
        let component = graph.components.of(node);
        let (nodes, diameter) = (f64::from(component.nodes), component.diameter);
        // Each of the two currents drives potentials up to the diameter, and they may cancel.
        let rounding = 2.0 * index.rounding * diameter + UNIT_ROUNDOFF * nodes * drop.abs();
        let of_resistance = (error * (drop.abs() + error)).sqrt() + error;
        Self {
            resistance: around(drop, 2.0 * rounding + of_resistance),
            length: around(squares.sqrt(), nodes.sqrt() * (rounding + (error * diameter / 2.0).sqrt())),
        }
    }

    /// The size of the index's change, for a change of `step` in the conductance.
    fn impact(self, nodes: f64, step: f64) -> Interval {
        let divisors = [self.resistance.lower, self.resistance.upper].map(|own| (1.0 + step * own).max(0.0));
        let (least, most) = (divisors[0].min(divisors[1]), divisors[0].max(divisors[1]));
        let size = |length: f64, divisor: f64| nodes * (step.abs() * length / divisor) * length;
        let lower = if most > 0.0 { size(self.length.lower, most) } else { 0.0 };
        Interval { lower, upper: size(self.length.upper, least) }.widened(8.0 * UNIT_ROUNDOFF)
    }
}
