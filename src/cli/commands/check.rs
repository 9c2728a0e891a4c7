//! `effres check`: how a file is understood, in plain lines, without the wait for an index.

use std::io::{self, Write};
use std::path::PathBuf;

use crate::cli::command::Failure;
use crate::cli::settings::Common;
use crate::cli::terminal::Bars;
use crate::engine::CatalogueFacts;
use crate::graph::Graph;
use crate::input::{self, Edge, Reading, counted, printable};
use crate::store::is_snapshot;

#[derive(Debug, clap::Args)]
pub(crate) struct Check {
    /// A graph file, a folder of parts or a snapshot; - is standard input
    graph: PathBuf,
    #[command(flatten)]
    common: Common,
}

impl Check {
    pub(crate) fn run(self) -> Result<(), Failure> {
        let (path, mut source) = (&self.graph, self.common.source(Some(&self.graph)));
        // The report comes before a refusal for its warnings.
        let is_strict = std::mem::take(&mut source.options.strict);
        let warnings = if is_snapshot(path) {
            let engine = source.load(&Bars::default())?;
            print(&engine.graph, &engine.reading, &[], engine.catalogue.load().as_ref().map(|it| &it.facts))?
        } else {
            let pool = source.pool()?;
            let (graph, reading, edges) =
                pool.install(|| input::inspect(path, &source.options, &Bars::default()))?;
            let catalogue = pool.install(|| source.catalogue(&graph, &reading))?;
            print(&graph, &reading, &edges, catalogue.as_ref().map(|it| &it.facts))?
        };
        if is_strict && warnings > 0 {
            return Err(format!("--strict refuses it for {}", counted(warnings as u64, "warning")).into());
        }
        Ok(())
    }
}

/// Returns the number of warnings that `--strict` refuses.
fn print(
    graph: &Graph,
    reading: &Reading,
    edges: &[Edge],
    catalogue: Option<&CatalogueFacts>,
) -> io::Result<usize> {
    let sections = [
        ("file", vec![file(reading)]),
        ("ends", ends(reading).into_iter().collect()),
        ("weights", vec![weights(reading)]),
        ("times", reading.times().into_iter().collect()),
        ("unused", Some(reading.unused_columns.join(", ")).into_iter().filter(|it| !it.is_empty()).collect()),
        ("nodes are", vec![kinds(graph, reading)]),
        ("first edges", edges.iter().map(|it| edge(it, reading)).collect()),
        ("rows", vec![[vec![reading.rows.to_string()], reading.dropped()].concat().join(", ")]),
        ("graph", vec![size(graph)]),
        ("attributes", catalogue.map(attributes).unwrap_or_default()),
    ];
    let mut out = io::stdout().lock();
    for (title, lines) in sections {
        for (index, line) in lines.iter().enumerate() {
            writeln!(out, "{:<13}{}", if index == 0 { title } else { "" }, printable(line))?;
        }
    }
    writeln!(out)?;
    let warnings: Vec<_> =
        reading.warnings.iter().chain(catalogue.into_iter().flat_map(|it| &it.warnings)).collect();
    if warnings.is_empty() {
        writeln!(out, "no warnings")?;
    }
    warnings.iter().try_for_each(|warning| writeln!(out, "warning: {}", printable(warning)))?;
    Ok(reading.grave_warnings().len() + catalogue.map_or(0, |it| it.grave_warnings))
}

fn attributes(facts: &CatalogueFacts) -> Vec<String> {
    let (rows, items) = (counted(facts.rows as u64, "row"), counted(facts.nodes as u64, "item"));
    let column = |(name, kind): (&String, _)| match facts.id_column.as_ref() == Some(name) {
        true => format!("\"{name}\": the ids"),
        false => format!("\"{name}\": {kind}"),
    };
    let summary = format!("{rows}, for {items} of the graph; {} for none", facts.unmatched_rows);
    [summary].into_iter().chain(facts.columns.iter().zip(&facts.types).map(column)).collect()
}

fn file(reading: &Reading) -> String {
    let mut parts = vec![format!("format {}", reading.format)];
    parts.extend(reading.parts.map(|count| counted(count, "part")));
    parts.extend(reading.compression.clone());
    parts.extend(reading.encoding.clone());
    parts.extend(reading.separator.iter().map(|separator| format!("split by {separator}")));
    if reading.source_column.is_some() {
        parts.push(if reading.header { "named columns" } else { "no header" }.into());
    }
    parts.join(", ")
}

fn column(name: &str, reading: &Reading) -> String {
    if reading.header || name.parse::<usize>().is_err() { format!("\"{name}\"") } else { name.into() }
}

fn ends(reading: &Reading) -> Option<String> {
    let (source, target) = reading.source_column.as_ref().zip(reading.target_column.as_ref())?;
    Some(format!("columns {} and {}", column(source, reading), column(target, reading)))
}

fn weights(reading: &Reading) -> String {
    let meaning = match reading.weights.as_str() {
        "conductance" => "conductances (larger is closer)",
        "resistance" => "resistances (larger is further)",
        other => return other.into(),
    };
    let source = reading.weight_column.iter().map(|name| format!(", from column {}", column(name, reading)));
    let mark = reading.decimal.iter().map(|mark| format!(", with a decimal {mark}"));
    let events =
        reading.event_column.iter().map(|name| format!(", by the event in {}", column(name, reading)));
    [meaning.to_owned()].into_iter().chain(source).chain(mark).chain(events).collect()
}

fn kinds(graph: &Graph, reading: &Reading) -> String {
    match graph.sides.as_ref().zip(reading.bipartite_because.as_ref()) {
        Some(([first, second], because)) => format!("of two kinds, {first} and {second}, since {because}"),
        None => "of one kind".into(),
    }
}

fn edge(Edge { ends: [source, target], weight }: &Edge, reading: &Reading) -> String {
    let weight = weight.map(|weight| format!("  {} {weight:?}", reading.weights));
    format!("\"{source}\" - \"{target}\"{}", weight.unwrap_or_default())
}

fn size(graph: &Graph) -> String {
    let components = &graph.components.list;
    let counts = [(graph.csr.nodes(), "node"), (graph.csr.edges(), "edge"), (components.len(), "component")];
    let size = counts.map(|(count, noun)| counted(count as u64, noun)).join(", ");
    match components.iter().map(|component| component.nodes).max().filter(|_| components.len() > 1) {
        Some(largest) => format!("{size}, the largest with {}", counted(largest.into(), "node")),
        None => size,
    }
}
