//! A snapshot keeps the settings that it was built with. This finds the given ones that it overrides.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{Engine, Source};
use crate::algorithms::recommend::Parameter;
use crate::input::ReadOptions;

/// These also govern other files, or no graph.
const STILL_APPLIED: [&str; 7] =
    ["strict", "remove", "needs_times", "max_edges", "max_nodes", "max_bytes", "max_expansion"];

/// By a setting's name, the values that are not its default.
pub(super) type Settings = BTreeMap<String, Value>;

impl Source {
    /// Those that shape the graph and its index.
    pub(super) fn settings(&self) -> Settings {
        let (given, usual) = (json!(self.options), json!(ReadOptions::default()));
        let reading = given.as_object().into_iter().flatten();
        let reading =
            reading.filter(|&(name, value)| *value != usual[name] && !STILL_APPLIED.contains(&&**name));
        let mut settings: Settings = reading.map(|(name, value)| (name.clone(), value.clone())).collect();
        settings.extend(self.budget.bytes.map(|bytes| ("index_memory".into(), json!(bytes))));
        settings.extend(self.budget.factor_flops.map(|flops| ("factor_flops".into(), json!(flops))));
        settings
    }

    /// A warning for each, if `engine` is a snapshot.
    pub(super) fn overridden_by(&self, engine: &Engine) -> Vec<String> {
        let holds_anyway = |name: &str| match name {
            "bipartite" => engine.graph.sides.is_some(),
            "no_bipartite" => engine.graph.sides.is_none(),
            "no_times" => engine.graph.history.is_none(),
            "time_column" => engine.reading.time_column == self.options.time_column,
            _ => false,
        };
        let is_lost =
            |(name, value): &(String, Value)| engine.settings.get(name) != Some(value) && !holds_anyway(name);
        let mut lost: Vec<_> =
            self.settings().into_iter().filter(is_lost).map(|(name, _)| (name, None)).collect();
        if engine.parts.pairs && !self.parts.pairs {
            lost.push(("pair_index".into(), None));
        }
        if let Ok(recommender) = engine.recommender() {
            for (parameter, _) in Parameter::ALL {
                let own = recommender.parameters().get(parameter);
                if self.pins.given(parameter).is_some_and(|pinned| pinned != own) {
                    lost.push((parameter.setting(), Some(own)));
                }
            }
        }
        let warning = |(name, own): (String, Option<f64>)| {
            let kept = own
                .map_or("the settings that it was built with".into(), |own| format!("its own value, {own}"));
            let flag = name.replace('_', "-");
            format!(
                "--{flag} does not change a snapshot, which keeps {kept}; give it to `effres index` instead"
            )
        };
        lost.into_iter().map(warning).collect()
    }
}
