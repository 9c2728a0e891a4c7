//! A recorded sequence of eliminations, which is a sparse Cholesky factor in electrical terms.
//!
//! Eliminating `v` adds `b[v]² / pivot` to the energy, and passes `b[v]` to its neighbours, each
//! getting its share of the pivot. The pivot is the sum of the conductances, never a difference.

use std::ops::Range;

use crate::linalg::{Real, lanes, vectorized};
use crate::store::{Array, prefetch};

/// How many entries before its turn a row is fetched.
const AHEAD: usize = 24;
const COLUMNS_AHEAD: usize = 8;

pub(crate) struct Columns {
    /// The node that each column eliminates.
    pub(crate) nodes: Array<u32>,
    /// Zero for the last node of a component, which is its ground.
    pub(crate) inverse_pivots: Array<f64>,
    pub(crate) offsets: Array<u32>,
    pub(crate) rows: Array<u32>,
    pub(crate) shares: Array<f64>,
}

/// `Columns` while they grow.
pub(crate) struct Record {
    pub(crate) nodes: Vec<u32>,
    pub(crate) inverse_pivots: Vec<f64>,
    offsets: Vec<u32>,
    rows: Vec<u32>,
    shares: Vec<f64>,
}

impl Record {
    pub(crate) fn new() -> Self {
        Self { nodes: vec![], inverse_pivots: vec![], offsets: vec![0], rows: vec![], shares: vec![] }
    }

    pub(crate) fn push(&mut self, node: u32, inverse_pivot: f64, shares: impl Iterator<Item = (u32, f64)>) {
        for (row, share) in shares {
            self.rows.push(row);
            self.shares.push(share);
        }
        self.nodes.push(node);
        self.inverse_pivots.push(inverse_pivot);
        self.offsets.push(self.rows.len() as u32);
    }

    pub(crate) fn column(&self, column: usize) -> impl Iterator<Item = (u32, f64)> + '_ {
        (self.offsets[column] as usize..self.offsets[column + 1] as usize)
            .map(|at| (self.rows[at], self.shares[at]))
    }

    pub(crate) fn bytes(&self) -> usize {
        16 * self.nodes.len() + 12 * self.rows.len()
    }

    pub(crate) fn finish(self) -> Columns {
        Columns {
            nodes: self.nodes.into(),
            inverse_pivots: self.inverse_pivots.into(),
            offsets: self.offsets.into(),
            rows: self.rows.into(),
            shares: self.shares.into(),
        }
    }
}

impl Columns {
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline(always)]
    pub(crate) fn entries(&self, column: usize) -> Range<usize> {
        self.offsets[column] as usize..self.offsets[column + 1] as usize
    }

    /// Starts loading the values of these entries' rows, where each is a cache line of its own.
    #[inline(always)]
    fn fetch<T, const N: usize>(&self, entries: Range<usize>, values: &[[T; N]]) {
        if N > 1 {
            self.rows.get(entries).into_iter().flatten().for_each(|&row| prefetch(values, row as usize));
        }
    }

    /// The same for a column's own value, and for its entries, if there is such a column.
    #[inline(always)]
    fn fetch_column<T, const N: usize>(&self, column: usize, values: &[[T; N]]) {
        if N > 1 && column < self.len() {
            prefetch(values, self.nodes[column] as usize);
            for entry in self.entries(column).step_by(8) {
                prefetch(&self.rows, entry);
                prefetch(&self.shares, entry);
            }
        }
    }

    /// Passes each eliminated node's current on. Its own entry keeps what it held at its turn.
    pub(crate) fn forward<T: Real, const N: usize>(&self, values: &mut [[T; N]]) {
        vectorized(
            #[inline(always)]
            || {
                for (column, &node) in self.nodes.iter().enumerate() {
                    let (current, entries) = (values[node as usize], self.entries(column));
                    self.fetch_column(column + COLUMNS_AHEAD, values);
                    self.fetch(entries.start + AHEAD..entries.end + AHEAD, values);
                    for (&row, &share) in self.rows[entries.clone()].iter().zip(&self.shares[entries]) {
                        let old = values[row as usize];
                        values[row as usize] = lanes(|lane| old[lane] + T::of(share) * current[lane]);
                    }
                }
            },
        );
    }

    /// After `forward`, and with potentials in place for the nodes that remain, gives all the others.
    pub(crate) fn backward<T: Real, const N: usize>(&self, values: &mut [[T; N]]) {
        vectorized(
            #[inline(always)]
            || {
                for (column, &node) in self.nodes.iter().enumerate().rev() {
                    let entries = self.entries(column);
                    self.fetch_column(column.wrapping_sub(COLUMNS_AHEAD), values);
                    self.fetch(
                        entries.start.saturating_sub(AHEAD)..entries.end.saturating_sub(AHEAD),
                        values,
                    );
                    let mut potential =
                        lanes(|lane| values[node as usize][lane] * T::of(self.inverse_pivots[column]));
                    for (&row, &share) in self.rows[entries.clone()].iter().zip(&self.shares[entries]) {
                        let other = values[row as usize];
                        potential = lanes(|lane| potential[lane] + T::of(share) * other[lane]);
                    }
                    values[node as usize] = potential;
                }
            },
        );
    }

    pub(crate) fn bytes(&self) -> usize {
        16 * self.nodes.len() + 12 * self.rows.len()
    }
}
