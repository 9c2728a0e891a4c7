//! Odd graphs from a seed, and references that share no code with the product.

mod reference;

use rand::{RngExt, SeedableRng};
pub(crate) use reference::Truth;

use crate::engine::Engine;
use crate::graph::{Builder, Graph, Repeats};
use crate::index::Budget;
use crate::progress::Silent;
use crate::walk::Random;

/// A graph as a plain list. Node `i` is named by its number, and keeps that number when built.
#[derive(Clone, Debug)]
pub(crate) struct Network {
    pub(crate) nodes: usize,
    pub(crate) edges: Vec<(usize, usize, f64)>,
}

impl Network {
    pub(crate) fn new(nodes: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        Self { nodes, edges: edges.into_iter().filter(|(a, b, _)| a != b).collect() }
    }

    pub(crate) fn plain(nodes: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        Self::new(nodes, pairs.into_iter().map(|(a, b)| (a, b, 1.0)))
    }

    pub(crate) fn path(nodes: usize) -> Self {
        Self::plain(nodes, (1..nodes).map(|node| (node - 1, node)))
    }

    pub(crate) fn cycle(nodes: usize) -> Self {
        Self::plain(nodes, (0..nodes).map(|node| (node, (node + 1) % nodes)))
    }

    pub(crate) fn star(nodes: usize) -> Self {
        Self::plain(nodes, (1..nodes).map(|leaf| (0, leaf)))
    }

    pub(crate) fn clique(nodes: usize) -> Self {
        Self::plain(nodes, (0..nodes).flat_map(|a| (0..a).map(move |b| (a, b))))
    }

    pub(crate) fn barbell(bell: usize) -> Self {
        Self::clique(bell).beside(&Self::clique(bell)).with(bell - 1, bell, 1.0)
    }

    pub(crate) fn grid(rows: usize, columns: usize) -> Self {
        let nodes = rows * columns;
        let across = (1..nodes).filter(|node| node % columns != 0).map(|node| (node - 1, node));
        Self::plain(nodes, across.chain((columns..nodes).map(|node| (node - columns, node))))
    }

    pub(crate) fn cube(side: usize) -> Self {
        let steps = (0..side.pow(3)).flat_map(|node| [1, side, side * side].map(|step| (node, step)));
        let inside = steps.filter(|(node, step)| node / step % side < side - 1);
        Self::plain(side.pow(3), inside.map(|(node, step)| (node, node + step)))
    }

    /// Heavy-tailed, and perhaps disconnected.
    pub(crate) fn random(nodes: usize, edges: usize, seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        Self::plain(
            nodes,
            (0..edges).map(|_| {
                (random.random_range(0..nodes), (random.random::<f64>().powi(2) * nodes as f64) as usize)
            }),
        )
    }

    pub(crate) fn bipartite(side: usize, edges: usize, seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        Self::plain(
            2 * side,
            (0..edges).map(|_| (random.random_range(0..side), side + random.random_range(0..side))),
        )
    }

    /// Users, who come first, each with about `rows` items. Most are from the user's own one of `tastes`
    /// groups, and early items of a group are the more popular.
    pub(crate) fn ratings(users: usize, items: usize, rows: usize, tastes: usize, seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        let mut pairs = Vec::new();
        for user in (0..users).flat_map(|user| std::iter::repeat_n(user, rows)) {
            let group = if random.random_bool(0.8) { user % tastes } else { random.random_range(0..tastes) };
            let rank = (random.random::<f64>().powi(2) * (items / tastes) as f64) as usize;
            pairs.push((user, users + rank * tastes + group));
        }
        pairs.sort_unstable();
        pairs.dedup();
        Self::plain(users + items, pairs)
    }

    /// Tight groups in a ring, each joined to the next by one edge.
    pub(crate) fn communities(groups: usize, size: usize, seed: u64) -> Self {
        let parts = (0..groups as u64).map(|group| Self::random(size, 12 * size, seed * 100 + group));
        let apart = parts.reduce(|all, part| all.beside(&part)).unwrap();
        (0..groups).fold(apart, |all, group| all.with(group * size, (group + 1) % groups * size + 1, 1.0))
    }

