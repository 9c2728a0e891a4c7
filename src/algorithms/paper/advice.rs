//! What a caller is told when walks cannot reach the tolerance.

use crate::algorithms::answer::Advice;
use crate::algorithms::{Options, Sampling};
use crate::walk::Schedule;

/// Steps a second, where none have been timed: about what one thread makes on a large graph.
pub(super) const PLANNED_RATE: f64 = 1.5e8;
/// The time for fewer steps than this is mostly that of starting them.
const FEWEST_TIMED_STEPS: u64 = 1 << 16;
/// An absurd `epsilon` must still give a finite time.
const MOST_STEPS: f64 = 1e300;

/// What it would take to converge.
#[derive(Clone, Copy)]
pub(super) enum Need {
    /// This many steps, to judge by the samples so far.
    About(f64),
    /// Probably this many steps or more: there are no samples to judge by.
    AtLeast(f64),
    /// The graph's tables or its spectrum, which were not ready in time.
    Preparation,
    /// A bound on the series' tail, which the spectrum does not give.
    SpectralGap,
}

pub(super) fn unconverged(need: Need, options: &Options, schedule: &Schedule) -> Advice {
    const AUTO: &str = "or use `auto`, which is much faster";
    let name = options.algorithm.name();
    let (steps, caveat) = match need {
        Need::About(steps) => (steps, ""),
        Need::AtLeast(steps) => (steps, ", and perhaps far more"),
        Need::Preparation => {
            let text = format!(
                "the graph was still being prepared for {name}, which is done once; ask again, {AUTO}"
            );
            return Advice { needed_ms: None, text };
        }
        Need::SpectralGap => {
            let text = format!(
                "walks mix too slowly on this graph for {name} to converge in any time; use mc, which does not depend on that, {AUTO}"
            );
            return Advice { needed_ms: None, text };
        }
    };
    // A reply under `max_steps` repeats, so it must not depend on the clock.
    let is_timed = schedule.steps >= FEWEST_TIMED_STEPS && options.max_steps.is_none();
    let rate = if is_timed { schedule.steps as f64 / schedule.time.as_secs_f64() } else { PLANNED_RATE };
    let steps = steps.max(schedule.steps as f64).min(MOST_STEPS);
    let needed_ms = two_digits(steps / rate * 1e3).max(1.0);
    let remedy = if options.sampling == Sampling::Paper && !schedule.was_cut {
        "the paper's count stops short of that, so use adaptive sampling"
    } else if options.max_steps.is_some_and(|most| (most as f64) < 2.0 * steps) {
        "raise `max_steps` or `epsilon`"
    } else {
        "raise `timeout_ms` or `epsilon`"
    };
    let time = in_words(needed_ms);
    let text =
        format!("{name} would need about {time} ({steps:.1e} steps) to converge{caveat}; {remedy}, {AUTO}");
    Advice { needed_ms: Some(needed_ms), text }
}

pub(super) fn over_budget(walks: f64, steps: f64) -> String {
    let count =
        |count: f64| if count.is_finite() { format!("{count:.2e}") } else { "unboundedly many".into() };
    let milliseconds = steps / PLANNED_RATE * 1e3;
    let time = if steps.is_finite() { format!(" ({})", in_words(milliseconds)) } else { String::new() };
    format!(
        "`sampling`: the paper's count for this query is {} walks, of about {} steps in all{time}, which cannot be run in the time allowed; \
         use adaptive sampling or `auto`, or raise `epsilon` or `timeout_ms`",
        count(walks),
        count(steps)
    )
}

fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

/// In the largest unit of which there are at least two.
fn in_words(milliseconds: f64) -> String {
    const UNITS: [(f64, &str); 5] =
        [(3.156e10, "years"), (8.64e7, "days"), (3.6e6, "hours"), (6e4, "minutes"), (1e3, "s")];
    let (size, unit) = UNITS.into_iter().find(|&(size, _)| milliseconds >= 2.0 * size).unwrap_or((1.0, "ms"));
    let count = two_digits(milliseconds / size);
    if count < 1e4 { format!("{count} {unit}") } else { format!("{count:e} {unit}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_rounded_and_in_a_unit_that_suits_them() {
        let words = [3.0, 1_234.0, 45_600.0, 600_000.0, 1e9, 3.156e20].map(in_words);
        assert_eq!(words, ["3 ms", "1200 ms", "46 s", "10 minutes", "12 days", "1e10 years"]);
    }
}
