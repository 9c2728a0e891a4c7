//! The order of elimination, and the factor's size and cost before any arithmetic.

use crate::graph::Csr;
use crate::index::eliminate::peel::postorder;

const NONE: u32 = u32::MAX;
/// Ordering a core with no small separators costs more than linear time, and only small ones fit.
const MOST_TANGLED_NODES: usize = 60_000;
/// A breadth-first level is a separator. Real ones are smaller, but not by more than this.
const LEVEL_OVER_SEPARATOR: f64 = 4.0;

pub(crate) struct Plan {
    /// The core's nodes in the order of elimination, which is a postorder of the elimination tree.
    pub(crate) order: Vec<u32>,
    /// In that order, each column's parent and its number of entries below the diagonal.
    pub(super) parents: Vec<u32>,
    pub(super) counts: Vec<u32>,
}

impl Plan {
    /// `None` if the factor would have more than `most_entries` or take more than `most_flops`.
    pub(crate) fn find(core: &Csr, most_entries: usize, most_flops: f64) -> Option<Self> {
        let (nodes, edges) = (core.nodes(), core.edges());
        // The dense factor with the same number of entries is the cheapest there can be.
        let flops_of_dense = |size: f64| size.powi(3) / 3.0;
        if nodes == 0
            || edges > most_entries / 4
            || flops_of_dense((2.0 * edges as f64).sqrt()) > 8.0 * most_flops
        {
            return None;
        }
        let widest = widest_level(core);
        let is_tangled = 4 * widest > nodes;
        if flops_of_dense(widest as f64 / LEVEL_OVER_SEPARATOR) > most_flops
            || (is_tangled && nodes > MOST_TANGLED_NODES)
        {
            return None;
        }
        Self::analyse(core, &dissect(core)?, most_entries).filter(|plan| plan.flops() <= most_flops)
    }

    fn analyse(core: &Csr, order: &[u32], most_entries: usize) -> Option<Self> {
        let rank = &inverse(order);
        let earlier = |column: u32| {
            core.neighbors(order[column as usize])
                .iter()
                .map(|&node| rank[node as usize])
                .filter(move |&row| row < column)
        };
        // A row of the factor is the union of the tree paths from its entries up to itself.
        let (mut parents, mut counts, mut seen) =
            (vec![NONE; order.len()], vec![0; order.len()], vec![NONE; order.len()]);
        let mut entries = 0;
        for row in 0..order.len() as u32 {
            seen[row as usize] = row;
            for mut column in earlier(row) {
                while std::mem::replace(&mut seen[column as usize], row) != row {
                    counts[column as usize] += 1;
                    entries += 1;
                    let parent = &mut parents[column as usize];
                    *parent = row.min(*parent);
                    column = *parent;
                }
            }
            if entries > most_entries {
                return None;
            }
        }
        let post = postorder(&parents);
        let place = inverse(&post);
        let in_postorder =
            |items: &[u32]| post.iter().map(|&column| items[column as usize]).collect::<Vec<_>>();
        parents.iter_mut().for_each(|parent| *parent = place.get(*parent as usize).copied().unwrap_or(NONE));
        Some(Self {
            order: in_postorder(order),
            parents: in_postorder(&parents),
            counts: in_postorder(&counts),
        })
    }

    fn flops(&self) -> f64 {
        self.counts.iter().map(|&count| f64::from(count).powi(2)).sum()
    }
}

/// Nested dissection, which makes both the factor small and its paths short.
fn dissect(core: &Csr) -> Option<Vec<u32>> {
    /// METIS keeps its random state in a global, so two calls at once would not be repeatable.
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let signed =
        |items: &[u32]| items.iter().map(|&item| i32::try_from(item).ok()).collect::<Option<Vec<_>>>();
    let (mut offsets, mut targets) = (signed(&core.offsets)?, signed(&core.targets)?);
    let (mut order, mut rank) = (vec![0; offsets.len() - 1], vec![0; offsets.len() - 1]);
    let (mut nodes, none) = (order.len() as i32, std::ptr::null_mut());
    let _turn = TURN.lock();
    // SAFETY: the arrays are a symmetric graph without loops, and both outputs have a slot a node.
    let status = unsafe {
        metis_sys::METIS_NodeND(
            &mut nodes,
            offsets.as_mut_ptr(),
            targets.as_mut_ptr(),
            none,
            none,
            order.as_mut_ptr(),
            rank.as_mut_ptr(),
        )
    };
    (status == metis_sys::rstatus_et_METIS_OK).then(|| bytemuck::cast_vec(order))
}

pub(crate) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut rank = vec![0; order.len()];
    for (place, &node) in order.iter().enumerate() {
        rank[node as usize] = place as u32;
    }
    rank
}

fn widest_level(core: &Csr) -> usize {
    let mut seen = vec![false; core.nodes()];
    let mut widest = 0;
    for start in 0..core.nodes() as u32 {
        let mut level = vec![start];
        level.retain(|&node| !std::mem::replace(&mut seen[node as usize], true));
        while !level.is_empty() {
            widest = widest.max(level.len());
            let reached = level.iter().flat_map(|&node| core.neighbors(node));
            level =
                reached.copied().filter(|&node| !std::mem::replace(&mut seen[node as usize], true)).collect();
        }
    }
    widest
}
