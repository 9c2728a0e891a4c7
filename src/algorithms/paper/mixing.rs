//! How fast walks forget their start, and so how long they must be.

use super::adaptive::Outlook;
use super::advice::Need;
use super::job::Job;
use crate::walk::Spectrum;

/// The share of its time that a query waits for the spectrum. The rest is for walks without it.
const PATIENCE: f64 = 0.8;
/// The same, if the caller has given a `lambda` to go on with.
const PATIENCE_WITH_LAMBDA: f64 = 0.5;
/// The tail may take this share of the error allowed. A smaller one makes walks only a little longer.
const TAIL_SHARE: f64 = 0.2;
/// No interval is of use with fewer samples than this.
const FEWEST_SAMPLES: f64 = 256.0;
/// Walks that are cut to fit the time are cut further, to leave enough samples for a fair estimate.
const SAMPLES_IF_CUT: f64 = 4096.0;
/// More steps than any walk will take.
const ENDLESS: u64 = 1 << 48;

/// A walk, and bounds on its eigenvalues other than the first.
#[derive(Clone, Copy)]
pub(super) struct Mixing {
    /// The lazy walk `(I + P)/2` has no negative eigenvalue, so it also settles on a bipartite graph.
    pub(super) lazy: bool,
    /// At least the second eigenvalue, and at least 0.
    pub(super) second: f64,
    /// At least the size of the most negative one.
    pub(super) negative: f64,
    /// `None` if it was not measured in time. The measured bounds are then 1.
    spectrum: Option<Spectrum>,
}

impl Mixing {
    /// The plain walk, by its measured spectrum.
    pub(super) fn measured(job: &Job) -> Self {
        let context = job.context;
        let share = if job.options.lambda.is_some() { PATIENCE_WITH_LAMBDA } else { PATIENCE };
        let patience = context.deadline.within(context.deadline.remaining().mul_f64(share));
        let spectrum = context.walker.spectra.measure(context.graph, job.ends[0], &patience);
        let [second, negative] = spectrum.map_or([1.0; 2], |found| {
            [found.second, found.negative].map(|value| (value + found.slack).clamp(0.0, 1.0))
        });
        Self { lazy: false, second, negative, spectrum }
    }

    /// The walk for `tp` and `tpc`. The caller's `lambda` is taken for the paper's counts, and wherever it
    /// claims more than was measured.
    pub(super) fn for_series(job: &mut Job) -> Self {
        let is_periodic = job.component.is_periodic();
        let mut plain = Self::measured(job);
        if let Some(lambda) = job.options.lambda {
            let measured = if is_periodic { plain.second } else { plain.lambda() };
            if lambda < measured {
                job.is_lambda_assumed = true;
                job.assumptions.push(plain.assumption(lambda, is_periodic));
            }
            if job.is_lambda_assumed || job.is_paper() {
                plain = Self { second: lambda, negative: lambda, ..plain };
            }
        }
        let lazy = Self { lazy: true, second: (1.0 + plain.second) / 2.0, negative: 0.0, ..plain };
        // The lazy walk needs twice the length, and pays only where an eigenvalue is close to −1.
        let is_faster = lazy.lambda() < plain.lambda() && !job.is_paper();
        if is_periodic || is_faster { lazy } else { plain }
    }

    fn assumption(self, lambda: f64, is_periodic: bool) -> String {
        let caveat = if is_periodic { ", leaving out this bipartite component's eigenvalue -1" } else { "" };
        let found = match self.spectrum {
            Some(found) => format!("measured {:.4}", if is_periodic { found.second } else { found.lambda() }),
            None => "not measured yet".into(),
        };
        format!("lambda <= {lambda}{caveat}; {found}")
    }

    pub(super) fn lambda(self) -> f64 {
        self.second.max(self.negative)
    }

    /// What it takes to make `samples` samples of `walks` walks each, at a length from `needed_length`.
    pub(super) fn need(self, length: u64, walks: f64, samples: f64) -> Need {
        if length < ENDLESS {
            Need::AtLeast(samples.max(FEWEST_SAMPLES) * walks * length as f64)
        } else if self.spectrum.is_some() {
            Need::SpectralGap
        } else {
            Need::Preparation
        }
    }

    /// The length to walk, and the outlook with it. The length is the shortest whose `tail` is small beside
    /// `error`, or else a power of two that time allows. A sample is `walks` walks, and `samples` are needed.
    pub(super) fn choose_length(
        self,
        job: &Job,
        tail: impl Fn(u64) -> f64,
        error: f64,
        walks: f64,
        samples: f64,
    ) -> (u64, Outlook) {
        let length = needed_length(tail, error);
        let need = self.need(length, walks, samples);
        let steps_a_sample = job.planned_steps() / walks;
        if length < ENDLESS && length as f64 <= (steps_a_sample / FEWEST_SAMPLES).max(2.0) {
            return (length, Outlook { need, can_converge: true });
        }
        let affordable = (steps_a_sample / SAMPLES_IF_CUT).max(2.0) as u64;
        (1 << affordable.ilog2(), Outlook { need, can_converge: false })
    }
}

/// The shortest even length, to within a sixteenth, whose `tail` is small beside `error`.
pub(super) fn needed_length(tail: impl Fn(u64) -> f64, error: f64) -> u64 {
    let is_short = |length: u64| tail(length) > TAIL_SHARE * error;
    let mut length = 2;
    while is_short(length) && length < ENDLESS {
        length *= 2;
    }
    // Half of that is too short, so a few halvings of the difference find the rest.
    for cut in [length / 4, length / 8, length / 16, length / 32] {
        if cut >= 2 && !is_short(length - cut) {
            length -= cut;
        }
    }
    length
}
