//! What `tp`, `tpc` and `st` share: a series over the lengths of walks, cut where its tail is small.
//!
//! With `χ = eₛ − eₜ`, `R = Σᵢ χᵀ Pⁱ D⁻¹ χ`. An eigenvalue `μ` of `P` leaves `μˡ / (1 − μ)` of its part
//! after `ℓ` terms, and the parts sum to `1/dₛ + 1/dₜ`. The lazy walk `(I + P)/2` has no negative
//! eigenvalue, so it also settles on a bipartite graph. Its series sums to `2R`.

use std::ops::ControlFlow;

use super::{Job, PLANNED_RATE};
use crate::algorithms::{Answer, Interval};
use crate::walk::{Batch, Moments};

/// The tail may take this share of the error allowed. It is one-sided, so it costs half of that.
const TAIL_SHARE: f64 = 0.4;
/// The samples for which the range's part in `Moments::radius` is a tenth of the range.
const FEWEST_SAMPLES: f64 = 100.0;
pub(super) const MOST_LENGTH: u64 = 1 << 24;

/// A walk, and bounds on its eigenvalues other than the first.
#[derive(Clone, Copy)]
pub(super) struct Mixing {
    pub(super) lazy: bool,
    /// At least the second eigenvalue.
    pub(super) second: f64,
    /// At least the size of the most negative one.
    negative: f64,
    /// Whether the bounds are the caller's, and not confirmed.
    assumed: bool,
}

impl Mixing {
    /// From the measured spectrum. Without one in time, nothing is known and every tail is infinite.
    pub(super) fn measured(job: &Job) -> Self {
        Self::new(job, None).0
    }

    /// From the caller's `lambda` where it is not confirmed, or the paper's counts are asked for.
    pub(super) fn given(job: &mut Job) -> Self {
        let (mixing, assumption) = Self::new(job, job.options.lambda);
        job.assumptions.extend(assumption);
        mixing
    }

    fn new(job: &Job, lambda: Option<f64>) -> (Self, Option<String>) {
        let (context, periodic) = (job.context, job.component.is_periodic());
        let patience = context.deadline.within(context.deadline.remaining().mul_f64(if lambda.is_some() {
            0.5
        } else {
            0.8
        }));
        let spectrum = context.walker.spectra.measure(context.graph, job.ends[0], &patience);
        let [second, negative] = spectrum.map_or([1.0; 2], |found| {
            [found.second, found.negative].map(|value| (value + found.slack).clamp(0.0, 1.0))
        });
        let plain = Self { lazy: false, second, negative, assumed: false };
        let Some(lambda) = lambda else {
            // The lazy walk needs twice the length, and pays where an eigenvalue is close to −1.
            let is_better = |lazy: Self| lazy.second < negative || second >= 1.0;
            return (
                if periodic || (!job.is_paper() && is_better(plain.lazier())) {
                    plain.lazier()
                } else {
                    plain
                },
                None,
            );
        };
        let assumed = lambda < if periodic { second } else { second.max(negative) };
        if !assumed && !job.is_paper() {
            return Self::new(job, None);
        }
        let plain = Self { lazy: false, second: lambda, negative: lambda, assumed };
        let found = spectrum.map_or("not measured yet".into(), |found| {
            format!("measured {:.4}", if periodic { found.second } else { found.lambda() })
        });
        let caveat = if periodic { ", leaving out this bipartite component's eigenvalue -1" } else { "" };
        (
            if periodic { plain.lazier() } else { plain },
            assumed.then(|| format!("lambda <= {lambda}{caveat}; {found}")),
        )
    }

    pub(super) fn lazier(self) -> Self {
        if self.lazy {
            self
        } else {
            Self { lazy: true, second: (1.0 + self.second) / 2.0, negative: 0.0, ..self }
        }
    }

    /// What each term of the series is multiplied by.
    pub(super) fn weight(self) -> f64 {
        if self.lazy { 0.5 } else { 1.0 }
    }

    /// What the terms from `length` on may sum to, over `1/dₛ + 1/dₜ`.
    pub(super) fn tail(self, length: u64) -> Interval {
        let power = |base: f64| base.powf(length as f64);
        let (rising, swinging) = (
            self.weight() * power(self.second) / (1.0 - self.second),
            power(self.negative) / (1.0 + self.negative),
        );
        if length.is_multiple_of(2) {
            Interval { lower: 0.0, upper: rising.max(swinging) }
        } else {
            Interval { lower: -swinging, upper: rising }
        }
    }

