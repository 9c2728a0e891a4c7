//! From a file, or from nothing, to an engine.

use std::path::PathBuf;
use std::time::Instant;

use super::Engine;
use crate::graph::Graph;
use crate::index::{Budget, Index};
use crate::input::{self, ReadError, ReadOptions, Reading};
use crate::progress::Progress;
use crate::store::{SnapshotError, is_snapshot, release_freed_memory};

const DEMO: &str = include_str!("../data/les-miserables.csv");

/// Where a graph comes from and how it is indexed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    /// `None` for the built-in demo graph.
    pub(crate) path: Option<PathBuf>,
    pub(crate) options: ReadOptions,
    pub(crate) budget: Budget,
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
    pub(crate) fn load(&self, progress: &dyn Progress) -> Result<Engine, LoadError> {
        if let Some(path) = self.path.as_ref().filter(|path| is_snapshot(path)) {
            tracing::info!(
                "opening a snapshot, which keeps the reading and index settings that it was built with"
            );
            return Engine::open(path).map_err(|error| LoadError::Snapshot(path.clone(), error));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build()?;
        let engine = pool.install(|| -> Result<_, LoadError> {
            let (graph, reading) = match &self.path {
                Some(path) => input::read_path(path, &self.options, progress)?,
                None => input::read_bytes("the demo graph", DEMO.as_bytes(), &self.options)?,
            };
            Ok(Engine::build(graph, reading, &self.budget, progress))
        });
        release_freed_memory();
        engine
    }
}

impl Engine {
    pub(crate) fn build(graph: Graph, reading: Reading, budget: &Budget, progress: &dyn Progress) -> Self {
        let start = Instant::now();
        let index = Index::build(&graph, budget, progress);
        Self::new(graph, index, reading, start.elapsed().as_secs_f64())
    }
}
