//! What the name of a column says about its content.

use super::words::{
    EDGE_LABELS, FACTS, FILLERS, GENERIC, HOLDERS, ITEMS, KINDS, LENGTHS, NODES, PEERS, ROLES, USERS,
    has_word, is_in, telling_words, without_type, words,
};
use crate::input::error::{Fault, Result, listed, quoted};
use crate::input::options::Weights;

const END_PAIRS: [(&str, &str); 11] = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("src", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
];
/// Whether a flag's `wanted` means the column `name`, whatever its case or type suffix.
pub(crate) fn is_called(name: &str, wanted: &str) -> bool {
    let (name, wanted) = (name.to_lowercase(), wanted.trim().to_lowercase());
    name == wanted || name.split_once(':').is_some_and(|(before, _)| before == wanted)
}

/// What a column's values mean, if its name makes it the weight.
pub(crate) fn weight_meaning(name: &str) -> Option<Weights> {
    // A type or a unit may follow: `weight:float`, `Resistance (ohm)`.
    let name = name.split([':', '(', '[']).next()?.trim().trim_matches('\'');
    let is = |known: &str| name.strip_suffix(['s', 'S']).unwrap_or(name).eq_ignore_ascii_case(known);
    if is("weight") || is("conductance") {
        Some(Weights::Conductance)
    } else {
        is("resistance").then_some(Weights::Resistance)
    }
}

/// The id space of a Neo4j column such as `:START_ID(Person)`; empty for the global one.
pub(crate) fn id_space<'n>(name: &'n str, tag: &str) -> Option<&'n str> {
    let (_, kind) = name.split_once(':')?;
    let is_tag = kind.get(..tag.len())?.replace([' ', '-'], "_").eq_ignore_ascii_case(tag);
    let rest = kind[tag.len()..].trim_start();
    is_tag.then(|| rest.strip_prefix('(').and_then(|space| space.split(')').next()).unwrap_or(""))
}

/// The columns that are called source and target, or the like.
pub(crate) fn named_ends(names: &[String]) -> Option<[usize; 2]> {
    let tagged = |tag| names.iter().position(|name| id_space(name, tag).is_some());
    if let Some(ends) = tagged("START_ID").zip(tagged("END_ID")) {
        return Some(ends.into());
    }
    // Neo4j's APOC export.
    let called = |wanted| names.iter().position(|name| is_called(name, wanted));
    if let Some(ends) = called("_start").zip(called("_end")) {
        return Some(ends.into());
    }
    let all: Vec<Vec<String>> = names.iter().take(256).map(|name| words(name)).collect();
    let mut found = Vec::new();
    for (first, second) in END_PAIRS {
        for (source, words) in all.iter().enumerate() {
            // `from_user` goes with `to_user`, but `from_date` is a fact, and `source7` an id.
            let rules_out = |word: &String| is_in(FACTS, word) || word.starts_with(char::is_numeric);
            if words.iter().any(|word| word == first) && !words.iter().any(rules_out) {
                let partner = || words.iter().map(|word| if word == first { second } else { word });
                let target = all.iter().position(|other| other.iter().map(String::as_str).eq(partner()));
                let plain =
                    |word: &&String| is_in(FILLERS, word) || ["node", "vertex"].contains(&word.as_str());
                let vagueness = (words.len() - words.iter().filter(plain).count(), words.len());
                found.extend(target.map(|target| (vagueness, [source, target])));
            }
        }
    }
    found.into_iter().min().map(|(_, ends)| ends)
}

/// Whether the name is that of one end, as `source` is.
pub(crate) fn is_end(name: &str) -> bool {
    END_PAIRS.iter().any(|(first, second)| is_called(name, first) || is_called(name, second))
}

pub(crate) fn is_user(name: &str) -> bool {
    has_word(name, USERS) && !is_fact(name)
}

pub(crate) fn is_known_item(name: &str) -> bool {
    telling_words(name).last().is_some_and(|word| is_in(ITEMS, word)) && !has_word(name, USERS)
}

/// Whether a column beside a user's holds something other than users.
pub(crate) fn may_be_item(name: &str) -> bool {
    let is_word = |word: &String| word.chars().count() > 1 && !word.starts_with(char::is_numeric);
    let is_other = || ![USERS, PEERS].iter().any(|list| has_word(name, list)) && !is_fact(name);
    is_known_item(name) || (telling_words(name).iter().any(is_word) && is_other())
}

