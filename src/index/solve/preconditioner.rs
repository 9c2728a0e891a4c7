//! Approximate Cholesky (Kyng and Sachdeva 2016), for cores on which the diagonal is not enough.
//!
//! It eliminates every node, but joins a node's neighbours by a random tree whose expectation is
//! the exact clique, so the graph never grows.

use rand::RngExt;

use crate::graph::Csr;
use crate::index::eliminate::columns::Columns;
use crate::index::eliminate::shrinking::Shrinking;
use crate::index::random::Stream;

/// An entry takes 12 bytes. There are seldom fewer than two an edge, or more than three.
const LEAST_BYTES_AN_EDGE: usize = 24;
pub(crate) const USUAL_BYTES_AN_EDGE: usize = 36;

/// `None` if it would take more than `most_bytes`.
pub(crate) fn approximate_cholesky(core: &Csr, seed: u64, most_bytes: usize) -> Option<Columns> {
    if LEAST_BYTES_AN_EDGE * core.edges() > most_bytes {
        return None;
    }
    let mut random = Stream::Preconditioner.block(seed, 0);
    let mut shrinking = Shrinking::new(core);
    let mut alive: Vec<u32> = (0..core.nodes() as u32).collect();
    let (mut degree, mut star, mut tails) = (2, Vec::new(), Vec::new());
    while !alive.is_empty() {
        for &node in &alive {
            if !shrinking.star(node, degree, &mut star) {
                continue;
            }
            star.sort_unstable_by_key(|link| (link.weight.to_bits(), link.node));
            let pivot = shrinking.eliminate(node, &star);
            // `tails[i]` is the weight of the arms after the `i`th.
            tails.clear();
            tails.resize(star.len(), 0.0);
            for index in (1..star.len()).rev() {
                tails[index - 1] = tails[index] + star[index].weight;
            }
            for index in 1..star.len() {
                let (light, tail) = (star[index - 1], tails[index - 1]);
                let draw = random.random::<f64>() * tail;
                let chosen = index + tails[index..].partition_point(|&rest| rest > draw);
                shrinking.join(light.node, star[chosen].node, light.weight * (tail / pivot));
            }
            if shrinking.record.bytes() > most_bytes.min(12 * (u32::MAX as usize / 2)) {
                return None;
            }
        }
        alive.retain(|&node| shrinking.is_alive(node));
        degree += 1 + degree / 4;
    }
    Some(shrinking.record.finish())
}
