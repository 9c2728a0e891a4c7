//! Chooses the score's parameters on rows held out of the graph itself.
//!
//! It changes one parameter at a time, and keeps what finds more of the hidden rows. Work is counted
//! and the rows are drawn by the graph's hash, so the same graph always gets the same choice.

use super::Recipe;
use super::conductances::Conductances;
use super::held_out::{Case, FOLDS, HeldOut, lot};
use super::kinds::Kinds;
use super::lists::Lists;
use super::model::Model;
use super::parameters::{ALPHAS, BETAS, Parameters};
use super::quality::{Evaluation, Quality};
use super::spectral::Spectral;
use crate::control::Deadline;
use crate::graph::Csr;

const TOP: usize = 20;
/// Lists judged for each setting. They tell two settings apart that differ by about 0.5%.
const LISTS: usize = 5_000;
/// With fewer, the choice would follow noise.
const FEWEST_LISTS: usize = 200;
/// Users stop being drawn once they have this many rows in all, with no user counting for more than
/// the second number. That bounds the time for each setting.
const MOST_ROWS: usize = 250_000;
const MOST_ROWS_A_USER: usize = 2_000;

const WEIGHT_EXPONENTS: [f64; 3] = [0.5, 0.25, 0.0];
const GAMMAS: [f64; 3] = [-0.5, -1.0, -1.5];
const SPECTRALS: [f64; 3] = [0.15, 0.3, 0.6];
/// The steps of alpha and of beta.
const COARSE: [f64; 2] = [0.25, 0.125];
const FINE: [f64; 2] = [0.125, 0.0625];
/// Each correction slows every query, so it must raise the merit by this factor.
const SECOND_STEP_GAIN: f64 = 1.01;
const SPECTRAL_GAIN: f64 = 1.02;

/// The parameters, and how they did unless the graph is too small to tell. `None` if the deadline passes.
pub(super) fn choose(
    csr: &Csr,
    kinds: &Kinds,
    recipe: &Recipe,
    deadline: &Deadline,
) -> Option<(Parameters, Option<Evaluation>)> {
    let start = recipe.pins.or_defaults(kinds.are_two());
    let folds = folds(csr, kinds, recipe.seed);
    if folds.iter().map(|fold| fold.held_out.cases.len()).sum::<usize>() < FEWEST_LISTS {
        return Some((start, None));
    }
    let may_have_tastes = Spectral::suits(csr, kinds, recipe.budget);
    let mut search = Search {
        folds: &folds,
        recipe,
        may_have_tastes,
        deadline,
        models: Vec::new(),
        tried: Vec::new(),
        best: start,
    };
    let pins = &recipe.pins;

    if pins.weight_exponent.is_none() && csr.is_weighted() {
        for weight_exponent in WEIGHT_EXPONENTS {
            search.offer(Parameters { weight_exponent, ..search.best });
        }
    }
    search.climb(COARSE);
    search.climb(FINE);
    if pins.gamma.is_none() && kinds.are_two() {
        search.try_correction(&GAMMAS, SECOND_STEP_GAIN, |best, gamma| Parameters { gamma, ..best });
    }
    if pins.spectral.is_none() && may_have_tastes {
        search.try_correction(&SPECTRALS, SPECTRAL_GAIN, |best, spectral| Parameters { spectral, ..best });
    }
    search.climb(FINE);
    let quality = search.quality(search.best);
    let evaluation = Evaluation::beside_popularity(quality, &search.trials(), TOP);
    (!deadline.passed()).then_some((search.best, Some(evaluation)))
}

struct Fold {
    held_out: HeldOut,
    kinds: Kinds,
}

/// A graph with few users is split several times, to get enough lists.
fn folds(csr: &Csr, kinds: &Kinds, seed: u64) -> Vec<Fold> {
    let mut users: Vec<u32> =
        kinds.users().iter().copied().filter(|&user| csr.entries(user).len() >= 2).collect();
    if users.len() > FOLDS * LISTS {
        users.select_nth_unstable_by_key(FOLDS * LISTS, |&user| (lot(seed, user, user), user));
        users.truncate(FOLDS * LISTS);
    }
    users.sort_by_cached_key(|&user| (lot(seed, user, user), user));
    // A user with few rows may have none hidden, and then gives no list.
    let (mut lists, mut rows) = (0.0, 0);
    users.retain(|&user| {
        let is_wanted = lists < LISTS as f64 && rows < MOST_ROWS;
        if is_wanted {
            let own = csr.entries(user).len().min(MOST_ROWS_A_USER);
            lists += 1.0 - (1.0 - 1.0 / FOLDS as f64).powi(own as i32);
            rows += own;
        }
        is_wanted
    });
    let count = ((LISTS as f64 / lists).round() as usize).min(MOST_ROWS / rows.max(1)).clamp(1, FOLDS);
    let fold = |fold: usize| {
        let held_out = HeldOut::random(csr, &users, seed, fold);
        Fold { kinds: kinds.within(&held_out.training), held_out }
    };
    (0..count).map(fold).collect()
}

