//! A stored inverse for the last nodes of the elimination, where the factor is densest.
//!
//! A current on `c` of these nodes then costs `c²/2` look-ups, however many nodes lie above them.

use rayon::prelude::*;

use super::{ENTRY_ERROR, Factor, path};
use crate::index::eliminate::shrinking::split;
use crate::store::{Array, Buffer};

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
}

impl Factor {
    /// Stores the inverse for as many nodes as fit `most_bytes`, if that halves the mean path's cost.
    pub(crate) fn invert_top(&mut self, most_bytes: usize) {
        let (nodes, panels) = (self.inverse_pivots.len(), &*self.layout.panels);
        let fits = |size: usize| size <= MOST_NODES && 8 * column_start(size, size) <= most_bytes;
        let Some(first) = panels.iter().map(|panel| panel.first as usize).find(|&first| fits(nodes - first))
        else {
            return;
        };
        let costs = path::costs(&self.layout, first as u32);
        let mean = |costs: &[f32], until: usize| -> f64 {
            self.layout.panel_of[..until].iter().map(|&panel| f64::from(costs[panel as usize])).sum()
        };
        if 2.0 * mean(&costs, first) > mean(&self.path_costs, nodes) {
            return;
        }
        let size = nodes - first;
        let mut entries = Buffer::zeroed(column_start(size, size));
        let mut columns = split(&mut entries, (0..size).map(|column| size - column));
        columns.par_chunks_mut(BLOCK).enumerate().for_each(|(index, columns)| {
            let (start, lanes) = (first + index * BLOCK, columns.len());
            let from = panels[self.layout.panel_of[start] as usize].first as usize;
            let mut block = vec![0.0; (nodes - from) * lanes];
            let diagonal = |lane: usize| (start + lane - from) * lanes + lane;
            (0..lanes).for_each(|lane| block[diagonal(lane)] = 1.0);
            self.forward(from, &mut block, lanes);
            self.backward(from, &mut block, lanes);
            for (lane, column) in columns.iter_mut().enumerate() {
                column
                    .iter_mut()
                    .zip(block[diagonal(lane)..].iter().step_by(lanes))
                    .for_each(|(entry, &value)| *entry = value);
            }
        });
        self.top = Top { first: first as u32, entries: entries.into() };
        self.path_costs = costs;
    }
}
