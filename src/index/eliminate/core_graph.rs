//! The core: what elimination leaves of the graph. Resistances between its nodes are unchanged.

use crate::graph::Csr;
use crate::index::solve::tree::Tree;
use crate::linalg::{Real, Sum, in_parts, lanes, reciprocal, vectorized};
use crate::store::{Array, prefetch, prefetch_range};

/// What a push costs apart from its edges, in edges.
pub(crate) const PUSH_OVERHEAD: usize = 24;

pub(crate) struct Core {
    pub(crate) csr: Csr,
    pub(crate) degrees: Array<f64>,
    /// Times a node's squared residual, the energy that pushing it gains for each edge scanned.
    pub(crate) yields: Array<f64>,
    pub(crate) tree: Tree,
    /// The greatest resistance from a node to its ground along the tree.
    pub(crate) most_span: f64,
    /// That times the greatest degree: how many times its size a potential may have to resolve.
    pub(crate) range: f64,
}

impl Core {
    /// Its degree, its yield, its span and its branch.
    pub(crate) const BYTES_A_NODE: usize = 40;

    /// The ground of each component is its last node if `ground_last`, else its strongest.
    pub(crate) fn new(csr: Csr, ground_last: bool) -> Self {
        let mut nodes: Vec<u32> = (0..csr.nodes() as u32).collect();
        let degree = |&node: &u32| match csr.weights.get(csr.entries(node)) {
            Some(weights) => Sum::of(weights.iter().copied()),
            None => csr.entries(node).len() as f64,
        };
        let degrees: Array<f64> = nodes.iter().map(degree).collect();
        let cost = |node: u32| (csr.entries(node).len() + PUSH_OVERHEAD) as f64;
        let yields = nodes.iter().map(|&node| reciprocal(degrees[node as usize] * cost(node))).collect();
        if !ground_last {
            nodes.sort_by_key(|&node| degrees[node as usize].to_bits());
        }
        let tree = Tree::grow(&csr, nodes.into_iter().rev());
        Self::from_parts(csr, degrees, yields, tree)
    }

    pub(crate) fn from_parts(csr: Csr, degrees: Array<f64>, yields: Array<f64>, tree: Tree) -> Self {
        let most = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
        let most_span = most(&tree.spans);
        Self { range: most(&degrees) * most_span, most_span, csr, degrees, yields, tree }
    }

    pub(crate) fn nodes(&self) -> usize {
        self.degrees.len()
    }

    /// Starts loading the node's edges, but no more than `most`.
    #[inline(always)]
    pub(crate) fn fetch_edges(&self, node: u32, most: usize) {
        let entries = self.csr.entries(node);
        let entries = entries.start..entries.end.min(entries.start + most);
        prefetch_range(&self.csr.targets, entries.clone());
        if self.csr.is_weighted() {
            prefetch_range(&self.csr.weights, entries);
        }
    }

    /// `currents = L · potentials`.
    pub(crate) fn apply<T: Real, const N: usize>(&self, potentials: &[[T; N]], currents: &mut [[T; N]]) {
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

    fn apply_from<T: Real, const N: usize>(
        &self,
        first: usize,
        potentials: &[[T; N]],
        currents: &mut [[T; N]],
    ) {
        const AHEAD: usize = 32;
        const CACHED_BYTES: usize = 2 << 20;
        let targets = &*self.csr.targets;
        let beyond_cache = size_of_val(potentials) > CACHED_BYTES;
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

/// The current that leaves a node. Differences are taken first, so a strong edge loses nothing.
#[inline(always)]
pub(crate) fn outflow<T: Real, const N: usize>(csr: &Csr, node: u32, potentials: &[[T; N]]) -> [T; N] {
    let (own, entries) = (potentials[node as usize], csr.entries(node));
    let (fours, rest) = csr.targets[entries.clone()].as_chunks::<4>();
    // Four partial sums hide the adder's latency.
    let mut sums = [[T::ZERO; N]; 4];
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
fn add_drop<T: Real, const N: usize>(sum: &mut [T; N], weight: f64, from: &[T; N], to: &[T; N]) {
    let weight = T::of(weight);
    for lane in 0..N {
        sum[lane] = sum[lane] + weight * (from[lane] - to[lane]);
    }
}
