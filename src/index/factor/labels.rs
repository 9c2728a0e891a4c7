//! The inverse of the factor, stored whole, for a core whose elimination tree is shallow.
//!
//! A node's *label* is `D^(−1/2) (I − P)⁻¹` of a unit current on it, which is zero off its path to the
//! root. A current's energy is the squared length of a sum of labels, so it reads a vector for each
//! of its nodes, where the path reads a panel for each ancestor.

use super::cholesky::Cholesky;
use super::costs::{ENTRY_ERROR, PathEnergy};
use super::layout::Layout;
use crate::linalg::{add_scaled, dot, vectorized};
use crate::store::{Array, Buffer, Reader, SnapshotError, Writer, prefetch};

const MOST_ENTRIES: usize = 32 << 20;
/// The most multiplications that building may take.
const MOST_WORK: usize = 4_000_000_000;
/// What a label and each of its entries cost, in entries of the factor, which are more often cached.
const LABEL_COST: f32 = 150.0;
const ENTRY_COST: f32 = 1.5;
/// About how many core nodes one end of a pair reaches through the peel.
const USUAL_NODES: f32 = 12.0;
/// How many labels before its turn a label is fetched.
const AHEAD: usize = 2;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Place {
    start: usize,
    /// How many nodes its path has, itself included.
    depth: u32,
    /// The path runs through consecutive nodes up to this one, and goes on at `above`.
    run_end: u32,
    above: u32,
}

impl Place {
    fn end(&self) -> usize {
        self.start + self.depth as usize + 1
    }

    fn cost(&self) -> f32 {
        LABEL_COST + ENTRY_COST * self.depth as f32
    }
}

pub(super) struct Labels {
    places: Vec<Place>,
    /// For each node: its label's length, and then the label from the root down.
    entries: Array<f64>,
}

fn places(layout: &Layout) -> Vec<Place> {
    let mut places = vec![Place::default(); layout.panel_of.len()];
    for panel in layout.panels.iter().rev() {
        let mut parent = layout.rows(panel).first().copied().unwrap_or(NONE);
        for node in panel.columns().rev() {
            let inherited = places.get(parent as usize).copied().unwrap_or_default();
            let (run_end, above) = if parent as usize == node + 1 {
                (inherited.run_end, inherited.above)
            } else {
                (node as u32, parent)
            };
            places[node] = Place { start: 0, depth: inherited.depth + 1, run_end, above };
            parent = node as u32;
        }
    }
    for node in 1..places.len() {
        places[node].start = places[node - 1].end();
    }
    places
}

fn entry_count(places: &[Place]) -> usize {
    places.last().map_or(0, Place::end)
}

impl Labels {
    pub(super) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.array("labels", &self.entries);
    }

    pub(super) fn load(reader: &Reader, layout: &Layout) -> Result<Self, SnapshotError> {
        let places = places(layout);
        Ok(Self { entries: reader.array_of("labels", entry_count(&places))?, places })
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.places) + self.entries.bytes()
    }

    /// Roughly what `energy` would cost, in entries of the factor.
    pub(super) fn cost(&self, currents: &[(u32, f64)]) -> f32 {
        currents.iter().map(|&(node, _)| self.places[node as usize].cost()).sum()
    }

    /// How many nodes the paths of `earlier` and `later` share. In postorder, they meet at the first
    /// ancestor of `earlier` that is not before `later`.
    fn shared(&self, mut earlier: u32, later: u32) -> usize {
        while let Some(place) = self.places.get(earlier as usize) {
            if place.run_end >= later {
                return self.places[earlier.max(later) as usize].depth as usize;
            }
            earlier = place.above;
        }
        0
    }

    /// The energy of an ascending current.
    pub(super) fn energy(&self, currents: &[(u32, f64)], sums: &mut Vec<f64>) -> PathEnergy {
        let fetch = |&(node, _): &(u32, f64)| {
            let place = &self.places[node as usize];
            (place.start..place.end()).step_by(8).for_each(|at| prefetch(&self.entries, at));
        };
        currents.iter().take(AHEAD).for_each(fetch);
        let (mut energy, mut lengths, mut entries_read) = (0.0, 0.0, 0);
        sums.clear();
        vectorized(
            #[inline(always)]
            || {
                for (index, &(node, current)) in currents.iter().enumerate() {
                    currents.get(index + AHEAD).into_iter().for_each(fetch);
                    let place = &self.places[node as usize];
                    sums.resize(place.depth as usize, 0.0);
                    add_scaled(sums, current, &self.entries[place.start + 1..place.end()]);
                    lengths += current.abs() * self.entries[place.start];
                    entries_read += u64::from(place.depth);
                    // No later node lies under the part of this path that the next one does not share.
                    let shared = currents.get(index + 1).map_or(0, |&(next, _)| self.shared(node, next));
                    energy += dot(&sums[shared..], &sums[shared..]);
                    sums.truncate(shared);
                }
            },
        );
        let error = ENTRY_ERROR * lengths;
        PathEnergy { energy, error: error * (2.0 * energy.sqrt() + error), entries_read }
    }

    /// Their size, if they would halve the mean path's cost.
    pub(super) fn bytes_if_worthwhile(layout: &Layout, path_costs: &[f32]) -> Option<usize> {
        let places = places(layout);
        let (mut by_labels, mut by_paths, mut work) = (0.0, 0.0, 0usize);
        for (place, &panel) in places.iter().zip(&*layout.panel_of) {
            by_labels += f64::from(USUAL_NODES * place.cost());
            by_paths += f64::from(path_costs[panel as usize]);
            work = work.saturating_add(place.depth as usize * layout.panels[panel as usize].height());
        }
        let entries = entry_count(&places);
        let is_worthwhile = entries <= MOST_ENTRIES && work <= MOST_WORK && 2.0 * by_labels <= by_paths;
        is_worthwhile.then(|| size_of_val(&*places) + size_of::<f64>() * entries)
    }

    /// A label is its rows' labels, each times its share. Nothing is subtracted.
    pub(super) fn new(cholesky: &Cholesky) -> Self {
        let places = places(&cholesky.layout);
        let mut entries = Buffer::<f64>::zeroed(entry_count(&places));
        vectorized(
            #[inline(always)]
            || {
                for panel in cholesky.layout.panels.iter().rev() {
                    let columns = cholesky.shares[panel.values()].chunks(panel.height()).zip(panel.columns());
                    for (shares, node) in columns.rev() {
                        let place = places[node];
                        let (earlier, later) = entries.split_at_mut(place.end());
                        let label = &mut earlier[place.start + 1..];
                        let below = cholesky.layout.rows(panel).iter().map(|&row| row as usize);
                        let rows = panel.columns().chain(below).zip(shares).filter(|&(row, _)| row > node);
                        for (row, &share) in rows {
                            let span = places[row].start + 1 - place.end()..places[row].end() - place.end();
                            add_scaled(label, share, &later[span]);
                        }
                        label[place.depth as usize - 1] = cholesky.inverse_pivots[node].sqrt();
                        earlier[place.start] = dot(label, label).sqrt();
                    }
                }
            },
        );
        Self { places, entries: entries.into() }
    }
}
