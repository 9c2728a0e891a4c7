//! The low-rank term: the broad tastes that a few shared users cannot show.
//!
//! Let the columns of `V` be an orthonormal basis near the leading eigenvectors of `D^(−½) C D^(−½)`,
//! from subspace iteration. The term adds a multiple of `D^½ V Vᵀ D^½` to `C`, as the ideal low-pass
//! filter of Shen et al. (GF-CF, 2021) does. An item's row of `D^½ V` is its *factor*.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::conductances::Conductances;
use super::kinds::Kinds;
use crate::control::Deadline;
use crate::graph::Csr;
use crate::linalg::{add_scaled, reciprocal, vectorized};
use crate::store::{Array, Buffer, Reader, SnapshotError, Writer, prefetch};

pub(super) const RANK: usize = 256;
/// With fewer users or items than this, the rank is not low.
const FEWEST_NODES: usize = 8 * RANK;
/// Past these, finding the basis would take minutes.
const MOST_EDGES: usize = 8_000_000;
const MOST_ITEMS: usize = 200_000;
/// The factors may take one part in this many of the budget. Finding them borrows twice as much again.
const BUDGET_SHARE: usize = 8;
/// Each round multiplies twice, and makes the basis orthonormal again.
const ROUNDS: usize = 3;
/// Columns multiplied together, and rows that one task makes orthonormal.
const LANES: usize = 32;
const STRIPE: usize = 4096;

pub(super) type Factor = [f32; RANK];

/// Some columns of the basis, by item.
type Block = Buffer<[f32; LANES]>;

pub(super) struct Spectral {
    /// By node: its row of `factors`, or past their end for a user.
    places: Array<u32>,
    factors: Array<Factor>,
}

impl Spectral {
    pub(super) fn suits(csr: &Csr, kinds: &Kinds, budget: usize) -> bool {
        let (users, items) = (kinds.users().len(), kinds.items().len());
        let is_large_enough = kinds.are_two() && users.min(items) >= FEWEST_NODES;
        let is_quick = csr.edges() <= MOST_EDGES && items <= MOST_ITEMS;
        is_large_enough && is_quick && items * size_of::<Factor>() <= budget / BUDGET_SHARE
    }

    /// `None` if the deadline passes, or the conductances have a lower rank than the basis.
    pub(super) fn find(
        conductances: &Conductances,
        kinds: &Kinds,
        seed: u64,
        deadline: &Deadline,
    ) -> Option<Self> {
        let items = kinds.items();
        let mut places = vec![u32::MAX; conductances.csr.nodes()];
        items.iter().zip(0..).for_each(|(&item, place)| places[item as usize] = place);
        let roots: Vec<f64> =
            items.iter().map(|&item| f64::from(conductances.degrees[item as usize]).sqrt()).collect();
        let operator = Operator { conductances, users: kinds.users(), places: &places, roots: &roots };

        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut basis = Buffer::<[f64; RANK]>::zeroed(items.len());
        basis.as_flattened_mut().fill_with(|| random.random::<f64>() - 0.5);
        for _ in 0..ROUNDS {
            operator.apply_twice(&mut basis, deadline)?;
            orthonormalize(&mut basis)?;
        }
        let factors = basis.iter().zip(&roots).map(|(row, root)| row.map(|value| (value * root) as f32));
        Some(Self { factors: factors.collect(), places: places.into() })
    }

    pub(super) fn factor(&self, node: u32) -> &Factor {
        self.factors.get(self.places[node as usize] as usize).unwrap_or(&[0.0; RANK])
    }

    pub(super) fn bytes(&self) -> usize {
        self.places.bytes() + self.factors.bytes()
    }

    pub(super) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.array("recommend.places", &self.places);
        writer.array("recommend.tastes", &self.factors);
    }

    pub(super) fn load(reader: &Reader, nodes: usize) -> Result<Option<Self>, SnapshotError> {
        if !reader.has("recommend.tastes") {
            return Ok(None);
        }
        let places = reader.array_of("recommend.places", nodes)?;
        Ok(Some(Self { places, factors: reader.array("recommend.tastes")? }))
    }
}

/// `D^(−½) C D^(−½)` on the items, by way of the users.
struct Operator<'a> {
    conductances: &'a Conductances,
    users: &'a [u32],
    places: &'a [u32],
    roots: &'a [f64],
}

impl Operator<'_> {
    fn apply_twice(&self, basis: &mut [[f64; RANK]], deadline: &Deadline) -> Option<()> {
        let columns: Vec<usize> = (0..RANK).step_by(LANES).collect();
        for firsts in columns.chunks(rayon::current_num_threads()) {
            if deadline.passed() {
                return None;
            }
            let multiply = |&first: &usize| {
                let mut block = Block::zeroed(basis.len());
                for (part, row) in block.iter_mut().zip(&*basis) {
                    *part = std::array::from_fn(|lane| row[first + lane] as f32);
                }
                self.apply(self.apply(block))
            };
            let blocks: Vec<Block> = firsts.par_iter().map(multiply).collect();
            for (&first, block) in firsts.iter().zip(blocks) {
                for (row, part) in basis.iter_mut().zip(&*block) {
                    row[first..first + LANES].copy_from_slice(&part.map(f64::from));
                }
            }
        }
        Some(())
    }

    fn apply(&self, mut block: Block) -> Block {
        let (conductances, csr) = (self.conductances, &self.conductances.csr);
        let mut product = Block::zeroed(block.len());
        self.divide_by_roots(&mut block);
        let (from, to, mut links) = (&*block, &mut *product, Vec::new());
        vectorized(
            #[inline(always)]
            || {
                for &user in self.users {
                    links.clear();
                    for entry in csr.entries(user) {
                        let place = self.places[csr.targets[entry] as usize] as usize;
                        links.push((place, conductances.weight(entry)));
                        prefetch(to, place);
                    }
                    let mut sum = [0.0; LANES];
                    for &(place, weight) in &links {
                        add_scaled(&mut sum, weight, &from[place]);
                    }
                    let through = conductances.through[user as usize];
                    for &(place, weight) in &links {
                        add_scaled(&mut to[place], weight * through, &sum);
                    }
                }
            },
        );
        self.divide_by_roots(&mut product);
        product
    }

    fn divide_by_roots(&self, block: &mut Block) {
        for (row, &root) in block.iter_mut().zip(self.roots) {
            let inverse = reciprocal(root) as f32;
            *row = row.map(|value| value * inverse);
        }
    }
}

/// By Cholesky's method, in stripes that do not depend on the number of threads.
fn orthonormalize(basis: &mut [[f64; RANK]]) -> Option<()> {
    let gram_of = |stripe: &[[f64; RANK]]| {
        let rows = MatRef::from_row_major_slice(stripe.as_flattened(), stripe.len(), RANK);
        let mut gram = Mat::<f64>::zeros(RANK, RANK);
        matmul(&mut gram, Accum::Add, rows.transpose(), rows, 1.0, Par::Seq);
        gram
    };
    let grams: Vec<_> = basis.par_chunks(STRIPE).map(gram_of).collect();
    let cholesky = grams.into_iter().reduce(|sum, gram| &sum + &gram)?.llt(Side::Lower).ok()?;
    basis.par_chunks_mut(STRIPE).for_each(|stripe| {
        let count = stripe.len();
        let columns = MatMut::from_column_major_slice_mut(stripe.as_flattened_mut(), RANK, count);
        solve_lower_triangular_in_place(cholesky.L(), columns, Par::Seq);
    });
    Some(())
}
