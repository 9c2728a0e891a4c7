//! The arithmetic of the factorisation, without a subtraction.
//!
//! Every update adds conductance, and a pivot is the sum of its column (Grassmann, Taksar and
//! Heyman 1985), so each entry is accurate however widely the weights range. Work is cut into
//! pieces that do not depend on the number of threads, and neither does the result.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::layout::{Layout, Panel};
use crate::graph::Csr;
use crate::index::eliminate::shrinking::split;
use crate::linalg::{add_scaled, reciprocal, vectorized};
use crate::progress::Progress;
use crate::store::{Array, Buffer, Workspaces};

const TILE_ROWS: usize = 512;
/// Below this width, a plain loop beats a matrix product and a scatter.
const NARROW: usize = 3;

/// A finished panel: its shares, and its pivots.
type Done<'a> = (&'a [f64], &'a [f64]);

/// Returns the shares, in the layout's panels, and the inverse pivots.
pub(super) fn factorize(core: &Csr, layout: &Layout, progress: &dyn Progress) -> (Array<f64>, Array<f64>) {
    let panels = &*layout.panels;
    // Each panel's updaters, with where in their rows its columns start. Panels of one level are independent.
    let mut updaters: Vec<Vec<(u32, u32)>> = vec![Vec::new(); panels.len()];
    let (mut heights, mut levels) = (vec![0; panels.len()], Vec::<Vec<usize>>::new());
    for (index, panel) in panels.iter().enumerate() {
        let mut start = 0;
        for run in
            layout.rows(panel).chunk_by(|&a, &b| layout.panel_of[a as usize] == layout.panel_of[b as usize])
        {
            updaters[layout.panel_of[run[0] as usize] as usize].push((index as u32, start));
            start += run.len() as u32;
        }
        let height = heights[index];
        if let Some(above) = heights.get_mut(panel.parent as usize) {
            *above = (height + 1).max(*above);
        }
        levels.resize(levels.len().max(height + 1), Vec::new());
        levels[height].push(index);
    }
    let total = panels.last().map_or(0, |last| last.values().end);
    progress.begin("factoring", Some(total as u64));
    let (mut shares, mut pivots) = (Buffer::zeroed(total), vec![0.0; core.nodes()]);
    let mut open_shares = split(&mut shares, panels.iter().map(|panel| panel.values().len()));
    let mut open_pivots = split(&mut pivots, panels.iter().map(|panel| panel.width as usize));
    let mut done: Vec<Done> = vec![(&[], &[]); panels.len()];
    let places = &Workspaces::new(usize::MAX);
    for level in levels {
        let take = |index: usize| {
            (index, std::mem::take(&mut open_shares[index]), std::mem::take(&mut open_pivots[index]))
        };
        let mut open: Vec<_> = level.into_iter().map(take).collect();
        open.par_iter_mut().for_each(|(index, values, pivots)| {
            let target =
                Target { layout, panel: &panels[*index], updaters: &updaters[*index], done: &done, places };
            target.assemble(core, values);
            eliminate(values, pivots);
            progress.advance(values.len() as u64);
        });
        for (index, values, pivots) in open {
            done[index] = (values, pivots);
        }
    }
    (shares.into(), pivots.into_iter().map(reciprocal).collect())
}

struct Target<'a> {
    layout: &'a Layout,
    panel: &'a Panel,
    updaters: &'a [(u32, u32)],
    done: &'a [Done<'a>],
    /// Each row's place in the tile being gathered.
    places: &'a Workspaces<Vec<u16>>,
}

