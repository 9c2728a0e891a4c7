//! Recall and NDCG of rankings against hidden rows.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::held_out::Case;
use super::model::Model;
use super::rank::{self, Query};
use super::seeds::habits;
use crate::control::Deadline;
use crate::linalg::{best, sorted};

/// Means over users.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Quality {
    /// The share of a user's hidden items that are in their list.
    pub(crate) recall: f64,
    /// The same with earlier places counting more, as a share of the best that is possible.
    pub(crate) ndcg: f64,
}

/// How well the top `k` found rows that were hidden, beside simpler lists.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Evaluation {
    /// How many lists were judged.
    pub(crate) lists: usize,
    pub(crate) k: usize,
    pub(crate) recall: f64,
    pub(crate) ndcg: f64,
    /// The items with most users.
    pub(crate) popularity: Quality,
    /// With times: the items with most new users lately, which a stranger gets.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) recent_popularity: Option<Quality>,
    /// With times: what the user had most often and most lately. It finds only repeats.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) own_history: Option<Quality>,
}

/// Models, each with the cases that it did not see.
pub(super) type Trials<'a> = [(&'a Model, &'a [Case])];

/// A way to make a list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Score,
    Popularity,
    RecentPopularity,
    OwnHistory,
}

impl Method {
    fn list(self, model: &Model, case: &Case, k: usize, deadline: &Deadline) -> Vec<u32> {
        // A node whose rows are all hidden is not known yet.
        let rules = &|node: u32| model.rows.has_rows(node);
        let (seeds, include_seen) = (&*case.seeds, case.has_repeats);
        let query = Query { seeds, include_seen, rules, ..Query::top(case.user, k) };
        let may_offer = |node: u32| query.may_offer(model, node);
        match self {
            Self::Score => {
                rank::page(model, &query, deadline).iter().flatten().map(|pick| pick.node).collect()
            }
            Self::Popularity => {
                model.rows.kinds.items().iter().copied().filter(|&item| may_offer(item)).take(k).collect()
            }
            Self::RecentPopularity => {
                rank::most_popular(model, &query, k, may_offer, deadline).unwrap_or_default()
            }
            Self::OwnHistory => {
                let own = best(habits(model, case.user, &[]).into_iter(), k, |entry| may_offer(entry.node));
                sorted(own).iter().map(|entry| entry.node).collect()
            }
        }
    }
}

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

    /// Means nothing if the deadline passes.
    pub(super) fn of(method: Method, trials: &Trials, k: usize, deadline: &Deadline) -> Self {
        let mut all: Vec<Self> = Vec::new();
        for &(model, cases) in trials {
            let judge = |case: &Case| Self::of_list(&method.list(model, case, k, deadline), case, k);
            all.par_extend(cases.par_iter().map(judge));
        }
        // Summed in order, so that the threads change no digit.
        let mean = |part: fn(&Self) -> f64| all.iter().map(part).fold(0.0, |a, b| a + b) / all.len() as f64;
        Self { recall: mean(|quality| quality.recall), ndcg: mean(|quality| quality.ndcg) }
    }
}

impl Evaluation {
    /// Means nothing if the deadline passes.
    pub(super) fn of(trials: &Trials, k: usize, deadline: &Deadline) -> Self {
        let quality = |method: Method| Quality::of(method, trials, k, deadline);
        let has_times = trials.iter().any(|(model, _)| model.rows.timeline.is_some());
        let Quality { recall, ndcg } = quality(Method::Score);
        Self {
            lists: trials.iter().map(|(_, cases)| cases.len()).sum(),
            k,
            recall,
            ndcg,
            popularity: quality(Method::Popularity),
            recent_popularity: has_times.then(|| quality(Method::RecentPopularity)),
            own_history: has_times.then(|| quality(Method::OwnHistory)),
        }
    }
}
