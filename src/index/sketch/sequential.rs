//! A sequential test: each *look* turns a query's projection into bounds on `rᵀL⁺r`, and spends a share of
//! the risk, so that all looks hold together.

use super::Sketch;
use super::chi::Ratio;
use super::projection::{Lengths, Projection};
use super::window::{MOST_LOOKS, Window};

/// The share of a push's risk that goes to its window. The rest narrows an interval that was easy to
/// reach, and gives one where the window does not.
const WINDOW_SHARE: f64 = 0.9;
/// The window is this much narrower than is allowed, and leaves room for this many times today's rounding.
const WINDOW_MARGIN: f64 = 0.002;
const ROUNDING_GROWTH: f64 = 2.0;
/// How many risks a workspace keeps the quantiles for.
const KEPT_RISKS: usize = 8;

/// What one look says of `rᵀL⁺r`.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) estimate: f64,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl Reading {
    /// Where the estimate of the random part, over its truth, is within `spread`.
    fn of(lengths: Lengths, [least, most]: [f64; 2]) -> Self {
        let ([slow_lower, slow_upper], [random_lower, random_upper]) = (lengths.slow(), lengths.random());
        Self {
            estimate: lengths.estimate(),
            lower: slow_lower + random_lower / most,
            upper: if least > 0.0 { slow_upper + random_upper / least } else { f64::INFINITY },
        }
    }
}

/// What all looks may spend on their own readings, and on the window.
#[derive(Clone, Copy, PartialEq)]
struct Risk {
    alone: f64,
    window: f64,
}

/// The quantiles for one risk, each found when it is first needed.
struct Quantiles {
    ratio: Ratio,
    risk: Risk,
    /// One for each look.
    spreads: Vec<[f64; 2]>,
    window: Option<Option<Window>>,
}

/// The looks of one query. Earlier readings may decide whether there is another, but never which
/// current it measures.
#[derive(Default)]
pub(crate) struct SequentialTest {
    /// This query's first.
    quantiles: Vec<Quantiles>,
    count: usize,
    window_count: usize,
    /// The last window's ceiling, and at least the resistance that was certain at that look.
    ceiling: f64,
    certain: f64,
}

impl SequentialTest {
    /// Begins a query whose looks may all together be wrong with chance `risk`.
    pub(crate) fn start(&mut self, sketch: &Sketch, risk: f64) {
        self.reset(sketch, Risk { alone: risk, window: 0.0 });
    }

    /// The same, for a query that will `narrow` its readings.
    pub(crate) fn start_with_window(&mut self, sketch: &Sketch, risk: f64) {
        self.reset(sketch, Risk { alone: (1.0 - WINDOW_SHARE) * risk, window: WINDOW_SHARE * risk });
    }

    fn reset(&mut self, sketch: &Sketch, risk: Risk) {
        (self.count, self.window_count, self.ceiling, self.certain) = (0, 0, 0.0, f64::NEG_INFINITY);
        let ratio = sketch.ratio();
        match self.quantiles.iter().position(|kept| (kept.ratio, kept.risk) == (ratio, risk)) {
            Some(place) => self.quantiles[..=place].rotate_right(1),
            None => {
                self.quantiles.truncate(KEPT_RISKS - 1);
                self.quantiles.insert(0, Quantiles { ratio, risk, spreads: Vec::new(), window: None });
            }
        }
    }

    /// Spends a share of the risk that is outside the window.
    pub(crate) fn look(&mut self, lengths: Lengths) -> Reading {
        let Quantiles { ratio, risk, spreads, .. } = &mut self.quantiles[0];
        if self.count == spreads.len() {
            spreads.push(ratio.spread(risk.alone * share(self.count)));
        }
        self.count += 1;
        Reading::of(lengths, spreads[self.count - 1])
    }

    /// Narrows a `reading` to the window, if the remainder has fallen far enough since the last one.
    /// Returns how much further it must fall for the next.
    ///
    /// The resistance is the remainder plus `known`, to within `rounding`. `allowed` is the error that
    /// a resistance may have.
    pub(crate) fn narrow(
        &mut self,
        reading: &mut Reading,
        lengths: Lengths,
        (known, rounding): (f64, f64),
        allowed: impl Fn(f64) -> f64,
    ) -> f64 {
        let Quantiles { ratio, risk, window, .. } = &mut self.quantiles[0];
        let window = *window.get_or_insert_with(|| Window::new(*ratio, risk.window));
        let Some(Window { below, above, spacing }) = window.filter(|_| self.window_count < MOST_LOOKS) else {
            return f64::INFINITY;
        };
        // Nothing up to the choice of looks and ceilings depends on the random columns.
        let [slow_lower, slow_upper] = lengths.slow();
        let widest = 2.0 * allowed(known + slow_lower) * (1.0 - WINDOW_MARGIN);
        let blur = 2.0 * rounding + (slow_upper - slow_lower) + lengths.blur_at(widest / (below + above));
        // A ceiling that never falls keeps the remainders apart in its own units too.
        let ceiling = self.ceiling.max((widest - ROUNDING_GROWTH * blur) / (below + above));
        let shortfall = self.certain + spacing * ceiling - (known - rounding + slow_lower);
        if ceiling == 0.0 {
            return f64::INFINITY;
        } else if shortfall > 0.0 {
            return shortfall;
        }
        (self.ceiling, self.certain) = (ceiling, known + rounding + slow_upper);
        self.window_count += 1;

        let [random_lower, random_upper] = lengths.random();
        if random_upper <= ceiling {
            // The reading and the window both hold the estimate, so they overlap.
            reading.lower = reading.lower.max(slow_lower + random_lower - below * ceiling);
            reading.upper = reading.upper.min(slow_upper + random_upper + above * ceiling);
        }
        spacing * ceiling
    }
}

/// Measures the differences of currents, with one look at each.
pub(crate) struct Differences<'a> {
    sketch: &'a Sketch,
    spread: [f64; 2],
}

impl<'a> Differences<'a> {
    /// Each look may be wrong with chance `risk`.
    pub(crate) fn new(sketch: &'a Sketch, risk: f64) -> Self {
        Self { sketch, spread: sketch.ratio().spread(risk) }
    }

    pub(crate) fn read(&self, a: &Projection, b: &Projection) -> Reading {
        Reading::of(a.distances(b, self.sketch), self.spread)
    }
}

/// The share of the risk that a look may spend. They sum to one, and the first few get most.
fn share(look: usize) -> f64 {
    const EARLY: f64 = 3.0;
    EARLY / ((look as f64 + EARLY) * (look as f64 + EARLY + 1.0))
}

#[test]
fn the_looks_spend_no_more_than_the_risk() {
    assert!((0..100_000).map(share).sum::<f64>() < 1.0);
}
