//! From a file, or from nothing, to an engine.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::catalogue::Catalogue;
use super::stamp::Stamp;
use super::{Engine, Parts};
use crate::algorithms::recommend::{Pins, Recipe, Recommender};
use crate::graph::Graph;
use crate::index::{self, Budget, Index, Room};
use crate::input::{self, ReadError, ReadOptions, Reading};
use crate::progress::Progress;
use crate::store::{SnapshotError, is_snapshot, release_freed_memory};

const DEMO: &str = include_str!("../data/les-miserables.csv");

/// Where a graph comes from and how it is indexed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    /// `None` for the built-in demo graph.
    pub(crate) path: Option<PathBuf>,
    pub(crate) attributes: Option<PathBuf>,
    pub(crate) options: ReadOptions,
    pub(crate) parts: Parts,
    pub(crate) budget: Budget,
    pub(crate) pins: Pins,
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
}

impl Source {
    pub(crate) fn load(&self, progress: &dyn Progress) -> Result<Arc<Engine>, LoadError> {
        self.load_beside(None, progress)
    }

    /// Gives `serving` again, with fresh attributes, if the file still holds its graph.
    fn load_beside(
        &self,
        serving: Option<&Arc<Engine>>,
        progress: &dyn Progress,
    ) -> Result<Arc<Engine>, LoadError> {
        if let Some(path) = self.path.as_ref().filter(|path| is_snapshot(path)) {
            tracing::info!(
                "opening a snapshot, which keeps the reading and index settings that it was built with"
            );
            let mut engine = Engine::open(path).map_err(|error| LoadError::Snapshot(path.clone(), error))?;
            engine.catalogue.store(self.catalogue(&engine.graph)?);
            engine.parts.recommend &= self.parts.recommend;
            engine.recipe = self.recipe(&engine.graph, &engine.index);
            return Ok(Arc::new(engine));
        }
        let engine = self.pool()?.install(|| {
            let (graph, reading) = match &self.path {
                Some(path) => input::read_path(path, &self.options, progress)?,
                None => input::read_bytes("the demo graph", DEMO.as_bytes(), &self.options)?,
            };
            // Before the index, so that a fault in the attributes shows at once.
            let catalogue = self.catalogue(&graph)?;
            let is_same = |old: &&Arc<Engine>| old.graph.version == graph.version && old.reading == reading;
            let engine = match serving.filter(is_same) {
                Some(serving) => Arc::clone(serving),
                None => Arc::new(self.build(graph, reading, progress)),
            };
            engine.catalogue.store(catalogue);
            Ok(engine)
        });
        release_freed_memory();
        engine
    }

    pub(crate) fn pool(&self) -> Result<rayon::ThreadPool, LoadError> {
        Ok(rayon::ThreadPoolBuilder::new().num_threads(self.threads).build()?)
    }

    fn catalogue(&self, graph: &Graph) -> Result<Option<Arc<Catalogue>>, ReadError> {
        let Some(path) = &self.attributes else { return Ok(None) };
        let catalogue = Catalogue::read(path, graph, &self.options)?;
        catalogue.log();
        Ok(Some(Arc::new(catalogue)))
    }

    fn build(&self, graph: Graph, reading: Reading, progress: &dyn Progress) -> Engine {
        let mut budget = self.budget;
        if !self.parts.pairs {
            budget.bytes = Some(0);
        }
        if self.parts.recommend {
            budget.wanted_for_lists = Recommender::wanted_bytes(&graph);
        }
        let mut engine = Engine::build(graph, reading, &budget, progress);
        engine.parts = self.parts;
        if !self.parts.pairs {
            engine.index.left_out.clear();
        }
        engine.recipe = self.recipe(&engine.graph, &engine.index);
        engine
    }

    fn recipe(&self, graph: &Graph, index: &Index) -> Recipe {
        Recipe { pins: self.pins, ..recipe(graph, index, &self.budget) }
    }
}

/// The recommender gets what the pair index has left of the budget.
fn recipe(graph: &Graph, index: &Index, budget: &Budget) -> Recipe {
    let Room { usual, most } = budget.room(graph);
    let room = usual.min(most.saturating_sub(index.bytes()));
    Recipe { pins: Pins::default(), seed: graph.version, budget: usual, room }
}

/// Loads one source again and again, and builds only what has changed.
pub(crate) struct Loader {
    pub(crate) source: Source,
    /// How the graph's file and the attributes' looked before the last load that worked.
    stamps: Mutex<[Stamp; 2]>,
}

impl Loader {
    pub(crate) fn new(source: Source) -> Self {
        Self { source, stamps: Mutex::default() }
    }

    /// The graph's file and the attributes', where each is one that can be read again.
    pub(crate) fn files(&self) -> [Option<&Path>; 2] {
        [&self.source.path, &self.source.attributes].map(|path| path.as_deref().filter(|&path| path != "-"))
    }

    pub(crate) fn stamps(&self) -> [Stamp; 2] {
        self.files().map(|file| file.map(Stamp::of).unwrap_or_default())
    }

    pub(crate) fn load(
        &self,
        serving: Option<&Arc<Engine>>,
        progress: &dyn Progress,
    ) -> Result<Arc<Engine>, LoadError> {
        let mut loaded = self.stamps.lock().unwrap_or_else(PoisonError::into_inner);
        let now = self.stamps();
        let only_attributes_changed = now[0] == loaded[0] && now[1] != loaded[1];
        let engine = match serving {
            Some(serving) if only_attributes_changed => {
                serving.catalogue.store(self.source.catalogue(&serving.graph)?);
                Arc::clone(serving)
            }
            _ => self.source.load_beside(serving, progress)?,
        };
        *loaded = now;
        Ok(engine)
    }
}

impl Engine {
    pub(crate) fn build(graph: Graph, reading: Reading, budget: &Budget, progress: &dyn Progress) -> Self {
        let start = Instant::now();
        let index = index::build(&graph, budget, progress);
        let recipe = recipe(&graph, &index, budget);
        Self::new(graph, index, reading, recipe, start.elapsed().as_secs_f64())
    }
}
