//! A spanning tree of the core, which gives certain upper bounds.
//!
//! By Thomson's principle, any flow that routes a current has at least the energy of the electrical
//! flow (Doyle and Snell 1984), and a tree has exactly one such flow.

use std::collections::{BTreeMap, VecDeque};

use bytemuck::{Pod, Zeroable};

use crate::graph::Csr;
use crate::linalg::{Real, UNIT_ROUNDOFF, lanes, vectorized};
use crate::store::Array;

/// Covers the rounding of a sum with a term for each node, of which there are under 2³².
const LONG_SUM: f64 = 1.0 + 1e-6;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Branch {
    pub(crate) node: u32,
    pub(crate) parent: u32,
    resistance: f64,
}

pub(crate) struct Tree {
    /// Parents come before their children. Roots have no branch.
    pub(crate) branches: Array<Branch>,
    /// The resistance of each node's path to its root.
    pub(crate) spans: Array<f64>,
}

impl Tree {
    /// Prim's algorithm on conductances rounded to powers of four, breadth first among equals: no
    /// strong edge is bypassed by weak ones, and paths are short. A component's root is its first
    /// node in `roots`.
    pub(crate) fn grow(core: &Csr, roots: impl Iterator<Item = u32>) -> Self {
        const JOINED: u16 = u16::MAX;
        let mut offered = vec![0u16; core.nodes()];
        let mut spans = vec![0.0; core.nodes()];
        let mut branches = Vec::with_capacity(core.nodes());
        let mut waiting: BTreeMap<u16, VecDeque<Branch>> = BTreeMap::new();
        for root in roots {
            let mut next = Some(Branch { node: root, parent: root, resistance: 0.0 });
            while let Some(branch @ Branch { node, parent, resistance }) = next {
                if offered[node as usize] != JOINED {
                    offered[node as usize] = JOINED;
                    spans[node as usize] = spans[parent as usize] + resistance;
                    branches.extend((node != parent).then_some(branch));
                    for (neighbor, weight) in core.links(node) {
                        let class = (weight.to_bits() >> 53) as u16 + 1;
                        if class > offered[neighbor as usize] {
                            offered[neighbor as usize] = class;
                            let offer = Branch { node: neighbor, parent: node, resistance: 1.0 / weight };
                            waiting.entry(class).or_default().push_back(offer);
                        }
                    }
                }
                next = waiting.last_entry().and_then(|mut strongest| match strongest.get().len() {
                    1 => strongest.remove().pop_front(),
                    _ => strongest.get_mut().pop_front(),
                });
            }
        }
        Self { branches: branches.into(), spans: spans.into() }
    }

    /// The energy of routing each lane of `currents`, which become the flows from each node to its parent.
    /// But for their rounding, that is an upper bound on `rᵀL⁺r`.
    pub(crate) fn energy<T: Real, const N: usize>(&self, currents: &mut [[T; N]]) -> [f64; N] {
        vectorized(
            #[inline(always)]
            || {
                let mut energy = [0.0; N];
                for branch in self.branches.iter().rev() {
                    let (flow, above) = (currents[branch.node as usize], currents[branch.parent as usize]);
                    energy = lanes(|lane| {
                        energy[lane] + flow[lane].into() * branch.resistance * flow[lane].into()
                    });
                    currents[branch.parent as usize] = lanes(|lane| above[lane] + flow[lane]);
                }
                energy
            },
        )
    }

    /// For currents that are right only to within `errors`: certain bounds on the energy of the true
    /// currents, and on that of the errors. The currents become flows, and the errors are used up.
    pub(crate) fn certain_energy<const N: usize>(
        &self,
        currents: &mut [[f64; N]],
        errors: &mut [[f64; N]],
    ) -> [[f64; N]; 2] {
        vectorized(
            #[inline(always)]
            || {
                let (mut energy, mut stray) = ([0.0; N], [0.0; N]);
                for &Branch { node, parent, resistance } in self.branches.iter().rev() {
                    let (node, parent) = (node as usize, parent as usize);
                    let (flow, error) = (currents[node], errors[node]);
                    let most: [f64; N] = lanes(|lane| flow[lane].abs() + error[lane]);
                    energy = lanes(|lane| energy[lane] + most[lane] * resistance * most[lane]);
                    stray = lanes(|lane| stray[lane] + error[lane] * resistance * error[lane]);
                    let (above, above_error) = (currents[parent], errors[parent]);
                    let sum: [f64; N] = lanes(|lane| above[lane] + flow[lane]);
                    errors[parent] =
                        lanes(|lane| above_error[lane] + error[lane] + UNIT_ROUNDOFF * sum[lane].abs());
                    currents[parent] = sum;
                }
                [energy, stray].map(|sums| sums.map(|sum| sum * LONG_SUM))
            },
        )
    }

