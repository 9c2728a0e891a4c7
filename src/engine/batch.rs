//! The resistances of many pairs, under one deadline.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use serde::Deserialize;

use super::ids::Pair;
use super::{
    CheckedOptions, Engine, Error, List, NodeId, Options, Outcome, PackedPairs, QueryError, Resistance,
};
use crate::algorithms::Context;
use crate::algorithms::what_if::WhatIf;

const MOST_PAIRS: usize = 10_000;
/// Pairs a task: enough to hide the cost of handing one out, few enough that what is fetched for them
/// stays in the cache.
const MOST_CHUNK: usize = 16;

#[derive(Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "server", schema(examples(json!({"pairs": [["Valjean", "Cosette"], ["Javert", "Gavroche"]]}))))]
pub(crate) struct BatchRequest {
    #[cfg_attr(feature = "server", schema(schema_with = pairs_schema))]
    pairs: Pairs,
}

#[derive(Deserialize)]
#[serde(from = "List<Pair, MOST_PAIRS>")]
enum Pairs {
    Listed(List<Pair, MOST_PAIRS>),
    Packed(PackedPairs),
}

impl From<List<Pair, MOST_PAIRS>> for Pairs {
    fn from(list: List<Pair, MOST_PAIRS>) -> Self {
        Self::Listed(list)
    }
}

impl BatchRequest {
    /// In a reply in JSON.
    pub(crate) const MOST_LISTED: usize = MOST_PAIRS;

    pub(crate) fn packed(pairs: PackedPairs) -> Self {
        Self { pairs: Pairs::Packed(pairs) }
    }

    pub(crate) fn len(&self) -> usize {
        match &self.pairs {
            Pairs::Listed(pairs) => pairs.len(),
            Pairs::Packed(pairs) => pairs.len(),
        }
    }

    pub(crate) fn ids(&self, place: usize) -> Result<[&str; 2], QueryError> {
        match &self.pairs {
            Pairs::Listed(pairs) => Ok(pairs[place].ids(place)?.each_ref().map(NodeId::as_ref)),
            Pairs::Packed(pairs) => Ok(pairs.get(place)),
        }
    }
}

#[cfg(feature = "server")]
fn pairs_schema() -> utoipa::openapi::Array {
    let pairs = utoipa::openapi::ArrayBuilder::new().items(super::ids::schema::ids(2, 2));
    pairs.max_items(Some(MOST_PAIRS)).description(Some("Each is a source and a target.")).build()
}

impl Engine {
    /// The resistances of many pairs, in order, on all of the engine's threads. A timeout is for all of them.
    /// A pair that has no answer fails no other.
    ///
    /// ```
    /// let engine = effres::Engine::from_edges([("a", "b", 1.0), ("b", "c", 1.0)])?;
    /// let answers = engine.batch([("a", "c"), ("a", "z")], &effres::Options::default())?;
    /// assert!(answers[0].is_ok() && answers[1].is_err());
    /// # Ok::<(), effres::Error>(())
    /// ```
    pub fn batch(
        &self,
        pairs: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
        options: &Options,
    ) -> Result<Vec<Result<Resistance<'_>, Error>>, Error> {
        let checked = options.check()?;
        let pairs =
            pairs.into_iter().map(|(source, target)| Pair(Ok([NodeId::new(source), NodeId::new(target)])));
        let request = BatchRequest { pairs: Pairs::Listed(pairs.collect()) };
        self.prepare_for(checked.algorithm);
        let deadline = options.deadline();
        let context = self.context(&deadline, self.helpers());
        let what_if = self.what_if(&checked, &options.changes, context)?;
        let runs =
            self.batch_within((&request, 0..request.len()), &checked, what_if.as_deref(), context, |run| run);
        Ok(runs.into_iter().flatten().map(|outcome| Ok(outcome?)).collect())
    }

    /// Hands runs of outcomes to `digest`, in order and on the threads that computed them.
    pub(crate) fn batch_within<'a, T: Send>(
        &'a self,
        (request, places): (&BatchRequest, Range<usize>),
        options: &CheckedOptions,
        what_if: Option<&WhatIf>,
        context: Context,
        digest: impl Fn(Vec<Outcome<'a>>) -> T + Sync,
    ) -> Vec<T> {
        if options.algorithm.walks() {
            return vec![digest(self.share_time(&self.find_pairs(request, places), options, context))];
        }
        let length = (places.len() / 64).clamp(1, MOST_CHUNK);
        context.helpers.map(places.len().div_ceil(length), |chunk| {
            let first = places.start + chunk * length;
            let found = self.find_pairs(request, first..places.end.min(first + length));
            let nodes: Vec<u32> = found.iter().flatten().flatten().copied().collect();
            self.graph.components.fetch(&nodes);
            self.index.peel.fetch(&nodes);
            let answer =
                |pair: Result<_, _>| self.answer_since(Instant::now(), pair?, options, what_if, context);
            digest(found.into_iter().map(answer).collect())
        })
    }

    fn find_pairs(&self, request: &BatchRequest, places: Range<usize>) -> Vec<Result<[u32; 2], QueryError>> {
        let names: Vec<&str> = places.clone().flat_map(|place| request.ids(place)).flatten().collect();
        let mut nodes = self.graph.names.find_all(&names).into_iter();
        let find = |place: usize| {
            let ids = request.ids(place)?;
            match (nodes.next().flatten(), nodes.next().flatten()) {
                (Some(source), Some(target)) => Ok([source, target]),
                _ => self.find_pair(ids, false),
            }
        };
        places.map(find).collect()
    }

    /// A walk algorithm may use all the time it gets, so each pair first gets an equal share. Those
    /// that needed more then try again with what is left.
    fn share_time(
        &self,
        pairs: &[Result<[u32; 2], QueryError>],
        options: &CheckedOptions,
        context @ Context { deadline, helpers, .. }: Context,
    ) -> Vec<Outcome<'_>> {
        let round = |chosen: &[usize]| {
            let waiting = AtomicUsize::new(chosen.len());
            helpers.map(chosen.len(), |index| {
                let share =
                    deadline.within(deadline.remaining() / waiting.fetch_sub(1, Ordering::Relaxed) as u32);
                let context = Context { deadline: &share, ..context };
                self.answer_since(Instant::now(), pairs[chosen[index]].clone()?, options, None, context)
            })
        };
        let mut chosen: Vec<usize> = (0..pairs.len()).collect();
        let mut outcomes = round(&chosen);
        chosen.retain(|&index| {
            matches!(
                outcomes[index],
                Ok(Resistance { converged: false, .. }) | Err(QueryError::OverBudget(_))
            )
        });
        if chosen.len() == pairs.len() {
            return outcomes;
        }
        let width = |reply: &Resistance| reply.upper - reply.lower;
        for (&index, again) in chosen.iter().zip(round(&chosen)) {
            match (&mut outcomes[index], again) {
                (Ok(first), Ok(mut again)) => {
                    if again.converged || width(&again) < width(first) {
                        std::mem::swap(first, &mut again);
                    }
                    first.work.add(again.work);
                }
                (first @ Err(_), again) => *first = again,
                (Ok(_), Err(_)) => {}
            }
        }
        outcomes
    }
}
