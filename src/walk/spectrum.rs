//! The ends of a component's walk spectrum, by Lanczos iteration, with bounds that can be relied on.
//!
//! Ritz values approach the ends from inside, so they are no bounds. But from a random start, `k` steps
//! leave a gap above `e` times the spectrum's width with probability at most
//! `1.648 √n exp(−√e (2k − 1))` (Kuczyński and Woźniakowski 1992), and that gap is added on.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::gradual::{Gradual, Stepper};
use super::tridiagonal::Tridiagonal;
use crate::control::Deadline;
use crate::graph::{Components, Csr, Graph};
use crate::index::outflow;
use crate::linalg::{add_scaled, dot};

/// The chance that a bound is wrong.
const RISK: f64 = 1e-12;
/// The constant in the bound above.
const LANCZOS_FACTOR: f64 = 1.648;
/// Each is a share of the spectral gap that the bound may give away, and the entries worth reading for it.
const GOALS: [(f64, f64); 2] = [(0.02, 1.2e9), (0.5, 3e9)];
/// Even the largest graph gets the fewest steps, and even the smallest no more than the most.
const STEPS: std::ops::RangeInclusive<f64> = 100.0..=50_000.0;
/// Covers rounding, and an iteration that ends early because it has seen the whole spectrum.
const LEAST_SLACK: f64 = 1e-9;

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Spectrum {
    /// The second largest eigenvalue, from below.
    pub(crate) second: f64,
    /// The size of the most negative eigenvalue, from below; 1 on a bipartite component.
    pub(crate) negative: f64,
    /// The most that either may be short by.
    pub(crate) slack: f64,
}

impl Spectrum {
    /// The paper's λ: the largest size of an eigenvalue other than the first.
    pub(crate) fn lambda(&self) -> f64 {
        self.second.max(self.negative)
    }
}

/// Each component's spectrum, measured when it is first needed.
pub(crate) struct Spectra {
    by_component: Mutex<HashMap<u32, Arc<Gradual<Spectrum>>>>,
    stepper: Stepper,
}

impl Spectra {
    pub(super) fn new(csr: &Csr) -> Self {
        Self { by_component: Mutex::default(), stepper: Stepper::new(csr) }
    }

    fn of(&self, graph: &Graph, node: u32) -> Arc<Gradual<Spectrum>> {
        let begin = || {
            let (csr, components, seed) = (graph.csr.clone(), graph.components.clone(), graph.version);
            let mut lanczos = None;
            Gradual::new(move || match &mut lanczos {
                Some(lanczos) => Lanczos::step(lanczos, &csr),
                None => {
                    lanczos = Some(Lanczos::new(&csr, &components, node, seed));
                    None
                }
            })
        };
        let mut all = self.by_component.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(all.entry(graph.components.label[node as usize]).or_insert_with(begin))
    }

    pub(crate) fn known(&self, graph: &Graph, node: u32) -> Option<Spectrum> {
        self.of(graph, node).known().copied()
    }

    pub(crate) fn restore(&self, graph: &Graph, node: u32, spectrum: Spectrum) {
        self.of(graph, node).restore(spectrum);
    }

    /// The spectrum of the component of `node`, which has an edge, unless the deadline comes first.
    pub(crate) fn measure(&self, graph: &Graph, node: u32, deadline: &Deadline) -> Option<Spectrum> {
        self.of(graph, node).finish(&self.stepper, deadline).copied()
    }
}

/// Iterates on `D^(−1/2) L D^(−1/2)`, whose eigenvalues are one minus the walk's.
struct Lanczos {
    nodes: Vec<u32>,
    /// The square roots of the degrees, scaled to unit length: the eigenvector to keep out.
    stationary: Vec<f64>,
    inverse_roots: Vec<f64>,
    previous: Vec<f64>,
    current: Vec<f64>,
    /// One entry a node of the whole graph.
    potentials: Vec<[f64; 1]>,
    /// The tridiagonal matrix: each diagonal entry, and the entry that joins it to the next.
    matrix: Tridiagonal,
    entries: f64,
    periodic: bool,
    next_look: usize,
}

