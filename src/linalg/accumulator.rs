//! A sparse accumulator (Gilbert, Moler and Schreiber 1992): sums by node, which cost only as much as the
//! nodes that they touch.

use super::Real;
use crate::store::{Workspace, scratch_zeros};

#[derive(Default)]
pub(crate) struct Accumulator<T> {
    /// One entry a node. `+0.0` marks a node that is not in `touched`.
    sums: Vec<T>,
    /// Its first `count` entries are in use.
    touched: Vec<u32>,
    count: usize,
}

impl<T: Real> Accumulator<T> {
    /// Forgets all sums, and makes room for so many nodes.
    pub(crate) fn reset(&mut self, nodes: usize) {
        for &node in &self.touched[..self.count] {
            self.sums[node as usize] = T::ZERO;
        }
        self.count = 0;
        if self.sums.len() < nodes {
            self.sums = scratch_zeros(nodes);
        }
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, terms: impl ExactSizeIterator<Item = (u32, T)>) {
        let mut count = self.count;
        if self.touched.len() < count + terms.len() {
            self.grow(count + terms.len());
        }
        let (sums, touched) = (&mut *self.sums, &mut *self.touched);
        for (node, term) in terms {
            let sum = &mut sums[node as usize];
            // Whether a node is new cannot be predicted, so there is no branch on it.
            touched[count] = node;
            count += usize::from(sum.is_plus_zero());
            *sum = marked(*sum + term);
        }
        self.count = count;
    }

    #[cold]
    fn grow(&mut self, needed: usize) {
        // The slot after the last node is written to, and none beyond it.
        let length = (2 * needed).min(self.sums.len() + 1);
        self.touched.reserve_exact(length - self.touched.len());
        self.touched.resize(length, 0);
    }

    #[inline(always)]
    pub(crate) fn get(&self, node: u32) -> T {
        self.sums[node as usize]
    }

    /// The touched nodes with their sums, in the order of their first touch.
    #[inline(always)]
    pub(crate) fn sums(&self) -> impl ExactSizeIterator<Item = (u32, T)> + '_ {
        let sums = &*self.sums;
        self.touched[..self.count].iter().map(move |&node| (node, sums[node as usize]))
    }
}

impl<T: Real> Workspace for Accumulator<T> {
    fn bytes(&self) -> usize {
        self.sums.bytes() + self.touched.bytes()
    }
}

/// The same value, but never `+0.0`: in round-to-nearest, `x − x` is `+0.0`, whose negative is `−0.0`.
#[inline(always)]
fn marked<T: Real>(value: T) -> T {
    -(T::ZERO - value)
}

#[test]
fn a_node_is_listed_once_even_if_its_sum_passes_through_zero() {
    let mut sums = Accumulator::<f32>::default();
    for _ in 0..2 {
        sums.reset(3);
        sums.add([(2, 1.0), (0, 0.0), (2, -1.0), (1, 4.0)].into_iter());
        sums.add([(1, -4.0)].into_iter());
        sums.add([(2, 5.0), (0, 3.0), (1, 2.0)].into_iter());
        assert_eq!(sums.sums().collect::<Vec<_>>(), [(2, 5.0), (0, 3.0), (1, 2.0)]);
    }
}
