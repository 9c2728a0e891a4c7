//! Carries a current through the peel, onto the core.

use super::peel::Peel;
use crate::store::{Workspace, prefetch};

/// Positions in ascending order, each with its current.
type Currents = Vec<(u32, f64)>;

/// A current on a few nodes, and the energy that it took to bring it there.
#[derive(Default)]
pub(crate) struct Frontier {
    /// By core node.
    pub(crate) currents: Currents,
    pub(crate) energy: f64,
    /// The sum of the inverse pivots on the way, which bounds the effect of rounding.
    pub(crate) span: f64,
    /// Entries read.
    pub(crate) work: u64,
    /// The target's current, until it meets the source's.
    other: Currents,
    spare: Currents,
}

impl Workspace for Frontier {
    fn bytes(&self) -> usize {
        self.currents.bytes() + self.other.bytes() + self.spare.bytes()
    }
}

impl Peel {
    /// Starts loading the columns that currents from these nodes will cross. It takes a step for all
    /// nodes at a time, so that their cache misses overlap.
    pub(crate) fn fetch(&self, nodes: &[u32]) {
        /// Later columns are shared by many nodes, so they are more often cached.
        const COLUMNS: usize = 12;
        let columns = &self.columns;
        nodes.iter().for_each(|&node| prefetch(&self.positions, node as usize));
        let mut reached: Vec<usize> = nodes.iter().map(|&node| self.position(node) as usize).collect();
        for _ in 0..COLUMNS {
            reached.retain(|&column| column < columns.len());
            for &column in &reached {
                prefetch(&columns.offsets, column);
                prefetch(&columns.inverse_pivots, column);
            }
            for entries in reached.iter().map(|&column| columns.entries(column)) {
                prefetch(&columns.rows, entries.start);
                prefetch(&columns.rows, entries.end);
                prefetch(&columns.shares, entries.start);
                prefetch(&columns.shares, entries.start.midpoint(entries.end));
                prefetch(&columns.shares, entries.end);
            }
            for column in &mut reached {
                let first_row = columns.rows[columns.entries(*column)].first();
                *column = first_row.map_or(usize::MAX, |&row| row as usize);
            }
        }
    }

    /// Carries a unit current from `source` to `target`, distinct and connected, onto the core.
    pub(crate) fn descend(&self, source: u32, target: u32, frontier: &mut Frontier) {
        let Frontier { currents, other, spare, .. } = frontier;
        let peeled = self.len() as u32;
        let (mut energy, mut span, mut work) = (0.0, 0.0, 0);
        let mut step = |currents: &mut Currents, spare: &mut Currents| {
            let (position, current) = currents[0];
            let inverse = self.columns.inverse_pivots[position as usize];
            energy += current * current * inverse;
            span += inverse;
            work += self.pass_on(currents, spare) as u64;
        };
        let (source, target) = (self.position(source), self.position(target));
        currents.clear();
        currents.push((source.min(target), 1.0));
        other.clear();
        other.push((source.max(target), -1.0));
        // The first position of all has no current but its own end's, so the ends stay apart until then.
        while let (Some(&(first, _)), Some(&(other_first, _))) = (currents.first(), other.first())
            && first != other_first
            && first.min(other_first) < peeled
        {
            step(if first < other_first { currents } else { other }, spare);
        }
        merge(currents, other, spare);
        std::mem::swap(currents, spare);
        while currents.len() > 1 && currents[0].0 < peeled {
            step(currents, spare);
        }
        // Currents sum to zero, so one that is alone is nothing but rounding.
        if currents.len() == 1 {
            currents.clear();
        }
        currents.iter_mut().for_each(|(position, _)| *position -= peeled);
        (frontier.energy, frontier.span, frontier.work) = (energy, span, work);
    }

    /// Carries a unit current from `node` onto the core, and returns it there. Each position on the way is
    /// added to `passed`, with the root of the energy that it took.
    pub(crate) fn drain(&self, node: u32, passed: &mut Currents) -> Currents {
        let peeled = self.len() as u32;
        let (mut currents, mut spare) = (vec![(self.position(node), 1.0)], Vec::new());
        while let Some(&(position, current)) = currents.first().filter(|(position, _)| *position < peeled) {
            passed.push((position, current * self.columns.inverse_pivots[position as usize].sqrt()));
            self.pass_on(&mut currents, &mut spare);
        }
        currents.iter_mut().for_each(|(position, _)| *position -= peeled);
        currents
    }

    /// Shares the first current out among its column's rows, and returns how many those are.
    #[inline(always)]
    fn pass_on(&self, currents: &mut Currents, spare: &mut Currents) -> usize {
        const END: (u32, f64) = (u32::MAX, 0.0);
        let (position, current) = currents[0];
        let entries = self.columns.entries(position as usize);
        let (rows, shares) = (&self.columns.rows[entries.clone()], &self.columns.shares[entries]);
        // Elimination joins a node's neighbours, so the other positions are nearly always among the rows.
        // Which ones cannot be predicted, so there is no branch on it.
        currents.push(END);
        let (held, mut next) = (&currents[..], 1);
        spare.resize(rows.len(), END);
        for ((out, &row), share) in spare.iter_mut().zip(rows).zip(shares) {
            let (other, own) = held[next];
            next += usize::from(other == row);
            *out = (row, share * current + kept(own, other == row));
        }
        if next + 1 == currents.len() {
            std::mem::swap(currents, spare);
        } else {
            let left = currents[next..currents.len() - 1].to_vec();
            merge(spare, &left, currents);
        }
        rows.len()
    }
}

/// Sets `sum` to both together, with no branch on which comes next.
fn merge(a: &[(u32, f64)], b: &[(u32, f64)], sum: &mut Currents) {
    sum.clear();
    let (mut in_a, mut in_b) = (0, 0);
    while let (Some(&(from_a, of_a)), Some(&(from_b, of_b))) = (a.get(in_a), b.get(in_b)) {
        let (takes_a, takes_b) = (from_a <= from_b, from_b <= from_a);
        sum.push((from_a.min(from_b), kept(of_a, takes_a) + kept(of_b, takes_b)));
        (in_a, in_b) = (in_a + usize::from(takes_a), in_b + usize::from(takes_b));
    }
    sum.extend_from_slice(&a[in_a..]);
    sum.extend_from_slice(&b[in_b..]);
}

/// The current or zero, without a branch.
#[inline(always)]
fn kept(current: f64, is_kept: bool) -> f64 {
    f64::from_bits(std::hint::select_unpredictable(is_kept, current.to_bits(), 0))
}

/// An edge that underflows is left out, and then a column lacks a row of the one before.
#[test]
fn a_current_on_a_position_that_the_next_column_lacks_is_kept() {
    let mut record = super::columns::Record::new();
    record.push(0, 1.0, [(1, 0.5), (2, 0.25), (4, 0.25)].into_iter());
    record.push(1, 2.0, [(3, 0.5), (4, 0.5)].into_iter());
    let (peel, mut frontier) = (Peel { columns: record.finish(), ..Peel::none() }, Frontier::default());
    peel.descend(0, 3, &mut frontier);
    assert_eq!((frontier.currents, frontier.energy), (vec![(0, 0.25), (1, -0.75), (2, 0.5)], 1.5));
}
