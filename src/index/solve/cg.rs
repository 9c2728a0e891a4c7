//! Preconditioned conjugate gradients on the core, for `N` right-hand sides at once.
//!
//! For any potentials `x`, with residual `r = b − Lx`, the energy `bᵀL⁺b` equals
//! `(b + r)ᵀx + rᵀL⁺r`. The first term is known and the tree bounds the second, so the stopping
//! quantity is a certain bound on the error, whatever the iteration did.

use super::two_sides::Guess;
use crate::index::eliminate::columns::Columns;
use crate::index::eliminate::core_graph::{Core, in_parts, reciprocal};
use crate::index::simd::{lanes, vectorized};
use crate::store::Buffer;

/// What a solve has established about `bᵀL⁺b`, for each lane.
#[derive(Clone, Copy)]
pub(crate) struct Energy<const N: usize> {
    pub(crate) known: [f64; N],
    /// At least `rᵀL⁺r`, which is also the squared energy norm of the error in the potentials.
    pub(crate) left: [f64; N],
    /// At most `rᵀL⁺r`.
    pub(crate) least: [f64; N],
    /// What the last iteration added to `known`.
    pub(crate) gain: [f64; N],
}

impl<const N: usize> Energy<N> {
    pub(crate) fn exactly(known: [f64; N]) -> Self {
        Self { known, left: [0.0; N], least: [0.0; N], gain: [0.0; N] }
    }
}

/// What the caller makes of the energy so far.
#[derive(PartialEq)]
pub(crate) enum Verdict {
    Enough,
    GoOn,
    GiveUp,
}

impl Verdict {
    pub(crate) fn of(enough: bool, out_of_time: bool) -> Self {
        match (enough, out_of_time) {
            (true, _) => Self::Enough,
            (_, true) => Self::GiveUp,
            _ => Self::GoOn,
        }
    }
}

pub(crate) struct Solver<'a, const N: usize> {
    core: &'a Core,
    preconditioner: Option<&'a Columns>,
    currents: &'a [[f64; N]],
    potentials: Buffer<[f64; N]>,
    residual: Buffer<[f64; N]>,
    direction: Buffer<[f64; N]>,
    spare: Buffer<[f64; N]>,
    /// The last `rᵀM⁻¹r`, or zero to start afresh.
    previous: [f64; N],
    energy: Energy<N>,
    pub(crate) iterations: usize,
}

impl<'a, const N: usize> Solver<'a, N> {
    /// `currents` sum to zero on each component.
    pub(crate) fn new(core: &'a Core, preconditioner: Option<&'a Columns>, currents: &'a [[f64; N]]) -> Self {
        let [potentials, residual, direction, spare] = [0; 4].map(|_| Buffer::zeroed(core.nodes()));
        let energy = Energy { gain: [f64::INFINITY; N], ..Energy::exactly([0.0; N]) };
        let mut solver = Self {
            core,
            preconditioner,
            currents,
            potentials,
            residual,
            direction,
            spare,
            previous: [0.0; N],
            energy,
            iterations: 0,
        };
        solver.certify();
        solver
    }

    /// Goes on until `judge` has enough, gives up, or rounding stops all progress.
    pub(crate) fn solve(&mut self, mut judge: impl FnMut(&Energy<N>) -> Verdict) -> Energy<N> {
        let mut verdict = judge(&self.energy);
        // The iteration's own residual drifts from the true one, so it only says when to check.
        while verdict == Verdict::GoOn {
            let before = self.energy.left.iter().sum::<f64>();
            verdict = self.iterate(&mut judge);
            self.certify();
            if verdict != Verdict::GiveUp && self.energy.left.iter().sum::<f64>() < before / 4.0 {
                verdict = judge(&self.energy);
            }
            if verdict == Verdict::GoOn {
                self.previous = [0.0; N];
            }
        }
        self.energy
    }

    pub(crate) fn residual(&self) -> &[[f64; N]] {
        &self.residual
    }

    pub(crate) fn into_potentials(self) -> Buffer<[f64; N]> {
        self.potentials
    }

