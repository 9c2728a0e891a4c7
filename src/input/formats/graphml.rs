//! GraphML, after the GraphML Primer. Nested graphs are flattened, and directions dropped.

use std::borrow::Cow;

use quick_xml::events::BytesStart;

use super::xml::{self, Piece, attributes};
use crate::input::error::{Fault, Result, quoted};
use crate::input::ids::{check_id, is_missing};
use crate::input::number::Numbers;
use crate::input::sink::{End, Sink};
use crate::input::sniff::columns::{check_weight_was_found, is_weight, note_attribute};
use crate::input::statistics::RowKind;
use crate::input::text::lines::{Lines, trim};

/// NetworkX declares the weight once for each type of number that it has.
const MAX_WEIGHT_KEYS: usize = 16;
const MOST_OTHER_KEYS: usize = 64;
const MAX_WEIGHT_BYTES: usize = 4096;

/// An open element.
enum Element {
    /// The root, a graph or a node: whatever may hold nodes and edges.
    Holder,
    WeightKey,
    Edge {
        ends: [u32; 2],
        weight: Option<f64>,
    },
    /// The weight of an edge, or the default of its key.
    Weight,
    Other,
}

struct Document<'s, 'o> {
    sink: &'s mut Sink<'o>,
    open: Vec<Element>,
    weight_keys: Vec<String>,
    /// The ids and names of keys that would be the weight, were they declared for edges.
    stray_keys: Vec<(String, String)>,
    /// The first of the keys that are declared for edges and are not the weight.
    other_edge_keys: Vec<String>,
    default_weight: Option<f64>,
    text: String,
    has_graph: bool,
    /// The first graph's `parse.nodes` and `parse.edges`, and how many it has.
    declared: [Option<u64>; 2],
    found: [u64; 2],
    nodes: u64,
    /// Whether some graph or edge is directed, if any says.
    is_directed: Option<bool>,
}

fn required<'v>(value: &'v Option<Cow<str>>, what: &str) -> Result<&'v str> {
    value.as_deref().map(trim).ok_or_else(|| Fault::damaged(format!("{what} is missing")))
}

impl Document<'_, '_> {
    fn open(&mut self, tag: &BytesStart, depth: usize) -> Result<Element> {
        Ok(match (self.open.last(), tag.local_name().into_inner()) {
            (None, "graphml") => Element::Holder,
            (None, "gexf") => {
                let cause = "the file is in the GEXF format, which is not supported";
                return Err(Fault::new(cause, "export the graph as GraphML or CSV"));
            }
            (None, root) => {
                let cause = format!("this is not GraphML: its root element is {}", quoted(root));
                return Err(Fault::new(cause, "export the graph as GraphML or CSV"));
            }
            (Some(Element::Holder), "key") => self.open_key(tag)?,
            (Some(Element::Holder), "graph") if depth == 2 => {
                if std::mem::replace(&mut self.has_graph, true) {
                    return Err(Fault::new("the file holds a second graph", "keep one graph a file"));
                }
                let counts = attributes(tag, ["parse.nodes", "parse.edges"])?;
                self.declared = counts.map(|count| count?.parse().ok());
                self.open_graph(tag)?
            }
            (Some(Element::Holder | Element::Edge { .. }), "graph") => self.open_graph(tag)?,
            (Some(Element::Holder), "node") => {
                let [id] = attributes(tag, ["id"])?;
                let id = required(&id, "a node's id")?;
                // With two kinds of node, only an edge tells which kind this is.
                if self.sink.sides().is_none() {
                    self.sink.node(End::Source, id)?;
                }
                self.nodes += 1;
                self.found[0] += u64::from(depth == 3);
                Element::Holder
            }
            (Some(Element::Holder), "edge") => {
                let [source, target, directed] = attributes(tag, ["source", "target", "directed"])?;
                if directed.is_some_and(|it| it == "true") {
                    self.is_directed = Some(true);
                }
                let from = self.sink.node(End::Source, required(&source, "an edge's source")?)?;
                let to = self.sink.node(End::Target, required(&target, "an edge's target")?)?;
                self.found[1] += u64::from(depth == 3);
                Element::Edge { ends: [from, to], weight: None }
            }
            (Some(Element::Holder), "hyperedge" | "locator") => {
                let hint = "write every edge as an <edge> in this file";
                return Err(Fault::new("hyperedges and graphs in other files are not supported", hint));
            }
            (Some(Element::WeightKey), "default") => Element::Weight,
            (Some(Element::Edge { .. }), "data") => {
                let [key] = attributes(tag, ["key"])?;
                let key = required(&key, "the key of a <data>")?;
                if self.holds_weight(key)? { Element::Weight } else { Element::Other }
            }
            _ => Element::Other,
        })
    }