impl Lanczos {
    fn new(csr: &Csr, components: &Components, node: u32, seed: u64) -> Self {
        let nodes = components.members(csr, node);
        let component = components.of(node);
        let roots = || nodes.iter().map(|&node| csr.degree(node).sqrt());
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut lanczos = Self {
            stationary: roots().map(|root| root / component.volume.sqrt()).collect(),
            inverse_roots: roots().map(f64::recip).collect(),
            previous: nodes.iter().map(|_| random.sample(StandardNormal)).collect(),
            current: vec![0.0; nodes.len()],
            potentials: vec![[0.0]; csr.nodes()],
            matrix: Tridiagonal::default(),
            entries: nodes.iter().map(|&node| 4 + csr.entries(node).len()).sum::<usize>() as f64,
            periodic: component.is_periodic(),
            next_look: 32,
            nodes,
        };
        lanczos.advance();
        lanczos
    }

    /// Makes the vector in `previous` the current one, and returns the length that it had.
    fn advance(&mut self) -> f64 {
        let along = dot(&self.previous, &self.stationary);
        add_scaled(&mut self.previous, -along, &self.stationary);
        let length = dot(&self.previous, &self.previous).sqrt();
        self.previous.iter_mut().for_each(|value| *value /= length);
        std::mem::swap(&mut self.previous, &mut self.current);
        length
    }

    /// One step, and the spectrum if more steps are not worth their cost.
    fn step(&mut self, csr: &Csr) -> Option<Spectrum> {
        for ((&node, value), scale) in self.nodes.iter().zip(&self.current).zip(&self.inverse_roots) {
            self.potentials[node as usize] = [value * scale];
        }
        let back = self.matrix.last_link();
        for ((&node, out), scale) in self.nodes.iter().zip(&mut self.previous).zip(&self.inverse_roots) {
            let [current] = outflow(csr, node, &self.potentials);
            *out = current * scale - back * *out;
        }
        let diagonal = dot(&self.previous, &self.current);
        add_scaled(&mut self.previous, -diagonal, &self.current);
        let link = self.advance();
        self.matrix.push(diagonal, link);
        if link < 1e-13 {
            return Some(self.spectrum(LEAST_SLACK));
        }
        let steps = self.matrix.len();
        if steps < self.next_look {
            return None;
        }
        self.next_look += steps / 8;
        // Each of the two ends gets half of the risk.
        let reach = (2.0 * LANCZOS_FACTOR * (self.nodes.len() as f64).sqrt() / RISK).ln();
        let spectrum = self.spectrum(2.0 * (reach / (2 * steps - 1) as f64).powi(2) + LEAST_SLACK);
        // The gap only shrinks from here, so a goal that is out of reach now stays so.
        let needed = |share: f64| reach / (2.0 * share * (1.0 - spectrum.second)).sqrt() + 1.0;
        let allowed = |work: f64| (work / self.entries).clamp(*STEPS.start(), *STEPS.end());
        let goal = GOALS.iter().find(|&&(share, work)| needed(share) <= allowed(work));
        (steps as f64 >= goal.map_or(*STEPS.start(), |&(share, _)| needed(share))).then_some(spectrum)
    }

    fn spectrum(&self, slack: f64) -> Spectrum {
        let negative =
            if self.periodic { 1.0 } else { (self.matrix.eigenvalue(self.matrix.len() - 1) - 1.0).max(0.0) };
        Spectrum { second: 1.0 - self.matrix.eigenvalue(0), negative, slack }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::testing::Network;

    fn measured(network: &Network) -> Spectrum {
        let graph = network.graph();
        Spectra::new(&graph.csr).measure(&graph, 0, &Deadline::never()).unwrap()
    }

    #[test]
    fn bounds_enclose_the_closed_forms() {
        let cycle = |n: usize| {
            (
                Network::cycle(n),
                (2.0 * PI / n as f64).cos(),
                if n.is_multiple_of(2) { 1.0 } else { (PI / n as f64).cos() },
            )
        };
        let others = [
            (Network::clique(6), -0.2, 0.2),
            (Network::path(2), -1.0, 1.0),
            (Network::path(50), (PI / 49.0).cos(), 1.0),
        ];
        for (network, second, negative) in [cycle(7), cycle(40), cycle(301)].into_iter().chain(others) {
            let spectrum = measured(&network);
            assert!(
                (spectrum.second - second).abs() < 1e-7 && (spectrum.negative - negative).abs() < 1e-7,
                "{spectrum:?}"
            );
            assert!(
                second <= spectrum.second + spectrum.slack && spectrum.slack < 0.5 * (1.0 - second),
                "{spectrum:?}"
            );
        }
    }

    #[test]
    fn a_gap_too_small_to_find_is_not_claimed() {
        let spectrum = measured(&Network::cycle(20_001));
        assert!(spectrum.second + spectrum.slack >= (2.0 * PI / 20_001.0).cos());
    }
}
