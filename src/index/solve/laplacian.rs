//! The core's Laplacian, preconditioned by approximate Cholesky if there is that, and else by its diagonal.

use crate::index::eliminate::columns::Columns;
use crate::index::eliminate::core_graph::Core;
use crate::linalg::{Operator, Real, Size, dot_by_lane, lanes, reciprocal};

/// Where the core's range is above this, a potential's last digit can drive a real current.
const STIFF_RANGE: f64 = 1e11;
/// Once the residual is all rounding, further steps only make it grow. This much growth shows that.
const BREAKDOWN_GROWTH: f64 = 1e12;

pub(super) struct Laplacian<'a> {
    pub(super) core: &'a Core,
    pub(super) preconditioner: Option<&'a Columns>,
}

impl<T: Real, const N: usize> Operator<T, N> for Laplacian<'_> {
    fn precondition(&mut self, residual: &[[T; N]], out: &mut [[T; N]]) {
        let Some(columns) = self.preconditioner else {
            for (out, (residual, &degree)) in out.iter_mut().zip(residual.iter().zip(&*self.core.degrees)) {
                let inverse = T::of(reciprocal(degree));
                *out = lanes(|lane| residual[lane] * inverse);
            }
            return;
        };
        out.copy_from_slice(residual);
        columns.forward(out);
        columns.backward(out);
        if self.core.range > STIFF_RANGE {
            self.core.tree.flatten(out);
        }
    }

    fn apply(&mut self, direction: &[[T; N]], image: &mut [[T; N]]) -> [f64; N] {
        self.core.apply(direction, image);
        dot_by_lane(direction, image)
    }

    fn is_spent(&self, size: Size) -> bool {
        size.now > BREAKDOWN_GROWTH * size.least
    }
}
