//! How far a reweighted subgraph's Laplacian `H` is from the graph's own `L`.
//!
//! The least and greatest of `xᵀHx / xᵀLx` are the ends of the spectrum of `L⁺H`. Lanczos's method (1950)
//! finds them with a solve for each step. It approaches both from inside, so the true range is a little wider.

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::algorithms::Context;
use crate::linalg::{add_scaled, dot};
use crate::progress::Progress;
use crate::walk::{Random, Tridiagonal};

/// It stops when neither end has moved by this share over so many steps, or after the most steps.
const SETTLED: f64 = 0.002;
const STEPS_A_LOOK: usize = 16;
const MOST_STEPS: usize = 320;
/// The squared relative error of a solve.
const SOLVE_ERROR: f64 = 1e-10;
/// A new direction this short is the solves' error: the steps so far have seen the whole spectrum.
const EXHAUSTED: f64 = 1e-4;

/// The range of `xᵀHx / xᵀLx`. Each eigenvalue moves by a factor within it, and each resistance by the inverse.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Distortion {
    pub(crate) least: f64,
    pub(crate) most: f64,
}

impl Distortion {
    pub(super) fn error(self) -> f64 {
        (1.0 - self.least).max(self.most - 1.0)
    }

    /// `None` if the deadline passes.
    pub(super) fn measure(
        context: Context,
        kept: &[(u32, u32, f64)],
        random: &mut Random,
        progress: &dyn Progress,
    ) -> Option<Self> {
        let Context { graph, index, deadline, .. } = context;
        if kept.iter().copied().eq(graph.csr.edge_list()) {
            return Some(Self { least: 1.0, most: 1.0 });
        }
        progress.begin("measuring the spectrum", None);
        // Noise along the edges has no favourite direction, as `L` measures them.
        let mut next = vec![0.0; graph.csr.nodes()];
        for (a, b, weight) in graph.csr.edge_list() {
            let current = weight.sqrt() * random.sample::<f64, _>(StandardNormal);
            next[a as usize] += current;
            next[b as usize] -= current;
        }
        // Each vector of the basis is kept as its currents, and a solve gives its potentials.
        let (mut previous, mut matrix) = (vec![0.0; next.len()], Tridiagonal::default());
        let (mut diagonal, mut found) = (None, Self { least: f64::INFINITY, most: 0.0 });
        loop {
            let fed = (0..).zip(next.iter().copied());
            let solved = index.solve(fed, None, |known, error| error <= SOLVE_ERROR * known, deadline);
            (!deadline.passed() && !deadline.was_hit()).then_some(())?;
            let length = solved.energy.known.sqrt();
            if let Some(diagonal) = diagonal {
                matrix.push(diagonal, length);
                let is_last =
                    !length.is_normal() || length < EXHAUSTED * diagonal || matrix.len() == MOST_STEPS;
                if is_last || matrix.len().is_multiple_of(STEPS_A_LOOK) {
                    let before = found;
                    found = Self { least: matrix.eigenvalue(0), most: matrix.eigenvalue(matrix.len() - 1) };
                    if is_last || found.has_settled_since(before) {
                        return Some(found);
                    }
                }
            }
            let current: Vec<f64> = next.iter().map(|value| value / length).collect();
            let levels: Vec<f64> = (0..next.len() as u32).map(|node| solved.at(node) / length).collect();
            next.iter_mut().zip(&previous).for_each(|(own, before)| *own = -length * before);
            for &(a, b, weight) in kept {
                let flow = weight * (levels[a as usize] - levels[b as usize]);
                next[a as usize] += flow;
                next[b as usize] -= flow;
            }
            let along = dot(&next, &levels);
            add_scaled(&mut next, -along, &current);
            (diagonal, previous) = (Some(along), current);
        }
    }

    fn has_settled_since(self, before: Self) -> bool {
        before.least <= (1.0 + SETTLED) * self.least && self.most <= (1.0 + SETTLED) * before.most
    }
}