pub(crate) fn is_fact(name: &str) -> bool {
    telling_words(name).last().is_some_and(|word| is_in(FACTS, word))
}

pub(crate) fn is_time(name: &str) -> bool {
    has_word(name, "time timestamp date datetime ts unixts year day")
}

/// Whether the name is that of a row's kind: `event`, `event_type`, `action`.
pub(crate) fn is_event(name: &str) -> bool {
    let words = words(name);
    let is_kind =
        |word: &String| is_in("event action behavior behaviour interaction activity type kind", word);
    words.first().is_some_and(is_kind) && words.iter().all(|word| is_kind(word) || word == "name")
}

/// Whether the name is `id`, or ends so as `movieId` does.
pub(crate) fn is_id(name: &str) -> bool {
    words(name).last().is_some_and(|word| word == "id")
}

/// Whether the name is one that a column of items' ids has: `movieId`, `item`, `sku`.
pub(crate) fn may_name_items(name: &str) -> bool {
    is_id(name) || is_known_item(name)
}

/// Whether the name is surely that of the items' ids: `id`, `movieId`, `sku`, but not `brand` or `seller_id`.
pub(crate) fn is_item_key(name: &str) -> bool {
    let is_trait = has_word(name, "tag category brand store shop merchant artist album parent related");
    let is_code = ["id", "sku", "isbn", "asin"].iter().any(|code| is_called(name, code));
    is_code || (is_id(name) && is_known_item(name) && !is_trait)
}

/// A column that only numbers the rows, as pandas, R and databases add.
pub(crate) fn is_row_number(name: &str) -> bool {
    let words = words(name);
    let plain = words.join(" ");
    ["", "unnamed 0", "index", "index level 0", "row", "row id", "rowid", "edge id"].contains(&plain.as_str())
}

/// A name for a running number, which says nothing of what is numbered.
pub(crate) fn is_count(name: &str) -> bool {
    let counts =
        "n no nr num number id idx i k x seq sequence serial sn sl line row record entry counter key pk";
    words(name).iter().all(|word| is_in(counts, word) || is_in(EDGE_LABELS, word))
}

/// Whether two names differ only in a short last word, as `node1` and `node2` do.
pub(crate) fn are_twins(a: &str, b: &str) -> bool {
    let (a, b) = (telling_words(a), telling_words(b));
    match (a.split_last(), b.split_last()) {
        (Some((x, stem)), Some((y, other))) => stem == other && x != y && x.len() == 1 && y.len() == 1,
        _ => false,
    }
}

/// Whether two names are those of an edge's ends, as `bus0` and `bus1`, or `u` and `v` are.
pub(crate) fn are_node_twins(a: &str, b: &str) -> bool {
    match (&telling_words(a)[..], &telling_words(b)[..]) {
        ([x], [y]) => ["uv", "ij", "ab", "st"].contains(&format!("{x}{y}").as_str()),
        ([stem, _], _) => is_in(NODES, stem) && are_twins(a, b),
        _ => false,
    }
}

/// Whether the columns' names leave no doubt that these two are the ends.
pub(crate) fn vouch_for_ends(names: &[String], ends: [usize; 2]) -> bool {
    let [a, b] = ends.map(|end| names[end].as_str());
    let is_numbered = a.parse::<usize>().is_ok();
    // Any two letters are twins, but `s,p,o` and `h,r,t` have a relation in the middle.
    let are_letters = a.len() == 1 && !are_node_twins(a, b);
    let are_paired = are_twins(a, b) && !is_numbered && !are_letters;
    named_ends(names).is_some() || are_paired || (is_user(a) && is_known_item(b))
}

/// Whether a column names or describes the edge itself: `name`, `link_id`, `osmid`.
pub(crate) fn labels_edge(name: &str) -> bool {
    telling_words(name).iter().all(|word| is_in(EDGE_LABELS, word))
}

/// The middle of a triple.
pub(crate) fn is_relation(name: &str) -> bool {
    let words = telling_words(name).join(" ");
    ["relation", "relationship", "rel", "predicate", "interaction", "edge type", "relation type"]
        .contains(&words.as_str())
}