    fn open_graph(&mut self, tag: &BytesStart) -> Result<Element> {
        let [default] = attributes(tag, ["edgedefault"])?;
        self.is_directed = self.is_directed.max(default.map(|it| it != "undirected"));
        Ok(Element::Holder)
    }

    /// Some writers declare the weight's key for nodes, or use the key `weight` without declaring it.
    fn holds_weight(&mut self, key: &str) -> Result<bool> {
        if !self.weight_keys.is_empty() {
            return Ok(self.weight_keys.iter().any(|known| known == key));
        }
        if key != "weight" && self.other_edge_keys.iter().any(|known| known == key) {
            return Ok(false);
        }
        let stray = self.stray_keys.iter().find(|(id, _)| id == key);
        let name = stray.map_or(key, |(_, name)| name);
        Ok((name == "weight" || is_weight(name, self.sink.options)) && note_attribute(name, self.sink)?)
    }

    fn open_key(&mut self, tag: &BytesStart) -> Result<Element> {
        let [id, domain, name] = attributes(tag, ["id", "for", "attr.name"])?;
        let id = required(&id, "a key's id")?;
        check_id(id)?;
        let is_for_edges = matches!(domain.as_deref(), None | Some("edge" | "all"));
        let name = name.as_deref().unwrap_or(id);
        if !is_for_edges {
            if is_weight(name, self.sink.options) && self.stray_keys.len() < MAX_WEIGHT_KEYS {
                self.stray_keys.push((id.to_owned(), name.to_owned()));
            }
            return Ok(Element::Other);
        }
        if !note_attribute(name, self.sink)? {
            self.other_edge_keys.truncate(MOST_OTHER_KEYS);
            self.other_edge_keys.push(id.to_owned());
            return Ok(Element::Other);
        }
        if self.weight_keys.len() == MAX_WEIGHT_KEYS || self.sink.reading.rows > 0 {
            return Err(Fault::new(
                "the weight's key comes too late or too often",
                "declare it once, before the graph",
            ));
        }
        self.weight_keys.push(id.to_owned());
        Ok(Element::WeightKey)
    }

    fn close(&mut self) -> Result<()> {
        match self.open.pop() {
            Some(Element::Weight) => {
                let text = Some(trim(&self.text))
                    .filter(|it| !(self.sink.options.skip_incomplete && is_missing(it)));
                let value = text.map(|text| Numbers::plain().parse(text)).transpose()?;
                self.text.clear();
                match self.open.last_mut() {
                    Some(Element::Edge { weight, .. }) => *weight = value,
                    _ => self.default_weight = value,
                }
            }
            Some(Element::Edge { ends: [from, to], weight }) => {
                let weight = weight.or(self.default_weight);
                let lacks_weight = weight.is_none() && self.sink.reading.weight_column.is_some();
                if lacks_weight && self.sink.options.skip_incomplete {
                    return self.sink.skip_row();
                }
                self.sink.edge(from, to, weight)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(self) -> Result<()> {
        for ((what, declared), found) in ["nodes", "edges"].into_iter().zip(self.declared).zip(self.found) {
            if let Some(declared) = declared.filter(|&declared| declared != found) {
                return Err(Fault::miscount(what, declared, found));
            }
        }
        let statistics = &mut self.sink.statistics;
        statistics.declared_nodes = Some(self.nodes);
        statistics.declared_rows =
            self.is_directed.map(|it| if it { RowKind::ParallelArcs } else { RowKind::ParallelEdges });
        check_weight_was_found(self.sink)
    }
}

pub(super) fn read(lines: &mut Lines, sink: &mut Sink) -> Result<()> {
    let mut document = Document {
        sink,
        open: Vec::new(),
        weight_keys: Vec::new(),
        stray_keys: Vec::new(),
        other_edge_keys: Vec::new(),
        default_weight: None,
        text: String::new(),
        has_graph: false,
        declared: [None; 2],
        found: [0; 2],
        nodes: 0,
        is_directed: None,
    };
    xml::walk(lines, |piece, depth| match piece {
        Piece::Open(tag) => document.open(tag, depth).map(|element| document.open.push(element)),
        Piece::Text(text) if matches!(document.open.last(), Some(Element::Weight)) => {
            document.text.push_str(text);
            if document.text.len() > MAX_WEIGHT_BYTES {
                return Err(Fault::damaged("a weight is too long to be a number"));
            }
            Ok(())
        }
        Piece::Text(_) => Ok(()),
        Piece::Close => document.close(),
    })?;
    document.finish()
}