    /// Computes the residual and the energy afresh from the potentials.
    fn certify(&mut self) {
        if self.iterations > 0 {
            self.core.apply(&self.potentials, &mut self.spare);
        }
        let mut known = [0.0; N];
        for (((residual, b), x), drawn) in
            self.residual.iter_mut().zip(self.currents).zip(&*self.potentials).zip(&*self.spare)
        {
            *residual = lanes(|lane| b[lane] - drawn[lane]);
            known = lanes(|lane| known[lane] + (b[lane] + residual[lane]) * x[lane]);
        }
        (self.energy.known, self.energy.left) = (known, self.tree_bound());
    }

    fn tree_bound(&mut self) -> [f64; N] {
        self.spare.copy_from_slice(&self.residual);
        self.core.tree.energy(&mut self.spare)
    }

    fn iterate(&mut self, judge: &mut impl FnMut(&Energy<N>) -> Verdict) -> Verdict {
        let mut least = f64::INFINITY;
        loop {
            let (size, known) = (self.precondition(), self.energy.known);
            let keep: [f64; N] = lanes(|lane| size[lane] * reciprocal(self.previous[lane]));
            update(&mut self.direction, &self.spare, |lane, old, fresh| fresh + keep[lane] * old);
            self.core.apply(&self.direction, &mut self.spare);
            let curvature = dot(&self.direction, &self.spare);
            let step: [f64; N] = lanes(|lane| size[lane] * reciprocal(curvature[lane]));
            let gain: [f64; N] = lanes(|lane| step[lane] * size[lane]);
            // Once the residual is all rounding, further steps only make it grow.
            let [total, gained, sum] = [size, gain, known].map(|values| values.iter().sum::<f64>());
            least = least.min(total);
            if !gained.is_finite() || gained <= 1e-30 * sum || total > 1e12 * least {
                return Verdict::Enough;
            }
            update(&mut self.potentials, &self.direction, |lane, old, by| old + step[lane] * by);
            update(&mut self.residual, &self.spare, |lane, old, by| old - step[lane] * by);
            (self.previous, self.iterations) = (size, self.iterations + 1);
            self.energy = Energy {
                known: lanes(|lane| known[lane] + gain[lane]),
                left: self.tree_bound(),
                gain,
                ..self.energy
            };
            let verdict = judge(&self.energy);
            if verdict != Verdict::GoOn {
                return verdict;
            }
        }
    }

    /// Leaves `M⁻¹r` in `spare` and returns `rᵀM⁻¹r`.
    fn precondition(&mut self) -> [f64; N] {
        if let Some(columns) = self.preconditioner {
            self.spare.copy_from_slice(&self.residual);
            columns.forward(&mut self.spare);
            columns.backward(&mut self.spare);
        } else {
            for ((out, residual), &degree) in
                self.spare.iter_mut().zip(&*self.residual).zip(&*self.core.degrees)
            {
                let inverse = reciprocal(degree);
                *out = residual.map(|residual| residual * inverse);
            }
        }
        dot(&self.residual, &self.spare)
    }
}

impl Solver<'_, 1> {
    /// Starts from these potentials, unless they are worse than none.
    pub(crate) fn start_from(&mut self, Guess { mut potentials, gain, steps }: Guess) {
        std::mem::swap(&mut self.potentials, &mut potentials);
        self.iterations += steps;
        self.certify();
        if self.energy.known[0] > 0.0 && self.energy.left[0].is_finite() {
            self.energy.gain = [if gain > 0.0 { gain } else { f64::INFINITY }];
        } else {
            self.potentials = potentials;
            self.certify();
        }
    }
}

fn update<const N: usize>(
    values: &mut [[f64; N]],
    others: &[[f64; N]],
    rule: impl Fn(usize, f64, f64) -> f64 + Sync,
) {
    in_parts(values, |first, values| {
        vectorized(
            #[inline(always)]
            || {
                for (value, other) in values.iter_mut().zip(&others[first..]) {
                    *value = lanes(|lane| rule(lane, value[lane], other[lane]));
                }
            },
        );
    });
}

fn dot<const N: usize>(a: &[[f64; N]], b: &[[f64; N]]) -> [f64; N] {
    vectorized(
        #[inline(always)]
        || {
            if N == 1 {
                return [crate::index::simd::dot(a.as_flattened(), b.as_flattened()); N];
            }
            a.iter().zip(b).fold([0.0; N], |sum, (a, b)| lanes(|lane| sum[lane] + a[lane] * b[lane]))
        },
    )
}
