//! From rows to distinct edges: what repeated rows for one pair mean.

use rayon::prelude::*;

use super::listing::Listing;
use super::sort::sort;

/// Weights this close are one weight rounded twice. It covers single precision and seven printed digits.
const ROUNDING: f64 = 1e-6;
/// How many rows ahead a node's counts are fetched.
const AHEAD: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Repeats {
    /// They are all one edge of conductance 1.
    Collapse,
    /// `a b 2` and `b a 2` are one edge listed from both ends; other repeats are in parallel.
    Mirror,
    /// Every row is in parallel, and a negative one takes away. A pair at 0 or below is no edge.
    Sum,
    /// They are one edge with their mean conductance, to which rows of 0 count too.
    MeanConductance,
    /// They are one edge with their mean resistance.
    MeanResistance,
}

/// A row as one number, which sorts by its earlier node, its later node, and last its direction.
/// The 4 GiB that names may take hold fewer than 2^31 of them, so there is a bit to spare.
pub(super) fn key(from: u32, to: u32) -> u64 {
    u64::from(from.min(to)) << 33 | u64::from(from.max(to)) << 1 | u64::from(from > to)
}

/// The source and the target of the row that `key` was made from.
pub(super) fn row_of(key: u64) -> [u32; 2] {
    let [a, b] = ends_of(key);
    if key & 1 == 0 { [a, b] } else { [b, a] }
}

fn ends_of(key: u64) -> [u32; 2] {
    [(key >> 33) as u32, (key >> 1) as u32]
}

/// Turns the `keys` into the distinct edges, each the two words that `Csr::from_sorted_edges` takes.
pub(super) fn collapse(keys: &mut Vec<u64>, listing: &mut Listing) {
    sort(keys);
    let (mut edges, mut next) = (0, 0);
    while let Some(&first) = keys.get(next) {
        if let Some(&coming) = keys.get(next + AHEAD) {
            listing.expect(ends_of(coming)[1]);
        }
        let mut rows = [0, 0];
        while let Some(key) = keys.get(next).filter(|&key| key >> 1 == first >> 1) {
            rows[(key & 1) as usize] += 1;
            next += 1;
        }
        listing.add(ends_of(first), rows);
        keys[edges] = bytemuck::cast(ends_of(first));
        edges += 1;
    }
    keys.truncate(edges);
    keys.shrink_to_fit();
}

/// Sorts by pair, then by conductance, so that a sum does not depend on the order of the file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Row {
    /// The key without its direction, and in that bit the conductance's sign.
    pair: u64,
    /// The conductance's bits without its sign, then the direction.
    rest: u64,
}

impl Row {
    fn conductance(&self) -> f64 {
        f64::from_bits(self.pair << 63 | self.rest >> 1)
    }

    fn way(&self) -> usize {
        (self.rest & 1) as usize
    }
}

/// As `collapse`, and turns the rows' `weights` into the edges'. An empty list is all ones.
pub(super) fn weigh(keys: &mut Vec<u64>, weights: &mut Vec<f64>, repeats: Repeats, listing: &mut Listing) {
    let row = |(index, key): (usize, &u64)| {
        let conductance = weights.get(index).unwrap_or(&1.0);
        Row { pair: key & !1 | conductance.to_bits() >> 63, rest: conductance.to_bits() << 1 | key & 1 }
    };
    let mut rows: Vec<Row> = keys.par_iter().enumerate().map(row).collect();
    sort(&mut rows);
    keys.clear();
    weights.clear();
    for pair in rows.chunk_by(|a, b| a.pair >> 1 == b.pair >> 1) {
        let (ends, count) = (ends_of(pair[0].pair), pair.len() as f64);
        let conductance = match (pair, repeats) {
            ([row], _) => row.conductance(),
            (_, Repeats::Mirror) => without_mirrors(pair, listing),
            (_, Repeats::MeanConductance) => sum(pair, |_| true) / count,
            (_, Repeats::MeanResistance) => {
                count / pair.iter().map(|row| row.conductance().recip()).sum::<f64>()
            }
            (_, Repeats::Sum | Repeats::Collapse) => sum(pair, |_| true),
        };
        if is_cancelled(pair) {
            listing.cancelled += pair.len() as u64;
            continue;
        }
        if conductance == 0.0 {
            listing.zeros += pair.len() as u64;
            continue;
        }
        listing.add(ends, ways(pair));
        keys.push(bytemuck::cast(ends));
        weights.push(conductance);
    }
    if weights.iter().all(|&weight| weight == 1.0) {
        weights.clear();
    }
    keys.shrink_to_fit();
    weights.shrink_to_fit();
}

/// Whether negative rows take all away. What is left of `0.1 + 0.2 − 0.3` is rounding, and no edge.
fn is_cancelled(pair: &[Row]) -> bool {
    // Negative rows sort last.
    if pair.last().is_none_or(|row| row.conductance() >= 0.0) {
        return false;
    }
    let taken = -sum(pair, |row| row.conductance() < 0.0);
    sum(pair, |_| true) <= 2.0 * f64::EPSILON * pair.len() as f64 * taken
}

fn ways(rows: &[Row]) -> [usize; 2] {
    let backward = rows.iter().map(Row::way).sum();
    [rows.len() - backward, backward]
}

fn sum(rows: &[Row], counts: impl Fn(&Row) -> bool) -> f64 {
    let equals = rows.chunk_by(|a, b| a.conductance() == b.conductance());
    equals.map(|equal| equal.iter().filter(|row| counts(row)).count() as f64 * equal[0].conductance()).sum()
}

/// Rows of one weight count from the end that lists more of them.
fn without_mirrors(pair: &[Row], listing: &mut Listing) -> f64 {
    let (mut total, mut is_even) = (0.0, true);
    for alike in pair.chunk_by(|a, b| differ_by_rounding(a.conductance(), b.conductance())) {
        let [forward, backward] = ways(alike);
        is_even &= forward == backward;
        total += sum(alike, |row| row.way() == usize::from(backward > forward));
    }
    if !is_even && !ways(pair).contains(&0) {
        listing.unequal += 1;
        listing.first_unequal.get_or_insert(ends_of(pair[0].pair));
    }
    total
}

fn differ_by_rounding(smaller: f64, larger: f64) -> bool {
    // Counts are exact, up to where floats stop holding every whole number.
    let is_count = |weight: f64| weight.fract() == 0.0 && weight < 9e15;
    smaller == larger || (larger - smaller <= ROUNDING * larger && !(is_count(smaller) && is_count(larger)))
}
