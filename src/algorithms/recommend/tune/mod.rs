//! Chooses the score's parameters on rows held out of the graph itself.
//!
//! Work is counted and the rows are drawn by the graph's hash, so the same graph always gets the same choice.

mod folds;
mod search;

use folds::{Fold, Task, lists};
use search::Search;

use super::Recipe;
use super::interactions::Interactions;
use super::parameters::{Parameter, Parameters, rounded};
use super::quality::Evaluation;
use super::spectral::Spectral;
use super::timeline::Timeline;
use crate::control::Deadline;

/// With fewer lists, a choice would follow noise.
const FEWEST_LISTS: usize = 200;
/// Time moves recall so far that this many lists choose better than any default.
const FEWEST_LISTS_FOR_TIME: usize = 50;

const WEIGHT_EXPONENTS: [f64; 3] = [0.5, 0.25, 0.0];
const GAMMAS: [f64; 3] = [-0.5, -1.0, -1.5];
const SPECTRALS: [f64; 3] = [0.15, 0.3, 0.6];
/// Less than the first would let one or two shared users decide a list.
const SUPPORTS: [f64; 3] = [8.0, 16.0, 32.0];
const TRENDS: [f64; 8] = [0.0, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0];
const RECENCIES: [f64; 7] = [0.0, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0];
/// At the top, the list is all but that of the prior or the habits alone.
const WEIGHTS: [f64; 10] = [0.0, 0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 64.0];
const SEEN: [f64; 6] = [0.0625, 0.125, 0.25, 0.5, 1.0, 2.0];
/// Half-lives are the time that the latest fifth of the rows took, doubled or halved so many times.
const TREND_DOUBLINGS: [i32; 2] = [-8, 2];
const REPEAT_DOUBLINGS: [i32; 2] = [-4, 5];
/// The steps of alpha and of beta.
const COARSE: [f64; 2] = [0.25, 0.125];
const FINE: [f64; 2] = [0.125, 0.0625];
/// Each correction slows every query, so it must raise the merit by this factor.
const SECOND_STEP_GAIN: f64 = 1.01;
const SPECTRAL_GAIN: f64 = 1.02;
/// Where the past does not tell half-lives apart, a stranger should still get what is popular now.
const POPULAR_GAIN: f64 = 1.02;
/// Counts of rows usually help, so to ignore them must gain more than noise would.
const UNCOUNTED_GAIN: f64 = 1.03;

/// The parameters, and how they did unless the graph is too small to tell. `None` if the deadline passes.
pub(super) fn choose(
    rows: &Interactions,
    recipe: &Recipe,
    deadline: &Deadline,
) -> Option<(Parameters, Option<Evaluation>)> {
    let start = Parameters::start(&recipe.pins, rows);
    let (folds, timeline) = folds_of(rows, recipe.seed);
    let may_have_low_rank = Spectral::suits(&rows.csr, &rows.kinds, recipe.budget);
    let search = Search::new(start, &folds, recipe, may_have_low_rank, deadline);
    let mut tuner = Tuner { rows, folds: &folds, may_have_low_rank, search };
    let judged_by = match timeline {
        Some(timeline) => tuner.tune_in_time(timeline),
        None => tuner.enough(&[Task::Later], FEWEST_LISTS).inspect(|&task| {
            tuner.tune_weights(task);
            tuner.tune_links(task);
        }),
    };
    tuner.tune_few();
    let evaluation = judged_by.map(|task| tuner.search.evaluation(task));
    (!deadline.passed()).then_some((tuner.search.best, evaluation))
}

/// With the timeline, if they are cuts in it. A log whose rows nearly all have one time gives no cut.
fn folds_of(rows: &Interactions, seed: u64) -> (Vec<Fold>, Option<&Timeline>) {
    if let Some(timeline) = &rows.timeline {
        let folds = folds::in_time(rows, &timeline.history, seed);
        if !folds.is_empty() {
            return (folds, Some(timeline));
        }
    }
    (folds::at_random(rows, seed), None)
}

/// The parameter's whole range, in even steps.
fn evenly(parameter: Parameter, step: f64) -> Vec<f64> {
    let range = parameter.range();
    let values = (0..).map(|count| range.start() + step * f64::from(count));
    values.take_while(|value| range.contains(value)).collect()
}

fn half_lives(timeline: &Timeline, [fewest, most]: [i32; 2]) -> Vec<f64> {
    (fewest..=most).map(|doublings| rounded(timeline.lately_days() * 2f64.powi(doublings))).collect()
}

struct Tuner<'a> {
    rows: &'a Interactions,
    folds: &'a [Fold],
    may_have_low_rank: bool,
    search: Search<'a>,
}

