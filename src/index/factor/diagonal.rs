//! The diagonal of the grounded inverse `G`, by selected inversion (Takahashi, Fagan and Chen 1973).
//!
//! A node's potential is the mean of its neighbours' at its elimination, plus its own current over its
//! pivot. So its column of `G` follows from the entries between those neighbours, which the factor's
//! pattern holds, and which are done already when one works down from the root.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::cholesky::Cholesky;
use super::layout::Panel;
use crate::control::Deadline;
use crate::graph::Csr;
use crate::index::eliminate::peel::Peel;
use crate::linalg::{add_scaled, dot, vectorized};
use crate::store::Buffer;

/// `G(v, v)` for every position, or `None` if the deadline passes. There is no factor where the peel
/// leaves no core.
pub(crate) fn inverse_diagonal(
    peel: &Peel,
    core: &Csr,
    factor: Option<&Cholesky>,
    deadline: &Deadline,
) -> Option<Vec<f64>> {
    let mut diagonal = vec![0.0; peel.len() + core.nodes()];
    // An eliminated node's rows are joined to each other, so the peel needs `G` only along the core's edges.
    let mut on_edges = Buffer::<f64>::zeroed(core.targets.len());
    let mut path = Path::default();
    if let Some(factor) = factor {
        for (index, panel) in factor.layout.panels.iter().enumerate().rev() {
            let values = path.descend(factor, index as u32);
            for (node, column) in (panel.first..).zip(values.chunks(panel.height())) {
                diagonal[peel.len() + node as usize] = column[factor.place(panel, node)];
                for entry in core.entries(node).filter(|&entry| core.targets[entry] > node) {
                    on_edges[entry] = column[factor.place(panel, core.targets[entry])];
                }
            }
            if deadline.passed() {
                return None;
            }
        }
    }
    drop(path);
    through_peel(peel, &mut diagonal, |from, to| core.entry(from, to).map_or(0.0, |entry| on_edges[entry]));
    Some(diagonal)
}

/// The inverse's panels from a root down to one of them, which is all that the next one reads.
#[derive(Default)]
struct Path {
    /// Each by its index, so in descending order.
    panels: Vec<(u32, Vec<f64>)>,
}

impl Path {
    /// Inverts a panel whose parent is on the path, and gives its values, its square part in full.
    fn descend(&mut self, factor: &Cholesky, index: u32) -> &[f64] {
        let panel = &factor.layout.panels[index as usize];
        self.panels
            .truncate(self.panels.iter().rposition(|(own, _)| *own == panel.parent).map_or(0, |at| at + 1));
        let mut own = vec![0.0; panel.values().len()];
        factor.add_rows_below(panel, &mut own, self);
        factor.add_own_rows(panel, &mut own);
        self.panels.push((index, own));
        &self.panels[self.panels.len() - 1].1
    }

    fn values(&self, index: u32) -> &[f64] {
        &self.panels[self.panels.partition_point(|(own, _)| *own > index)].1
    }
}

/// Fills in the eliminated nodes, given the core's part of the diagonal and `G` from a core node to a later one.
fn through_peel(peel: &Peel, diagonal: &mut [f64], on_core: impl Fn(u32, u32) -> f64) {
    let (columns, peeled) = (&peel.columns, peel.len() as u32);
    // `G` between each eliminated node and its rows, laid out as the shares are.
    let mut entries = vec![0.0; columns.rows.len()];
    let between = |entries: &[f64], earlier: u32, later: u32| {
        if earlier >= peeled {
            return on_core(earlier - peeled, later - peeled);
        }
        let theirs = columns.entries(earlier as usize);
        let rank = columns.rows[theirs.clone()].binary_search(&later);
        rank.map_or(0.0, |rank| entries[theirs.start + rank])
    };
    for column in (0..peel.len()).rev() {
        let own = columns.entries(column);
        // `G(v, a)` is the mean of `G(b, a)` over the rows `b`, by their shares.
        for a in own.clone() {
            entries[a] += columns.shares[a] * diagonal[columns.rows[a] as usize];
            for b in a + 1..own.end {
                let shared = between(&entries, columns.rows[a], columns.rows[b]);
                entries[a] += columns.shares[b] * shared;
                entries[b] += columns.shares[a] * shared;
            }
        }
        diagonal[column] = columns.inverse_pivots[column] + dot(&columns.shares[own.clone()], &entries[own]);
    }
}

impl Cholesky {
    /// Where a row lies in each column of a panel that has it.
    fn place(&self, panel: &Panel, row: u32) -> usize {
        let own = (row - panel.first).min(panel.width) as usize;
        own + self.layout.rows(panel).partition_point(|&other| other < row)
    }

    /// Sets `own`'s lower part to `G(rows, rows)` times the shares. The rows come in runs, each within
    /// one later panel, which holds `G` between that run and all rows from it on.
    fn add_rows_below(&self, panel: &Panel, own: &mut [f64], path: &Path) {
        let (width, height, rows) = (panel.width as usize, panel.height(), self.layout.rows(panel));
        let (mut start, mut block, mut slots) = (0, Vec::new(), Vec::new());
        for run in
            rows.chunk_by(|&a, &b| self.layout.panel_of[a as usize] == self.layout.panel_of[b as usize])
        {
            let index = self.layout.panel_of[run[0] as usize];
            let (above, inverse) = (&self.layout.panels[index as usize], path.values(index));
            let (theirs, mut rank) = (self.layout.rows(above), 0);
            // Where in that panel each of these rows lies: first among its own nodes, then below them.
            slots.clear();
            slots.extend(run.iter().map(|&row| (row - above.first) as usize));
            for &row in &rows[start + run.len()..] {
                while theirs[rank] < row {
                    rank += 1;
                }
                slots.push(above.width as usize + rank);
            }
            block.clear();
            for &column in &slots[..run.len()] {
                let values = &inverse[column * above.height()..];
                block.extend(slots.iter().map(|&slot| values[slot]));
            }
            // The block is `G` between this run and the rows from it on, and stands for its transpose too.
            let (block, shares) =
                (MatRef::from_column_major_slice(&block, slots.len(), run.len()), self.below(panel));
            let mut sums = MatMut::from_column_major_slice_mut(own, height, width)
                .subrows_mut(width + start, slots.len());
            matmul(&mut sums, Accum::Add, block, shares.subrows(start, run.len()), 1.0, Par::Seq);
            let (beyond, rest) = (start + run.len(), slots.len() - run.len());
            let transposed = block.subrows(run.len(), rest).transpose();
            matmul(
                sums.subrows_mut(0, run.len()),
                Accum::Add,
                transposed,
                shares.subrows(beyond, rest),
                1.0,
                Par::Seq,
            );
            start = beyond;
        }
    }

    /// Adds what passes through the panel's own later nodes, from its last column to its first.
    fn add_own_rows(&self, panel: &Panel, own: &mut [f64]) {
        let (width, height) = (panel.width as usize, panel.height());
        vectorized(
            #[inline(always)]
            || {
                for (column, shares) in self.shares[panel.values()].chunks(height).enumerate().rev() {
                    let (values, done) = own[column * height..].split_at_mut(height);
                    for (row, other) in (column + 1..).zip(done.chunks_mut(height)) {
                        add_scaled(&mut values[width..], shares[row], &other[width..]);
                        values[row] = dot(&other[column + 1..], &shares[column + 1..]);
                        other[column] = values[row];
                    }
                    values[column] = self.inverse_pivots[panel.first as usize + column]
                        + dot(&values[column + 1..], &shares[column + 1..]);
                }
            },
        );
    }
}