    /// At least the energy of any combination of these lanes of flows whose coefficients have length one.
    ///
    /// That is the greatest eigenvalue of their Gram matrix, which no row's sum of sizes exceeds (Gershgorin).
    /// Independent lanes are nearly orthogonal, so it is about one lane's energy, and not that of all.
    pub(crate) fn greatest_energy<const N: usize>(&self, flows: impl Fn(usize) -> [f64; N]) -> f64 {
        let mut gram = [[0.0; N]; N];
        vectorized(
            #[inline(always)]
            || {
                for branch in self.branches.iter() {
                    let flow = flows(branch.node as usize);
                    for (row, own) in gram.iter_mut().zip(flow) {
                        *row = lanes(|lane| row[lane] + own * branch.resistance * flow[lane]);
                    }
                }
            },
        );
        let trace: f64 = (0..N).map(|lane| gram[lane][lane]).sum();
        let widest = gram.iter().map(|row| row.iter().map(|entry| entry.abs()).sum()).fold(0.0, f64::max);
        // Each entry's rounding is at most a share of the trace, which also carries any that is not a number.
        widest.min(trace) + (LONG_SUM - 1.0) * N as f64 * trace
    }

    /// A looser bound on `√(rᵀL⁺r)` that looks only at the current's own nodes.
    pub(crate) fn norm(&self, currents: impl Iterator<Item = (u32, f64)>) -> f64 {
        LONG_SUM
            * currents.map(|(node, current)| current.abs() * self.spans[node as usize].sqrt()).sum::<f64>()
    }

    /// Gives a node its parent's potential where the two differ by rounding alone. Across a strong
    /// edge, that noise would have more energy than all the rest.
    pub(crate) fn flatten<T: Real, const N: usize>(&self, potentials: &mut [[T; N]]) {
        /// A potential is a mean of some dozens of others, each with its own rounding.
        const NOISE: f64 = 64.0 * UNIT_ROUNDOFF;
        for branch in self.branches.iter() {
            let (own, above) = (potentials[branch.node as usize], potentials[branch.parent as usize]);
            let is_noise =
                |lane: usize| (own[lane] - above[lane]).into().abs() <= NOISE * above[lane].into().abs();
            potentials[branch.node as usize] =
                lanes(|lane| if is_noise(lane) { above[lane] } else { own[lane] });
        }
    }

    /// The root of each node's component.
    pub(crate) fn roots(&self) -> Vec<u32> {
        let mut roots: Vec<u32> = (0..self.spans.len() as u32).collect();
        for branch in self.branches.iter() {
            roots[branch.node as usize] = roots[branch.parent as usize];
        }
        roots
    }
}

#[test]
fn lanes_that_share_no_branch_count_once_and_equal_lanes_add_up() {
    let tree = Tree::grow(&crate::testing::Network::path(3).graph().csr, 0..3);
    let greatest = |flows: [[f64; 2]; 3]| tree.greatest_energy(|node| flows[node]);
    assert!((9.0..9.001).contains(&greatest([[0.0; 2], [3.0, 0.0], [0.0, 2.0]])));
    // The combination (1, −1)/√2 has the flows 3√2 and 2√2.
    assert!((26.0..26.001).contains(&greatest([[0.0; 2], [3.0, -3.0], [2.0, -2.0]])));
    assert!(greatest([[0.0; 2], [f64::NAN, 1.0], [1.0; 2]]).is_nan());
}
