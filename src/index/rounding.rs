//! How far rounding in the index can move a resistance.
//!
//! Every number in the eliminations and the factor is a conductance, made from others by sums and
//! products alone. If each is off by a share `δ`, then by Rayleigh's monotonicity so is any resistance.
//! A plain sum of `n` terms is off by up to `n` roundoffs, so the longest such sum sets `δ`.

use super::Index;
use crate::linalg::UNIT_ROUNDOFF;

/// Covers all short and compensated sums, which are a few thousand operations deep in all.
const SHORT_SUMS: f64 = 1e-12;

/// For an index whose only long plain sums are the factor's.
pub(super) fn of_built(index: &Index) -> f64 {
    let longest = index.factor.as_ref().map_or(0, |factor| factor.cholesky.longest_sum());
    SHORT_SUMS + UNIT_ROUNDOFF * longest as f64
}

/// For a snapshot that does not say. Its parallel edges and its degrees were plain sums too.
pub(super) fn of_unknown(index: &Index) -> f64 {
    let (columns, core) = (&index.peel.columns, &index.core.csr);
    let mut joins = vec![0u32; index.peel.positions.len()];
    for entries in
        (0..columns.len()).map(|column| columns.entries(column)).filter(|entries| entries.len() > 1)
    {
        for &row in &columns.rows[entries] {
            joins.get_mut(row as usize).into_iter().for_each(|count| *count += 1);
        }
    }
    let neighbors = (0..core.nodes() as u32).map(|node| core.entries(node).len());
    let degree = if core.is_weighted() { neighbors.max().unwrap_or(0) } else { 0 };
    let parallel = joins.into_iter().max().unwrap_or(0) as usize;
    of_built(index) + UNIT_ROUNDOFF * (parallel + degree) as f64
}
