//! Random spanning trees by Wilson's algorithm (1996), several at once.
//!
//! From each node not yet in the tree, walk until the tree is hit, remembering only the last exit from
//! every node. Those exits are the walk with its loops erased, and they join the tree. The erased loops
//! are independent of the tree, so a tree that is finished sooner is no different from the others.

use super::schedule::Batch;
use super::swarm::LANES;
use super::tables::Tables;

/// Marks a node's exit as final. Node numbers stay below it.
const IN_TREE: u32 = 1 << 31;
/// The trees of one batch take about this much memory, unless a few trees are more.
const BATCH_BYTES: usize = 32 << 20;

/// Spanning forests of some whole components.
pub(crate) struct Wilson<'a> {
    tables: &'a Tables,
    /// Any root gives the same distribution, and a component's hub is found soonest.
    roots: Vec<u32>,
    /// The nodes to span, from the first that is no root.
    others: &'a [u32],
}

/// A tree or forest, with chance in proportion to the product of its conductances.
pub(crate) struct Forest(Vec<u32>);

impl Forest {
    /// A root is its own parent.
    pub(crate) fn parent(&self, node: u32) -> u32 {
        self.0[node as usize] & !IN_TREE
    }
}

impl<'a> Wilson<'a> {
    /// For trees of this node's component.
    pub(crate) fn of_component(tables: &'a Tables, node: u32) -> Self {
        Self { tables, roots: vec![tables.hub(node)], others: &tables.component(node)[1..] }
    }

    /// For forests of the whole graph.
    pub(crate) fn of_graph(tables: &'a Tables) -> Self {
        let (nodes, is_root) = (tables.nodes(), |node: &u32| tables.hub(*node) == *node);
        let leading_roots = nodes.iter().copied().take_while(is_root).count();
        Self {
            tables,
            roots: nodes.iter().copied().filter(is_root).collect(),
            others: &nodes[leading_roots..],
        }
    }

    pub(crate) fn trees_a_batch(&self) -> usize {
        (BATCH_BYTES / (4 * self.tables.nodes().len())).clamp(4, LANES / 4)
    }

    /// `count` forests, or those before the first unfinished one if the batch is cut short.
    pub(crate) fn sample(&self, count: usize, batch: &mut Batch) -> Vec<Forest> {
        let mut forests: Vec<Vec<u32>> = (0..count).map(|_| vec![0; self.tables.nodes().len()]).collect();
        for exits in &mut forests {
            self.roots.iter().for_each(|&root| exits[root as usize] = root | IN_TREE);
        }
        // For each walk: its forest, its start's place in `others`, and where it stood a step ago.
        let mut walks: Vec<(usize, usize, u32)> = self
            .others
            .first()
            .map_or(vec![], |&start| (0..count).map(|forest| (forest, 0, start)).collect());
        let mut swarm = self.tables.swarm(walks.iter().map(|&(_, _, start)| start), batch.random(0));
        batch.walks += walks.len() as u64;
        while !walks.is_empty() && batch.spend(walks.len()) {
            swarm.step();
            for (&(forest, ..), &node) in walks.iter().zip(&swarm.positions) {
                crate::store::prefetch(&forests[forest], node as usize);
            }
            for lane in (0..walks.len()).rev() {
                let (forest, place, before) = &mut walks[lane];
                let (exits, here) = (&mut forests[*forest], swarm.positions[lane]);
                exits[std::mem::replace(before, here) as usize] = here;
                if exits[here as usize] & IN_TREE == 0 {
                    continue;
                }
                let mut node = self.others[*place] as usize;
                while exits[node] & IN_TREE == 0 {
                    let next = exits[node];
                    exits[node] |= IN_TREE;
                    node = next as usize;
                }
                if let Some(skip) =
                    self.others[*place..].iter().position(|&node| exits[node as usize] & IN_TREE == 0)
                {
                    *place += skip;
                    (*before, swarm.positions[lane]) = (self.others[*place], self.others[*place]);
                    batch.walks += 1;
                } else {
                    walks.swap_remove(lane);
                    swarm.positions.swap_remove(lane);
                }
            }
        }
        forests.truncate(walks.iter().map(|&(forest, ..)| forest).min().unwrap_or(count));
        forests.into_iter().map(Forest).collect()
    }
}
