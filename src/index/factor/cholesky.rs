//! The shares and pivots, and whole triangular solves for a block of right-hand sides stored node by node.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::layout::{Layout, Panel};
use super::numeric;
use super::ordering::Ordering;
use crate::graph::Csr;
use crate::linalg::{add_scaled, dot, vectorized};
use crate::progress::Progress;
use crate::store::Array;

pub(crate) struct Cholesky {
    pub(super) layout: Layout,
    pub(super) shares: Array<f64>,
    pub(super) inverse_pivots: Array<f64>,
}

impl Cholesky {
    /// `core` is numbered in that order.
    pub(super) fn new(core: &Csr, ordering: &Ordering, progress: &dyn Progress) -> Self {
        let layout = Layout::new(core, &ordering.tree);
        let (shares, inverse_pivots) = numeric::factorize(core, &layout, progress);
        Self { layout, shares, inverse_pivots }
    }

    pub(super) fn nodes(&self) -> usize {
        self.inverse_pivots.len()
    }

    pub(super) fn bytes(&self) -> usize {
        let Layout { panels, panel_of, rows } = &self.layout;
        panels.bytes() + panel_of.bytes() + rows.bytes() + self.shares.bytes() + self.inverse_pivots.bytes()
    }

    /// The most terms behind one number: a conductance has one for each panel that has its row, and a
    /// pivot then one for each row of its panel.
    pub(crate) fn longest_sum(&self) -> usize {
        let mut updates = vec![0u32; self.nodes()];
        self.layout.rows.iter().for_each(|&row| updates[row as usize] += 1);
        let tallest = self.layout.panels.iter().map(Panel::height).max();
        updates.into_iter().max().unwrap_or(0) as usize + tallest.unwrap_or(0)
    }

    /// The panels from node `from` on, which must be the first of one.
    fn panels_from(&self, from: usize) -> &[Panel] {
        &self.layout.panels[self.layout.panel_of[from] as usize..]
    }