impl Tuner<'_> {
    /// The first of the tasks that has so many lists.
    fn enough(&self, tasks: &[Task], fewest: usize) -> Option<Task> {
        tasks.iter().copied().find(|&task| lists(self.folds, task) >= fewest)
    }

    fn tune_weights(&mut self, task: Task) {
        if self.rows.csr.is_weighted() {
            self.search.scan(task, Parameter::WeightExponent, WEIGHT_EXPONENTS);
        }
    }

    /// Counts of rows favour what has long been popular, so they are judged only once the trend is set.
    fn tune_counts(&mut self, task: Task) {
        if self.rows.has_counts() {
            let ignore = |search: &mut Search| search.scan(task, Parameter::WeightExponent, [0.0]);
            self.search.keep_if(task, UNCOUNTED_GAIN, ignore);
        }
    }

    /// All that needs no times.
    fn tune_links(&mut self, task: Task) {
        self.tune_degrees(task, COARSE);
        self.tune_degrees(task, FINE);
        let mut try_correction = |parameter: Parameter, values: [f64; 3], least_gain: f64| {
            self.search
                .keep_if(task, least_gain, |search| _ = search.follow(task, parameter, values.into_iter()));
        };
        if self.rows.kinds.are_two() {
            try_correction(Parameter::Gamma, GAMMAS, SECOND_STEP_GAIN);
        }
        if self.may_have_low_rank {
            try_correction(Parameter::Spectral, SPECTRALS, SPECTRAL_GAIN);
        }
        self.tune_degrees(task, FINE);
    }

    fn tune_degrees(&mut self, task: Task, [alpha_step, beta_step]: [f64; 2]) {
        let betas = evenly(Parameter::Beta, beta_step);
        // With one kind of node each list has a single seed, so alpha changes no order.
        let alphas =
            if self.rows.kinds.are_two() { evenly(Parameter::Alpha, alpha_step) } else { Vec::new() };
        self.search.climb(task, &[(Parameter::Beta, &betas), (Parameter::Alpha, &alphas)]);
    }

    fn tune_few(&mut self) {
        if !self.rows.kinds.are_two() {
            self.search.assume(Parameter::FewBeta, self.search.best.beta);
        } else if let Some(task) = self.enough(&[Task::Few], FEWEST_LISTS) {
            let betas = evenly(Parameter::FewBeta, COARSE[1]);
            self.search.climb(task, &[(Parameter::FewBeta, &betas), (Parameter::FewSupport, &SUPPORTS)]);
        }
    }

    /// Returns the task that most was chosen by. Where few users return, as with sessions, that is `Next`.
    fn tune_in_time(&mut self, timeline: &Timeline) -> Option<Task> {
        let days = half_lives(timeline, TREND_DOUBLINGS);
        if let Some(task) = self.enough(&[Task::Popular], FEWEST_LISTS) {
            let scan = |search: &mut Search| search.scan(task, Parameter::PopularDays, days.iter().copied());
            self.search.keep_if(task, POPULAR_GAIN, scan);
        }
        let for_links = self.enough(&[Task::Later, Task::Next], FEWEST_LISTS);
        let for_time = self.enough(&[Task::Later], FEWEST_LISTS_FOR_TIME).or(for_links)?;

        for_links.inspect(|&task| self.tune_weights(task));
        self.search.scan(for_time, Parameter::TrendDays, days.iter().copied().step_by(2));
        self.tune_time(for_time, &days);
        if let Some(task) = for_links {
            if task != for_time {
                self.tune_time(task, &[]);
            }
            self.tune_counts(task);
            self.tune_links(task);
            self.tune_time(for_time, &days);
        }
        if for_time == Task::Later {
            self.tune_seeds();
            self.tune_repeats(timeline);
        }
        Some(for_time)
    }

    /// `days` are the half-lives that the trend may take.
    fn tune_time(&mut self, task: Task, days: &[f64]) {
        let [trend, prior, recency] = match task {
            Task::Next => [Parameter::SeedTrend, Parameter::SeedPrior, Parameter::SeedRecency],
            _ => [Parameter::Trend, Parameter::Prior, Parameter::Recency],
        };
        let recencies: &[f64] = if self.rows.kinds.are_two() { &RECENCIES } else { &[] };
        // Beta trades against the trend, and like its half-life is shared by both tasks.
        let betas = if days.is_empty() { Vec::new() } else { evenly(Parameter::Beta, COARSE[1]) };
        let ladders = [
            (trend, &TRENDS[..]),
            (Parameter::TrendDays, days),
            (Parameter::Beta, &betas),
            (prior, &WEIGHTS),
            (recency, recencies),
        ];
        self.search.climb(task, &ladders);
        // A little of the prior may change nothing where much of it helps.
        let before = self.search.best;
        self.search.scan(task, prior, [1.0, 16.0]);
        if self.search.best != before {
            self.search.climb(task, &ladders);
        }
    }

    fn tune_seeds(&mut self) {
        if let Some(task) = self.enough(&[Task::Next], FEWEST_LISTS) {
            return self.tune_time(task, &[]);
        }
        self.search.assume(Parameter::SeedTrend, self.search.best.trend);
        self.search.assume(Parameter::SeedPrior, self.search.best.prior);
    }

    /// A log without repeats says nothing of them: it may just list each pair once.
    fn tune_repeats(&mut self, timeline: &Timeline) {
        if timeline.has_repeats() {
            let days = half_lives(timeline, REPEAT_DOUBLINGS);
            let ladders =
                [(Parameter::Repeat, &WEIGHTS[..]), (Parameter::RepeatDays, &days), (Parameter::Seen, &SEEN)];
            self.search.climb(Task::Repeats, &ladders);
        }
    }
}
