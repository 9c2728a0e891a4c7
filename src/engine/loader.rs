//! Loads one source again and again, and builds only what has changed.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::catalogue::Catalogue;
use super::stamp::Stamp;
use super::{Engine, LoadError, Source};
use crate::algorithms::recommend::Recommender;
use crate::graph::Graph;
use crate::progress::Progress;

/// Without `--max-shrink`, a reload that loses more than this share is a warning.
const USUAL_SHRINK: f64 = 0.5;

/// Of the graph's file, the list of `--remove` and the attributes.
pub(crate) type Stamps = [Stamp; 3];

pub(crate) struct Loader {
    pub(crate) source: Source,
    keeps_parameters: bool,
    max_shrink: Option<f64>,
    /// How the files looked before the last load that worked.
    stamps: Mutex<Stamps>,
}

pub(crate) struct Loaded {
    pub(crate) engine: Arc<Engine>,
    /// False if only the attributes of the engine that serves were replaced.
    pub(crate) is_new: bool,
}

impl Loader {
    pub(crate) fn new(source: Source, keeps_parameters: bool, max_shrink: Option<f64>) -> Self {
        Self { source, keeps_parameters, max_shrink, stamps: Mutex::default() }
    }

    /// Those that can be read again.
    pub(crate) fn files(&self) -> [Option<&Path>; 3] {
        let Source { path, options, attributes, .. } = &self.source;
        [path.as_deref(), options.remove.as_deref(), attributes.as_ref().map(|it| &*it.path)]
            .map(|path| path.filter(|&path| path != Path::new("-")))
    }

    pub(crate) fn stamps(&self) -> Stamps {
        self.files().map(|file| file.map(Stamp::of).unwrap_or_default())
    }

    pub(crate) fn load(
        &self,
        serving: Option<&Arc<Engine>>,
        progress: &dyn Progress,
    ) -> Result<Loaded, LoadError> {
        let mut stamps = self.stamps.lock().unwrap_or_else(PoisonError::into_inner);
        let now = self.stamps();
        let only_attributes_changed = now[..2] == stamps[..2] && now[2] != stamps[2];
        let loaded = match serving {
            None => Loaded { engine: self.source.load(progress)?, is_new: true },
            Some(serving) if only_attributes_changed => {
                let mut catalogue = self
                    .source
                    .pool()?
                    .install(|| self.source.catalogue(&serving.graph, &serving.reading))?;
                self.admit_catalogue(serving, catalogue.as_mut())?;
                serving.catalogue.store(catalogue.inspect(Catalogue::log).map(Arc::new));
                Loaded { engine: Arc::clone(serving), is_new: false }
            }
            Some(serving) => Loaded { engine: Arc::new(self.load_next(serving, progress)?), is_new: true },
        };
        *stamps = now;
        Ok(loaded)
    }

    fn load_next(&self, serving: &Engine, progress: &dyn Progress) -> Result<Engine, LoadError> {
        let kept = serving.recommender.get().map(Recommender::choice).or(serving.recipe.kept);
        let source = Source { kept: kept.filter(|_| self.keeps_parameters), ..self.source.clone() };
        let shrinkage =
            |graph: &Graph| self.shrinkage("the graph's edges", serving.graph.csr.edges(), graph.csr.edges());
        let admit = |graph: &Graph, catalogue: Option<&mut Catalogue>| {
            shrinkage(graph)?;
            self.admit_catalogue(serving, catalogue)
        };
        let mut engine = source.load_beside(Some(serving), admit, progress)?;
        shrinkage(&engine.graph)?.into_iter().for_each(|warning| engine.warn_of_load(warning));
        Ok(engine)
    }

    fn admit_catalogue(&self, serving: &Engine, catalogue: Option<&mut Catalogue>) -> Result<(), LoadError> {
        if let Some((old, new)) = serving.catalogue.load().as_ref().zip(catalogue) {
            let warning = self.shrinkage("the attributes' rows", old.facts.rows, new.facts.rows)?;
            new.facts.warnings.extend(warning);
        }
        Ok(())
    }

    /// An error past `--max-shrink`, or without that flag perhaps a warning.
    fn shrinkage(&self, what: &str, before: usize, after: usize) -> Result<Option<String>, LoadError> {
        let lost = before.saturating_sub(after) as f64;
        if lost <= self.max_shrink.unwrap_or(USUAL_SHRINK) * before as f64 {
            return Ok(None);
        }
        let fall = format!("{what} fell from {before} to {after} in a reload");
        match self.max_shrink {
            Some(_) => Err(LoadError::Shrunk(fall)),
            None => Ok(Some(format!("{fall}; if a file was cut short, --max-shrink would refuse it"))),
        }
    }
}
