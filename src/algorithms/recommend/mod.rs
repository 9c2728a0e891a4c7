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
//! of node, `c` is the resource-allocation index of link prediction. The score has no interval: `tune`
//! chooses its parameters on held-out rows, and reports the recall that they gave.

mod best;
mod conductances;
mod held_out;
mod kinds;
mod lists;
mod model;
mod parameters;
mod quality;
mod rank;
mod score;
mod spectral;
mod tally;
#[cfg(test)]
mod tests;
mod tune;

use conductances::Conductances;
pub(crate) use held_out::{Case, HeldOut};
pub(crate) use kinds::{Kind, Kinds};
use lists::Lists;
use model::Model;
pub(crate) use parameters::{Parameters, Pins};
pub(crate) use quality::Evaluation;
pub(crate) use rank::{Ask, Pick};
use serde::{Deserialize, Serialize};
use spectral::Spectral;

use crate::control::Deadline;
use crate::graph::{Csr, Graph};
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
}

pub(crate) struct Recommender {
    model: Model,
    /// `None` if the graph has too few rows to choose by.
    pub(crate) held_out: Option<Evaluation>,
}

#[derive(Serialize, Deserialize)]
struct Header {
    parameters: Parameters,
    held_out: Option<Evaluation>,
}

impl Recommender {
    /// Uses the current rayon pool, and does not depend on its size. `None` if the deadline passes.
    pub(crate) fn build(csr: &Csr, kinds: Kinds, recipe: &Recipe, deadline: &Deadline) -> Option<Self> {
        let (parameters, held_out) = tune::choose(csr, &kinds, recipe, deadline)?;
        let conductances = Conductances::new(csr, &kinds, parameters.weight_exponent);
        let mut model = Model::new(conductances, kinds, Lists::none(), parameters);
        if parameters.spectral != 0.0 && Spectral::suits(csr, &model.kinds, recipe.budget) {
            model.spectral = Spectral::find(&model.conductances, &model.kinds, recipe.seed, deadline);
        }
        if model.spectral.is_none() {
            model.parameters.spectral = 0.0;
        }
        let room = recipe.room.saturating_sub(model.bytes());
        model.lists = Lists::store(&model.conductances, &model.kinds, room, deadline)?;
        (!deadline.passed()).then_some(Self { model, held_out })
    }

    /// About the most memory that a recommender for this graph would take.
    pub(crate) fn wanted_bytes(graph: &Graph) -> usize {
        let csr = &graph.csr;
        let weights = if csr.is_weighted() { size_of::<f32>() * csr.targets.len() } else { 0 };
        let is_item = |&node: &u32| graph.sides.is_some() && Kind::of(graph, node) == Kind::Second;
        let items = (0..csr.nodes() as u32).filter(is_item).count();
        weights + Model::BYTES_A_NODE * csr.nodes() + Conductances::BYTES_A_LIST * items
    }

    pub(crate) fn parameters(&self) -> Parameters {
        self.model.parameters
    }

    /// `None` if the deadline passes.
    pub(crate) fn rank(&self, ask: &Ask, deadline: &Deadline) -> Option<Vec<Pick>> {
        rank::page(&self.model, ask, deadline)
    }

    /// How well the top `k`, and the `k` most popular, find what each case wants.
    pub(crate) fn evaluate(&self, cases: &[Case], k: usize) -> Evaluation {
        Evaluation::of(&[(&self.model, cases)], k)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.model.bytes()
    }

    pub(crate) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.json("recommend", &Header { parameters: self.parameters(), held_out: self.held_out });
        self.model.save(writer);
    }

    /// `None` if the snapshot has no recommender.
    pub(crate) fn load(reader: &Reader, graph: &Graph) -> Result<Option<Self>, SnapshotError> {
        if !reader.has("recommend") {
            return Ok(None);
        }
        let Header { parameters, held_out } = reader.json("recommend")?;
        Ok(Some(Self { model: Model::load(reader, graph, parameters)?, held_out }))
    }
}
