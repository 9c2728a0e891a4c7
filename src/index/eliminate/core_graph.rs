//! The core: what elimination leaves of the graph. Resistances between its nodes are unchanged.

use rayon::prelude::*;

use crate::graph::Csr;
use crate::index::simd::{lanes, vectorized};
use crate::index::solve::tree::Tree;
use crate::store::{Array, prefetch};

/// What a push costs apart from its edges, in edges.
pub(crate) const PUSH_OVERHEAD: usize = 24;

pub(crate) struct Core {
    pub(crate) csr: Csr,
    pub(crate) degrees: Array<f64>,
    /// Times a node's squared residual, the energy that pushing it gains for each edge scanned.
    pub(crate) yields: Array<f64>,
    pub(crate) tree: Tree,
}

impl Core {
    /// The ground of each component is its last node if `ground_last`, else its strongest.
    pub(crate) fn new(csr: Csr, ground_last: bool) -> Self {
        let mut nodes: Vec<u32> = (0..csr.nodes() as u32).collect();
        let degrees: Array<f64> = nodes.iter().map(|&node| csr.degree(node)).collect();
        let cost = |node: u32| (csr.entries(node).len() + PUSH_OVERHEAD) as f64;
        let yields = nodes.iter().map(|&node| reciprocal(degrees[node as usize] * cost(node))).collect();
        if !ground_last {
            nodes.sort_by_key(|&node| degrees[node as usize].to_bits());
        }
        let tree = Tree::grow(&csr, nodes.into_iter().rev());
        Self { csr, degrees, yields, tree }
    }

    pub(crate) fn nodes(&self) -> usize {
        self.degrees.len()
    }

    /// `currents = L · potentials`.
    pub(crate) fn apply<const N: usize>(&self, potentials: &[[f64; N]], currents: &mut [[f64; N]]) {
        in_parts(currents, |first, part| self.apply_from(first, potentials, part));
    }

    /// Hands `L · potentials` to `take` a stripe at a time, each with its first node.
    pub(crate) fn apply_in_stripes<const N: usize>(
        &self,
        potentials: &[[f64; N]],
        mut take: impl FnMut(usize, &[[f64; N]]),
    ) {
        const STRIPE: usize = 2048;
        let mut stripe = vec![[0.0; N]; STRIPE.min(self.nodes())];
        for first in (0..self.nodes()).step_by(STRIPE) {
            stripe.truncate(self.nodes() - first);
            self.apply_from(first, potentials, &mut stripe);
            take(first, &stripe);
        }
    }

    fn apply_from<const N: usize>(&self, first: usize, potentials: &[[f64; N]], currents: &mut [[f64; N]]) {
        const AHEAD: usize = 32;
        let targets = &*self.csr.targets;
        let beyond_cache = size_of_val(potentials) > 8 << 20;
        vectorized(
            #[inline(always)]
            || {
                for (node, out) in (first as u32..).zip(currents) {
                    if beyond_cache {
                        let entries = self.csr.entries(node);
                        for &next in
                            targets.get(entries.start + AHEAD..entries.end + AHEAD).unwrap_or_default()
                        {
                            prefetch(potentials, next as usize);
                        }
                    }
                    *out = outflow(&self.csr, node, potentials);
                }
            },
        );
    }

    /// The part of the index that no budget can leave out.
    pub(crate) fn base_bytes(&self) -> usize {
        self.degrees.bytes() + self.yields.bytes() + self.tree.spans.bytes() + self.tree.branches.bytes()
    }
}

/// Runs `task` on parts of `values`, each with its first node. Only building solves for several
/// currents at once, so only then are the pool's other threads used.
pub(crate) fn in_parts<const N: usize>(
    values: &mut [[f64; N]],
    task: impl Fn(usize, &mut [[f64; N]]) + Sync,
) {
    const PART: usize = 1 << 16;
    if N == 1 {
        task(0, values);
    } else {
        values.par_chunks_mut(PART).enumerate().for_each(|(index, part)| task(index * PART, part));
    }
}

/// The current that leaves a node. Differences are taken first, so a strong edge loses nothing.
#[inline(always)]
pub(crate) fn outflow<const N: usize>(csr: &Csr, node: u32, potentials: &[[f64; N]]) -> [f64; N] {
    let (own, entries) = (potentials[node as usize], csr.entries(node));
    let (fours, rest) = csr.targets[entries.clone()].as_chunks::<4>();
    // Four partial sums hide the adder's latency.
    let mut sums = [[0.0; N]; 4];
    if let Some(weights) = csr.weights.get(entries) {
        let (four_weights, rest_weights) = weights.as_chunks::<4>();
        for (nodes, weights) in fours.iter().zip(four_weights) {
            for at in 0..4 {
                add_drop(&mut sums[at], weights[at], &own, &potentials[nodes[at] as usize]);
            }
        }
        for (&other, &weight) in rest.iter().zip(rest_weights) {
            add_drop(&mut sums[0], weight, &own, &potentials[other as usize]);
        }
    } else {
        for nodes in fours {
            for at in 0..4 {
                add_drop(&mut sums[at], 1.0, &own, &potentials[nodes[at] as usize]);
            }
        }
        for &other in rest {
            add_drop(&mut sums[0], 1.0, &own, &potentials[other as usize]);
        }
    }
    lanes(|lane| (sums[0][lane] + sums[1][lane]) + (sums[2][lane] + sums[3][lane]))
}

#[inline(always)]
fn add_drop<const N: usize>(sum: &mut [f64; N], weight: f64, from: &[f64; N], to: &[f64; N]) {
    for lane in 0..N {
        sum[lane] += weight * (from[lane] - to[lane]);
    }
}

/// Zero for zero: a node without edges takes no part.
#[inline(always)]
pub(crate) fn reciprocal(value: f64) -> f64 {
    if value > 0.0 { 1.0 / value } else { 0.0 }
}
