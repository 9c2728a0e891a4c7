//! `effres evaluate`: how well recommendations find rows that they never saw.

use std::path::Path;

use serde::Serialize;
use thiserror::Error;

use crate::algorithms::recommend::{
    Case, Cut, Evaluation, HeldOut, Interactions, Parameters, Recipe, Recommender,
};
use crate::control::Deadline;
use crate::engine::{Engine, QueryError};
use crate::graph::Graph;
use crate::input::{self, ReadError, ReadOptions, format_time};
use crate::progress::Progress;

/// Which rows are to be found.
pub(crate) enum Hidden<'a> {
    /// All after one time.
    After(Cut),
    /// Those of another file.
    File(&'a Path),
    /// A random fifth of the graph's.
    Random,
    /// The latest fifth of each user's.
    Latest,
}

#[derive(Serialize)]
pub(crate) struct Appraisal {
    /// Which rows were to be found.
    pub(crate) hidden: String,
    #[serde(flatten)]
    pub(crate) evaluation: Evaluation,
    pub(crate) parameters: Parameters,
}

#[derive(Debug, Error)]
pub(crate) enum EvaluateError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Query(#[from] QueryError),
    #[error("there is nothing to judge by: {0}")]
    NoCases(String),
    #[error(
        "this needs rows of different times, and the graph has none; name their column with --time-column, \
         and if the graph is a snapshot, build it again"
    )]
    NoTimes,
}

impl Engine {
    /// Uses the current rayon pool. `options` are those that the graph was read with. `with_repeats` also
    /// asks for what a user had before, which only a cut or a file can hide.
    pub(crate) fn evaluate(
        &self,
        hidden: &Hidden,
        k: usize,
        with_repeats: bool,
        options: &ReadOptions,
        progress: &dyn Progress,
    ) -> Result<Appraisal, EvaluateError> {
        self.check_recommends()?;
        let rows = Interactions::new(&self.graph);
        let column = self.reading.time_column.as_deref().unwrap_or_default();
        let (description, HeldOut { training, cases }) = match *hidden {
            Hidden::After(cut) => {
                let (time, held_out) = cut.apply(&rows, with_repeats).ok_or(EvaluateError::NoTimes)?;
                let which = if with_repeats { "all" } else { "new" };
                (format!("{which} items of theirs after {}, by {column:?}", format_time(time)), held_out)
            }
            Hidden::File(path) => {
                let cases = self.cases_in(&self.read_test(path, options, progress)?, with_repeats)?;
                (format!("the rows of {}", path.display()), HeldOut { training: rows, cases })
            }
            Hidden::Random => {
                let held_out = HeldOut::random(&rows, rows.users(), self.graph.version, 0);
                ("a random fifth of the rows".to_owned(), held_out)
            }
            Hidden::Latest => {
                let history = self.graph.history.as_ref().ok_or(EvaluateError::NoTimes)?;
                (
                    format!("the latest fifth of each user's rows, by {column:?}"),
                    HeldOut::latest(&rows, history),
                )
            }
        };
        if cases.is_empty() {
            let cause = format!("no user has both a row to learn from and a row to find in {description}");
            return Err(EvaluateError::NoCases(cause));
        }
        progress.begin("preparing recommendations", None);
        let never = Deadline::never();
        let own;
        let recommender = if matches!(hidden, Hidden::File(_)) {
            self.prepare_recommender(&never);
            self.recommender()?
        } else {
            // Another seed, since under the same one tuning would look for rows that are gone.
            let recipe = Recipe { seed: !self.recipe.seed, kept: None, ..self.recipe };
            own = Recommender::build(&training, &recipe, &never);
            own.as_ref().ok_or_else(QueryError::late)?
        };
        progress.begin("ranking", None);
        let evaluation = recommender.evaluate(&cases, k);
        Ok(Appraisal { hidden: description, evaluation, parameters: recommender.parameters() })
    }

    /// Reads it as the graph was read, and with the graph's kinds of node if it does not show them itself.
    fn read_test(
        &self,
        path: &Path,
        options: &ReadOptions,
        progress: &dyn Progress,
    ) -> Result<Graph, ReadError> {
        let options =
            &ReadOptions { time_column: None, time_format: None, no_times: true, ..options.clone() };
        let (mut test, mut reading) = input::read_path(path, options, progress)?;
        if test.sides != self.graph.sides {
            let sides = self.graph.sides.as_ref().map(|sides| sides.join(","));
            let options = ReadOptions { no_bipartite: sides.is_none(), sides, ..options.clone() };
            (test, reading) = input::read_path(path, &options, progress)?;
        }
        if test.sides.is_some() && self.reading.header && !reading.header {
            let doubt = "it has no header, so its first column was taken for the users; give it the graph's";
            reading.warnings.push(doubt.into());
        }
        reading.warnings.iter().for_each(|warning| tracing::warn!("{}: {warning}", path.display()));
        Ok(test)
    }

    /// Without repeats, a row that the graph has already is never offered, so it is not asked for either.
    fn cases_in(&self, test: &Graph, with_repeats: bool) -> Result<Vec<Case>, EvaluateError> {
        let here: Vec<Option<u32>> =
            (0..test.csr.nodes() as u32).map(|node| self.graph.names.find(test.names.name(node))).collect();
        if here.iter().all(Option::is_none) {
            return Err(EvaluateError::NoCases("no id in the test file is in the graph".into()));
        }
        let is_user = |&node: &u32| test.side(node) != Some(1);
        let case = |node: u32| {
            let (user, wanted) = (here[node as usize], test.csr.neighbors(node));
            let mut items: Vec<u32> = wanted.iter().filter_map(|&item| here[item as usize]).collect();
            let unknown_items = wanted.len() - items.len();
            items.retain(|&item| {
                with_repeats || user.is_none_or(|user| self.graph.csr.entry(user, item).is_none())
            });
            items.sort_unstable();
            (items.len() + unknown_items > 0)
                .then(|| Case::new(user, items).with(unknown_items, with_repeats))
        };
        Ok((0..test.csr.nodes() as u32).filter(is_user).filter_map(case).collect())
    }
}