/// Whether the names are those of two kinds of thing, as `playlist_id` and `track_id` are.
pub(crate) fn are_two_kinds(a: &str, b: &str) -> bool {
    is_kind(a) && is_kind(b) && share_no_word(a, b)
}

/// As `are_two_kinds`, but beside items any other noun will do: `member_id` and `sku`, `bon` and `product`.
pub(crate) fn may_be_two_kinds(a: &str, b: &str) -> bool {
    let has_items = |holder: &str, items: &str| {
        let is_role = [PEERS, ROLES, NODES].iter().any(|list| has_word(holder, list));
        let is_holder = has_word(holder, HOLDERS) || (has_noun(holder) && !is_role);
        is_holder && is_known_item(items) && is_kind(items)
    };
    are_two_kinds(a, b) || ((has_items(a, b) || has_items(b, a)) && share_no_word(a, b))
}

fn is_kind(name: &str) -> bool {
    let is_known = [USERS, ITEMS, KINDS].iter().any(|list| has_word(name, list));
    let is_keyed = words(name).len() > telling_words(name).len() && has_noun(name);
    (is_known || is_keyed) && ![PEERS, ROLES, NODES].iter().any(|list| has_word(name, list))
}

fn has_noun(name: &str) -> bool {
    telling_words(name).iter().any(|word| word.chars().count() > 2)
}

fn share_no_word(a: &str, b: &str) -> bool {
    !telling_words(a).iter().any(|word| telling_words(b).contains(word))
}

/// Whether a column's values are likely to grow as the tie weakens.
pub(crate) fn is_length(name: &str) -> bool {
    // `cost_per_unit` is a cost, and `trips_per_hour` no time.
    let is_glued = |word: &str| ["length", "distance", "time"].iter().any(|stem| word.contains(stem));
    let mut measured = words(name).into_iter().take_while(|word| word != "per");
    measured.any(|word| is_in(LENGTHS, &word) || is_glued(&word))
        && !has_word(name, "inverse inv reciprocal similarity speed times count")
}

/// Whether the name speaks of a weight, without being one of those that make a column the weight.
pub(crate) fn hints_at_weight(name: &str) -> bool {
    let is_short_form = ["w", "wt", "wgt", "value"].iter().any(|known| is_called(name, known));
    is_short_form || has_word(name, "weight conductance resistance edgeweight")
}

/// Whether the text reads as the name of a column of ids rather than as an id.
pub(crate) fn sounds_like_column(name: &str) -> bool {
    // R's names for nameless columns.
    if ["V1", "V2", "X1", "X2"].contains(&name) {
        return true;
    }
    if without_type(name).contains(':') {
        return false;
    }
    let words = words(name);
    let known = |word: &String| [USERS, PEERS, ITEMS, GENERIC].iter().any(|list| is_in(list, word));
    let ends_in_id = words.len() > 1 && words.last().is_some_and(|word| word == "id");
    let neutral = |word: &String| word.len() == 1 || is_in(FILLERS, word);
    ends_in_id || (words.iter().any(known) && words.iter().all(|word| known(word) || neutral(word)))
}

/// Whether a prefix from `--sides` is a word of the column's name or id space.
pub(crate) fn mentions(name: &str, side: &str) -> bool {
    has_word(&name.replace(':', " "), &side.to_lowercase())
}

pub(in crate::input) fn no_such_column(names: &[String], flag: &str, wanted: &str) -> Fault {
    let hint = match names {
        [] => "leave the flag out".to_owned(),
        _ => format!("choose among {}", listed(names)),
    };
    Fault::new(format!("there is no column {} for {flag}", quoted(wanted)), hint)
}

/// The column that a flag asks for, by its number from 1 or by its name.
pub(in crate::input) fn position(names: &[String], flag: &str, wanted: &str) -> Result<usize> {
    let number = wanted.trim().parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    number
        .filter(|&column| column < names.len())
        .or_else(|| names.iter().position(|name| name == wanted))
        .or_else(|| names.iter().position(|name| is_called(name, wanted)))
        .ok_or_else(|| no_such_column(names, flag, wanted))
}
