//! The order of elimination, and the factor's size and cost before any arithmetic.
//!
//! It is nested dissection (George 1973), by METIS (Karypis and Kumar 1998). Approximate minimum degree
//! (Amestoy, Davis and Duff 1996) gives a quick estimate first.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use super::layout::EliminationTree;
use crate::graph::Csr;
use crate::index::eliminate::peel::postorder;
use crate::index::eliminate::shrinking::{Link, collect_rows};

const NONE: u32 = u32::MAX;
/// Ordering a core with no small separators costs more than linear time, and only small ones fit.
const MOST_TANGLED_NODES: usize = 60_000;
/// A core is tangled if one breadth-first level has more than one in this many of its nodes.
const TANGLED_SHARE: usize = 4;
/// A breadth-first level is a separator. Real ones are smaller, but not by more than this.
const LEVEL_OVER_SEPARATOR: f64 = 4.0;
/// A sparse factor has at least this many entries for each edge of a core, of eight bytes each.
const LEAST_FILL: usize = 4;
/// A core's edges, spread over many small cliques, may cost this many times less than in one.
const SPREAD_SAVING: f64 = 8.0;
/// Dissection seldom needs this many times less arithmetic than minimum degree, unless the core is a mesh.
const DISSECTION_SAVING: f64 = 8.0;

/// A node is *dense* if it has this many times the root of the count of nodes as neighbours, as in AMD.
const DENSE: usize = 10;

/// How a core spreads out, by its breadth-first levels.
#[derive(Clone, Copy)]
pub(crate) struct Spread {
    widest: usize,
    /// The largest clique that eliminating level by level must make. A wide level makes none if its nodes hang
    /// on a few others.
    separator: usize,
    nodes: usize,
}

impl Spread {
    pub(crate) fn of(core: &Csr) -> Self {
        let [widest, mut separator] = level_widths(core, |_| false);
        let is_dense = |node: u32| core.entries(node).len() > DENSE * core.nodes().isqrt();
        let dense = (0..core.nodes() as u32).filter(|&node| is_dense(node)).count();
        if dense > 0 {
            separator = separator.min(dense + level_widths(core, is_dense)[1]);
        }
        Self { widest, separator, nodes: core.nodes() }
    }

    /// Whether it spreads out in space, so that its levels stay narrow.
    pub(crate) fn is_mesh(self) -> bool {
        TANGLED_SHARE * self.widest <= self.nodes
    }
}

pub(crate) struct Ordering {
    /// The core's nodes in the order of elimination, which is a postorder of the elimination tree.
    pub(crate) order: Vec<u32>,
    pub(super) tree: EliminationTree,
}

/// Why there is no factor.
pub(crate) enum Refusal {
    /// It would take about this many.
    Bytes(usize),
    Flops,
    Tangled,
}

/// What a quick look at the core says of its factor.
pub(crate) enum Outlook {
    Hopeless(Refusal),
    Doubtful,
    Likely,
}

fn flops_of_dense(size: f64) -> f64 {
    size.powi(3) / 3.0
}

impl Ordering {
    pub(crate) fn outlook(core: &Csr, spread: Spread, most_flops: f64) -> Outlook {
        if flops_of_dense((2.0 * core.edges() as f64).sqrt()) > SPREAD_SAVING * most_flops {
            return Outlook::Hopeless(Refusal::Flops);
        }
        let separator = spread.separator;
        if TANGLED_SHARE * separator > core.nodes() && core.nodes() > MOST_TANGLED_NODES {
            Outlook::Hopeless(Refusal::Tangled)
        } else if flops_of_dense(separator as f64 / LEVEL_OVER_SEPARATOR) > most_flops {
            Outlook::Hopeless(Refusal::Flops)
        } else if flops_of_dense(spread.widest as f64) > most_flops {
            Outlook::Doubtful
        } else {
            Outlook::Likely
        }
    }

    pub(crate) fn find(
        core: &Csr,
        spread: Spread,
        most_bytes: usize,
        most_flops: f64,
    ) -> Result<Self, Refusal> {
        let least_bytes = LEAST_FILL * size_of::<f64>() * core.edges();
        if least_bytes > most_bytes {
            return Err(Refusal::Bytes(least_bytes));
        }
        // Minimum degree takes a quarter of the time, and tells when a tangled core is far out of reach.
        let out_of_reach = DISSECTION_SAVING * most_flops;
        let may_be_out = !spread.is_mesh() && flops_of_dense(core.nodes() as f64) > out_of_reach;
        if may_be_out && flops_by_minimum_degree(core).is_some_and(|flops| flops > out_of_reach) {
            return Err(Refusal::Flops);
        }
        let order = dissect(core).ok_or(Refusal::Tangled)?;
        let ordering = Self::analyse(core, &order, most_flops).ok_or(Refusal::Flops)?;
        match ordering.tree.bytes() {
            bytes if bytes > most_bytes => Err(Refusal::Bytes(bytes)),
            _ => Ok(ordering),
        }
    }

