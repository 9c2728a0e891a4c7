//! How far the sketch's estimate of a remainder can be from the truth.

use statrs::function::gamma::{gamma_lr, gamma_ur};

/// The estimate over the truth. Its root is that of `χ²/draws`, give or take `solve_error`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Ratio {
    pub(super) draws: usize,
    pub(super) solve_error: f64,
}

impl Ratio {
    /// At least the chance that it is under `value`.
    pub(super) fn under(self, value: f64) -> f64 {
        self.tail(gamma_lr, value.sqrt() + self.solve_error).unwrap_or(0.0)
    }

    /// At least the chance that it is over `value`.
    pub(super) fn over(self, value: f64) -> f64 {
        self.tail(gamma_ur, value.sqrt() - self.solve_error).unwrap_or(1.0)
    }

    fn tail(self, gamma: fn(f64, f64) -> f64, root: f64) -> Option<f64> {
        let shape = self.draws as f64 / 2.0;
        (root > 0.0).then(|| gamma(shape, (shape * root * root).clamp(f64::MIN_POSITIVE, f64::MAX)))
    }

    /// The range that it leaves with chance `risk`, half on each side.
    pub(super) fn spread(self, risk: f64) -> [f64; 2] {
        /// No risk that a request can name reaches beyond this root.
        const MOST_ROOT: f64 = 8.0;
        let least = bisect(0.0, 1.0, |root| self.under(root * root) <= risk / 2.0);
        let most = bisect(MOST_ROOT, 1.0, |root| self.over(root * root) <= risk / 2.0);
        [least * least, most * most]
    }
}

/// A value that `is_safe`, close to where that ends on the way to `risky`.
pub(super) fn bisect(mut safe: f64, mut risky: f64, is_safe: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..14 {
        let middle = (safe + risky) / 2.0;
        *if is_safe(middle) { &mut safe } else { &mut risky } = middle;
    }
    safe
}

#[test]
fn spreads_are_the_quantiles_in_a_table_of_chi_squared() {
    let [least, most] = Ratio { draws: 100, solve_error: 0.0 }.spread(0.05).map(|ratio| 100.0 * ratio);
    assert!((74.1..=74.222).contains(&least) && (129.561..129.7).contains(&most), "{least} {most}");
}
