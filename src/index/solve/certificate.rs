//! Certain bounds on `bᵀL⁺b` from any potentials `x`, rounding included.
//!
//! With the residual `r = b − Lx`, the energy is `2bᵀx − xᵀLx + rᵀL⁺r`. The first two terms are *known*,
//! and the tree bounds the third. `xᵀLx` is summed over the edges, where every term is positive: taken as
//! `xᵀ(b − r)`, a large potential would multiply the rounding of a large current.

use super::laplacian::Laplacian;
use crate::linalg::{ConjugateGradients, Sum, UNIT_ROUNDOFF, lanes, vectorized};
use crate::store::prefetch;

/// A node's sum is off by a roundoff for each of its edges, and this many for a term's own arithmetic.
const TERM_ROUNDOFFS: usize = 4;
/// The relative error of each current that is fed in, which then does not quite sum to zero.
const CURRENT_ERROR: f64 = 1e-14;
const AHEAD: usize = 32;

/// Sums over the lanes, but for `most`.
#[derive(Clone, Copy)]
pub(crate) struct Certificate {
    /// `2bᵀx − xᵀLx`, and a bound on its rounding error.
    pub(crate) known: f64,
    pub(crate) rounding: f64,
    /// At least `rᵀL⁺r`, which is also the squared energy norm of the error in `x`. With several lanes,
    /// that holds for any combination of them whose coefficients have length one.
    pub(crate) most: f64,
    /// At least the energy norm of the error in the computed residual.
    pub(crate) stray: f64,
}

/// Also sets the iteration's residual afresh, and restarts it.
pub(super) fn certify<const N: usize>(
    iteration: &mut ConjugateGradients<Laplacian, f64, N>,
    currents: &[[f64; N]],
) -> Certificate {
    iteration.restart();
    let ConjugateGradients { operator: Laplacian { core, .. }, solution, residual, direction, spare, .. } =
        iteration;
    let (csr, potentials) = (&core.csr, &**solution);
    let (residual, errors) = (&mut **residual, &mut **direction);
    let (mut known, mut rounding) = (Sum::default(), 0.0);
    vectorized(
        #[inline(always)]
        || {
            for node in 0..core.nodes() {
                let (own, fed, entries) = (potentials[node], currents[node], csr.entries(node as u32));
                let (mut outflow, mut traffic, mut energy) = ([0.0; N], [0.0; N], [0.0; N]);
                for entry in entries.clone() {
                    prefetch(potentials, csr.targets.get(entry + AHEAD).map_or(0, |&later| later as usize));
                    let (other, weight) = (potentials[csr.targets[entry] as usize], csr.weight(entry));
                    let drop: [f64; N] = lanes(|lane| own[lane] - other[lane]);
                    let flow: [f64; N] = lanes(|lane| weight * drop[lane]);
                    outflow = lanes(|lane| outflow[lane] + flow[lane]);
                    traffic = lanes(|lane| traffic[lane] + flow[lane].abs());
                    energy = lanes(|lane| energy[lane] + flow[lane] * drop[lane]);
                }
                let error = UNIT_ROUNDOFF * (entries.len() + TERM_ROUNDOFFS) as f64;
                residual[node] = lanes(|lane| fed[lane] - outflow[lane]);
                errors[node] =
                    lanes(|lane| error * traffic[lane] + UNIT_ROUNDOFF * residual[node][lane].abs());
                // Each edge is met from both ends.
                let spent = energy.iter().sum::<f64>() / 2.0;
                let supplied: [f64; N] = lanes(|lane| 2.0 * fed[lane] * own[lane]);
                known.add(supplied.iter().sum::<f64>() - spent);
                rounding +=
                    error * spent + CURRENT_ERROR * supplied.iter().map(|term| term.abs()).sum::<f64>();
            }
        },
    );
    spare.copy_from_slice(residual);
    let [most, stray] = core.tree.certain_energy(spare, errors).map(|lanes| lanes.iter().sum::<f64>());
    let stray = stray.sqrt();
    let most =
        if N == 1 { most } else { (core.tree.greatest_energy(|node| spare[node]).sqrt() + stray).powi(2) };
    Certificate { known: known.value(), rounding, most, stray }
}
