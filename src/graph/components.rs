//! Connected components, found once so that no solver has to think of them.

use bytemuck::{Pod, Zeroable};

use super::Csr;
use crate::store::{Array, prefetch};

/// How far ahead in the queue a node's neighbours are fetched. Where they start is fetched twice as far.
const AHEAD: usize = 8;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Component {
    /// The sum of its weighted degrees.
    pub(crate) volume: f64,
    /// No two of its nodes are further apart than this, in resistance.
    pub(crate) diameter: f64,
    pub(crate) least_degree: f64,
    pub(crate) nodes: u32,
    odd_cycle: u32,
}

impl Component {
    /// Whether it can be two-coloured, so that a plain walk on it never mixes.
    pub(crate) fn is_periodic(&self) -> bool {
        self.odd_cycle == 0
    }
}

#[derive(Clone)]
pub(crate) struct Components {
    /// Each node's index into `list`.
    pub(crate) label: Array<u32>,
    pub(crate) list: Array<Component>,
}

impl Components {
    pub(crate) fn find(csr: &Csr) -> Self {
        const UNSEEN: u8 = 2;
        let mut label = vec![0; csr.nodes()];
        let mut colour = vec![UNSEEN; csr.nodes()];
        let mut depths = vec![0.0; csr.nodes()];
        let (mut list, mut queue) = (Vec::new(), Vec::new());
        for start in 0..csr.nodes() as u32 {
            if colour[start as usize] != UNSEEN {
                continue;
            }
            let mut component = Component { least_degree: f64::INFINITY, ..Component::zeroed() };
            colour[start as usize] = 0;
            queue.clear();
            queue.push(start);
            while let Some(&node) = queue.get(component.nodes as usize) {
                component.nodes += 1;
                if let Some(coming) =
                    queue.get(component.nodes as usize..).and_then(|it| it.get(..=2 * AHEAD))
                {
                    prefetch(&csr.offsets, coming[2 * AHEAD] as usize);
                    prefetch(&csr.targets, csr.entries(coming[AHEAD]).start);
                    prefetch(&depths, coming[AHEAD] as usize);
                }
                let degree = csr.degree(node);
                component.volume += degree;
                component.least_degree = component.least_degree.min(degree);
                label[node as usize] = list.len() as u32;
                let own = colour[node as usize];
                component.diameter = component.diameter.max(2.0 * depths[node as usize]);
                for (next, weight) in csr.links(node) {
                    if colour[next as usize] == UNSEEN {
                        colour[next as usize] = 1 - own;
                        depths[next as usize] = depths[node as usize] + 1.0 / weight;
                        queue.push(next);
                    }
                    component.odd_cycle |= u32::from(colour[next as usize] == own);
                }
            }
            list.push(component);
        }
        Self { label: label.into(), list: list.into() }
    }

    /// Whether each has as many nodes as it says.
    pub(super) fn are_counted(&self) -> bool {
        let mut counts = vec![0; self.list.len()];
        self.label.iter().for_each(|&label| counts[label as usize] += 1);
        counts.iter().zip(&*self.list).all(|(&count, component)| count > 0 && count == component.nodes)
    }

    pub(crate) fn of(&self, node: u32) -> &Component {
        &self.list[self.label[node as usize] as usize]
    }

    /// The nodes of this node's component, ascending.
    pub(crate) fn members(&self, csr: &Csr, node: u32) -> Vec<u32> {
        /// A search takes about so many times as long for a node as a pass over all does.
        const SEARCH_COST: usize = 256;
        if SEARCH_COST * (self.of(node).nodes as usize) < self.label.len() {
            let (mut found, mut waiting) = (std::collections::BTreeSet::from([node]), vec![node]);
            while let Some(next) = waiting.pop() {
                waiting.extend(csr.neighbors(next).iter().filter(|&&other| found.insert(other)));
            }
            return found.into_iter().collect();
        }
        let own = self.label[node as usize];
        (0..).zip(&*self.label).filter(|&(_, &label)| label == own).map(|(node, _)| node).collect()
    }

    /// A node of the component with the most nodes.
    pub(crate) fn in_largest(&self) -> u32 {
        let largest =
            (0..).zip(&*self.list).max_by_key(|(_, component)| component.nodes).map(|(label, _)| label);
        self.label.iter().position(|&label| Some(label) == largest).unwrap_or(0) as u32
    }

    /// Starts loading these nodes' labels.
    pub(crate) fn fetch(&self, nodes: &[u32]) {
        nodes.iter().for_each(|&node| prefetch(&self.label, node as usize));
    }

    pub(crate) fn connected(&self, a: u32, b: u32) -> bool {
        self.label[a as usize] == self.label[b as usize]
    }
}
