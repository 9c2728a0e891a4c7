//! Conjugate gradients on the core, stopped by a certain bound on their error.
//!
//! The iteration's own figures only say when to check. What counts is the certificate, which is computed
//! afresh from the potentials, and holds whatever the iteration did.

use super::certificate::{Certificate, certify};
use super::laplacian::Laplacian;
use crate::index::eliminate::columns::Columns;
use crate::index::eliminate::core_graph::Core;
use crate::linalg::{ConjugateGradients, Ending};
use crate::store::Buffer;

/// A run of steps aims at a far smaller error. If its certificate has not improved by even this factor,
/// rounding is what is left, and another run would do no better.
const LEAST_PROGRESS: f64 = 4.0;

/// Where a solve stands, summed over its lanes. Between certificates these are the iteration's own figures.
#[derive(Clone, Copy)]
pub(crate) struct Standing {
    /// The part of the energy that the potentials account for.
    pub(crate) known: f64,
    /// The tree's bound on the rest. That is not a sum, but for the worst unit combination of the lanes.
    pub(crate) most: f64,
    /// What the last step added to `known`, or infinity before the first.
    pub(crate) gain: f64,
}

pub(crate) struct Solver<'a, const N: usize> {
    pub(super) iteration: ConjugateGradients<Laplacian<'a>, f64, N>,
    currents: &'a [[f64; N]],
    /// For the potentials as they are, whenever no solve is under way.
    pub(crate) certificate: Certificate,
}

impl<'a, const N: usize> Solver<'a, N> {
    /// `currents` sum to zero on each component.
    pub(crate) fn new(core: &'a Core, preconditioner: Option<&'a Columns>, currents: &'a [[f64; N]]) -> Self {
        let mut iteration =
            ConjugateGradients::new(Laplacian { core, preconditioner }, Buffer::zeroed(core.nodes()));
        let certificate = at_zero(&mut iteration, currents);
        Self { iteration, currents, certificate }
    }

    /// Starts from these potentials, unless they are worse than none.
    pub(crate) fn starting_from(
        core: &'a Core,
        preconditioner: Option<&'a Columns>,
        currents: &'a [[f64; N]],
        guess: Buffer<[f64; N]>,
    ) -> Self {
        let mut iteration =
            ConjugateGradients::new(Laplacian { core, preconditioner }, Buffer::zeroed(core.nodes()));
        iteration.solution = guess;
        let certificate = certify(&mut iteration, currents);
        if certificate.known > 0.0 && certificate.most.is_finite() {
            return Self { iteration, currents, certificate };
        }
        drop(iteration);
        Self::new(core, preconditioner, currents)
    }

    pub(crate) fn standing(&self) -> Standing {
        Standing { known: self.certificate.known, most: self.certificate.most, gain: self.iteration.gain() }
    }

    /// Goes on until a certificate `is_enough`. `may_step` is asked before each step.
    pub(crate) fn solve(
        &mut self,
        is_enough: impl Fn(&Standing) -> bool,
        mut may_step: impl FnMut() -> bool,
    ) -> Ending {
        while !is_enough(&self.standing()) {
            let (before, steps) = (self.certificate.most, self.iteration.steps);
            let ending = self.run(&is_enough, &mut may_step);
            if self.iteration.steps == steps {
                return ending;
            }
            self.certificate = certify(&mut self.iteration, self.currents);
            let has_improved = self.certificate.most < before / LEAST_PROGRESS;
            if is_enough(&self.standing()) {
                break;
            } else if ending == Ending::Stopped {
                return Ending::Stopped;
            } else if !has_improved {
                return Ending::Stalled;
            }
        }
        Ending::Enough
    }

    /// Steps until the iteration's own figures are enough.
    fn run(&mut self, is_enough: impl Fn(&Standing) -> bool, may_step: impl FnMut() -> bool) -> Ending {
        self.iteration.energy = self.certificate.known;
        self.iteration.run(may_step, |iteration| {
            let (known, gain) = (iteration.energy, iteration.gain());
            let (tree, flows) = (&iteration.operator.core.tree, &mut *iteration.spare);
            flows.copy_from_slice(&iteration.residual);
            let most = match tree.energy(flows)[..] {
                [alone] => alone,
                _ => tree.greatest_energy::<N>(|node| flows[node]),
            };
            is_enough(&Standing { known, most, gain })
        })
    }

    pub(crate) fn residual(&self) -> &[[f64; N]] {
        &self.iteration.residual
    }

    pub(crate) fn into_potentials(self) -> Buffer<[f64; N]> {
        self.iteration.solution
    }
}

/// The certificate of no potentials, which needs no pass over the edges.
fn at_zero<const N: usize>(
    iteration: &mut ConjugateGradients<Laplacian, f64, N>,
    currents: &[[f64; N]],
) -> Certificate {
    iteration.residual.copy_from_slice(currents);
    iteration.spare.copy_from_slice(currents);
    let [most, _] =
        iteration.operator.core.tree.certain_energy(&mut iteration.spare, &mut iteration.direction);
    Certificate { known: 0.0, rounding: 0.0, most: most.iter().sum(), stray: 0.0 }
}
