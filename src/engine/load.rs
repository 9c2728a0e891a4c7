//! From a file, or from nothing, to an engine.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::catalogue::{Catalogue, CatalogueSource};
use super::{Engine, Parts};
use crate::algorithms::recommend::{Choice, Pins, Recipe, Recommender};
use crate::graph::Graph;
use crate::index::{self, Budget, Index, Room};
use crate::input::{self, ReadError, ReadOptions, Reading, Removal, counted};
use crate::os::release_freed_memory;
use crate::progress::Progress;
use crate::store::{Reader, SnapshotError, is_snapshot};

const DEMO: &str = include_str!("../data/les-miserables.csv");

/// Where a graph comes from and how it is indexed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    /// `None` for the built-in demo graph.
    pub(crate) path: Option<PathBuf>,
    pub(crate) attributes: Option<CatalogueSource>,
    pub(crate) options: ReadOptions,
    pub(crate) parts: Parts,
    pub(crate) budget: Budget,
    pub(crate) pins: Pins,
    /// Parameters that spare the tuning.
    pub(crate) kept: Option<Choice>,
    pub(crate) threads: usize,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum LoadError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error("{}: {}", .0.display(), .1)]
    Snapshot(PathBuf, SnapshotError),
    #[error("cannot start the threads that build the index: {0}; lower --threads")]
    Threads(#[from] rayon::ThreadPoolBuildError),
    #[error("{0}, which is more than --max-shrink allows; if that is right, restart or raise it")]
    Shrunk(String),
}

impl Source {
    pub(crate) fn load(&self, progress: &dyn Progress) -> Result<Arc<Engine>, LoadError> {
        self.load_beside(None, |_, _| Ok(()), progress).map(Arc::new)
    }

    /// Builds nothing that `serving` has already. `admit` sees what was read before anything is built.
    pub(super) fn load_beside(
        &self,
        serving: Option<&Engine>,
        admit: impl Fn(&Graph, Option<&mut Catalogue>) -> Result<(), LoadError> + Sync,
        progress: &dyn Progress,
    ) -> Result<Engine, LoadError> {
        // Before the index, so that a fault in the attributes shows at once.
        let catalogue = |graph: &Graph, reading: &Reading| {
            let mut catalogue = self.catalogue(graph, reading)?;
            admit(graph, catalogue.as_mut())?;
            Ok::<_, LoadError>(catalogue.inspect(Catalogue::log).map(Arc::new))
        };
        let engine = self.pool()?.install(|| {
            if let Some(path) = self.path.as_ref().filter(|path| is_snapshot(path)) {
                let engine = self.open_snapshot(path)?;
                engine.catalogue.store(catalogue(&engine.graph, &engine.reading)?);
                return Ok(engine);
            }
            let (graph, reading) = match &self.path {
                Some(path) => input::read_path(path, &self.options, progress)?,
                None => input::read_bytes("the demo graph", DEMO.as_bytes(), &self.options)?,
            };
            let catalogue = catalogue(&graph, &reading)?;
            let is_same = |old: &&Engine| {
                !old.from_snapshot && (old.graph.version, &old.graph.sides) == (graph.version, &graph.sides)
            };
            let engine = match serving.filter(is_same) {
                Some(serving) => self.configure(serving.renewed(graph, reading)),
                None => self.build(graph, reading, progress),
            };
            engine.catalogue.store(catalogue);
            Ok(engine)
        });
        release_freed_memory();
        engine
    }

    fn open_snapshot(&self, path: &Path) -> Result<Engine, LoadError> {
        let mut engine =
            Engine::open_snapshot(path).map_err(|error| LoadError::Snapshot(path.into(), error))?;
        engine.threads = self.threads;
        engine.parts.recommend &= self.parts.recommend;
        engine.recipe = self.recipe(&engine.graph, &engine.index);
        self.overridden_by(&engine).into_iter().for_each(|warning| engine.warn_of_load(warning));
        let left = Removal::beside(&engine.graph, &engine.reading, &self.options)?.count_in(&engine.graph);
        if left > 0 {
            engine.warn_of_load(format!(
                "--remove does not change a snapshot, which still has {} of the list; give it to `effres index`",
                counted(left as u64, "line")
            ));
        }
        Ok(engine)
    }

    /// Takes the parameters of the snapshot at `path`, if there is one.
    pub(crate) fn keep_parameters_of(&mut self, path: &Path) -> Result<(), SnapshotError> {
        if is_snapshot(path) {
            self.kept = Choice::load(&Reader::open(path)?)?;
        }
        Ok(())
    }

    /// The pairs that a file lists, with ids that are read as this graph's are.
    pub(crate) fn read_pairs(&self, path: &Path) -> Result<Vec<[String; 2]>, ReadError> {
        input::read_pairs(path, &self.options)
    }

    pub(crate) fn pool(&self) -> Result<rayon::ThreadPool, LoadError> {
        Ok(rayon::ThreadPoolBuilder::new().num_threads(self.threads).build()?)
    }

    pub(crate) fn catalogue(&self, graph: &Graph, reading: &Reading) -> Result<Option<Catalogue>, ReadError> {
        self.attributes.as_ref().map(|source| source.read(graph, reading, &self.options)).transpose()
    }

    pub(super) fn build(&self, graph: Graph, reading: Reading, progress: &dyn Progress) -> Engine {
        let mut budget = self.budget;
        if !self.parts.pairs {
            budget.bytes = Some(0);
        }
        if self.parts.recommend {
            budget.wanted_for_lists = Recommender::wanted_bytes(&graph);
        }
        let mut engine = Engine::build(graph, reading, &budget, progress);
        if let Some(index) = Arc::get_mut(&mut engine.index).filter(|_| !self.parts.pairs) {
            index.left_out.clear();
        }
        self.configure(engine)
    }

    fn configure(&self, mut engine: Engine) -> Engine {
        engine.parts = self.parts;
        engine.settings = self.settings();
        engine.threads = self.threads;
        engine.recipe = self.recipe(&engine.graph, &engine.index);
        engine
    }

    fn recipe(&self, graph: &Graph, index: &Index) -> Recipe {
        Recipe { pins: self.pins, kept: self.kept, ..recipe(graph, index, &self.budget) }
    }
}

/// The recommender gets what the pair index has left of the budget.
fn recipe(graph: &Graph, index: &Index, budget: &Budget) -> Recipe {
    let Room { usual, most } = budget.room(graph);
    let room = usual.min(most.saturating_sub(index.bytes()));
    Recipe { seed: graph.version, budget: usual, room, ..Recipe::default() }
}

impl Engine {
    /// Threads for building what is not built yet.
    pub(crate) fn pool(&self) -> Result<rayon::ThreadPool, LoadError> {
        Source { threads: self.threads, ..Source::default() }.pool()
    }

    pub(crate) fn build(graph: Graph, reading: Reading, budget: &Budget, progress: &dyn Progress) -> Self {
        let start = Instant::now();
        let index = index::build(&graph, budget, progress);
        let recipe = recipe(&graph, &index, budget);
        Self::new(graph, index.into(), reading, recipe, start.elapsed().as_secs_f64())
    }
}
