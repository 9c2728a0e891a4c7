//! From a caller's text to a node, with a hint when there is none.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::Path;

use super::error::{QueryError, quoted};
use super::{Engine, Source};
use crate::control::Deadline;
use crate::input::{self, ReadError};

/// Up to this many nodes, a misspelt name is compared with them all.
const SPELLCHECKED_NODES: usize = 5_000;

impl Engine {
    /// Whether a node has this id.
    pub fn contains(&self, id: &str) -> bool {
        self.graph.names.find(id).is_some()
    }

    /// `field` names where the ids came from.
    pub(crate) fn nodes<S: AsRef<str>>(&self, field: &str, ids: &[S]) -> Result<Vec<u32>, QueryError> {
        if ids.is_empty() {
            return Err(QueryError::InvalidParameter(format!("`{field}` is empty; name at least one node")));
        }
        ids.iter().map(|id| self.node(field, id.as_ref(), true)).collect()
    }

    /// The nodes that a file lists, an id a line.
    pub(crate) fn read_nodes(&self, path: &Path, source: &Source) -> Result<Vec<u32>, ReadError> {
        input::read_nodes(path, &source.options, &|id| self.find(id, true))
    }

    /// `field` names where the text came from. `spellcheck` allows a slower search for a hint.
    pub(crate) fn node(&self, field: &str, name: &str, spellcheck: bool) -> Result<u32, QueryError> {
        self.find(name, spellcheck).map_err(|cause| QueryError::UnknownNode(format!("`{field}`: {cause}")))
    }

    pub(crate) fn find(&self, name: &str, spellcheck: bool) -> Result<u32, String> {
        self.graph.names.find(name).ok_or_else(|| {
            let near = self.variant(name).or_else(|| spellcheck.then(|| self.misspelling(name)).flatten());
            let mend = match near {
                Some(near) => format!("did you mean {}?", quoted(self.graph.names.name(near))),
                None => format!("ids are text, and match exactly, like {}", quoted(self.graph.names.name(0))),
            };
            format!("no node is named {}; {mend}", quoted(name))
        })
    }

    /// Names that start with `prefix`, before or after their side and whatever the case, shortest first.
    pub(crate) fn complete(&self, prefix: &str, limit: usize, deadline: &Deadline) -> Vec<&str> {
        let (names, prefix) = (&self.graph.names, prefix.as_bytes());
        let starts =
            |name: &[u8]| name.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix));
        let bare = |name: &[u8]| {
            self.graph.sides.is_some() && name.splitn(2, |&byte| byte == b':').nth(1).is_some_and(starts)
        };
        let in_time = (0..self.graph.csr.nodes() as u32)
            .take_while(|node| node % 65_536 != 65_535 || !deadline.passed());
        in_time
            .filter(|&node| starts(names.raw(node)) || bare(names.raw(node)))
            .take(limit)
            .map(|node| names.name(node))
            .collect()
    }

    /// The nodes with a word that starts with `text` in this column of the attributes, whatever the case, each with
    /// that value. Those whose whole value it is come first, and then those of most edges.
    pub(crate) fn search(
        &self,
        column: &str,
        text: &str,
        limit: usize,
        deadline: &Deadline,
    ) -> Result<Vec<(&str, String)>, QueryError> {
        const CHECK_NODES: u32 = 1 << 12;
        const LABEL_CHARACTERS: usize = 200;
        let lack = || QueryError::InvalidParameter("`column` needs a server that has --attributes".into());
        let catalogue = self.catalogue.load_full().ok_or_else(lack)?;
        let (place, text, csr) = (catalogue.column("column", column)?, text.to_lowercase(), &self.graph.csr);
        let (mut found, mut lower) = (BTreeSet::new(), String::new());
        for node in (0..csr.nodes() as u32)
            .take_while(|node| node % CHECK_NODES != CHECK_NODES - 1 || !deadline.passed())
        {
            for value in catalogue.texts(node, place) {
                lower.clear();
                lower.extend(value.chars().take(LABEL_CHARACTERS).flat_map(char::to_lowercase));
                if lower.match_indices(&text).any(|(at, _)| !lower[..at].ends_with(char::is_alphanumeric)) {
                    found.insert((lower != text, Reverse(csr.entries(node).len()), node, value));
                    break;
                }
            }
            if found.len() > limit {
                found.pop_last();
            }
        }
        let labelled = |(.., node, value): (_, _, u32, &str)| {
            (self.graph.names.name(node), value.chars().take(LABEL_CHARACTERS).collect())
        };
        Ok(found.into_iter().map(labelled).collect())
    }

    fn variant(&self, name: &str) -> Option<u32> {
        let name = name.trim();
        let bare = name.split_once(':').map_or(name, |(_, bare)| bare);
        let prefixed = self.graph.sides.iter().flatten().map(|side| format!("{side}:{bare}"));
        let plain =
            [name, bare, name.trim_start_matches('0'), name.trim_end_matches(".0")].map(str::to_owned);
        prefixed
            .chain(plain)
            .chain([name.to_lowercase(), name.to_uppercase()])
            .find_map(|name| self.graph.names.find(&name))
    }

    fn misspelling(&self, name: &str) -> Option<u32> {
        let nodes = self.graph.csr.nodes();
        if nodes > SPELLCHECKED_NODES || name.len() > 40 || name.parse::<i128>().is_ok() {
            return None;
        }
        let name = name.to_lowercase();
        let similar =
            (0..nodes as u32).filter(|&node| self.graph.names.name(node).len().abs_diff(name.len()) <= 2);
        let distances = similar
            .map(|node| (strsim::osa_distance(&name, &self.graph.names.name(node).to_lowercase()), node));
        distances
            .min()
            .filter(|&(distance, _)| distance <= 2 && 3 * distance <= name.len())
            .map(|(_, node)| node)
    }
}