struct Search<'a> {
    folds: &'a [Fold],
    recipe: &'a Recipe,
    may_have_tastes: bool,
    deadline: &'a Deadline,
    /// One for each fold, as they were last tried.
    models: Vec<Model>,
    tried: Vec<(Parameters, Quality)>,
    best: Parameters,
}

impl Search<'_> {
    fn trials(&self) -> Vec<(&Model, &[Case])> {
        self.models.iter().zip(self.folds).map(|(model, fold)| (model, &*fold.held_out.cases)).collect()
    }

    fn quality(&mut self, parameters: Parameters) -> Quality {
        if let Some(&(_, quality)) = self.tried.iter().find(|(tried, _)| *tried == parameters) {
            return quality;
        }
        if self.deadline.passed() {
            return Quality::default();
        }
        self.prepare(parameters);
        let quality = Quality::of(&self.trials(), TOP, self.deadline);
        tracing::debug!("tried {parameters}: recall {:.4}, NDCG {:.4}", quality.recall, quality.ndcg);
        self.tried.push((parameters, quality));
        quality
    }

    /// NDCG is steadier than recall, which jumps as an item crosses the end of the list.
    fn merit(&mut self, parameters: Parameters) -> f64 {
        self.quality(parameters).ndcg
    }

    /// Gives the models these parameters, and keeps their rows if those stay the same.
    fn prepare(&mut self, parameters: Parameters) {
        if self
            .models
            .first()
            .is_none_or(|model| model.parameters.weight_exponent != parameters.weight_exponent)
        {
            self.models.clear();
            for Fold { held_out: HeldOut { training, .. }, kinds } in self.folds {
                let lists = Lists::remembered(training.nodes(), self.recipe.room / self.folds.len());
                let conductances = Conductances::new(training, kinds, parameters.weight_exponent);
                self.models.push(Model::new(conductances, kinds.clone(), lists, parameters));
            }
        }
        for model in &mut self.models {
            model.adopt(parameters);
            if parameters.spectral != 0.0 && self.may_have_tastes && model.spectral.is_none() {
                model.spectral =
                    Spectral::find(&model.conductances, &model.kinds, self.recipe.seed, self.deadline);
            }
        }
    }

    /// Takes these parameters if they are better than the best.
    fn offer(&mut self, parameters: Parameters) -> bool {
        let is_better = self.merit(self.best) < self.merit(parameters);
        if is_better {
            self.best = parameters;
        }
        is_better
    }

    /// Makes a correction stronger while that helps, and keeps it if it has earned its time.
    fn try_correction(&mut self, values: &[f64], least_gain: f64, with: fn(Parameters, f64) -> Parameters) {
        let without = self.best;
        for &value in values {
            if !self.offer(with(self.best, value)) {
                break;
            }
        }
        if self.merit(self.best) < least_gain * self.merit(without) {
            self.best = without;
        }
    }

    /// Moves alpha and beta until no step helps.
    fn climb(&mut self, [alpha_step, beta_step]: [f64; 2]) {
        let mut steps = Vec::new();
        if self.recipe.pins.beta.is_none() {
            steps.extend([(0.0, beta_step), (0.0, -beta_step)]);
        }
        // With one kind of node each list has a single seed, so alpha changes no order.
        if self.recipe.pins.alpha.is_none() && self.folds[0].kinds.are_two() {
            steps.extend([(alpha_step, 0.0), (-alpha_step, 0.0)]);
        }
        let mut has_moved = true;
        while has_moved {
            has_moved = false;
            for (to_alpha, to_beta) in &steps {
                let (alpha, beta) = (self.best.alpha + to_alpha, self.best.beta + to_beta);
                if ALPHAS.contains(&alpha) && BETAS.contains(&beta) {
                    has_moved |= self.offer(Parameters { alpha, beta, ..self.best });
                }
            }
        }
    }
}
