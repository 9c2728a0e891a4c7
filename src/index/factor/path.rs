//! The energy of a sparse current, from the panels on its paths to the root: a sparse triangular solve
//! along the elimination tree (Liu 1990).

use super::Factor;
use super::costs::{PathEnergy, lookups};
use super::layout::Panel;
use crate::linalg::{lanes, vectorized};
use crate::store::{Workspace, prefetch};

/// A stored inverse is used only while cancellation leaves its result this accurate.
const STORED_ACCURACY: f64 = 2e-11;

#[derive(Default)]
pub(crate) struct PathScratch {
    /// One entry a core node, all zero between queries.
    currents: Vec<f64>,
    /// Panels still to visit, the next one last.
    pending: Vec<u32>,
    /// The currents on one panel's nodes and rows.
    held: Vec<f64>,
    on_top: Vec<(u32, f64)>,
}

impl Workspace for PathScratch {
    fn bytes(&self) -> usize {
        self.currents.bytes() + self.pending.bytes() + self.held.bytes() + self.on_top.bytes()
    }
}

impl Factor {
    /// Roughly what `energy` would cost, in entries read.
    pub(crate) fn path_cost(&self, currents: &[(u32, f64)]) -> f32 {
        let by_labels = self.labels.as_ref().map_or(f32::INFINITY, |labels| labels.cost(currents));
        self.climb_cost(currents).min(by_labels)
    }

    fn climb_cost(&self, currents: &[(u32, f64)]) -> f32 {
        let (below, on_top) = currents.split_at(currents.partition_point(|&(node, _)| node < self.top.first));
        let cost =
            |&(node, _): &(u32, f64)| self.path_costs[self.cholesky.layout.panel_of[node as usize] as usize];
        /// The two ends share the upper part of their paths.
        const PATHS: f32 = 1.5;
        PATHS * below.iter().map(cost).fold(0.0, f32::max) + lookups(on_top.len())
    }

    /// `bᵀL⁺b` for an ascending current that sums to zero on each component.
    pub(crate) fn energy(&self, currents: &[(u32, f64)], scratch: &mut PathScratch) -> PathEnergy {
        let labels = self.labels.as_ref().filter(|labels| labels.cost(currents) < self.climb_cost(currents));
        match labels.map(|labels| labels.energy(currents, &mut scratch.held)) {
            Some(found) if found.error <= STORED_ACCURACY * found.energy => found,
            _ => self.energy_by_climbing(currents, scratch),
        }
    }

    fn energy_by_climbing(&self, currents: &[(u32, f64)], scratch: &mut PathScratch) -> PathEnergy {
        let nodes = self.cholesky.nodes();
        let from_top = |currents: &[(u32, f64)], below: f64, entries_read: u64| {
            let (energy, error) = self.top.energy(nodes, currents);
            let entries_read = entries_read + (currents.len() * currents.len() / 2) as u64;
            (error <= STORED_ACCURACY * (below + energy)).then_some(PathEnergy {
                energy: below + energy,
                error,
                entries_read,
            })
        };
        let (mut energy, mut entries_read) = (0.0, 0);
        if currents.first().is_none_or(|&(node, _)| node >= self.top.first)
            && let Some(result) = from_top(currents, 0.0, 0)
        {
            return result;
        }
        scratch.currents.resize(nodes.max(scratch.currents.len()), 0.0);
        scratch.pending.clear();
        for &(node, current) in currents.iter().rev() {
            scratch.currents[node as usize] = current;
            scratch.pending.push(self.cholesky.layout.panel_of[node as usize]);
        }
        scratch.pending.dedup();
        scratch.on_top.clear();
        scratch.on_top.extend(currents.iter().filter(|&&(node, _)| node >= self.top.first));
        self.climb(self.top.first, scratch, &mut energy, &mut entries_read);

        let PathScratch { currents, on_top, pending, .. } = scratch;
        on_top.sort_unstable_by_key(|&(node, _)| node);
        on_top.dedup_by_key(|&mut (node, _)| node);
        let by_path = pending.iter().map(|&panel| self.path_costs[panel as usize]).fold(0.0, f32::max);
        if lookups(on_top.len()) < by_path {
            on_top.iter_mut().for_each(|(node, current)| *current = currents[*node as usize]);
            if let Some(result) = from_top(on_top, energy, entries_read) {
                on_top.iter().for_each(|&(node, _)| currents[node as usize] = 0.0);
                return result;
            }
        }
        self.climb(u32::MAX, scratch, &mut energy, &mut entries_read);
        PathEnergy { energy, error: 0.0, entries_read }
    }

