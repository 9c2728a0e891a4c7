//! The changed resistance by Woodbury's identity (1950), from a Gram matrix that is known only roughly.
//!
//! Let `B` hold the changed edges as currents, `W` their changes in conductance, and `G` be the Gram matrix of
//! `B` and the pair's current under `L⁺`. With `v = (−α, 1)`, the new resistance is the stationary value of
//! `vᵀGv + αᵀW⁻¹α`: least over the currents `α` of what is added, and then greatest over those of what is
//! removed. So it grows with `G`, as a quadratic form.
//!
//! An error within the radii `ρ` changes that form by at most `Σᵢ vᵢ² Σⱼ ρᵢⱼ sⱼ / sᵢ`, for any positive scales
//! `s`. Adding that to the diagonal, and taking it away, gives the two ends. With `s` near `|v|` little is
//! lost, and an edge that carries almost none of the pair's current costs almost nothing.

use super::Change;
use crate::algorithms::Interval;
use crate::linalg::UNIT_ROUNDOFF;

/// A scale is large enough that the errors of its row take no more than one part in so many of its pivot.
const PIVOT_MARGIN: f64 = 4.0;
const SCALE_SWEEPS: usize = 3;
/// Elimination errs as if each entry were off by so many roundoffs for each row (Higham 2002, chapter 10).
const ROUNDOFFS_A_ROW: f64 = 8.0;

/// Symmetric, with the pair last.
pub(super) struct Gram {
    size: usize,
    /// How many of the first rows add conductance.
    added: usize,
    /// With `W⁻¹` on the diagonal.
    middles: Vec<f64>,
    radii: Vec<f64>,
}

impl Gram {
    /// Each row reaches up to the diagonal.
    pub(super) fn new(changes: &[Change], rows: &[Vec<Interval>], of_pair: &[Interval]) -> Self {
        let size = changes.len() + 1;
        let (mut middles, mut radii) = (vec![0.0; size * size], vec![0.0; size * size]);
        for (row, cells) in rows.iter().map(Vec::as_slice).chain([of_pair]).enumerate() {
            for (column, cell) in cells.iter().enumerate() {
                for place in [row * size + column, column * size + row] {
                    (middles[place], radii[place]) = (cell.middle(), cell.width() / 2.0);
                }
            }
            let (own, place) =
                (changes.get(row).map_or(0.0, |change| change.step().recip()), row * (size + 1));
            radii[place] +=
                ROUNDOFFS_A_ROW * UNIT_ROUNDOFF * (size * size) as f64 * (middles[place] + own.abs());
            middles[place] += own;
        }
        Self { size, added: changes.iter().filter(|change| change.step() > 0.0).count(), middles, radii }
    }

    /// The matrix with `shifts` added to its diagonal, eliminated in order. `None` if a pivot has the wrong sign.
    fn eliminated(&self, shifts: impl Iterator<Item = f64>) -> Option<Vec<f64>> {
        let (size, mut matrix) = (self.size, self.middles.clone());
        matrix.iter_mut().step_by(size + 1).zip(shifts).for_each(|(own, shift)| *own += shift);
        for step in 0..size - 1 {
            let (done, rest) = matrix.split_at_mut((step + 1) * size);
            let row = &done[step * size..];
            (if step < self.added { row[step] > 0.0 } else { row[step] < 0.0 }).then_some(())?;
            for (later, other) in (step + 1..).zip(rest.chunks_mut(size)) {
                let share = row[later] / row[step];
                other[later..].iter_mut().zip(&row[later..]).for_each(|(own, by)| *own -= share * by);
            }
        }
        Some(matrix)
    }

    /// The estimate and its interval. `None` if the bounds are too rough to give any.
    pub(super) fn resistance(&self) -> Option<(f64, Interval)> {
        let (size, last) = (self.size, self.size - 1);
        let middle = self.eliminated(std::iter::empty())?;
        let mut currents = vec![1.0; size];
        for row in (0..last).rev() {
            let passed: f64 = (row + 1..size).map(|later| middle[row * size + later] * currents[later]).sum();
            currents[row] = -passed / middle[row * (size + 1)];
        }
        let mut scales: Vec<f64> = currents.iter().map(|current| current.abs()).collect();
        let from_others = |row: usize, scales: &[f64]| -> f64 {
            (0..size)
                .filter(|&other| other != row)
                .map(|other| self.radii[row * size + other] * scales[other])
                .sum()
        };
        for row in (0..SCALE_SWEEPS).flat_map(|_| 0..last) {
            let least = PIVOT_MARGIN * from_others(row, &scales) / middle[row * (size + 1)].abs();
            scales[row] = currents[row].abs().max(least).max(f64::MIN_POSITIVE);
        }
        let shift = |row: usize| self.radii[row * (size + 1)] + from_others(row, &scales) / scales[row];
        let end = |sign: f64| self.eliminated((0..size).map(|row| sign * shift(row)))?.pop();
        let upper = end(1.0).filter(|upper| upper.is_finite() && *upper > 0.0)?;
        let interval = Interval { lower: end(-1.0).unwrap_or(0.0).max(0.0), upper };
        Some((
            middle[size * size - 1],
            interval.widened(ROUNDOFFS_A_ROW * UNIT_ROUNDOFF * (size * size) as f64),
        ))
    }
}
