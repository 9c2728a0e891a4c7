//! Whether each node has one id, and each id is a node.

use std::borrow::Cow;

use rayon::prelude::*;
use unicode_normalization::UnicodeNormalization;
use xxhash_rust::xxh3::xxh3_64;

use super::case::{Case, is_whole, share};
use super::ends;
use crate::input::error::{counted, quoted};
use crate::input::ids::{MISSING, whole_number};
use crate::input::number::is_number;

pub(super) fn lints(case: &Case) -> Vec<String> {
    if case.options.exact_ids {
        return Vec::new();
    }
    let (odd, mut lints) = (odd_spellings(case), Vec::new());
    let twins = twins(case, &odd);
    for difference in
        [Difference::Number, Difference::Padding, Difference::Form, Difference::Blanks, Difference::Case]
    {
        let mut pairs =
            twins.iter().filter(|&&pair| Difference::of(pair.map(|it| case.id(it))) == difference);
        if let Some(&first) = pairs.next().filter(|_| !difference.marks_codes(case)) {
            lints.push(difference.lint(first, 1 + pairs.count() as u64, case));
        }
    }
    if lints.is_empty() {
        lints.extend(floats(case, &odd).or_else(|| fractions(case)));
    }
    lints.extend(missing(case));
    lints.extend(case.statistics.rounded_id.iter().map(|id| {
        let id = quoted(id);
        format!(
            "the id {id} seems to have lost digits, so that several nodes may be one; export the ids as text"
        )
    }));
    lints
}

/// What all spellings of one id come to.
fn plain(id: &str) -> Cow<'_, str> {
    let is_digit_or_lower = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit();
    let starts_as_number = id.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first));
    if (is_whole(id) && !id.starts_with(['0', '-']))
        || (!starts_as_number && id.bytes().all(is_digit_or_lower))
    {
        return id.into();
    }
    if let Some(number) = whole_number(id).filter(|number| number.len() <= 40) {
        return number.into();
    }
    let text =
        if id.is_ascii() { id.to_ascii_lowercase() } else { id.nfkc().collect::<String>().to_lowercase() };
    without_blanks(&text).into()
}

