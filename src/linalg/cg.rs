//! Preconditioned conjugate gradients (Hestenes and Stiefel 1952), for `N` right-hand sides at once, in
//! either precision.
//!
//! It solves `A x = b` by raising the *energy* `2bᵀx − xᵀAx` with each step. Nothing here may be relied on:
//! the residual is only updated, and drifts from the true one. A caller that needs a bound certifies `x`.

use super::vectors::{dot_by_lane, lanes, update};
use super::{Real, reciprocal};
use crate::store::Buffer;

/// A symmetric matrix `A` with no negative eigenvalue, and its preconditioner `M`.
pub(crate) trait Operator<T: Real, const N: usize> {
    /// A step that gains less than this share of the energy is lost in rounding.
    const LEAST_GAIN: f64 = 1e-30;

    /// Sets `out` to `M⁻¹r`.
    fn precondition(&mut self, residual: &[[T; N]], out: &mut [[T; N]]);

    /// Sets `image` to `A p`, and returns `pᵀAp`. Zero ends the iteration.
    fn apply(&mut self, direction: &[[T; N]], image: &mut [[T; N]]) -> [f64; N];

    /// Whether a residual of this size is not worth a step.
    fn is_spent(&self, _: Size) -> bool {
        false
    }

    /// Adds so much of the direction that was applied last to the solution.
    fn advance(&mut self, solution: &mut [[T; N]], direction: &[[T; N]], length: [T; N]) {
        update(solution, direction, |lane, old, by| old + length[lane] * by);
    }
}

/// `rᵀM⁻¹r` over all lanes, and its range since the last start.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    pub(crate) now: f64,
    pub(crate) least: f64,
    pub(crate) greatest: f64,
}

impl Size {
    const UNKNOWN: Self = Self { now: f64::INFINITY, least: f64::INFINITY, greatest: 0.0 };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Enough,
    /// The caller allowed no further step.
    Stopped,
    /// No step makes any more progress.
    Stalled,
}

pub(crate) struct ConjugateGradients<A, T, const N: usize> {
    pub(crate) operator: A,
    pub(crate) solution: Buffer<[T; N]>,
    pub(crate) residual: Buffer<[T; N]>,
    /// Free for other use after `restart`, until the next step.
    pub(crate) direction: Buffer<[T; N]>,
    /// Free for other use between steps.
    pub(crate) spare: Buffer<[T; N]>,
    /// Over all lanes. It counts from what the caller sets it to, or from zero.
    pub(crate) energy: f64,
    /// What the last step added to each lane's energy, or infinity before the first.
    pub(crate) gains: [f64; N],
    pub(crate) steps: usize,
    /// Each lane's last `rᵀM⁻¹r`, or zero to start afresh.
    previous: [f64; N],
    size: Size,
}

impl<A: Operator<T, N>, T: Real, const N: usize> ConjugateGradients<A, T, N> {
    /// Starts from no solution, so that the residual is `b`.
    pub(crate) fn new(operator: A, residual: Buffer<[T; N]>) -> Self {
        let [solution, direction, spare] = [(); 3].map(|()| Buffer::zeroed(residual.len()));
        Self {
            operator,
            solution,
            residual,
            direction,
            spare,
            energy: 0.0,
            gains: [f64::INFINITY; N],
            steps: 0,
            previous: [0.0; N],
            size: Size::UNKNOWN,
        }
    }

    /// Forgets the direction, as it must once the residual has been replaced.
    pub(crate) fn restart(&mut self) {
        self.previous = [0.0; N];
        self.size = Size::UNKNOWN;
    }

    pub(crate) fn gain(&self) -> f64 {
        self.gains.iter().sum()
    }

    /// `may_step` is the budget, and is asked before each step. `is_enough` is the goal, and is asked after.
    pub(crate) fn run(
        &mut self,
        mut may_step: impl FnMut() -> bool,
        mut is_enough: impl FnMut(&mut Self) -> bool,
    ) -> Ending {
        while may_step() {
            if !self.step() || self.gain() <= A::LEAST_GAIN * self.energy {
                return Ending::Stalled;
            }
            if is_enough(self) {
                return Ending::Enough;
            }
        }
        Ending::Stopped
    }

    /// False if there was none to take.
    fn step(&mut self) -> bool {
        self.operator.precondition(&self.residual, &mut self.spare);
        let size = dot_by_lane(&self.residual, &self.spare);
        let now: f64 = size.iter().sum();
        self.size = Size { now, least: self.size.least.min(now), greatest: self.size.greatest.max(now) };
        if self.operator.is_spent(self.size) {
            return false;
        }
        if self.previous == [0.0; N] {
            self.direction.copy_from_slice(&self.spare);
        } else {
            let keep: [T; N] = lanes(|lane| T::of(size[lane] * reciprocal(self.previous[lane])));
            update(&mut self.direction, &self.spare, |lane, old, fresh| fresh + keep[lane] * old);
        }
        let curvature = self.operator.apply(&self.direction, &mut self.spare);
        let length: [f64; N] = lanes(|lane| size[lane] * reciprocal(curvature[lane]));
        let gains: [f64; N] = lanes(|lane| length[lane] * size[lane]);
        if !gains.iter().sum::<f64>().is_normal() {
            return false;
        }
        let length = length.map(T::of);
        self.operator.advance(&mut self.solution, &self.direction, length);
        update(&mut self.residual, &self.spare, |lane, old, by| old - length[lane] * by);
        self.previous = size;
        self.gains = gains;
        self.energy += self.gain();
        self.steps += 1;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A path of unit resistors, with the ground beyond each end.
    struct Path;

    impl Operator<f64, 2> for Path {
        fn precondition(&mut self, residual: &[[f64; 2]], out: &mut [[f64; 2]]) {
            out.copy_from_slice(residual);
        }

        fn apply(&mut self, direction: &[[f64; 2]], image: &mut [[f64; 2]]) -> [f64; 2] {
            let at = |node: usize| direction.get(node).copied().unwrap_or_default();
            for (node, out) in image.iter_mut().enumerate() {
                *out =
                    lanes(|lane| 2.0 * at(node)[lane] - at(node.wrapping_sub(1))[lane] - at(node + 1)[lane]);
            }
            dot_by_lane(direction, image)
        }
    }

    #[test]
    fn nine_unknowns_take_nine_steps_in_any_number_of_runs_and_an_empty_lane_stays_empty() {
        let currents = (0..9).map(|node| [f64::from(node == 2), 0.0]).collect();
        let (mut cg, mut budget) = (ConjugateGradients::new(Path, currents), 0..4);
        assert_eq!(cg.run(|| budget.next().is_some(), |_| false), Ending::Stopped);
        assert_eq!(cg.run(|| true, |cg| cg.steps == 9), Ending::Enough);
        // Three resistors lead to the ground one way, and seven the other.
        assert!((cg.energy - 2.1).abs() < 1e-12);
        for (node, &[potential, empty]) in (0..).zip(cg.solution.iter()) {
            let truth = (0.7 * f64::from(node + 1)).min(0.3 * f64::from(9 - node));
            assert!((potential - truth).abs() < 1e-12 && empty == 0.0);
        }
        assert_eq!(cg.run(|| true, |_| false), Ending::Stalled);
    }
}
