//! How the rows listed the edges: what is lost once they are merged into an undirected graph.

use crate::store::prefetch;

/// Enough for a share to be known to a few percent.
const SAMPLE_ARCS: usize = 1024;

#[derive(Default)]
pub(crate) struct Listing {
    /// Rows that joined an earlier row's edge.
    pub(crate) repeats: u64,
    /// Rows from a node to itself.
    pub(crate) loops: u64,
    pub(crate) nodes_with_loops: u64,
    /// Rows of pairs whose mean conductance is 0.
    pub(crate) zeros: u64,
    /// Rows of pairs whose negative rows leave them at 0 or below.
    pub(crate) cancelled: u64,
    /// The source and the target of each row that `Builder::zero` was told of.
    pub(crate) zero_rows: Vec<[u32; 2]>,
    /// For each node, how many others it is the source for, and how many the target.
    pub(crate) roles: Vec<[u32; 2]>,
    /// The edges that were listed from their earlier node, and from their later one.
    pub(crate) ways: [u64; 2],
    /// The edges that were listed from both ends, and the first of them.
    pub(crate) mirrored: u64,
    pub(crate) first_mirrored: Option<[u32; 2]>,
    /// Those among them whose two ends gave different weights.
    pub(crate) unequal: u64,
    pub(crate) first_unequal: Option<[u32; 2]>,
    /// Edges from all over the graph, as source and target.
    pub(crate) sample: Vec<[u32; 2]>,
    /// One edge in `2^sample_shift` is sampled.
    sample_shift: u32,
    edges: u64,
}

impl Listing {
    pub(super) fn new(nodes: usize, rows: usize) -> Self {
        let sample_shift = (rows / SAMPLE_ARCS).max(1).ilog2();
        Self { roles: vec![[0; 2]; nodes], sample_shift, ..Self::default() }
    }

    /// Starts to fetch what `add` will need for an edge to this node.
    #[inline]
    pub(super) fn expect(&self, node: u32) {
        prefetch(&self.roles, node as usize);
    }

    /// Notes an edge, and how many of its rows run from `a` to `b` and from `b` to `a`.
    #[inline]
    pub(super) fn add(&mut self, [a, b]: [u32; 2], rows: [usize; 2]) {
        let [forward, backward] = rows.map(|count| u32::from(count > 0));
        self.repeats += (rows[0] + rows[1] - 1) as u64;
        self.roles[a as usize][0] += forward;
        self.roles[a as usize][1] += backward;
        self.roles[b as usize][0] += backward;
        self.roles[b as usize][1] += forward;
        self.ways[0] += u64::from(forward);
        self.ways[1] += u64::from(backward);
        if forward + backward == 2 {
            self.mirrored += 1;
            self.first_mirrored.get_or_insert([a, b]);
        }
        if self.edges.trailing_zeros() >= self.sample_shift {
            self.sample.push(if forward == 1 { [a, b] } else { [b, a] });
        }
        self.edges += 1;
    }
}