/// One space for any blanks, nothing for what is invisible, and no quotation marks around it.
fn without_blanks(id: &str) -> String {
    let is_invisible =
        |letter| matches!(letter, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}');
    let visible = id.trim_matches(['"', '\'']).replace(is_invisible, "");
    visible.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A node's name with its id in plain spelling, if that is another.
fn plain_name(node: u32, case: &Case) -> Option<String> {
    let (name, id) = (case.graph.names.name(node), case.id(node));
    let plain = plain(id);
    (plain != id).then(|| [&name[..name.len() - id.len()], &plain].concat())
}

/// The nodes whose ids are not in plain spelling, each after the hash of its plain name, sorted.
fn odd_spellings(case: &Case) -> Vec<(u64, u32)> {
    let hashed = |node| Some((xxh3_64(plain_name(node, case)?.as_bytes()), node));
    let mut odd: Vec<_> = case.nodes().into_par_iter().filter_map(hashed).collect();
    odd.par_sort_unstable();
    odd
}

/// The pairs of nodes whose ids come to the same, in the order of the nodes.
fn twins(case: &Case, odd: &[(u64, u32)]) -> Vec<[u32; 2]> {
    let in_group = |group: &[(u64, u32)]| {
        let plain = plain_name(group[0].1, case).and_then(|name| case.graph.names.find(&name));
        let first = plain.unwrap_or(group[0].1);
        group.iter().filter(|&&(_, node)| node != first).map(|&(_, node)| [first, node]).collect::<Vec<_>>()
    };
    let mut twins: Vec<_> = odd.par_chunk_by(|a, b| a.0 == b.0).flat_map_iter(in_group).collect();
    twins.sort_unstable();
    twins
}

#[derive(Clone, Copy, PartialEq)]
enum Difference {
    Number,
    Padding,
    Form,
    Blanks,
    Case,
}

impl Difference {
    fn of([a, b]: [&str; 2]) -> Self {
        if is_whole(a) && is_whole(b) {
            Self::Padding
        } else if whole_number(a).is_some() && whole_number(b).is_some() {
            Self::Number
        } else if without_blanks(a) == without_blanks(b) {
            Self::Blanks
        } else if without_blanks(a).nfkc().eq(without_blanks(b).nfkc()) {
            Self::Form
        } else {
            Self::Case
        }
    }

    /// Whether the ids are plainly codes, in which this difference has a meaning.
    fn marks_codes(self, case: &Case) -> bool {
        let ids = || case.some_ids();
        let lengths = |test: fn(&str) -> bool| {
            let lengths = || ids().filter(|id| test(id)).map(str::len);
            [lengths().min().unwrap_or(0), lengths().max().unwrap_or(0)]
        };
        match self {
            // `12e3` among hexadecimal codes, or `2.0` among versions such as `2.1`.
            Self::Number => {
                let is_code = |id: &str| id.starts_with(char::is_numeric) && whole_number(id).is_none();
                share(ids(), is_code) >= 0.25
            }
            // Padding gives one width. Several, as in `0`, `00` and `001`, are a hierarchy.
            Self::Padding => {
                let [shortest, longest] = lengths(|id| id.len() > 1 && id.starts_with('0') && is_whole(id));
                shortest != longest
            }
            // Single letters, or short or equally long runs in which either case comes anywhere.
            Self::Case => {
                let is_scrambled =
                    |id: &str| id.contains(char::is_lowercase) && id.chars().skip(1).any(char::is_uppercase);
                let [shortest, longest] = lengths(|_| true);
                let is_word_or_address = |id: &str| id.contains(' ') || id.starts_with("0x");
                let are_codes = (longest <= 4 || longest - shortest <= 1) && !ids().any(is_word_or_address);
                longest == 1 || (are_codes && share(ids(), is_scrambled) >= 0.25)
            }
            Self::Form | Self::Blanks => false,
        }
    }

    fn lint(self, first: [u32; 2], count: u64, case: &Case) -> String {
        let (how, hint) = match self {
            Self::Number | Self::Padding => ("are one number", "pass --numeric-ids"),
            Self::Form => ("differ only in their Unicode form", "normalise the text"),
            Self::Blanks => (
                "differ only in spaces (perhaps a no-break space), invisible characters or quotes",
                "spell them alike",
            ),
            Self::Case => ("differ only in letter case", "spell them alike"),
        };
        let others =
            if count > 1 { format!(", as do {}", counted(count - 1, "more pair")) } else { String::new() };
        let pair = case.pair(first);
        format!(
            "the ids {pair} {how}, but make two nodes{others}; {hint} if they are one, or else pass \
             --exact-ids"
        )
    }
}

/// Whole numbers that a data frame wrote as floats. Queries would have to spell them so.
fn floats(case: &Case, odd: &[(u64, u32)]) -> Option<String> {
    let is_float =
        |id: &&str| id.contains(['.', ',', '+']) && !id.starts_with('+') && whole_number(id).is_some();
    let are_numbers = share(case.some_ids(), |id| whole_number(id).is_some()) >= 0.9;
    let first =
        odd.iter().map(|&(_, node)| node).filter(|&node| are_numbers && is_float(&case.id(node))).min()?;
    Some(format!(
        "the id {} is a whole number written as a fraction; ids are text, so pass --numeric-ids to name \
         such nodes plainly, or else --exact-ids",
        quoted(case.id(first))
    ))
}

/// Fractions at one end alone are more likely amounts than ids.
fn fractions(case: &Case) -> Option<String> {
    let is_fraction =
        |cell: &&str| cell.contains(['.', ',']) && is_number(cell) && whole_number(cell).is_none();
    let found = case.statistics.ends.map(|column| case.cells(column).find(is_fraction));
    let id = found[0].xor(found[1]).filter(|_| ends::are_guessed(case))?;
    Some(format!(
        "the id {} looks like a fraction; choose the ends with --source-column and --target-column, or pass \
         --exact-ids if it is a node",
        quoted(id)
    ))
}

/// A word for no value becomes a hub that joins strangers.
fn missing(case: &Case) -> Option<String> {
    // Namibia, among other countries.
    let is_country = |id: &str| id.len() == 2 && id.bytes().all(|byte| byte.is_ascii_uppercase());
    let are_countries = case.nodes().len() > 3 && case.some_ids().all(is_country);
    let words = MISSING.iter().filter(|_| !are_countries);
    let nodes = words.flat_map(|word| [0, 1].map(|end| case.node(end, word))).flatten();
    let node = nodes.max_by_key(|&node| case.degree(node))?;
    Some(format!(
        "{} is a node with {}, but may be a missing value; pass --skip-incomplete to skip its rows, or \
         --exact-ids if it is an id",
        quoted(case.graph.names.name(node)),
        counted(case.degree(node) as u64, "edge")
    ))
}
