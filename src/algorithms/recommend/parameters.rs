//! The numbers in the score, and those of them that a user has pinned.

use std::fmt;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::interactions::Interactions;

/// Without rows to choose by, a row's weight halves in this share of the log's span.
const HALF_LIFE_SHARE: f64 = 0.05;
/// Where rows have no weights, a pair with four rows counts twice.
const COUNT_EXPONENT: f64 = 0.5;

/// The parameters of the recommendation score. Those from `trend` on need times, and do nothing without.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(default)]
pub(crate) struct Parameters {
    /// A seed counts by its degree to the power −alpha.
    pub(crate) alpha: f64,
    /// A result counts by its degree to the power −beta.
    pub(crate) beta: f64,
    /// The weight of the second step, which discounts what is shared only through a third item.
    pub(crate) gamma: f64,
    /// The weight of the low-rank term, which adds broad tastes.
    pub(crate) spectral: f64,
    /// The power to which the weights of rows are raised, or with times and no weights each pair's count of rows.
    pub(crate) weight_exponent: f64,
    /// In place of beta, for a list from one to four seeds.
    pub(crate) few_beta: f64,
    /// In such a list, a link that fewer users share than this counts for less.
    pub(crate) few_support: f64,
    /// A result needs this many users in common with the seeds.
    pub(crate) min_support: f64,
    /// A result counts by how much it is rising, to this power.
    pub(crate) trend: f64,
    /// The age in days at which a row counts half towards the trend.
    pub(crate) trend_days: f64,
    /// The source's n-th latest item counts by n to the power −recency.
    pub(crate) recency: f64,
    /// The weight of what is popular now, beside the best scores.
    pub(crate) prior: f64,
    /// The age in days at which a row counts half towards what is popular now.
    pub(crate) popular_days: f64,
    /// In place of trend, for a request with seeds.
    pub(crate) seed_trend: f64,
    /// In place of recency, for a request with seeds.
    pub(crate) seed_recency: f64,
    /// In place of prior, for a request with seeds.
    pub(crate) seed_prior: f64,
    /// With `include_seen`: the weight of how often and how lately the source had an item.
    pub(crate) repeat: f64,
    /// The age in days at which a row counts half towards that.
    pub(crate) repeat_days: f64,
    /// With `include_seen`: what the rest of such an item's score is multiplied by.
    pub(crate) seen: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parameter {
    Alpha,
    Beta,
    Gamma,
    Spectral,
    WeightExponent,
    FewBeta,
    FewSupport,
    MinSupport,
    Trend,
    TrendDays,
    Recency,
    Prior,
    PopularDays,
    SeedTrend,
    SeedRecency,
    SeedPrior,
    Repeat,
    RepeatDays,
    Seen,
}

impl Parameter {
    /// With their names in a reply. Those that need times come last.
    pub(crate) const ALL: [(Self, &str); 19] = [
        (Self::Alpha, "alpha"),
        (Self::Beta, "beta"),
        (Self::Gamma, "gamma"),
        (Self::Spectral, "spectral"),
        (Self::WeightExponent, "weight_exponent"),
        (Self::FewBeta, "few_beta"),
        (Self::FewSupport, "few_support"),
        (Self::MinSupport, "min_support"),
        (Self::Trend, "trend"),
        (Self::TrendDays, "trend_days"),
        (Self::Recency, "recency"),
        (Self::Prior, "prior"),
        (Self::PopularDays, "popular_days"),
        (Self::SeedTrend, "seed_trend"),
        (Self::SeedRecency, "seed_recency"),
        (Self::SeedPrior, "seed_prior"),
        (Self::Repeat, "repeat"),
        (Self::RepeatDays, "repeat_days"),
        (Self::Seen, "seen"),
    ];

    /// Within these ranges, the score stays inside single precision.
    pub(crate) fn range(self) -> RangeInclusive<f64> {
        match self {
            Self::Alpha => 0.0..=1.5,
            Self::Beta | Self::FewBeta => -0.5..=1.0,
            Self::Gamma => -4.0..=4.0,
            Self::Spectral => 0.0..=4.0,
            Self::WeightExponent => 0.0..=1.0,
            Self::FewSupport => 0.0..=255.0,
            Self::MinSupport => 0.0..=1e9,
            Self::Trend | Self::SeedTrend | Self::Recency | Self::SeedRecency => 0.0..=3.0,
            Self::TrendDays | Self::PopularDays | Self::RepeatDays => 1e-9..=1e9,
            Self::Prior | Self::SeedPrior | Self::Repeat => 0.0..=100.0,
            Self::Seen => 0.01..=4.0,
        }
    }

    /// The name of the setting that pins it.
    pub(crate) fn setting(self) -> String {
        let name = Self::ALL[self as usize].1;
        if self == Self::MinSupport { name.into() } else { format!("recommend_{name}") }
    }

    fn needs_times(self) -> bool {
        self as usize >= Self::Trend as usize
    }

