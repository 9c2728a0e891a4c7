//! A pair's push, kept so that the *transfer resistance* `bᵢᵀL⁺bⱼ` to another pair follows from the two.
//!
//! With `y` for what elimination took, and potentials `x` whose residual is `r`,
//! `bᵢᵀL⁺bⱼ = yᵢ·yⱼ + xᵢ·bⱼ + rᵢ·xⱼ + rᵢᵀL⁺rⱼ`. By Cauchy–Schwarz the last term is at most the root of the
//! two remainders. So it needs no reading of the sketch beyond those that each push has made for itself.

use super::push::settle::{self, Goal};
use super::{Reduced, auto, push, reduce};
use crate::algorithms::{Answer, Context, Interval, Tolerance};
use crate::index::Leftover;
use crate::linalg::UNIT_ROUNDOFF;

type Sparse = Vec<(u32, f64)>;

pub(crate) struct Dipole {
    /// The current enters at the first.
    pub(crate) ends: [u32; 2],
    pub(crate) estimate: f64,
    pub(crate) resistance: Interval,
    /// `y` by position, ascending, and `b` and `x` by core node.
    pub(super) eliminated: Sparse,
    currents: Sparse,
    pub(crate) potentials: Sparse,
    /// At least `rᵀL⁺r`.
    remainder: f64,
    /// At least the energy norm of what rounding has done to its current.
    stray: f64,
    /// The sum of the sizes of all currents that were fed or passed on, and the greatest size of a potential.
    traffic: f64,
    peak: f64,
    /// The most that one of its sums is off, as a share of its terms' sizes.
    rounding: f64,
    edges: u64,
}

impl Dipole {
    /// With its transfer resistance to each of `others`, whichever way its current runs. `None` if a push does not meet
    /// the tolerance. It adds to `edges`.
    pub(crate) fn push(
        context: Context,
        ends: [u32; 2],
        (tolerance, risk): (Tolerance, f64),
        others: &[Self],
        edges: &mut u64,
    ) -> Option<(Self, Vec<Interval>)> {
        let Context { index, deadline, .. } = context;
        Self::by(context, ends, others, edges, |pair, scratch| {
            let allowance = auto::allowance(index, pair).max(auto::CHEAP_EDGES);
            push::run(index, pair, tolerance, risk, allowance, deadline, scratch)
        })
    }

    /// With what is left of a current from the first end to the second. `None` if the goal is not met. It adds to `edges`.
    pub(crate) fn settle(
        context: Context,
        ends: [u32; 2],
        goal: &Goal,
        edges: &mut u64,
    ) -> Option<(Self, Leftover)> {
        let mut leftover = None;
        let (dipole, _) = Self::by(context, ends, &[], edges, |pair, scratch| {
            let answer;
            (answer, leftover) = settle::run(context.index, pair, goal, context.deadline, scratch);
            answer
        })?;
        let mut leftover = leftover?;
        leftover.widen(dipole.stray);
        if dipole.ends != ends {
            leftover.modes.iter_mut().for_each(|share| *share = -*share);
        }
        Some((dipole, leftover))
    }

    fn by(
        context: Context,
        mut ends: [u32; 2],
        others: &[Self],
        spent: &mut u64,
        run: impl FnOnce(&Reduced, &mut push::Scratch) -> Answer,
    ) -> Option<(Self, Vec<Interval>)> {
        let index = context.index;
        // The reduced current enters at the end that is eliminated first, and `y` must have the same sign.
        ends.sort_by_key(|&end| index.peel.position(end));
        let [source, target] = ends;
        let [mut from_source, mut from_target] = [Vec::new(), Vec::new()];
        index.peel.drain(source, &mut from_source);
        index.peel.drain(target, &mut from_target);
        let drained: f64 = from_source.iter().chain(&from_target).map(|(_, part)| part * part).sum();
        let eliminated = difference(from_source, &from_target);
        reduce(context, source, target, |pair, solvers| {
            let answer = run(pair, &mut solvers.push);
            *spent += answer.work.edges;
            let relaxation = &solvers.push.relaxation;
            if !answer.converged || relaxation.touched.len() < pair.currents.len() {
                return None;
            }
            let (upper, edges) = (answer.interval.upper, answer.work.edges);
            let relative = index.rounding + UNIT_ROUNDOFF * (edges + eliminated.len() as u64) as f64;
            let stray =
                relaxation.stray(&index.core) + pair.noise + 2.0 * relative * (drained + upper).sqrt();
            let known = pair.energy + relaxation.known() - relaxation.rounding(index.rounding);
            let potentials: Sparse = relaxation.active.iter().map(|own| (own.node, own.potential)).collect();
            let own = Self {
                ends,
                estimate: answer.resistance,
                resistance: answer.interval,
                remainder: ((upper.sqrt() + stray).powi(2) - known).max(0.0),
                traffic: 2.0 + 2.0 * relaxation.traffic,
                peak: potentials.iter().map(|(_, potential)| potential.abs()).fold(0.0, f64::max),
                currents: pair.currents.to_vec(),
                rounding: relative,
                eliminated,
                potentials,
                stray,
                edges,
            };
            let transfer = |other: &Self| {
                let fed = other.currents.iter().map(|&(node, current)| current * relaxation.potential(node));
                let left = other
                    .potentials
                    .iter()
                    .map(|&(node, level)| level * relaxation.touched.residual_at(node));
                let middle = sparse_dot(&own.eliminated, &other.eliminated) + fed.chain(left).sum::<f64>();
                let radius = own.doubt_with(other, relative + UNIT_ROUNDOFF * other.edges as f64);
                Interval { lower: middle - radius, upper: middle + radius }
            };
            let transfers = others.iter().map(transfer).collect();
            Some((own, transfers))
        })
    }

    /// The most that rounding adds to one potential besides. No two differ by more than the resistance.
    pub(crate) fn level_error(&self) -> f64 {
        self.rounding * self.traffic * (self.peak + self.resistance.upper)
    }

    /// The most that the unknown term and rounding add, where sums are off by `relative`.
    fn doubt_with(&self, other: &Self, relative: f64) -> f64 {
        let length = |of: &Self| of.resistance.upper.sqrt() + of.stray;
        let strays = self.stray * length(other) + other.stray * length(self);
        let sums = relative * (self.traffic + other.traffic) * (self.peak + other.peak);
        self.remainder.sqrt() * other.remainder.sqrt() + strays + sums
    }
}

fn difference(mut first: Sparse, second: &Sparse) -> Sparse {
    first.extend(second.iter().map(|&(place, value)| (place, -value)));
    first.sort_by_key(|&(place, _)| place);
    first.dedup_by(|later, kept| {
        let is_same = later.0 == kept.0;
        if is_same {
            kept.1 += later.1;
        }
        is_same
    });
    first
}

fn sparse_dot(first: &Sparse, second: &Sparse) -> f64 {
    let other =
        |place: u32| second.binary_search_by_key(&place, |&(own, _)| own).map_or(0.0, |at| second[at].1);
    first.iter().map(|&(place, value)| value * other(place)).sum()
}
