//! The small matrix that Lanczos's method builds, whose eigenvalues approach those of the large one.

/// Enough halvings for thirteen digits.
const BISECTIONS: usize = 46;

/// Positive semidefinite. Each row has its diagonal entry, and its link to the next row.
#[derive(Default)]
pub(crate) struct Tridiagonal(Vec<(f64, f64)>);

impl Tridiagonal {
    pub(crate) fn push(&mut self, diagonal: f64, link: f64) {
        self.0.push((diagonal, link));
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn last_link(&self) -> f64 {
        self.0.last().map_or(0.0, |&(_, link)| link)
    }

    /// The eigenvalue with `rank` others below it, by bisection on Sturm's count.
    pub(crate) fn eigenvalue(&self, rank: usize) -> f64 {
        // No link exceeds the greatest diagonal entry, so by Gershgorin no eigenvalue exceeds three of those.
        let mut high = 3.0 * self.0.iter().map(|&(diagonal, _)| diagonal).fold(0.0, f64::max);
        let mut low = 0.0;
        for _ in 0..BISECTIONS {
            let middle = (low + high) / 2.0;
            if self.count_below(middle) > rank { high = middle } else { low = middle }
        }
        (low + high) / 2.0
    }

    fn count_below(&self, shift: f64) -> usize {
        let (mut pivot, mut back, mut count) = (1.0, 0.0, 0);
        for &(diagonal, link) in &self.0 {
            pivot = diagonal - shift - back * back / pivot;
            back = link;
            count += usize::from(pivot < 0.0);
        }
        count
    }
}