    /// Eliminates the pending panels and their ancestors, as far as node `until`.
    fn climb(&self, until: u32, scratch: &mut PathScratch, energy: &mut f64, entries_read: &mut u64) {
        let panels = &*self.cholesky.layout.panels;
        vectorized(
            #[inline(always)]
            || {
                while let Some(index) = scratch.pending.pop_if(|index| panels[*index as usize].first < until)
                {
                    let panel = &panels[index as usize];
                    if let Some(parent) = panels.get(panel.parent as usize) {
                        let place = scratch.pending.partition_point(|&other| other > panel.parent);
                        if scratch.pending.get(place) != Some(&panel.parent) {
                            scratch.pending.insert(place, panel.parent);
                        }
                        if parent.first >= until {
                            scratch
                                .on_top
                                .extend(self.cholesky.layout.rows(panel).iter().map(|&row| (row, 0.0)));
                        } else {
                            prefetch(&self.cholesky.layout.rows, parent.rows_start as usize);
                            (0..16).for_each(|line| {
                                prefetch(&self.cholesky.shares, parent.values_start as usize + 8 * line)
                            });
                        }
                    }
                    *energy += self.pass_on(panel, &mut scratch.currents, &mut scratch.held);
                    *entries_read += panel.values().len() as u64;
                }
            },
        );
    }

    /// Moves the panel's currents to its rows, and returns the energy that this takes.
    #[inline(always)]
    fn pass_on(&self, panel: &Panel, currents: &mut [f64], held: &mut Vec<f64>) -> f64 {
        let (width, height) = (panel.width as usize, panel.height());
        held.clear();
        held.resize(height, 0.0);
        held[..width].swap_with_slice(&mut currents[panel.columns()]);
        let start = held[..width].iter().position(|&current| current != 0.0).unwrap_or(width);
        let (shares, inverse_pivots) =
            (&self.cholesky.shares[panel.values()], &self.cholesky.inverse_pivots[panel.columns()]);
        let mut energy = 0.0;
        // Four columns at a time read and write the sums a quarter as often.
        for group in (start..width).step_by(4) {
            let end = width.min(group + 4);
            let column = |offset: usize| &shares[(group + offset).min(end - 1) * height..][..height];
            let (columns, mut scales) = ([column(0), column(1), column(2), column(3)], [0.0; 4]);
            for (offset, node) in (group..end).enumerate().take(4) {
                let arriving = |earlier: usize| scales[earlier] * columns[earlier][node];
                scales[offset] = (held[node] + arriving(0)) + (arriving(1) + arriving(2));
                energy += scales[offset] * scales[offset] * inverse_pivots[node];
            }
            // Rows before `end` are spent, so a few may be spoiled to make the length a multiple of four.
            let from = height.saturating_sub((height - end).next_multiple_of(4));
            add_four(&mut held[from..], scales, columns.map(|column| &column[from..]));
        }
        for (&row, passed) in self.cholesky.layout.rows(panel).iter().zip(&held[width..]) {
            currents[row as usize] += passed;
        }
        energy
    }
}

#[inline(always)]
fn add_four(sums: &mut [f64], scales: [f64; 4], [a, b, c, d]: [&[f64]; 4]) {
    let term =
        |a: f64, b: f64, c: f64, d: f64| (scales[0] * a + scales[1] * b) + (scales[2] * c + scales[3] * d);
    let (fours, rest) = sums.as_chunks_mut::<4>();
    let chunks = a
        .as_chunks::<4>()
        .0
        .iter()
        .zip(b.as_chunks::<4>().0)
        .zip(c.as_chunks::<4>().0)
        .zip(d.as_chunks::<4>().0);
    for (sums, (((a, b), c), d)) in fours.iter_mut().zip(chunks) {
        *sums = lanes(|lane| sums[lane] + term(a[lane], b[lane], c[lane], d[lane]));
    }
    for (sum, at) in rest.iter_mut().zip(4 * fours.len()..) {
        *sum += term(a[at], b[at], c[at], d[at]);
    }
}
