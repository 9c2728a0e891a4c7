//! A whole engine as one file, which replicas map instead of building their own.

use std::path::Path;
use std::time::Instant;

use super::{Engine, Parts};
use crate::algorithms::Diagonal;
use crate::algorithms::recommend::{Recipe, Recommender};
use crate::graph::Graph;
use crate::index;
use crate::store::{Reader, SnapshotError, Writer};

impl Engine {
    /// Includes what is otherwise prepared in the background, if that is done.
    pub(crate) fn snapshot(&self) -> Writer<'_> {
        let mut writer = Writer::default();
        writer.json("reading", &self.reading);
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

    pub(super) fn open(path: &Path) -> Result<Self, SnapshotError> {
        let (start, reader) = (Instant::now(), Reader::open(path)?);
        let graph = Graph::load(&reader)?;
        let index = index::load(&reader, &graph)?;
        let recipe = Recipe::default();
        let engine = Self {
            parts: if reader.has("parts") { reader.json("parts")? } else { Parts::default() },
            from_snapshot: true,
            ..Self::new(graph, index, reader.json("reading")?, recipe, start.elapsed().as_secs_f64())
        };
        if reader.has("diagonal.entries") {
            let diagonal = Diagonal::load(&reader, &engine.graph)?;
            engine.diagonal.get_or_init(|| diagonal);
        }
        if reader.has("spectrum") {
            engine.walker.spectra.restore(&engine.graph, engine.central, reader.json("spectrum")?);
        }
        if let Some(recommender) = Recommender::load(&reader, &engine.graph)? {
            engine.recommender.get_or_init(|| recommender);
        }
        Ok(engine)
    }
}