    /// The same graph with its nodes numbered in this order.
    pub(crate) fn renumber(&self, core: &Csr) -> Csr {
        let rank = inverse(&self.order);
        collect_rows(core.nodes(), |node, links| {
            let own = core.links(self.order[node]);
            links.extend(own.map(|(node, weight)| Link { node: rank[node as usize], weight }));
        })
    }

    /// `None` if the factor would take more than `most_flops`.
    fn analyse(core: &Csr, order: &[u32], most_flops: f64) -> Option<Self> {
        let rank = &inverse(order);
        let earlier = |column: u32| {
            core.neighbors(order[column as usize])
                .iter()
                .map(|&node| rank[node as usize])
                .filter(move |&row| row < column)
        };
        // A row of the factor is the union of the tree paths from its entries up to itself.
        let (mut parents, mut counts, mut seen) =
            (vec![NONE; order.len()], vec![0u32; order.len()], vec![NONE; order.len()]);
        let mut flops = 0;
        for row in 0..order.len() as u32 {
            seen[row as usize] = row;
            for mut column in earlier(row) {
                while std::mem::replace(&mut seen[column as usize], row) != row {
                    // A column costs the square of its count.
                    flops += 2 * u64::from(counts[column as usize]) + 1;
                    counts[column as usize] += 1;
                    let parent = &mut parents[column as usize];
                    *parent = row.min(*parent);
                    column = *parent;
                }
            }
            if flops as f64 > most_flops {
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
            tree: EliminationTree { parents: in_postorder(&parents), counts: in_postorder(&counts) },
        })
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

fn flops_by_minimum_degree(core: &Csr) -> Option<f64> {
    let nodes = core.nodes();
    let pattern = SymbolicSparseColMatRef::new_checked(nodes, nodes, &core.offsets, None, &core.targets);
    let mut scratch = MemBuffer::try_new(amd::order_scratch::<u32>(nodes, core.targets.len())).ok()?;
    let (mut order, mut rank) = (vec![0; nodes], vec![0; nodes]);
    let count = amd::order(&mut order, &mut rank, pattern, Default::default(), MemStack::new(&mut scratch));
    count.ok().map(|count| 2.0 * count.n_mult_subs_ldl)
}

fn inverse(order: &[u32]) -> Vec<u32> {
    let mut rank = vec![0; order.len()];
    for (place, &node) in order.iter().enumerate() {
        rank[node as usize] = place as u32;
    }
    rank
}

/// The widest level, and `Spread::separator`, of the graph without the nodes that are `left_out`.
fn level_widths(core: &Csr, left_out: impl Fn(u32) -> bool) -> [usize; 2] {
    const UNSEEN: u32 = 0;
    let mut levels: Vec<u32> =
        (0..core.nodes() as u32).map(|node| if left_out(node) { NONE } else { UNSEEN }).collect();
    let (mut widest, mut separator, mut depth) = (0, 0, UNSEEN);
    for start in 0..core.nodes() as u32 {
        if levels[start as usize] != UNSEEN {
            continue;
        }
        let (mut level, mut before) = (vec![start], 0);
        levels[start as usize] = depth + 1;
        while !level.is_empty() {
            depth += 1;
            let (mut next, mut tied) = (Vec::new(), 0);
            for &node in &level {
                let mut is_tied = false;
                for &other in core.neighbors(node) {
                    is_tied |= levels[other as usize] == depth;
                    if levels[other as usize] == UNSEEN {
                        levels[other as usize] = depth + 1;
                        next.push(other);
                    }
                }
                tied += usize::from(is_tied);
            }
            widest = widest.max(level.len());
            // Nodes without an edge within their level can go first, which joins only the levels beside it.
            separator = separator.max(level.len().min(before + tied + next.len()));
            (before, level) = (level.len(), next);
        }
    }
    [widest, separator]
}

#[test]
fn minimum_degree_counts_a_cliques_arithmetic_and_none_for_a_path_to_speak_of() {
    use crate::testing::Network;
    let clique = Network::new(60, (0..60).flat_map(|a| (0..a).map(move |b| (a, b, 1.0))));
    let flops = |network: Network| flops_by_minimum_degree(&network.graph().csr).unwrap();
    assert!((flops(clique) / flops_of_dense(60.0) - 1.0).abs() < 0.05);
    assert!(flops(Network::path(60)) <= 2.0 * 60.0);
}