impl Target<'_> {
    /// Fills `values` with the panel's conductances once every earlier panel is eliminated.
    fn assemble(&self, core: &Csr, values: &mut [f64]) {
        let own = self.panel.columns().map(|node| node as u32);
        let rows: Vec<u32> = own.chain(self.layout.rows(self.panel).iter().copied()).collect();
        // An even number of equal tiles keeps two threads equally busy.
        let tile_rows = if rows.len() < 128 {
            rows.len()
        } else {
            rows.len().div_ceil(2 * rows.len().div_ceil(2 * TILE_ROWS))
        };
        let gather = |rows| self.places.with(|places| self.gather(rows, places));
        let tiles: Vec<Vec<f64>> = rows.par_chunks(tile_rows).map(gather).collect();
        for (column, values) in values.chunks_mut(rows.len()).enumerate() {
            for (part, tile) in values.chunks_mut(tile_rows).zip(&tiles) {
                part.copy_from_slice(&tile[column * part.len()..][..part.len()]);
            }
            let node = rows[column];
            for (neighbor, weight) in core.links(node).filter(|&(neighbor, _)| neighbor > node) {
                values[rows.partition_point(|&row| row < neighbor)] += weight;
            }
            values[..=column].fill(0.0);
        }
    }

    /// The conductance that earlier panels add between `rows` and this panel's nodes.
    fn gather(&self, rows: &[u32], places: &mut Vec<u16>) -> Vec<f64> {
        let (first, end) = (self.panel.first, self.panel.columns().end as u32);
        let mut tile = vec![0.0; rows.len() * self.panel.width as usize];
        // Only the entries for `rows` are ever read, so what earlier tiles left does no harm.
        places.resize(places.len().max((rows[rows.len() - 1] - rows[0]) as usize + 1), 0);
        rows.iter().zip(0..).for_each(|(&row, place)| places[(row - rows[0]) as usize] = place);
        let (mut slots, mut scaled, mut product) = (Vec::new(), Vec::new(), Vec::new());
        for &(updater, start) in self.updaters {
            let source = &self.layout.panels[updater as usize];
            let (shares, pivots) = self.done[updater as usize];
            let theirs = &self.layout.rows(source)[start as usize..];
            let columns = &theirs[..theirs.partition_point(|&row| row < end)];
            let span = theirs.partition_point(|&row| row < rows[0])
                ..theirs.partition_point(|&row| row <= rows[rows.len() - 1]);
            if span.is_empty() {
                continue;
            }
            slots.clear();
            slots.extend(
                theirs[span.clone()].iter().map(|&row| usize::from(places[(row - rows[0]) as usize])),
            );
            let (height, width, offset) = (source.height(), pivots.len(), pivots.len() + start as usize);
            scaled.clear();
            for (shares, pivot) in shares.chunks(height).zip(pivots) {
                scaled.extend(shares[offset..][..columns.len()].iter().map(|share| share * pivot));
            }
            let mut scatter = |column: u32, scale: f64, values: &[f64]| {
                let out = &mut tile[(column - first) as usize * rows.len()..][..rows.len()];
                if slots[slots.len() - 1] - slots[0] + 1 == slots.len() {
                    vectorized(
                        #[inline(always)]
                        || add_scaled(&mut out[slots[0]..], scale, values),
                    );
                } else {
                    slots.iter().zip(values).for_each(|(&slot, value)| out[slot] += scale * value);
                }
            };
            if width < NARROW {
                for (shares, scaled) in shares.chunks(height).zip(scaled.chunks(columns.len())) {
                    columns.iter().zip(scaled).for_each(|(&column, &scale)| {
                        scatter(column, scale, &shares[offset..][span.clone()])
                    });
                }
                continue;
            }
            let size = span.len() * columns.len();
            product.resize(product.len().max(size), 0.0);
            matmul(
                MatMut::from_column_major_slice_mut(&mut product[..size], span.len(), columns.len()),
                Accum::Replace,
                MatRef::from_column_major_slice(shares, height, width)
                    .subrows(offset + span.start, span.len()),
                MatRef::from_column_major_slice(&scaled, columns.len(), width).transpose(),
                1.0,
                Par::Seq,
            );
            columns
                .iter()
                .zip(product.chunks(span.len()))
                .for_each(|(&column, values)| scatter(column, 1.0, values));
        }
        tile
    }
}

/// Eliminates a panel's own nodes in turn, which changes its conductances to shares.
fn eliminate(values: &mut [f64], pivots: &mut [f64]) {
    let height = values.len() / pivots.len();
    vectorized(
        #[inline(always)]
        || {
            for column in 0..pivots.len() {
                let (earlier, rest) = values.split_at_mut(column * height);
                let own = &mut rest[column + 1..height];
                for (shares, pivot) in earlier.chunks(height).zip(&*pivots) {
                    add_scaled(own, shares[column] * pivot, &shares[column + 1..]);
                }
                pivots[column] = own.iter().sum();
                let inverse = reciprocal(pivots[column]);
                own.iter_mut().for_each(|value| *value *= inverse);
            }
        },
    );
}