    /// The parameter that this one stands in for. A pin on that holds for both.
    fn general(self) -> Self {
        match self {
            Self::FewBeta => Self::Beta,
            Self::SeedTrend => Self::Trend,
            Self::SeedRecency => Self::Recency,
            Self::SeedPrior => Self::Prior,
            other => other,
        }
    }
}

impl Parameters {
    pub(crate) fn get(mut self, parameter: Parameter) -> f64 {
        *self.slot(parameter)
    }

    pub(super) fn with(mut self, parameter: Parameter, value: f64) -> Self {
        *self.slot(parameter) = value;
        self
    }

    fn slot(&mut self, parameter: Parameter) -> &mut f64 {
        match parameter {
            Parameter::Alpha => &mut self.alpha,
            Parameter::Beta => &mut self.beta,
            Parameter::Gamma => &mut self.gamma,
            Parameter::Spectral => &mut self.spectral,
            Parameter::WeightExponent => &mut self.weight_exponent,
            Parameter::FewBeta => &mut self.few_beta,
            Parameter::FewSupport => &mut self.few_support,
            Parameter::MinSupport => &mut self.min_support,
            Parameter::Trend => &mut self.trend,
            Parameter::TrendDays => &mut self.trend_days,
            Parameter::Recency => &mut self.recency,
            Parameter::Prior => &mut self.prior,
            Parameter::PopularDays => &mut self.popular_days,
            Parameter::SeedTrend => &mut self.seed_trend,
            Parameter::SeedRecency => &mut self.seed_recency,
            Parameter::SeedPrior => &mut self.seed_prior,
            Parameter::Repeat => &mut self.repeat,
            Parameter::RepeatDays => &mut self.repeat_days,
            Parameter::Seen => &mut self.seen,
        }
    }

    /// Where tuning starts, and what a graph too small for it keeps: the first step, with a mild discount
    /// on popularity and a mild liking for what is recent. With one kind of node no discount is needed.
    pub(super) fn start(pins: &Pins, rows: &Interactions) -> Self {
        let has_two_kinds = rows.kinds.are_two();
        let beta = if has_two_kinds { 0.25 } else { 0.0 };
        let mut start = Self { alpha: 0.5, beta, weight_exponent: 1.0, few_beta: beta, ..Self::default() };
        if has_two_kinds {
            start.few_support = 8.0;
        }
        if rows.has_counts() {
            start.weight_exponent = COUNT_EXPONENT;
        }
        if let Some(timeline) = &rows.timeline {
            let span = timeline.span_days();
            start = Self {
                trend: 0.5,
                trend_days: rounded(HALF_LIFE_SHARE * span),
                recency: if has_two_kinds { 0.25 } else { 0.0 },
                popular_days: rounded(HALF_LIFE_SHARE * span),
                seed_trend: 0.5,
                seed_recency: 0.5,
                repeat: if timeline.has_repeats() { 1.0 } else { 0.0 },
                repeat_days: rounded(span / 2.0),
                seen: 1.0,
                ..start
            };
        }
        start.pinned(pins)
    }

    /// Whether they are for a graph with times.
    pub(super) fn has_times(&self) -> bool {
        self.trend_days > 0.0
    }

    pub(super) fn pinned(self, pins: &Pins) -> Self {
        let applies = |&(parameter, _): &(Parameter, f64)| self.has_times() || !parameter.needs_times();
        let pinned =
            Parameter::ALL.iter().filter_map(|&(parameter, _)| Some((parameter, pins.get(parameter)?)));
        pinned.filter(applies).fold(self, |own, (parameter, value)| own.with(parameter, value))
    }
}

/// To two significant digits, since people read a half-life and may pin it.
pub(super) fn rounded(days: f64) -> f64 {
    let range = Parameter::TrendDays.range();
    format!("{:.1e}", days.clamp(*range.start(), *range.end())).parse().unwrap_or(days)
}

/// Leaves out what needs times, if there were none.
impl fmt::Display for Parameters {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let shown =
            Parameter::ALL.iter().filter(|(parameter, _)| self.has_times() || !parameter.needs_times());
        let parts: Vec<_> =
            shown.map(|&(parameter, name)| format!("{name} {}", self.get(parameter))).collect();
        formatter.write_str(&parts.join(", "))
    }
}

/// The values that tuning must leave as they are.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pins([Option<f64>; Parameter::ALL.len()]);

impl Pins {
    pub(crate) fn with(mut self, parameter: Parameter, value: f64) -> Self {
        self.0[parameter as usize] = Some(value);
        self
    }

    /// The value that was given for this very parameter.
    pub(crate) fn given(&self, parameter: Parameter) -> Option<f64> {
        self.0[parameter as usize]
    }

    pub(super) fn get(&self, parameter: Parameter) -> Option<f64> {
        self.given(parameter).or(self.given(parameter.general()))
    }
}
