//! One solve by conjugate gradients, which the sketch tells when to stop.
//!
//! The tree's bound is certain but some hundred times too high, which costs many steps. A look at the
//! sketch is nearly tight but costs a few itself. So it waits until a *forecast* of what is left, a
//! multiple of the last step's gain, meets the goal. A forecast only times a look, and enters no bound.

use super::certificate::Certificate;
use super::certified::{Solver, Standing};
use super::pace::Pace;
use crate::index::Index;
use crate::index::sketch::{Projection, SequentialTest, Sketch};
use crate::linalg::Ending;
use crate::store::Buffer;

/// The first forecast, in gains, and how much more cautious each is than one that proved wrong.
const FIRST_FORECAST: f64 = 3.0;
const CAUTION: f64 = 4.0;
/// The forecast that ends the bipartite guess, whose steps are so cheap that one too many is the
/// lesser evil: where the sketch will judge it, and where the tree will.
const SIDES_FORECAST: f64 = 5.0;
const SIDES_FORECAST_FOR_TREE: f64 = 1_000.0;
/// The share of what is left that is set aside for rounding.
const ROUNDING_MARGIN: f64 = 0.005;

/// What a solve has established about `bᵀL⁺b`.
#[derive(Clone, Copy)]
pub(crate) struct Energy {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    /// The part that the potentials account for.
    pub(crate) known: f64,
    /// At least the squared energy norm of their error.
    pub(crate) error: f64,
    /// Whether rounding, and not the goal or the deadline, ended it.
    pub(crate) has_stalled: bool,
}

impl Energy {
    pub(super) fn exactly(known: f64) -> Self {
        Self { lower: known, upper: known, known, error: 0.0, has_stalled: false }
    }

    /// With `rᵀL⁺r` between `least` and `most`.
    fn of(Certificate { known, rounding, .. }: Certificate, least: f64, most: f64) -> Self {
        // An end that is not a number says nothing, and `max` and `min` pass over it.
        let lower = (known - rounding + least).max(0.0);
        let upper = (known + rounding + most).min(f64::INFINITY);
        Self { lower, upper, known, error: most, has_stalled: false }
    }
}

pub(crate) struct CoreSolution {
    /// On the core.
    pub(crate) potentials: Buffer<[f64; 1]>,
    pub(crate) energy: Energy,
    /// Edges read.
    pub(crate) edges: u64,
}

/// Solves on the core until `is_enough(known, least, most)`, where the last two bound what is left.
/// The result's bounds are certain without a `risk`, and otherwise fail with that chance at most.
pub(crate) fn iterate(
    index: &Index,
    currents: &[[f64; 1]],
    risk: Option<f64>,
    is_enough: &dyn Fn(f64, f64, f64) -> bool,
    pace: &mut Pace,
) -> CoreSolution {
    // The goal is kept a little tighter, since the certificate's rounding will widen the result.
    let is_enough = &|known: f64, least: f64, most: f64| {
        let margin = ROUNDING_MARGIN * most;
        is_enough(known, least - margin, most + margin)
    };
    let sketch = index.sketch.as_ref().zip(risk);
    let mut solver = start(index, currents, sketch.is_some(), is_enough, pace);
    let at_start = Energy::of(solver.certificate, 0.0, solver.certificate.most);
    let mut energy = match sketch {
        Some((sketch, risk)) => with_sketch(index, sketch, risk, &mut solver, is_enough, pace),
        None => {
            let ending =
                solver.solve(|standing| is_enough(standing.known, 0.0, standing.most), || pace.allows_step());
            certain(&solver, ending)
        }
    };
    // Potentials that rounding has spoilt may be worse than those at the start.
    energy.upper = energy.upper.min(at_start.upper);
    energy.lower = energy.lower.max(at_start.lower).min(energy.upper);
    let edges = (solver.iteration.steps * index.core.csr.targets.len()) as u64;
    CoreSolution { potentials: solver.into_potentials(), energy, edges }
}

fn certain(solver: &Solver<1>, ending: Ending) -> Energy {
    Energy {
        has_stalled: ending == Ending::Stalled,
        ..Energy::of(solver.certificate, 0.0, solver.certificate.most)
    }
}

fn start<'a>(
    index: &'a Index,
    currents: &'a [[f64; 1]],
    has_sketch: bool,
    is_enough: &dyn Fn(f64, f64, f64) -> bool,
    pace: &mut Pace,
) -> Solver<'a, 1> {
    let preconditioner = index.preconditioner.as_ref();
    let Some(bipartite) = &index.bipartite else { return Solver::new(&index.core, preconditioner, currents) };
    let forecast = if has_sketch { SIDES_FORECAST } else { SIDES_FORECAST_FOR_TREE };
    let guess = bipartite.guess(
        currents,
        || pace.allows_step(),
        |known, gain| is_enough(known, 0.0, forecast * gain),
    );
    let mut solver = Solver::starting_from(&index.core, preconditioner, currents, guess.potentials);
    solver.iteration.steps += guess.steps;
    if solver.certificate.known > 0.0 && guess.gain > 0.0 {
        solver.iteration.gains = [guess.gain];
    }
    solver
}

fn with_sketch(
    index: &Index,
    sketch: &Sketch,
    risk: f64,
    solver: &mut Solver<1>,
    is_enough: &dyn Fn(f64, f64, f64) -> bool,
    pace: &mut Pace,
) -> Energy {
    let is_due = |forecast: f64, &Standing { known, most, gain }: &Standing| {
        is_enough(known, 0.0, most.min(forecast * gain))
    };
    let (mut test, mut projection, mut forecast) =
        (SequentialTest::default(), Projection::default(), FIRST_FORECAST);
    test.start(sketch, risk);
    loop {
        let ending = solver.solve(|standing| is_due(forecast, standing), || pace.allows_step());
        let Certificate { known, most, stray, .. } = solver.certificate;
        if ending != Ending::Enough || is_enough(known, 0.0, most) {
            return certain(solver, ending);
        }
        projection.set(sketch, &index.core, (0..).zip(solver.residual().as_flattened().iter().copied()));
        let reading = test.look(projection.lengths(sketch));
        let least = (reading.lower.sqrt() - stray).max(0.0).powi(2).min(most);
        let most = (reading.upper.sqrt() + stray).powi(2).min(most);
        if is_enough(known, least, most) || forecast.is_infinite() {
            return Energy::of(solver.certificate, least, most);
        }
        // Not by the reading: if that chose the next residual, the next reading would be biased.
        forecast *= CAUTION;
        while forecast.is_finite() && is_due(forecast, &solver.standing()) {
            forecast *= CAUTION;
        }
    }
}
