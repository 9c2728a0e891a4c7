//! Weighted sums of the diagonal of the grounded inverse `G`, over a component.
//!
//! Where the index is direct, the prepared diagonal is exact. Elsewhere each entry has a rough interval,
//! and most need never be sharpened. Draw a node with a chance in proportion to its interval's weighted
//! width, and sharpen it. The correction to its estimate, over that width, lies in `[−1, 1]`, and its mean
//! times the sum of the widths is the correction to the whole sum. So some thousand draws do for any graph.

use rand::{RngExt, SeedableRng};

use super::estimate::Estimate;
use crate::algorithms::diagonal::Diagonal;
use crate::algorithms::{Algorithm, Context, Interval, Options, Tolerance, pair};
use crate::control::Cost;
use crate::linalg::Sum;
use crate::walk::{Moments, Random};

/// The draws of the first round. Each later one has twice as many, up to the second number.
const DRAWS: [usize; 2] = [512, 1 << 18];
/// The share of the error allowed that sharpened entries keep. The rest is for the luck of the draw.
const SHARPENED_SHARE: f64 = 0.6;
/// The loosest tolerance of a query, in `epsilon`s, and the tightest that can be met.
const LOOSEST: f64 = 2.0;
const TIGHTEST: f64 = 1e-11;

/// Sharpens entries of the diagonal. Each is the resistance from a node to its ground.
///
/// Tolerances come from a fixed ladder, and each rung has its own share of a node's risk. So the sketch's
/// earlier readings may choose the rung.
#[derive(Clone, Copy)]
pub(super) struct Sharpener<'a> {
    pub(super) context: Context<'a>,
    pub(super) diagonal: &'a Diagonal,
    pub(super) epsilon: f64,
    /// For one node, over all rungs.
    pub(super) risk: f64,
}

/// Shares for a first try, a second and so on, which sum to one.
fn share(turn: usize) -> f64 {
    1.0 / ((turn + 1) * (turn + 2)) as f64
}

impl Sharpener<'_> {
    fn tolerance(&self, rung: usize) -> Tolerance {
        Tolerance::relative(LOOSEST * self.epsilon * 0.5f64.powf(rung as f64 / 2.0))
    }

    /// The first rung whose relative tolerance is at most `wanted`, or else the last.
    pub(super) fn rung_for(&self, wanted: f64) -> usize {
        (0..).find(|&rung| self.tolerance(rung).epsilon <= wanted.max(TIGHTEST)).unwrap_or_default()
    }

    /// The entry, narrowed from `known` to the rung's tolerance.
    pub(super) fn entry(&self, node: u32, known: Estimate, rung: usize) -> Estimate {
        let Context { graph, deadline, .. } = self.context;
        let (tolerance, ground) = (self.tolerance(rung), self.diagonal.grounding(graph, node).node as u32);
        if node == ground || tolerance.accepts(known.interval) || deadline.passed() {
            return known;
        }
        let confidence = (1.0 - self.risk * share(rung)).min(1.0 - f64::EPSILON);
        let options = Options { algorithm: Algorithm::Auto, tolerance, confidence, ..Options::default() };
        let answer = pair::solve(self.context, node, ground, &options);
        known.narrowed(answer.resistance, answer.interval, tolerance)
    }

    pub(super) fn prepared(&self, node: u32) -> Estimate {
        let entry = self.diagonal.entries[node as usize];
        Estimate {
            value: entry.interval().nearest(entry.estimate),
            interval: entry.interval(),
            converged: false,
        }
    }
}

struct Term {
    node: u32,
    weight: f64,
    entry: Estimate,
    /// One more than the tightest rung that has been tried.
    tried: u16,
}

impl Term {
    fn width(&self) -> f64 {
        self.weight * self.entry.interval.width()
    }
}

