//! From a caller's text to a node, with a hint when there is none.

use super::Engine;
use super::error::{QueryError, quoted};
use crate::control::Deadline;

/// Up to this many nodes, a misspelt name is compared with them all.
const SPELLCHECKED_NODES: usize = 5_000;

impl Engine {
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
