//! The nodes that a push has touched, numbered in the order of their first touch, each with its residual.
//!
//! Only that numbering is as large as the core. All else lies side by side by *place*, and so stays in the cache.

use crate::store::{Workspace, scratch_zeros};

#[derive(Default)]
pub(crate) struct Touched {
    /// By core node, `first` plus its place. Any less is from an earlier push, so nothing needs clearing.
    marks: Vec<u32>,
    first: u32,
    /// By place. It is longer than `residual`, and the rest is spare.
    nodes: Vec<u32>,
    pub(super) residual: Vec<f64>,
}

impl Workspace for Touched {
    fn bytes(&self) -> usize {
        self.marks.bytes() + self.nodes.bytes() + self.residual.bytes()
    }
}

impl Touched {
    /// Forgets all nodes, and makes room for a core of so many.
    pub(super) fn reset(&mut self, core_nodes: usize) {
        self.first += self.len() as u32;
        self.residual.clear();
        let would_wrap = self.first as usize + core_nodes >= u32::MAX as usize;
        if self.marks.len() < core_nodes || would_wrap {
            (self.marks, self.first) = (scratch_zeros(core_nodes), 1);
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.residual.len()
    }

    pub(super) fn nodes(&self) -> &[u32] {
        &self.nodes[..self.len()]
    }

    /// Touches these distinct nodes, and writes their `places`.
    #[inline(always)]
    pub(super) fn touch(&mut self, nodes: &[u32], places: &mut [u32]) {
        let (before, first) = (self.len() as u32, self.first);
        if self.nodes.len() < self.len() + nodes.len() {
            self.nodes.resize(self.len() + nodes.len(), 0);
        }
        let (marks, listed, mut count) = (&mut *self.marks, &mut *self.nodes, before);
        // Whether a node is new cannot be predicted, so there is no branch on it.
        for (&node, place) in nodes.iter().zip(places) {
            let mark = &mut marks[node as usize];
            let old = mark.wrapping_sub(first);
            *place = std::hint::select_unpredictable(old < before, old, count);
            *mark = first + *place;
            listed[count as usize] = node;
            count += u32::from(old >= before);
        }
        self.residual.resize(count as usize, 0.0);
    }

    pub(super) fn place(&self, node: u32) -> Option<usize> {
        Some(self.marks[node as usize].wrapping_sub(self.first) as usize).filter(|&place| place < self.len())
    }

    pub(crate) fn residual_at(&self, node: u32) -> f64 {
        self.place(node).map_or(0.0, |place| self.residual[place])
    }

    /// Each node with its residual.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u32, f64)> + '_ {
        self.nodes.iter().copied().zip(self.residual.iter().copied())
    }
}

#[test]
fn a_node_keeps_its_place_and_an_earlier_push_leaves_none_even_where_the_marks_wrap() {
    let mut touched = Touched::default();
    touched.reset(4);
    touched.first = u32::MAX - 12;
    for _ in 0..8 {
        touched.reset(4);
        assert!((0..4).all(|node| touched.place(node).is_none()));
        let mut places = [[0; 2]; 2];
        touched.touch(&[2, 0], &mut places[0]);
        touched.touch(&[3, 2], &mut places[1]);
        assert_eq!((places, touched.nodes(), touched.place(1)), ([[0, 1], [2, 0]], &[2, 0, 3][..], None));
    }
    assert!(touched.first < 100);
}
