//! Sums by node, which cost only as much as the nodes that they touch.

use crate::store::scratch_zeros;

#[derive(Default)]
pub(super) struct Tally {
    /// One entry a node. `+0.0` marks a node that is not in `touched`.
    sums: Vec<f32>,
    /// Its first `count` entries are in use.
    touched: Vec<u32>,
    count: usize,
}

impl Tally {
    /// Forgets all sums, and makes room for so many nodes.
    pub(super) fn reset(&mut self, nodes: usize) {
        for &node in &self.touched[..self.count] {
            self.sums[node as usize] = 0.0;
        }
        self.count = 0;
        if self.sums.len() < nodes {
            self.sums = scratch_zeros(nodes);
        }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, terms: impl ExactSizeIterator<Item = (u32, f32)>) {
        let mut count = self.count;
        if self.touched.len() < count + terms.len() {
            self.touched.resize(2 * (count + terms.len()), 0);
        }
        let (sums, touched) = (&mut *self.sums, &mut *self.touched);
        for (node, term) in terms {
            let sum = &mut sums[node as usize];
            // Whether a node is new cannot be predicted, so there is no branch on it.
            touched[count] = node;
            count += usize::from(sum.to_bits() == 0);
            *sum = marked(*sum + term);
        }
        self.count = count;
    }

    pub(super) fn get(&self, node: u32) -> f32 {
        self.sums[node as usize]
    }

    /// The touched nodes with their sums, in the order of their first touch.
    pub(super) fn sums(&self) -> impl ExactSizeIterator<Item = (u32, f32)> + '_ {
        self.touched[..self.count].iter().map(|&node| (node, self.get(node)))
    }
}

/// The same value, but never `+0.0`.
#[inline(always)]
fn marked(value: f32) -> f32 {
    -(0.0 - value)
}
