//! One JSON document: an array of edges, or an object with `nodes` and `links`, as NetworkX, D3,
//! Cytoscape and graphology write it.

use super::members::{Member, members, scalar, unwrapped, with_null_for_nan};
use super::nodes::Nodes;
use super::records::Records;
use super::scanner::Scanner;
use crate::input::error::{Fault, Result};
use crate::input::ids::check_id;
use crate::input::sink::{End, Sink};
use crate::input::sniff::names::named_ends;
use crate::input::statistics::RowKind;
use crate::input::text::lines::Lines;

const LINKS: [&str; 2] = ["links", "edges"];
/// Objects that may hold the nodes and the links in their turn.
const HOLDERS: [&str; 3] = ["elements", "graph", "options"];

/// Whether text that starts so is one document, and not an edge a line.
pub(crate) fn fits(start: &str) -> bool {
    let start = start.trim_start();
    if let Some(rest) = start.strip_prefix('[') {
        return rest.trim_start().starts_with(['{', '[']) || rest.trim() == "]";
    }
    if !start.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"')) {
        return false;
    }
    let keys = ["nodes", "links", "edges", "elements", "graph"];
    let Ok(members) = members(start.split(['\n', '\r']).next().unwrap_or_default()) else {
        return keys.iter().any(|key| start.contains(&format!("\"{key}\"")));
    };
    let names: Vec<String> = members.iter().filter_map(|it| it.key.as_deref().map(Into::into)).collect();
    let holds_graph = |member: &Member| member.is_nested() && keys.iter().any(|key| member.is_called(key));
    let has_ids = members.iter().any(|member| scalar(member.json).is_some());
    let has_links = members.iter().any(|it| it.is_nested() && LINKS.iter().any(|key| it.is_called(key)));
    named_ends(&names).is_none() && (has_links || (!has_ids && members.iter().any(holds_graph)))
}

pub(crate) fn read(lines: &mut Lines, sink: &mut Sink) -> Result<()> {
    let mut scanner = Scanner(lines);
    read_all(&mut scanner, sink).map_err(|fault| fault.at(scanner.line()))
}

fn read_all(scanner: &mut Scanner, sink: &mut Sink) -> Result<()> {
    if scanner.peek()? == Some(b'[') {
        edges(scanner, None, sink)?;
    } else {
        let mut document = Document::default();
        scanner.object(&mut |scanner, key| document.member(scanner, key, true, sink))?;
        document.finish(sink)?;
    }
    match scanner.peek()? {
        None => Ok(()),
        Some(_) => Err(Fault::new("more follows the JSON document", "keep one document a file")),
    }
}

fn edges(scanner: &mut Scanner, nodes: Option<&Nodes>, sink: &mut Sink) -> Result<()> {
    let (mut records, mut number) = (Records::new("edge", nodes, sink), 0);
    scanner.array(&mut |scanner| {
        number += 1;
        records.push(number, &scanner.value()?, sink)
    })?;
    records.flush(sink)
}

fn has_numbered_end(link: &str) -> bool {
    let link = with_null_for_nan(link);
    let members = unwrapped(&link).unwrap_or_default();
    let names: Vec<String> = members.iter().map(|it| it.key.as_deref().unwrap_or_default().into()).collect();
    let ends = named_ends(&names).unwrap_or([0, 1]);
    ends.iter().filter_map(|&end| members.get(end)).any(|end| end.json.parse::<usize>().is_ok())
}

#[derive(Default)]
struct Document {
    nodes: Nodes,
    has_links: bool,
    /// Links that came before the nodes, each ended by a NUL, which JSON cannot hold.
    held: String,
    is_directed: bool,
    is_multigraph: bool,
}

impl Document {
    fn member(&mut self, scanner: &mut Scanner, key: &str, is_top: bool, sink: &mut Sink) -> Result<()> {
        match (key, scanner.peek()?) {
            ("directed", _) => self.is_directed = scanner.value()? == "true",
            ("multigraph" | "multi", _) => self.is_multigraph = scanner.value()? == "true",
            ("nodes", Some(b'[')) => scanner.array(&mut |scanner| {
                self.nodes.add(&scanner.value()?)?;
                sink.admit(self.nodes.ids.len() as u64, 0)
            })?,
            ("nodes", Some(b'{')) => scanner.object(&mut |scanner, id| {
                check_id(id)?;
                self.nodes.ids.push(id.to_owned());
                sink.admit(self.nodes.ids.len() as u64, 0)?;
                scanner.skip_value()
            })?,
            (_, Some(b'[')) if LINKS.contains(&key) => {
                if std::mem::replace(&mut self.has_links, true) {
                    return Err(Fault::new("the document has a second list of edges", "keep one"));
                }
                match self.nodes.ids.is_empty() {
                    true => self.hold_links(scanner, sink)?,
                    false => edges(scanner, Some(&self.nodes), sink)?,
                }
            }
            (_, Some(b'{')) if is_top && HOLDERS.contains(&key) => {
                scanner.object(&mut |scanner, key| self.member(scanner, key, false, sink))?;
            }
            _ => scanner.skip_value()?,
        }
        Ok(())
    }

    /// A number at a link's end may be a place in the list of nodes, so such links wait for that list.
    fn hold_links(&mut self, scanner: &mut Scanner, sink: &mut Sink) -> Result<()> {
        let (mut records, mut number) = (Records::new("edge", Some(&self.nodes), sink), 0);
        scanner.array(&mut |scanner| {
            let link = scanner.value()?;
            number += 1;
            if !self.held.is_empty() || (number == 1 && has_numbered_end(&link)) {
                self.held.extend([&link, "\0"]);
                return sink.admit(0, number);
            }
            records.push(number, &link, sink)
        })?;
        records.flush(sink)
    }

    fn finish(self, sink: &mut Sink) -> Result<()> {
        if !self.has_links {
            let hint = "write an array of edges, or what NetworkX's node_link_data gives";
            return Err(Fault::new("the JSON document has no array called \"links\" or \"edges\"", hint));
        }
        let mut records = Records::new("edge", Some(&self.nodes), sink);
        (1..)
            .zip(self.held.split_terminator('\0'))
            .try_for_each(|(number, link)| records.push(number, link, sink))?;
        records.flush(sink)?;
        sink.statistics.declared_rows = match (self.is_directed, self.is_multigraph) {
            (true, true) => Some(RowKind::ParallelArcs),
            (true, false) => Some(RowKind::Arcs),
            (false, true) => Some(RowKind::ParallelEdges),
            (false, false) => None,
        };
        // With two kinds of node, only an edge tells which kind a node is.
        if self.nodes.ids.is_empty() || sink.sides().is_some() {
            return Ok(());
        }
        *sink.statistics.declared_nodes.get_or_insert(0) += self.nodes.ids.len() as u64;
        for id in &self.nodes.ids {
            if !sink.lacks(id) {
                sink.node(End::Source, id)?;
            }
        }
        Ok(())
    }
}
