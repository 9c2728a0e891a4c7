//! The list of nodes in a node-link document, and how a link names one of them.

use std::borrow::Cow;
use std::collections::HashSet;

use super::members::{members, scalar, unwrapped, with_null_for_nan};
use crate::input::error::{Fault, Result, quoted};
use crate::input::ids::check_id;
use crate::input::text::lines::trim;

#[derive(Default)]
pub(super) struct Nodes {
    pub(super) ids: Vec<String>,
    /// The ids that came from a `name` or a `label`, which need not be unique.
    labels: HashSet<String>,
    has_number: bool,
    has_word: bool,
}

impl Nodes {
    /// A node is known by its id, else by its name, else by its place in the list.
    pub(super) fn add(&mut self, json: &str) -> Result<()> {
        let (json, place) = (with_null_for_nan(json), self.ids.len().to_string());
        let members = if json.starts_with('{') { unwrapped(&json)? } else { Vec::new() };
        let find = |key: &str| members.iter().find(|member| member.is_called(key)).map(|member| member.json);
        let own = if json.starts_with('{') { find("id").or(find("key")) } else { Some(&*json) };
        let written = own.or(find("name")).or(find("label")).unwrap_or(&place);
        let mut id = trim(&id_in(written)?).to_owned();
        if own.is_none() && !self.labels.insert(id.clone()) {
            id = format!("{id} ({place})");
        }
        check_id(&id)?;
        self.has_number |= is_number(written);
        // A name is no id, even if it is a number in quotes.
        self.has_word |= own.is_none() || id.parse::<u64>().is_err();
        self.ids.push(id);
        Ok(())
    }

    /// The id at a link's end. D3 and the first NetworkX give a place in the list instead.
    pub(super) fn id_at<'j>(&'j self, json: &'j str) -> Result<Cow<'j, str>> {
        if !is_number(json) || self.has_number || !self.has_word {
            return id_in(json);
        }
        let id = json.parse().ok().and_then(|place: usize| self.ids.get(place));
        id.map(Cow::from).ok_or_else(|| {
            let cause = format!("{} is neither a node's id nor a place in the list of nodes", quoted(json));
            Fault::new(cause, "correct the link")
        })
    }
}

fn is_number(json: &str) -> bool {
    json.starts_with(|first: char| first == '-' || first.is_ascii_digit())
}

/// An array is a tuple of Python's, and gets the name that it has in an edge list. An object is
/// the node itself, as D3 leaves it.
fn id_in(json: &str) -> Result<Cow<'_, str>> {
    let id = match json.as_bytes().first() {
        Some(b'[') => {
            let parts: Option<Vec<_>> = members(json)?.iter().map(|member| scalar(member.json)).collect();
            parts.map(|parts| format!("({})", parts.join(", ")).into())
        }
        Some(b'{') => members(json)?.iter().find(|it| it.is_called("id")).and_then(|it| scalar(it.json)),
        _ => scalar(json),
    };
    id.ok_or_else(|| Fault::new(format!("{} is no node's id", quoted(json)), "use a string or a number"))
}
