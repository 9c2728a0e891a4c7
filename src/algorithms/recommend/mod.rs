//! Recommendations from the current that reaches an item once the users are eliminated.
//!
//! Eliminating a user by the star–mesh rule leaves a conductance between each two of that user's items.
//! Summed over users it is `c(i, j) = Σᵤ w(u, i) w(u, j) / dᵤ`. With each seed `i` held at a potential
//! and all else grounded,
//!
//! ```text
//! score(j) = dⱼ^(−β) Σᵢ weightᵢ dᵢ^(−α) c(i, j)
//! ```
//!
//! That is a sum of short lists, so a query's cost follows its seeds and not the graph. With one kind
//! of node, `c` is the resource-allocation index (Zhou, Lü and Zhang 2009); with two, the score is close
//! to RP3β (Paudel et al. 2016). Times add a trend, the recency of seeds, a prior and repeats.
//! The score has no interval: `tune` chooses its parameters on held-out rows, and reports their recall.

mod conductances;
mod cut;
mod held_out;
mod interactions;
mod kinds;
mod lists;
mod model;
mod parameters;
mod popular;
mod quality;
mod rank;
mod score;
mod seeds;
mod spectral;
mod support;
#[cfg(test)]
mod tests;
mod timeline;
mod tune;

use conductances::Conductances;
pub(crate) use cut::Cut;
pub(crate) use held_out::{Case, HeldOut};
pub(crate) use interactions::Interactions;
pub(crate) use kinds::Kind;
use lists::Lists;
use model::Model;
pub(crate) use parameters::{Parameter, Parameters, Pins};
pub(crate) use quality::{Evaluation, Quality};
pub(crate) use rank::{Pick, Query, Rules};
pub(crate) use seeds::Seed;
use serde::{Deserialize, Serialize};
use spectral::Spectral;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::control::Deadline;
use crate::graph::Graph;
use crate::store::{Reader, SnapshotError, Writer};

/// What a recommender is built with.
#[derive(Clone, Copy, Default)]
pub(crate) struct Recipe {
    pub(crate) pins: Pins,
    /// Decides which rows are held out.
    pub(crate) seed: u64,
    /// The whole index's budget. It decides whether there may be a spectral term, and so the ranking.
    pub(crate) budget: usize,
    /// The memory that is left for the recommender. It decides only how fast a ranking is found.
    pub(crate) room: usize,
    /// An earlier choice, which spares the tuning if it suits the graph.
    pub(crate) kept: Option<Choice>,
}

pub(crate) struct Recommender {
    model: Model,
    /// `None` if the graph has too few rows to choose by.
    pub(crate) held_out: Option<Evaluation>,
    /// A hash of the times and the parameters. With the graph, they decide every ranking.
    pub(crate) version: u64,
}

/// What tuning chose, and how that did.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Choice {
    parameters: Parameters,
    held_out: Option<Evaluation>,
}

impl Choice {
    /// That of a snapshot, if it has one. An old one ranks from few seeds as from many.
    pub(crate) fn load(reader: &Reader) -> Result<Option<Self>, SnapshotError> {
        let Some(mut choice) =
            reader.has("recommend").then(|| reader.json::<Self>("recommend")).transpose()?
        else {
            return Ok(None);
        };
        if !reader.has("recommend.few_discounts") {
            choice.parameters.few_beta = choice.parameters.beta;
        }
        Ok(Some(choice))
    }
}

impl Recommender {
    fn new(model: Model, held_out: Option<Evaluation>) -> Self {
        let values = Parameter::ALL.map(|(parameter, _)| model.parameters.get(parameter));
        let times = model.rows.timeline.as_ref().map_or(0, |timeline| timeline.history.version);
        Self { version: xxh3_64_with_seed(bytemuck::cast_slice(&values), times), model, held_out }
    }

    /// Uses the current rayon pool, and does not depend on its size. `None` if the deadline passes.
    pub(crate) fn build(rows: &Interactions, recipe: &Recipe, deadline: &Deadline) -> Option<Self> {
        let has_times = rows.timeline.is_some();
        let (parameters, held_out) = match recipe.kept.filter(|kept| kept.parameters.has_times() == has_times)
        {
            Some(Choice { parameters, held_out }) => (parameters.pinned(&recipe.pins), held_out),
            None => tune::choose(rows, recipe, deadline)?,
        };
        let mut model = Model::new(rows, Lists::none(), parameters);
        if parameters.spectral != 0.0 && Spectral::suits(&rows.csr, &rows.kinds, recipe.budget) {
            model.spectral = Spectral::find(&model.conductances, &rows.kinds, recipe.seed, deadline);
        }
        if model.spectral.is_none() {
            model.parameters.spectral = 0.0;
        }
        let room = recipe.room.saturating_sub(model.bytes());
        model.lists = Lists::store(&model.conductances, &rows.kinds, room, deadline)?;
        (!deadline.passed()).then(|| Self::new(model, held_out))
    }

    /// About the most memory that a recommender for this graph would take.
    pub(crate) fn wanted_bytes(graph: &Graph) -> usize {
        let csr = &graph.csr;
        let has_repeats = graph.history.as_ref().is_some_and(|history| history.times.len() > csr.edges());
        let weights = if csr.is_weighted() || has_repeats { size_of::<f32>() * csr.targets.len() } else { 0 };
        let is_item = |&node: &u32| graph.sides.is_some() && Kind::of(graph, node) == Kind::Second;
        let items = (0..csr.nodes() as u32).filter(is_item).count();
        let timed = if graph.history.is_some() { Model::BYTES_A_TIMED_NODE } else { 0 };
        weights + (Model::BYTES_A_NODE + timed) * csr.nodes() + Conductances::BYTES_A_LIST * items
    }

    pub(crate) fn parameters(&self) -> Parameters {
        self.model.parameters
    }

    pub(crate) fn choice(&self) -> Choice {
        Choice { parameters: self.parameters(), held_out: self.held_out }
    }

    /// `None` if the deadline passes.
    pub(crate) fn rank(&self, query: &Query, deadline: &Deadline) -> Option<Vec<Pick>> {
        rank::page(&self.model, query, deadline)
    }

    /// How well the top `k`, and those of simpler lists, find what each case wants.
    pub(crate) fn evaluate(&self, cases: &[Case], k: usize) -> Evaluation {
        Evaluation::of(&[(&self.model, cases)], k, &Deadline::never())
    }

    pub(crate) fn bytes(&self) -> usize {
        self.model.bytes()
    }

    pub(crate) fn scratch_bytes(&self) -> usize {
        self.model.workspaces.idle_bytes()
    }

    pub(crate) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.json("recommend", &self.choice());
        self.model.save(writer);
    }

    /// `None` if the snapshot has no recommender.
    pub(crate) fn load(reader: &Reader, graph: &Graph) -> Result<Option<Self>, SnapshotError> {
        let Some(Choice { parameters, held_out }) = Choice::load(reader)? else { return Ok(None) };
        Ok(Some(Self::new(Model::load(reader, graph, parameters)?, held_out)))
    }
}
