//! Groups the factor's columns into dense panels, and finds each panel's rows.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::graph::Csr;
use crate::store::Array;

pub(super) const MOST_WIDTH: usize = 64;

/// Consecutive columns with the same rows, stored column by column: first its own nodes, then the rest.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Panel {
    pub(super) first: u32,
    pub(super) width: u32,
    /// How many rows it has below its own nodes.
    pub(super) below: u32,
    /// The panel of its first row below, or `u32::MAX`.
    pub(super) parent: u32,
    pub(super) rows_start: u64,
    pub(super) values_start: u64,
}

impl Panel {
    pub(super) fn columns(&self) -> Range<usize> {
        self.first as usize..self.first as usize + self.width as usize
    }

    pub(super) fn height(&self) -> usize {
        self.width as usize + self.below as usize
    }

    pub(super) fn values(&self) -> Range<usize> {
        self.values_start as usize..self.values_start as usize + self.height() * self.width as usize
    }
}

/// In postorder, each column's parent and its number of entries below the diagonal.
pub(super) struct EliminationTree {
    pub(super) parents: Vec<u32>,
    pub(super) counts: Vec<u32>,
}

pub(super) struct Layout {
    pub(super) panels: Array<Panel>,
    pub(super) panel_of: Array<u32>,
    pub(super) rows: Array<u32>,
}

impl Layout {
    /// `core` is numbered as the tree is.
    pub(super) fn new(core: &Csr, tree: &EliminationTree) -> Self {
        let mut panels = group(tree);
        let mut panel_of = vec![0; core.nodes()];
        for (index, panel) in panels.iter().enumerate() {
            panel_of[panel.columns()].fill(index as u32);
        }
        let mut children: Vec<Vec<usize>> = vec![Vec::new(); panels.len()];
        let (mut rows, mut found) = (Vec::<u32>::new(), Vec::new());
        let mut seen = vec![usize::MAX; core.nodes()];
        for index in 0..panels.len() {
            let columns = panels[index].columns();
            let own = columns.clone().flat_map(|node| core.neighbors(node as u32));
            let inherited = children[index].iter().map(|&child| &panels[child]);
            let inherited =
                inherited.flat_map(|child| &rows[child.rows_start as usize..][..child.below as usize]);
            let is_new = |&row: &u32| {
                row as usize >= columns.end && std::mem::replace(&mut seen[row as usize], index) != index
            };
            found.extend(own.chain(inherited).copied().filter(is_new));
            found.sort_unstable();
            if let Some(&row) = found.first() {
                panels[index].parent = panel_of[row as usize];
                children[panel_of[row as usize] as usize].push(index);
            }
            rows.append(&mut found);
        }
        Self { panels: panels.into(), panel_of: panel_of.into(), rows: rows.into() }
    }

    /// The panel's rows below its own nodes, ascending.
    #[inline(always)]
    pub(super) fn rows(&self, panel: &Panel) -> &[u32] {
        &self.rows[panel.rows_start as usize..][..panel.below as usize]
    }
}

/// A column joins its child's panel while that adds few zeros.
fn group(tree: &EliminationTree) -> Vec<Panel> {
    let mut panels: Vec<Panel> = Vec::new();
    let mut real = 0;
    for (column, &below) in tree.counts.iter().enumerate() {
        real += below as usize;
        if let Some(last) = panels.last_mut().filter(|_| tree.parents[column - 1] as usize == column) {
            let width = last.width as usize + 1;
            let stored = width * below as usize + width * (width - 1) / 2;
            if width <= MOST_WIDTH && stored <= real + real / 16 + 16 {
                (last.width, last.below) = (width as u32, below);
                continue;
            }
        }
        real = below as usize;
        let rows_start = panels.last().map_or(0, |last| last.rows_start + u64::from(last.below));
        let values_start = panels.last().map_or(0, |last| last.values().end as u64);
        panels.push(Panel {
            first: column as u32,
            width: 1,
            below,
            parent: u32::MAX,
            rows_start,
            values_start,
        });
    }
    panels
}

impl EliminationTree {
    /// The factor's size.
    pub(super) fn bytes(&self) -> usize {
        let panel =
            |panel: &Panel| size_of::<Panel>() + 8 + 4 * panel.below as usize + 8 * panel.values().len();
        group(self).iter().map(panel).sum::<usize>() + 12 * self.counts.len()
    }
}
