//! `effres evaluate`: how well recommendations find rows that they never saw.

use std::path::Path;

use serde::Serialize;
use thiserror::Error;

use super::Engine;
use super::error::QueryError;
use crate::algorithms::recommend::{Case, Evaluation, HeldOut, Kind, Kinds, Parameters, Recipe, Recommender};
use crate::control::Deadline;
use crate::graph::Graph;
use crate::input::{self, ReadError, ReadOptions};
use crate::progress::Progress;

/// Which rows are to be found.
pub(crate) enum Hidden<'a> {
    /// Those of another file.
    File(&'a Path),
    /// A random fifth of the graph's.
    Random,
    /// The latest fifth of each user's, by a column of the graph's file.
    Latest { graph: &'a Path, column: Option<&'a str> },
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
    NoCases(&'static str),
}

impl Engine {
    /// Uses the current rayon pool. `options` are those that the graph was read with.
    pub(crate) fn evaluate(
        &self,
        hidden: &Hidden,
        k: usize,
        options: &ReadOptions,
        progress: &dyn Progress,
    ) -> Result<Appraisal, EvaluateError> {
        self.check_recommends()?;
        let (csr, kinds) = (&self.graph.csr, Kinds::new(&self.graph));
        let (description, HeldOut { training, cases }) = match *hidden {
            Hidden::File(path) => {
                let cases = self.cases_in(&self.read_test(path, options, progress)?)?;
                (format!("the rows of {}", path.display()), HeldOut { training: csr.clone(), cases })
            }
            Hidden::Random => {
                let held_out = HeldOut::random(csr, kinds.users(), self.graph.version, 0);
                ("a random fifth of the rows".to_owned(), held_out)
            }
            Hidden::Latest { graph, column } => {
                let (column, times) = self.times(graph, options, column)?;
                let held_out = HeldOut::latest(csr, kinds.users(), &times);
                (format!("the latest fifth of each user's rows, by {column:?}"), held_out)
            }
        };
        if cases.is_empty() {
            return Err(EvaluateError::NoCases("no user has both a row to learn from and a row to find"));
        }
        progress.begin("preparing recommendations", None);
        let never = Deadline::never();
        let own;
        let recommender = if matches!(hidden, Hidden::File(_)) {
            self.prepare_recommender(&never);
            self.recommender()?
        } else {
            // Another seed, since under the same one tuning would look for rows that are gone.
            let recipe = Recipe { seed: !self.recipe.seed, ..self.recipe };
            own = Recommender::build(&training, kinds.within(&training), &recipe, &never);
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

    /// A row that the graph has already is never offered, so it is not asked for either.
    fn cases_in(&self, test: &Graph) -> Result<Vec<Case>, EvaluateError> {
        let here: Vec<Option<u32>> =
            (0..test.csr.nodes() as u32).map(|node| self.graph.names.find(test.names.name(node))).collect();
        if here.iter().all(Option::is_none) {
            return Err(EvaluateError::NoCases("no id in the test file is in the graph"));
        }
        let is_user = |&node: &u32| test.sides.is_none() || Kind::of(test, node) == Kind::First;
        let case = |node: u32| {
            let (user, wanted) = (here[node as usize], test.csr.neighbors(node));
            let mut items: Vec<u32> = wanted.iter().filter_map(|&item| here[item as usize]).collect();
            let unknown_items = wanted.len() - items.len();
            items.retain(|&item| user.is_none_or(|user| self.graph.csr.entry(user, item).is_none()));
            items.sort_unstable();
            (items.len() + unknown_items > 0).then_some(Case { user, items, unknown_items })
        };
        Ok((0..test.csr.nodes() as u32).filter(is_user).filter_map(case).collect())
    }

    /// The column's name, and each entry's time. An edge of several rows has that of its first, since
    /// from then on it is known.
    fn times(
        &self,
        path: &Path,
        options: &ReadOptions,
        column: Option<&str>,
    ) -> Result<(String, Vec<f64>), ReadError> {
        let Graph { csr, names, sides, .. } = &self.graph;
        let node = |side: usize, id: &str| match sides {
            Some(sides) => names.find(&format!("{}:{id}", sides[side])),
            None => names.find(id),
        };
        let mut times = vec![f64::INFINITY; csr.targets.len()];
        let column = input::read_times(path, options, column, &mut |[a, b], time| {
            if let (Some(a), Some(b)) = (node(0, a), node(1, b)) {
                for entry in [csr.entry(a, b), csr.entry(b, a)].into_iter().flatten() {
                    times[entry] = times[entry].min(time);
                }
            }
        })?;
        Ok((column, times))
    }
}
