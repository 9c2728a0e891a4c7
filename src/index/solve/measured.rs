//! Conjugate gradients that the sketch tells when to stop.
//!
//! The tree's bound is certain but some hundred times too high, which costs many iterations. A look
//! at the sketch is nearly tight but costs a few itself, so it waits until the iteration's own gains
//! suggest that the goal is met.

use crate::index::{Energy, Index, Meter, Solver, Verdict};

/// The first guess at what is left, in units of the last iteration's gain.
const FIRST_GUESS: f64 = 3.0;
/// The same for a first guess, whose steps are so cheap that one too many is the lesser evil: where
/// the sketch will judge it, and where the tree will.
const AFTER_GUESS: [f64; 2] = [5.0, 1_000.0];

impl Index {
    /// Solves on the core until `judge` has enough of the energy. Its bounds are certain without a
    /// `risk`, and otherwise fail with that chance at most.
    pub(crate) fn iterate<'a>(
        &'a self,
        currents: &'a [[f64; 1]],
        risk: Option<f64>,
        judge: impl Fn(&Energy<1>) -> Verdict,
    ) -> (Solver<'a, 1>, Energy<1>) {
        let mut solver = Solver::new(&self.core, self.preconditioner.as_ref(), currents);
        let sketch = self.sketch.as_ref().zip(risk);
        if let Some(two_sides) = &self.two_sides {
            let margin = AFTER_GUESS[usize::from(sketch.is_none())];
            solver.start_from(two_sides.guess(currents, |known, gain| {
                judge(&Energy { left: [margin * gain], ..Energy::exactly([known]) }) != Verdict::GoOn
            }));
        }
        let Some((sketch, risk)) = sketch else {
            let energy = solver.solve(judge);
            return (solver, energy);
        };
        let (mut meter, mut guess) = (Meter::default(), FIRST_GUESS);
        meter.start(sketch, risk);
        loop {
            let hopeful = |guess: f64, energy: &Energy<1>| {
                judge(&Energy { left: [energy.left[0].min(guess * energy.gain[0])], ..*energy })
            };
            let certain = solver.solve(|energy| hopeful(guess, energy));
            if judge(&certain) != Verdict::GoOn || hopeful(guess, &certain) != Verdict::Enough {
                return (solver, certain);
            }
            meter.set(sketch, &self.core, (0..).zip(solver.residual().as_flattened().iter().copied()));
            let reading = meter.look(sketch);
            let [least, left] = [reading.lower, reading.upper].map(|bound| [bound.min(certain.left[0])]);
            let energy = Energy { least, left, ..certain };
            if judge(&energy) != Verdict::GoOn || !guess.is_finite() {
                return (solver, energy);
            }
            // Not by the reading: if that chose the next residual, the next reading would be biased.
            guess *= 4.0;
            while guess.is_finite() && hopeful(guess, &certain) == Verdict::Enough {
                guess *= 4.0;
            }
        }
    }
}