/// `Σ weight(v) G(v, v) − offset` over the nodes of one component. `certain` holds it in any case.
pub(super) fn trace(
    context: Context,
    diagonal: &Diagonal,
    (nodes, weight): (&[u32], impl Fn(u32) -> f64),
    [offset, certain]: [Interval; 2],
    options: &Options,
) -> Estimate {
    let (tolerance, deadline) = (options.tolerance, context.deadline);
    // Half of the risk is for the draws, and half for all entries to hold together.
    let risk = options.risk() / 2.0;
    let sharpener =
        Sharpener { context, diagonal, epsilon: tolerance.epsilon, risk: risk / nodes.len() as f64 };
    let term = |&node: &u32| Term { node, weight: weight(node), entry: sharpener.prepared(node), tried: 0 };
    let mut terms: Vec<Term> = nodes.iter().map(term).collect();
    let less_offset = |lower: f64, upper: f64| {
        let sums = Interval { lower, upper }.widened(context.index.rounding);
        Interval { lower: sums.lower - offset.upper, upper: sums.upper - offset.lower }
    };
    let mut found = Estimate::new(certain.lower, certain, tolerance);
    let mut random = Random::seed_from_u64(context.graph.version);
    // Queries stop while there is still time to add up what they found.
    let passes = Cost::TRACE_NODE.times(nodes.len());
    let early = &deadline.leaving(passes);
    let sharpener = Sharpener { context: Context { deadline: early, ..context }, ..sharpener };
    for round in 0.. {
        let sum =
            |part: fn(&Estimate) -> f64| Sum::of(terms.iter().map(|term| term.weight * part(&term.entry)));
        let (value, lower) = (sum(|entry| entry.value), sum(|entry| entry.interval.lower));
        let upper = sum(|entry| entry.interval.upper);
        found = found.narrowed(value - offset.middle(), less_offset(lower, upper), tolerance);
        if found.converged || !early.allows_finishing(passes) {
            break;
        }
        let rung = sharpener.rung_for(SHARPENED_SHARE * tolerance.at(found.value) / value);
        let count = (DRAWS[0] << round.min(DRAWS[1].ilog2() as usize)).min(DRAWS[1]);
        let (drawn, width) = draw(&terms, count, &mut random);
        let Some([lows, highs]) = sharpen(&sharpener, &mut terms, &drawn, rung) else { break };
        // A round that was cut short is no fair sample, but the entries that it sharpened still count.
        if !early.was_hit() {
            let lower = value + width * (lows.mean() - lows.radius(1.0, risk * share(round)));
            let upper = value + width * (highs.mean() + highs.radius(1.0, risk * share(round)));
            let corrected = value + width * (lows.mean() + highs.mean()) / 2.0;
            found = found.narrowed(corrected - offset.middle(), less_offset(lower, upper), tolerance);
        }
    }
    found
}

/// Places among the terms, ascending and with repeats, and the sum of all the widths.
fn draw(terms: &[Term], count: usize, random: &mut Random) -> (Vec<usize>, f64) {
    let width = Sum::of(terms.iter().map(Term::width));
    let mut marks: Vec<f64> = (0..count).map(|_| width * random.random::<f64>()).collect();
    marks.sort_unstable_by(f64::total_cmp);
    let (mut drawn, mut passed) = (Vec::with_capacity(count), Sum::default());
    for (place, term) in terms.iter().enumerate() {
        passed.add(term.width());
        while marks.get(drawn.len()).is_some_and(|&mark| mark < passed.value()) {
            drawn.push(place);
        }
    }
    (drawn, width)
}

/// Sharpens the drawn terms, and gives the least and the most that each draw's correction can be.
/// `None` if all have had this rung before, so that another round would do no better.
fn sharpen(sharpener: &Sharpener, terms: &mut [Term], drawn: &[usize], rung: usize) -> Option<[Moments; 2]> {
    let mut fresh: Vec<usize> =
        drawn.iter().copied().filter(|&place| terms[place].tried <= rung as u16).collect();
    fresh.dedup();
    if fresh.is_empty() {
        return None;
    }
    let before: Vec<Estimate> = drawn.iter().map(|&place| terms[place].entry).collect();
    let sharp = |rank: usize| sharpener.entry(terms[fresh[rank]].node, terms[fresh[rank]].entry, rung);
    for (&place, entry) in fresh.iter().zip(sharpener.context.helpers.map(fresh.len(), sharp)) {
        terms[place].entry = entry;
        terms[place].tried = rung as u16 + 1;
    }
    let corrections = |end: fn(Interval) -> f64| {
        let correction = |(&place, old): (&usize, &Estimate)| {
            (end(terms[place].entry.interval) - old.value) / old.interval.width()
        };
        drawn.iter().zip(&before).map(correction).collect()
    };
    Some([corrections(|interval| interval.lower), corrections(|interval| interval.upper)])
}