    /// The panel's shares in the rows below its own nodes.
    pub(super) fn below(&self, panel: &Panel) -> MatRef<'_, f64> {
        let whole = MatRef::from_column_major_slice(
            &self.shares[panel.values()],
            panel.height(),
            panel.width as usize,
        );
        whole.subrows(panel.width as usize, panel.below as usize)
    }

    /// `block = D^(−1/2) (I − P)⁻¹ block`, where `block` holds `lanes` values a node from `from` on.
    pub(crate) fn forward(&self, from: usize, block: &mut [f64], lanes: usize) {
        let mut passed = Vec::new();
        for panel in self.panels_from(from) {
            let (width, rows) = (panel.width as usize, self.layout.rows(panel));
            let own = &mut block[(panel.first as usize - from) * lanes..][..width * lanes];
            if own.iter().all(|&value| value == 0.0) {
                continue;
            }
            vectorized(
                #[inline(always)]
                || {
                    for (column, shares) in self.shares[panel.values()].chunks(panel.height()).enumerate() {
                        let (current, later) = own[column * lanes..].split_at_mut(lanes);
                        for (row, &share) in later.chunks_mut(lanes).zip(&shares[column + 1..]) {
                            add_scaled(row, share, current);
                        }
                    }
                },
            );
            passed.resize(passed.len().max(rows.len() * lanes), 0.0);
            let out = MatMut::from_row_major_slice_mut(&mut passed[..rows.len() * lanes], rows.len(), lanes);
            matmul(
                out,
                Accum::Replace,
                self.below(panel),
                MatRef::from_row_major_slice(own, width, lanes),
                1.0,
                Par::Seq,
            );
            self.scale(panel, own, lanes);
            for (&row, passed) in rows.iter().zip(passed.chunks(lanes)) {
                add_scaled(&mut block[(row as usize - from) * lanes..][..lanes], 1.0, passed);
            }
        }
    }

    /// The transpose of `forward`. After it, the block holds potentials that are zero at each ground.
    pub(crate) fn backward(&self, from: usize, block: &mut [f64], lanes: usize) {
        let mut gathered = Vec::new();
        for panel in self.panels_from(from).iter().rev() {
            let (width, rows) = (panel.width as usize, self.layout.rows(panel));
            gathered.clear();
            if lanes == 1 {
                gathered.extend(rows.iter().map(|&row| block[row as usize - from]));
            } else {
                rows.iter().for_each(|&row| {
                    gathered.extend_from_slice(&block[(row as usize - from) * lanes..][..lanes])
                });
            }
            let own = &mut block[(panel.first as usize - from) * lanes..][..width * lanes];
            self.scale(panel, own, lanes);
            if lanes > 1 {
                let known = MatRef::from_row_major_slice(&gathered, rows.len(), lanes);
                let out = MatMut::from_row_major_slice_mut(own, width, lanes);
                matmul(out, Accum::Add, self.below(panel).transpose(), known, 1.0, Par::Seq);
            }
            vectorized(
                #[inline(always)]
                || {
                    for (column, shares) in
                        self.shares[panel.values()].chunks(panel.height()).enumerate().rev()
                    {
                        let (potential, later) = own[column * lanes..].split_at_mut(lanes);
                        if let [potential] = potential {
                            *potential +=
                                dot(later, &shares[column + 1..width]) + dot(&gathered, &shares[width..]);
                            continue;
                        }
                        for (row, &share) in later.chunks(lanes).zip(&shares[column + 1..]) {
                            add_scaled(potential, share, row);
                        }
                    }
                },
            );
        }
    }

    /// The panels from the first of these nodes to its root. The others must lie on that path, as those do
    /// that one current reaches through the peel, since elimination has joined them all.
    fn path(&self, currents: &[(u32, f64)]) -> impl Iterator<Item = &Panel> {
        let panels = &*self.layout.panels;
        let first = currents.first().map(|&(node, _)| &panels[self.layout.panel_of[node as usize] as usize]);
        std::iter::successors(first, |panel| panels.get(panel.parent as usize))
    }

    /// The nodes and the entries that `drain` would visit.
    pub(crate) fn path_size(&self, currents: &[(u32, f64)]) -> [usize; 2] {
        let add = |[nodes, entries]: [usize; 2], panel: &Panel| {
            [nodes + panel.width as usize, entries + panel.values().len()]
        };
        self.path(currents).fold([0, 0], add)
    }

    /// `forward` for what the peel leaves of a unit current. `take` gets each node on the path with its
    /// result. Returns the entries read, or `None` if a node is off the path.
    pub(crate) fn drain(&self, currents: &[(u32, f64)], mut take: impl FnMut(u32, f64)) -> Option<u64> {
        let (mut waiting, mut held, mut entries_read) = (currents.to_vec(), Vec::new(), 0);
        for panel in self.path(currents) {
            let (width, rows) = (panel.width as usize, self.layout.rows(panel));
            let nodes = || panel.columns().map(|node| node as u32).chain(rows.iter().copied());
            // Both lists ascend.
            let mut arriving = waiting.iter().peekable();
            held.clear();
            held.extend(nodes().map(|node| arriving.next_if(|own| own.0 == node).map_or(0.0, |own| own.1)));
            if arriving.peek().is_some() {
                return None;
            }
            vectorized(
                #[inline(always)]
                || {
                    for (column, shares) in self.shares[panel.values()].chunks(panel.height()).enumerate() {
                        let current = held[column];
                        add_scaled(&mut held[column + 1..], current, &shares[column + 1..]);
                    }
                },
            );
            for (node, current) in panel.columns().zip(&held) {
                take(node as u32, current * self.inverse_pivots[node].sqrt());
            }
            waiting.clear();
            waiting.extend(rows.iter().copied().zip(held[width..].iter().copied()));
            entries_read += panel.values().len() as u64;
        }
        Some(entries_read)
    }

    fn scale(&self, panel: &Panel, own: &mut [f64], lanes: usize) {
        for (values, inverse) in own.chunks_mut(lanes).zip(&self.inverse_pivots[panel.columns()]) {
            let scale = inverse.sqrt();
            values.iter_mut().for_each(|value| *value *= scale);
        }
    }
}