    pub(crate) fn beside(mut self, other: &Self) -> Self {
        self.edges.extend(other.edges.iter().map(|&(a, b, weight)| (a + self.nodes, b + self.nodes, weight)));
        self.nodes += other.nodes;
        self
    }

    pub(crate) fn with(mut self, a: usize, b: usize, weight: f64) -> Self {
        self.edges.push((a, b, weight));
        self
    }

    /// Gives each edge a power of two from `2^-most` to `2^most`.
    pub(crate) fn weighted(mut self, most: i32, seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        self.edges.iter_mut().for_each(|edge| edge.2 = 2f64.powi(random.random_range(-most..=most)));
        self
    }

    /// One of each odd kind, with about `size` nodes.
    pub(crate) fn odd_kinds(size: usize, seed: u64) -> Vec<Self> {
        vec![
            Self::path(size),
            Self::star(size),
            Self::cycle(size + seed as usize % 2),
            Self::barbell(size / 2),
            Self::grid(size.isqrt(), size / size.isqrt()),
            Self::bipartite(size / 2, 3 * size, seed),
            Self::random(size, 4 * size, seed),
            Self::random(size / 2, size / 2, seed)
                .beside(&Self::clique(size / 4))
                .beside(&Self::cycle(size / 4)),
        ]
    }

    /// Distinct nodes, connected or not.
    pub(crate) fn pairs(&self, count: usize, seed: u64) -> Vec<[u32; 2]> {
        let (mut random, nodes) = (Random::seed_from_u64(seed), self.nodes as u32);
        let mut pair = || {
            let source = random.random_range(0..nodes);
            [source, (source + random.random_range(1..nodes)) % nodes]
        };
        (0..count).map(|_| pair()).collect()
    }

    pub(crate) fn graph(&self) -> Graph {
        self.named(|node| node.to_string(), None)
    }

    fn named(&self, name: impl Fn(usize) -> String, sides: Option<[String; 2]>) -> Graph {
        let mut builder = Builder::default();
        let handles: Vec<u32> = (0..self.nodes).map(|node| builder.node(&name(node)).unwrap()).collect();
        self.edges.iter().for_each(|&(a, b, weight)| builder.edge(handles[a], handles[b], weight).unwrap());
        builder.finish(Repeats::Sum, sides, None).0
    }

    /// As `engine`, but nodes below `users` are named `user:0` and so on, and the others `item:…`.
    /// The numbers of the nodes change.
    pub(crate) fn two_sided(&self, users: usize, budget: &Budget) -> Engine {
        Engine::build(self.two_sided_graph(users), serde_json::from_str("{}").unwrap(), budget, &Silent)
    }

    pub(crate) fn two_sided_graph(&self, users: usize) -> Graph {
        let name = |node: usize| format!("{}:{node}", if node < users { "user" } else { "item" });
        self.named(name, Some(["user".into(), "item".into()]))
    }

    pub(crate) fn engine(&self, budget: &Budget) -> Engine {
        Engine::build(self.graph(), serde_json::from_str("{}").unwrap(), budget, &Silent)
    }
}

/// Budgets that force each kind of index in turn, since a small graph would be eliminated whole.
pub(crate) fn budgets() -> [(&'static str, Budget); 6] {
    let usual = Budget::default();
    [
        ("usual", usual),
        ("factor alone", Budget { peel_degree: 0, ..usual }),
        ("peel and factor", Budget { peel_degree: 3, ..usual }),
        ("sketch alone", Budget { peel_degree: 0, factor_flops: Some(0.0), ..usual }),
        ("peel and sketch", Budget { peel_degree: 3, factor_flops: Some(0.0), ..usual }),
        ("nothing", Budget { bytes: Some(0), ..usual }),
    ]
}
