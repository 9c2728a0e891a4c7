//! What the name of a column says about its content.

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
/// Words that add nothing to what a column holds.
const FILLERS: &str = "id ids idx index key no nr num number code name uuid";
const USERS: &str = "user customer uid cust usr reviewer shopper buyer visitor";
/// Beside a user, these are other users or other nodes of the same kind.
const PEERS: &str = "friend follower followee following followed follow leader contact neighbor neighbour peer \
    partner buddy connection trustee trustor truster trusted trust other person people member account \
    sender receiver recipient referrer referral referred inviter invitee invited manager parent child \
    mention mentioned retweeted reply blocked colleague mentor spouse match fan subscriber caller callee \
    source target from to src dst dest destination node vertex";
const ITEMS: &str = "item iid movie film product artist song track album book isbn asin sku article business \
    venue place location poi game app video anime recipe course job page post news restaurant hotel show \
    tag category brand store shop merchant repo content ad offer stock joke";
/// Facts about an edge, which are never its end.
const FACTS: &str = "rating score count time timestamp date datetime ts value cost distance length type label \
    amount price quantity weight conductance resistance";
const GENERIC: &str = "start end head tail left right first second actor author character protein gene city \
    station airport word entity subject object citing cited employee player team hero name id column col var";

const TYPES: &str = "token string int long short float double";

fn is_in(list: &str, word: &str) -> bool {
    let singular = word.strip_suffix('s').unwrap_or(word);
    list.split(' ').any(|known| known == word || known == singular)
}

/// Drops the type that Neo4j and RecBole put after a colon. `user:ann` is an id, and stays whole.
fn without_type(name: &str) -> &str {
    match name.split_once(':') {
        Some((before, kind)) if is_in(TYPES, &kind.to_lowercase()) => before,
        _ => name,
    }
}

/// The lower-case words of `userId`, `USER_ID`, `userid`, or `user_id:token` with its type.
fn words(name: &str) -> Vec<String> {
    let name = without_type(name);
    let mut words: Vec<String> = Vec::new();
    let mut previous = ' ';
    for letter in name.chars().take(200) {
        if letter.is_alphanumeric() {
            let continues = previous.is_alphanumeric()
                && previous.is_numeric() == letter.is_numeric()
                && !(previous.is_lowercase() && letter.is_uppercase());
            match words.last_mut().filter(|_| continues) {
                Some(word) => word.extend(letter.to_lowercase()),
                None => words.push(letter.to_lowercase().collect()),
            }
        }
        previous = letter;
    }
    words.into_iter().flat_map(unglued).collect()
}

/// Splits known words that letter case does not set apart, as in `USERID` or `fromnodeid`.
fn unglued(word: String) -> Vec<String> {
    fn is_known(word: &str) -> bool {
        [USERS, PEERS, ITEMS, GENERIC].iter().any(|list| is_in(list, word))
    }
    for ending in ["nodeid", "userid", "id", "name", "node", "user"] {
        if let Some(stem) = word.strip_suffix(ending).filter(|stem| is_known(stem)) {
            return [vec![stem.to_owned()], unglued(ending.to_owned())].concat();
        }
    }
    vec![word]
}

fn telling_words(name: &str) -> Vec<String> {
    words(name).into_iter().filter(|word| !is_in(FILLERS, word)).collect()
}

fn has_word(name: &str, list: &str) -> bool {
    words(name).iter().any(|word| is_in(list, word))
}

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

/// How surely a column says when its row happened, from 0 for the surest.
pub(crate) fn time_rank(name: &str) -> Option<usize> {
    let by_fineness = ["timestamp ts unixts datetime", "created", "date", "time", "updated when", "day year"];
    by_fineness.iter().position(|list| has_word(name, list))
}

/// Whether the name is `id`, or ends so as `movieId` does.
pub(crate) fn is_id(name: &str) -> bool {
    words(name).last().is_some_and(|word| word == "id")
}

/// A column that only numbers the rows, as pandas, R and databases add.
pub(crate) fn is_row_number(name: &str) -> bool {
    let words = words(name);
    let plain = words.join(" ");
    ["", "unnamed 0", "index", "index level 0", "row", "row id", "rowid", "edge id"].contains(&plain.as_str())
}

/// Whether two names differ only in a short last word, as `node1` and `node2` do.
pub(crate) fn are_twins(a: &str, b: &str) -> bool {
    let (a, b) = (telling_words(a), telling_words(b));
    match (a.split_last(), b.split_last()) {
        (Some((x, stem)), Some((y, other))) => stem == other && x != y && x.len() == 1 && y.len() == 1,
        _ => false,
    }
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
