//! Coordinate search: changes one parameter at a time, and keeps what finds more of the hidden rows.

use super::super::Recipe;
use super::super::held_out::Case;
use super::super::lists::Lists;
use super::super::model::Model;
use super::super::parameters::{Parameter, Parameters};
use super::super::quality::{Evaluation, Method, Quality};
use super::super::spectral::Spectral;
use super::folds::{Fold, Task};
use crate::control::Deadline;

const TOP: usize = 20;

/// A parameter, and the values that it may take, ascending.
pub(super) type Ladder<'a> = (Parameter, &'a [f64]);

pub(super) struct Search<'a> {
    pub(super) best: Parameters,
    folds: &'a [Fold],
    recipe: &'a Recipe,
    may_have_low_rank: bool,
    deadline: &'a Deadline,
    /// One for each fold, as they were last tried.
    models: Vec<Model>,
    tried: Vec<(Task, Parameters, f64)>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        start: Parameters,
        folds: &'a [Fold],
        recipe: &'a Recipe,
        may_have_low_rank: bool,
        deadline: &'a Deadline,
    ) -> Self {
        Self {
            best: start,
            folds,
            recipe,
            may_have_low_rank,
            deadline,
            models: Vec::new(),
            tried: Vec::new(),
        }
    }

    fn trials(&self, task: Task) -> Vec<(&Model, &[Case])> {
        self.models.iter().zip(self.folds).map(|(model, fold)| (model, fold.cases(task))).collect()
    }

    pub(super) fn evaluation(&mut self, task: Task) -> Evaluation {
        self.prepare(self.best);
        Evaluation::of(&self.trials(task), TOP, self.deadline)
    }

    /// NDCG is steadier than recall, which jumps as an item crosses the end of the list.
    fn merit(&mut self, task: Task, parameters: Parameters) -> f64 {
        if let Some(&(.., merit)) = self.tried.iter().find(|tried| (tried.0, tried.1) == (task, parameters)) {
            return merit;
        }
        if self.deadline.passed() {
            return 0.0;
        }
        // The least support is the user's rule and no choice, and is slow to test.
        self.prepare(Parameters { min_support: 0.0, ..parameters });
        let method = if task == Task::Popular { Method::RecentPopularity } else { Method::Score };
        let Quality { recall, ndcg } = Quality::of(method, &self.trials(task), TOP, self.deadline);
        tracing::debug!("tried {parameters}: for {task:?}, recall {recall:.4} and NDCG {ndcg:.4}");
        self.tried.push((task, parameters, ndcg));
        ndcg
    }

    /// Gives the models these parameters, and keeps their rows if those stay the same.
    fn prepare(&mut self, parameters: Parameters) {
        let exponent = self.models.first().map(|model| model.parameters.weight_exponent);
        if exponent != Some(parameters.weight_exponent) {
            self.models.clear();
            for Fold { training, .. } in self.folds {
                let lists = Lists::remembered(training.csr.nodes(), self.recipe.room / self.folds.len());
                self.models.push(Model::new(training, lists, parameters));
            }
        }
        for model in &mut self.models {
            model.adopt(parameters);
            if parameters.spectral != 0.0 && self.may_have_low_rank && model.spectral.is_none() {
                model.spectral =
                    Spectral::find(&model.conductances, &model.rows.kinds, self.recipe.seed, self.deadline);
            }
        }
    }

    fn is_free(&self, parameter: Parameter) -> bool {
        self.recipe.pins.get(parameter).is_none()
    }

    /// Takes this value untried, unless the parameter is pinned.
    pub(super) fn assume(&mut self, parameter: Parameter, value: f64) {
        if self.is_free(parameter) {
            self.best = self.best.with(parameter, value);
        }
    }

    /// Takes this value if it is better.
    fn offer(&mut self, task: Task, parameter: Parameter, value: f64) -> bool {
        let offered = self.best.with(parameter, value);
        let is_better = self.is_free(parameter) && self.merit(task, self.best) < self.merit(task, offered);
        if is_better {
            self.best = offered;
        }
        is_better
    }

    /// Tries every value, for a parameter whose merit may have several peaks.
    pub(super) fn scan(&mut self, task: Task, parameter: Parameter, values: impl IntoIterator<Item = f64>) {
        values.into_iter().for_each(|value| _ = self.offer(task, parameter, value));
    }

    /// Goes through the values while each is better than the last. True if any was.
    pub(super) fn follow(
        &mut self,
        task: Task,
        parameter: Parameter,
        values: impl Iterator<Item = f64>,
    ) -> bool {
        values.take_while(|&value| self.offer(task, parameter, value)).count() > 0
    }

    /// Moves each parameter along its ladder until no step helps.
    pub(super) fn climb(&mut self, task: Task, ladders: &[Ladder]) {
        let mut has_moved = true;
        while has_moved {
            has_moved = false;
            for &(parameter, ladder) in ladders {
                let (from, rungs) = (self.best.get(parameter), ladder.iter().copied());
                has_moved |= self.follow(task, parameter, rungs.clone().filter(|&value| value > from))
                    || self.follow(task, parameter, rungs.rev().filter(|&value| value < from));
            }
        }
    }

    /// Undoes `change` unless it raised the merit by this factor.
    pub(super) fn keep_if(&mut self, task: Task, least_gain: f64, change: impl FnOnce(&mut Self)) {
        let before = self.best;
        change(self);
        if self.best != before && self.merit(task, self.best) < least_gain * self.merit(task, before) {
            self.best = before;
        }
    }
}
