//! Resistances from a plain dense inverse.

use num_bigint::BigInt;
use num_traits::{FromPrimitive, One, ToPrimitive, Zero};

use super::Network;

pub(crate) struct Truth {
    component: Vec<usize>,
    resistances: Vec<Vec<f64>>,
}

impl Truth {
    /// In floating point, for weights of one size.
    pub(crate) fn dense(network: &Network) -> Self {
        let (component, mut rows) = grounded(network, |weight| weight);
        for pivot in 0..network.nodes {
            let scaled: Vec<f64> = rows[pivot].iter().map(|value| value / rows[pivot][pivot]).collect();
            for row in rows.iter_mut().filter(|row| row[pivot] != 0.0) {
                let factor = row[pivot];
                row.iter_mut().zip(&scaled).for_each(|(value, by)| *value -= factor * by);
            }
            rows[pivot] = scaled;
        }
        Self::from(component, |a, b| rows[a][network.nodes + b], |[a, b, across]| a + b - 2.0 * across)
    }

    /// In whole numbers by Bareiss's method, so without any rounding, for weights of any size.
    pub(crate) fn exact(network: &Network) -> Self {
        // The least power of two that makes every weight whole.
        let is_whole = |scale: &f64| network.edges.iter().all(|edge| (edge.2 * scale).fract() == 0.0);
        let scale = std::iter::successors(Some(1.0), |scale| Some(scale * 2.0)).find(is_whole).unwrap();
        let (component, mut rows) = grounded(network, |weight| BigInt::from_f64(weight * scale).unwrap());
        let mut determinant = BigInt::one();
        for pivot in 0..network.nodes {
            let own = rows[pivot].clone();
            for (_, row) in rows.iter_mut().enumerate().filter(|&(index, _)| index != pivot) {
                let factor = row[pivot].clone();
                row.iter_mut()
                    .zip(&own)
                    .for_each(|(value, by)| *value = (&*value * &own[pivot] - &factor * by) / &determinant);
            }
            determinant = own[pivot].clone();
        }
        let resistance = |[a, b, across]: [&BigInt; 3]| {
            let quotient: BigInt = ((a + b - 2 * across) << 600) / &determinant;
            quotient.to_f64().unwrap() / 2f64.powi(600) * scale
        };
        Self::from(component, |a, b| &rows[a][network.nodes + b], resistance)
    }

    fn from<T>(
        component: Vec<usize>,
        inverse: impl Fn(usize, usize) -> T,
        resistance: impl Fn([T; 3]) -> f64,
    ) -> Self {
        let row = |a| {
            (0..component.len()).map(|b| resistance([inverse(a, a), inverse(b, b), inverse(a, b)])).collect()
        };
        Self { resistances: (0..component.len()).map(row).collect(), component }
    }

    pub(crate) fn resistance(&self, [a, b]: [u32; 2]) -> Option<f64> {
        (self.component[a as usize] == self.component[b as usize])
            .then(|| self.resistances[a as usize][b as usize])
    }

    /// The cosine of `L⁺` for each node of the source's component. `L⁺` is `−R/2`, centred both ways.
    pub(crate) fn cosines(&self, source: usize) -> Vec<Option<f64>> {
        let nodes = 0..self.component.len();
        let members: Vec<usize> =
            nodes.clone().filter(|&node| self.component[node] == self.component[source]).collect();
        let mean =
            |values: &[f64]| members.iter().map(|&node| values[node]).sum::<f64>() / members.len() as f64;
        let means: Vec<f64> = self.resistances.iter().map(|row| mean(row)).collect();
        let overall = mean(&means);
        let inverse = |a: usize, b: usize| (means[a] + means[b] - overall - self.resistances[a][b]) / 2.0;
        nodes
            .map(|node| {
                members
                    .contains(&node)
                    .then(|| inverse(source, node) / (inverse(source, source) * inverse(node, node)).sqrt())
            })
            .collect()
    }
}

/// Each node's component, and the Laplacian with the identity beside it. One node of each component
/// gets a resistor to the ground, which makes the matrix regular and changes no resistance.
fn grounded<T>(network: &Network, number: impl Fn(f64) -> T) -> (Vec<usize>, Vec<Vec<T>>)
where
    T: Clone + Zero + One + std::ops::AddAssign + std::ops::SubAssign,
{
    let mut component: Vec<usize> = (0..network.nodes).collect();
    let mut rows = vec![vec![T::zero(); 2 * network.nodes]; network.nodes];
    for &(a, b, weight) in &network.edges {
        let (from, to) = (component[a], component[b]);
        component.iter_mut().filter(|label| **label == from).for_each(|label| *label = to);
        for (a, b) in [(a, b), (b, a)] {
            rows[a][a] += number(weight);
            rows[a][b] -= number(weight);
        }
    }
    for (node, row) in rows.iter_mut().enumerate() {
        row[network.nodes + node] = T::one();
        row[node] += number(if component[node] == node { 1.0 } else { 0.0 });
    }
    (component, rows)
}

#[test]
fn both_references_give_the_closed_forms() {
    for truth in [Truth::dense, Truth::exact] {
        let both = truth(&Network::cycle(8).beside(&Network::clique(5)));
        assert!((both.resistance([0, 3]).unwrap() - 3.0 * 5.0 / 8.0).abs() < 1e-13);
        assert!((both.resistance([8, 12]).unwrap() - 2.0 / 5.0).abs() < 1e-13);
        assert_eq!(both.resistance([0, 8]), None);
        // In a clique of `n`, `L⁺` is a multiple of `I − J/n`.
        assert!((both.cosines(8)[9].unwrap() + 1.0 / 4.0).abs() < 1e-13);
    }
}
