//! A whole engine as one file, which replicas map instead of building their own.

use std::path::Path;
use std::time::Instant;

use super::{Engine, Error, ErrorKind, Parts};
use crate::algorithms::Diagonal;
use crate::algorithms::recommend::{Recipe, Recommender};
use crate::control::Deadline;
use crate::graph::Graph;
use crate::index;
use crate::progress::{Progress, Silent};
use crate::store::{Reader, SnapshotError, Writer};

impl Engine {
    /// Writes the graph and its index as a snapshot, which [`open`](Self::open) and the program map at once.
    ///
    /// It first builds whatever a query might need. A file at `path` is replaced in one step.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.save_showing(path.as_ref(), &Silent)
    }

    pub(crate) fn save_showing(&self, path: &Path, progress: &dyn Progress) -> Result<(), Error> {
        let never = Deadline::never();
        progress.begin("preparing the diagonal", None);
        self.prepare_diagonal(&never, self.helpers());
        progress.begin("preparing recommendations", None);
        self.pool()?.install(|| self.prepare_recommender(&never));
        if self.parts.pairs {
            progress.begin("measuring lambda", None);
            self.measure_spectrum(&never);
        }
        progress.begin("writing", None);
        let cannot_write =
            |cause| Error::new(ErrorKind::Save, format!("cannot write {}: {cause}", path.display()));
        self.snapshot().replace(path).map_err(cannot_write)
    }

    /// Includes what is otherwise prepared in the background, if that is done.
    pub(crate) fn snapshot(&self) -> Writer<'_> {
        let mut writer = Writer::default();
        let mut reading = self.reading.clone();
        reading.warnings.truncate(reading.warnings.len() - self.overridden);
        writer.json("reading", &reading);
        if !self.settings.is_empty() {
            writer.json("settings", &self.settings);
        }
        self.graph.save(&mut writer);
        index::save(&self.index, &mut writer);
        if let Some(diagonal) = self.diagonal.get() {
            diagonal.save(&mut writer);
        }
        if let Some(spectrum) = self.spectrum() {
            writer.json("spectrum", &spectrum);
        }
        if let Some(recommender) = self.recommender.get() {
            recommender.save(&mut writer);
        }
        if self.parts != Parts::default() {
            writer.json("parts", &self.parts);
        }
        writer
    }

    pub(super) fn open_snapshot(path: &Path) -> Result<Self, SnapshotError> {
        let (start, reader) = (Instant::now(), Reader::open(path)?);
        let graph = Graph::load(&reader)?;
        let index = index::load(&reader, &graph)?;
        let recipe = Recipe::default();
        let engine = Self {
            parts: if reader.has("parts") { reader.json("parts")? } else { Parts::default() },
            from_snapshot: true,
            settings: if reader.has("settings") { reader.json("settings")? } else { Default::default() },
            ..Self::new(graph, index.into(), reader.json("reading")?, recipe, start.elapsed().as_secs_f64())
        };
        if reader.has("diagonal.entries") {
            let diagonal = Diagonal::load(&reader, &engine.graph)?;
            engine.diagonal.set(diagonal);
        }
        if reader.has("spectrum") {
            engine.walker.spectra.restore(&engine.graph, engine.central, reader.json("spectrum")?);
        }
        if let Some(recommender) = Recommender::load(&reader, &engine.graph)? {
            engine.recommender.set(recommender);
        }
        Ok(engine)
    }
}