    /// The paper's length for an absolute error of `epsilon`, which it states for `1/dₛ + 1/dₜ ≤ 2`.
    pub(super) fn paper_length(self, epsilon: f64) -> f64 {
        let lambda = self.second.max(self.negative);
        if lambda >= 1.0 {
            f64::INFINITY
        } else {
            ((4.0 / (epsilon * (1.0 - lambda))).ln() / -lambda.ln()).ceil().max(1.0)
        }
    }

    /// Bounds that are certain are not mixed with an assumption that may contradict them.
    pub(super) fn narrow(self, interval: Interval, certain: Interval) -> Interval {
        if self.assumed && (0.0..f64::INFINITY).contains(&interval.upper) {
            return Interval { lower: interval.lower.max(0.0), ..interval };
        }
        interval.within(certain)
    }
}

/// The shortest even length whose `tail` is small beside `epsilon`, or else the longest power of two
/// that time allows. `cost` is a length's steps a sample, times its samples' range over their scale.
pub(super) fn choose_length(
    job: &Job,
    epsilon: f64,
    tail: impl Fn(u64) -> f64,
    cost: impl Fn(f64) -> f64,
) -> u64 {
    let fits = |length: u64| {
        length <= MOST_LENGTH && FEWEST_SAMPLES * cost(length as f64) <= job.steps_at(PLANNED_RATE)
    };
    let mut length = 2;
    while tail(length) > TAIL_SHARE * epsilon && length <= MOST_LENGTH {
        length += (length / 16).max(1).next_multiple_of(2);
    }
    if fits(length) {
        return length;
    }
    (1..length.ilog2()).map(|power| 2 << power).take_while(|&length| fits(length)).last().unwrap_or(2)
}

/// Samples until the tolerance is met, or until more samples could not narrow the interval by much.
///
/// `value` gives the resistance for a mean of the samples, and `interval` for a range of means.
pub(super) fn sample_until_met(
    job: &mut Job,
    sample: impl Fn(&mut Batch) -> Moments + Sync,
    value: impl Fn(f64) -> f64,
    interval: impl Fn(f64, f64) -> Interval,
) -> Answer {
    let (tolerance, risk) = (job.options.tolerance, job.options.risk());
    let around = |moments: Moments, radius: f64| interval(moments.mean() - radius, moments.mean() + radius);
    let mut all = Moments::default();
    job.schedule.run(u64::MAX, sample, |more| {
        all.add(more);
        let (radius, estimate) = (all.radius(risk), value(all.mean()));
        let is_tail_alone = value(all.mean() + radius) - estimate < tolerance.at(estimate) / 8.0
            && !tolerance.accepts(around(all, 0.0));
        if tolerance.accepts(around(all, radius)) || is_tail_alone {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    job.answer(value(all.mean()), around(all, all.radius(risk)))
}

/// The resistance as the series' first term, its sampled terms, and its tail.
#[derive(Clone, Copy)]
pub(super) struct Sum {
    mixing: Mixing,
    first: f64,
    /// What a sample of 1 stands for.
    range: f64,
    tail: Interval,
    certain: Interval,
}

impl Sum {
    /// `range` bounds a sample of the terms from 1 to `length − 1`, before the lazy walk's half.
    pub(super) fn new(job: &Job, mixing: Mixing, length: u64, range: f64) -> Self {
        let (scale, tail) = (job.scale(), mixing.tail(length));
        let tail = Interval { lower: scale * (tail.lower - 1e-12), upper: scale * (tail.upper + 1e-12) };
        Self {
            mixing,
            first: mixing.weight() * scale,
            range: mixing.weight() * range,
            tail,
            certain: job.certain,
        }
    }

    pub(super) fn value(&self, mean: f64) -> f64 {
        self.first + self.range * mean
    }

    pub(super) fn interval(&self, least_mean: f64, most_mean: f64) -> Interval {
        let interval = Interval {
            lower: self.value(least_mean) + self.tail.lower,
            upper: self.value(most_mean) + self.tail.upper,
        };
        self.mixing.narrow(interval, self.certain)
    }
}

/// The paper counts in units of one edge, so a weighted graph is scaled until its least degree is 1.
pub(super) fn paper_unit(job: &Job) -> f64 {
    if job.context.graph.csr.is_weighted() { job.component.least_degree } else { 1.0 }
}
