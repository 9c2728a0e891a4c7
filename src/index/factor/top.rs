//! A stored inverse for the last nodes of the elimination, where the factor is densest.
//!
//! A current on `c` of these nodes then costs `c²/2` look-ups, however many nodes lie above them.

use rayon::prelude::*;

use super::cholesky::Cholesky;
use super::costs::{self, ENTRY_ERROR};
use crate::index::eliminate::shrinking::split;
use crate::store::{Array, Buffer, prefetch};

const MOST_NODES: usize = 4096;
const BLOCK: usize = 64;

pub(super) struct Top {
    pub(super) first: u32,
    /// The grounded inverse by columns, each from its diagonal down.
    pub(super) entries: Array<f64>,
}

/// Where a column starts among the entries of a top with `size` nodes.
pub(super) fn column_start(size: usize, column: usize) -> usize {
    column * (2 * size + 1 - column) / 2
}

impl Top {
    pub(super) fn none(nodes: usize) -> Self {
        Self { first: nodes as u32, entries: Array::default() }
    }

    pub(super) fn covers_all(&self) -> bool {
        self.first == 0
    }

    /// The energy of an ascending current on the top's nodes, and a bound on its rounding error.
    pub(super) fn energy(&self, nodes: usize, currents: &[(u32, f64)]) -> (f64, f64) {
        let size = nodes - self.first as usize;
        // Each entry is far from the last in memory, so all are asked for before any is used.
        for (index, &(node, _)) in currents.iter().enumerate() {
            let start = column_start(size, (node - self.first) as usize);
            currents[index..]
                .iter()
                .for_each(|&(row, _)| prefetch(&self.entries, start + (row - node) as usize));
        }
        let (mut energy, mut total, mut weighted) = (0.0, 0.0, 0.0);
        for (index, &(node, current)) in currents.iter().enumerate() {
            let column = &self.entries[column_start(size, (node - self.first) as usize)..];
            let across: f64 =
                currents[index + 1..].iter().map(|&(row, other)| other * column[(row - node) as usize]).sum();
            energy += current * (current * column[0] + 2.0 * across);
            total += current.abs();
            weighted += current.abs() * column[0];
        }
        (energy, ENTRY_ERROR * total * weighted)
    }

    pub(super) fn bytes_from(cholesky: &Cholesky, first: usize) -> usize {
        let size = cholesky.nodes() - first;
        size_of::<f64>() * column_start(size, size)
    }

    /// The first node of the largest top that fits `most_bytes`, if that halves the mean path's cost.
    pub(super) fn first_within(cholesky: &Cholesky, most_bytes: usize) -> Option<usize> {
        let (nodes, layout) = (cholesky.nodes(), &cholesky.layout);
        let fits =
            |&first: &usize| nodes - first <= MOST_NODES && Self::bytes_from(cholesky, first) <= most_bytes;
        let first = layout.panels.iter().map(|panel| panel.first as usize).find(fits)?;
        let total_cost = |first: usize| -> f64 {
            let costs = costs::of_paths(layout, first as u32);
            layout.panel_of[..first].iter().map(|&panel| f64::from(costs[panel as usize])).sum()
        };
        (2.0 * total_cost(first) <= total_cost(nodes)).then_some(first)
    }

    pub(super) fn new(cholesky: &Cholesky, first: usize) -> Self {
        let (nodes, panels) = (cholesky.nodes(), &*cholesky.layout.panels);
        let size = nodes - first;
        let mut entries = Buffer::zeroed(column_start(size, size));
        let mut columns = split(&mut entries, (0..size).map(|column| size - column));
        columns.par_chunks_mut(BLOCK).enumerate().for_each(|(index, columns)| {
            let (start, lanes) = (first + index * BLOCK, columns.len());
            let from = panels[cholesky.layout.panel_of[start] as usize].first as usize;
            let mut block = vec![0.0; (nodes - from) * lanes];
            let diagonal = |lane: usize| (start + lane - from) * lanes + lane;
            (0..lanes).for_each(|lane| block[diagonal(lane)] = 1.0);
            cholesky.forward(from, &mut block, lanes);
            cholesky.backward(from, &mut block, lanes);
            for (lane, column) in columns.iter_mut().enumerate() {
                column
                    .iter_mut()
                    .zip(block[diagonal(lane)..].iter().step_by(lanes))
                    .for_each(|(entry, &value)| *entry = value);
            }
        });
        Self { first: first as u32, entries: entries.into() }
    }
}
