//! Recall and NDCG of rankings against hidden rows.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::held_out::Case;
use super::model::Model;
use super::rank::{self, Ask};
use crate::control::Deadline;

/// Means over users.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Quality {
    /// The share of a user's hidden items that are in their list.
    pub(crate) recall: f64,
    /// The same with earlier places counting more, as a share of the best that is possible.
    pub(crate) ndcg: f64,
}

/// How well the top `k` found rows that were hidden, beside a list of the most popular items.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub(crate) struct Evaluation {
    /// How many lists were judged.
    pub(crate) lists: usize,
    pub(crate) k: usize,
    pub(crate) recall: f64,
    pub(crate) ndcg: f64,
    pub(crate) popularity: Quality,
}

/// Models, each with the cases that it did not see.
pub(super) type Trials<'a> = [(&'a Model, &'a [Case])];

impl Quality {
    fn of_list(list: &[u32], case: &Case, k: usize) -> Self {
        let gain = |place: usize| 1.0 / (place as f64 + 2.0).log2();
        let hits = (0..list.len()).filter(|&place| case.items.binary_search(&list[place]).is_ok());
        let wanted = case.items.len() + case.unknown_items;
        Self {
            recall: hits.clone().count() as f64 / wanted as f64,
            ndcg: hits.map(gain).sum::<f64>() / (0..wanted.min(k)).map(gain).sum::<f64>(),
        }
    }

    fn mean(trials: &Trials, k: usize, list: &(dyn Fn(&Model, &Ask) -> Vec<u32> + Sync)) -> Self {
        let mut all: Vec<Self> = Vec::new();
        for &(model, cases) in trials {
            let judge = |case: &Case| Self::of_list(&list(model, &Ask::top(case.user, k)), case, k);
            all.par_extend(cases.par_iter().map(judge));
        }
        // Summed in order, so that the threads change no digit.
        let mean = |part: fn(&Self) -> f64| all.iter().map(part).fold(0.0, |a, b| a + b) / all.len() as f64;
        Self { recall: mean(|quality| quality.recall), ndcg: mean(|quality| quality.ndcg) }
    }

    /// Means nothing if the deadline passes.
    pub(super) fn of(trials: &Trials, k: usize, deadline: &Deadline) -> Self {
        Self::mean(trials, k, &|model, ask| {
            rank::page(model, ask, deadline).iter().flatten().map(|pick| pick.node).collect()
        })
    }

    fn of_popularity(trials: &Trials, k: usize) -> Self {
        let never = Deadline::never();
        Self::mean(trials, k, &|model, ask| {
            let is_new = |node: u32| {
                ask.source
                    .is_none_or(|user| user != node && model.conductances.csr.entry(user, node).is_none())
            };
            rank::most_popular(model, ask, k, is_new, &never).unwrap_or_default()
        })
    }
}

impl Evaluation {
    pub(super) fn of(trials: &Trials, k: usize) -> Self {
        Self::beside_popularity(Quality::of(trials, k, &Deadline::never()), trials, k)
    }

    pub(super) fn beside_popularity(Quality { recall, ndcg }: Quality, trials: &Trials, k: usize) -> Self {
        let lists = trials.iter().map(|(_, cases)| cases.len()).sum();
        Self { lists, k, recall, ndcg, popularity: Quality::of_popularity(trials, k) }
    }
}
