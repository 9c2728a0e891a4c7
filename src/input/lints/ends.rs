//! Whether the columns that were taken for the ends are the ends.

use super::case::{Case, share};
use super::profile::Profile;
use crate::input::error::quoted;
use crate::input::options::{Format, Separator};
use crate::input::sniff::names;
use crate::input::sniff::third::{Third, classify};
use crate::input::statistics::Statistics;
use crate::input::times;

const CHOOSE: &str = "--source-column and --target-column";

/// Whether neither a flag, nor the columns' names, nor the format says which the ends are.
pub(super) fn are_guessed(case: &Case) -> bool {
    let Statistics { names, ends, .. } = case.statistics;
    let is_chosen = case.options.chooses_ends() || case.format == Format::Konect;
    !names.is_empty() && !is_chosen && !names::vouch_for_ends(names, *ends)
}

pub(super) fn lint(case: &Case) -> Option<String> {
    if !are_guessed(case) || case.statistics.names.len() < 3 {
        return None;
    }
    by_content(case).or_else(|| by_names(case)).or_else(|| counter(case))
}

fn by_content(case: &Case) -> Option<String> {
    let ends = case.statistics.ends.map(|column| Profile::new(case, column));
    let spare: Vec<Profile> =
        case.spare_columns().into_iter().map(|column| Profile::new(case, column)).collect();
    let mut candidates: Vec<&Profile> =
        ends.iter().chain(&spare).filter(|it| may_be_end(it.column, case)).collect();
    candidates.sort_by_key(|profile| profile.column);
    let pairs = (0..candidates.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
    let rivals: Vec<_> =
        pairs.map(|pair| pair.map(|at| candidates[at])).filter(|[a, b]| a.is_like(b, case)).collect();

    // Large ids pass for Unix times, so those need some column that could take their place.
    let has_substitute = spare.iter().any(|it| may_be_end(it.column, case) && !it.is_rating(10.0));
    let is_clock = |end: &&Profile| {
        let is_likely = !rivals.is_empty() || (end.is_sorted() && has_substitute);
        times::are_dates(case.cells(end.column)) || (holds_times(end.column, case) && is_likely)
    };
    if let Some(end) = ends.iter().find(is_clock) {
        return Some(warning(end.column, "it holds times", rivals.first(), case));
    }
    rivals.iter().find_map(|rival| {
        let mut orders = [(&ends[0], &ends[1]), (&ends[1], &ends[0])].into_iter();
        let (end, why) =
            orders.find_map(|(end, other)| Some((end, why_no_end(end, other, *rival, case)?)))?;
        Some(warning(end.column, why, Some(rival), case) + lists_hint(case))
    })
}

/// A first column of row numbers, beside two others that are unlike it and unlike each other.
fn counter(case: &Case) -> Option<String> {
    let [first, second] = case.statistics.ends.map(|column| Profile::new(case, column));
    let is_id = |&column: &usize| may_be_end(column, case) && case.statistics.weight != Some(column);
    let third = Profile::new(case, case.spare_columns().into_iter().find(is_id)?);
    let is_counter = first.column == 0 && first.counts_rows(case) && !first.is_like(&second, case);
    let is_user = case.reading.header && names::is_user(&case.statistics.names[0]);
    (is_counter && !is_user && !third.is_rating(10.0))
        .then(|| warning(0, "it numbers the rows", Some(&[&second, &third]), case))
}

fn by_names(case: &Case) -> Option<String> {
    let (names, ends) = (case.reading.header.then_some(&case.statistics.names)?, case.statistics.ends);
    if let Some(lone) = names.iter().find(|name| names::is_end(name)) {
        return Some(format!("column {} has no partner; check the ends, or set {CHOOSE}", quoted(lone)));
    }
    let fact = ends.into_iter().find(|&end| names::is_fact(&names[end]))?;
    let has_other = (0..names.len()).any(|column| !ends.contains(&column) && may_be_end(column, case));
    has_other.then(|| warning(fact, "its name is that of a fact about an edge", None, case))
}

fn warning(column: usize, why: &str, rival: Option<&[&Profile; 2]>, case: &Case) -> String {
    let hint = match rival.map(|pair| pair.map(|profile| profile.column)) {
        Some([a, b]) => {
            let flags = format!("--source-column {} --target-column {}", a + 1, b + 1);
            format!("if the ends are columns {} and {}, pass {flags}", case.column(a), case.column(b))
        }
        None => format!("choose the ends with {CHOOSE}"),
    };
    format!("column {} was taken for an end, but {why}; {hint}", case.column(column))
}

fn holds_times(column: usize, case: &Case) -> bool {
    let ids_look_alike = || case.statistics.ends.iter().all(|&end| times::are_unix_times(case.cells(end)));
    times::are_dates(case.cells(column)) || (times::are_unix_times(case.cells(column)) && !ids_look_alike())
}

fn may_be_end(column: usize, case: &Case) -> bool {
    let name = &case.statistics.names[column];
    let is_chosen_weight = case.statistics.weight == Some(column) && case.options.weight_column.is_some();
    let is_fact = case.reading.header && (names::is_fact(name) || names::is_row_number(name));
    !is_chosen_weight && !is_fact && !holds_times(column, case)
}

/// What speaks against `end`, where the `rival` pair of columns holds ids of one kind.
fn why_no_end(end: &Profile, other: &Profile, rival: [&Profile; 2], case: &Case) -> Option<&'static str> {
    if rival.iter().any(|profile| profile.column == end.column) {
        return None;
    }
    // A small third column is more likely a rating or a weight than an id.
    let is_rating = rival[1].is_rating(5.0);
    if end.counts_rows(case) && end.column < other.column {
        let has_loops = case.rows().iter().any(|row| row.get(end.column) == row.get(other.column));
        // A path or a tree may be listed a node a row.
        let is_path = other.is_unique() && !has_loops && end.is_like(other, case);
        let numbers = end.numbers.as_ref().zip(other.numbers.as_ref());
        let is_tree = numbers.is_some_and(|(own, parents)| own.iter().zip(parents).all(|(a, b)| b < a));
        let is_listed_by_node = is_path || (is_tree && !rival[1].is_unique());
        let is_rating = is_rating && case.graph.sides.is_some();
        return (!is_listed_by_node && !is_rating).then_some("it numbers the rows");
    }
    let is_star = end.values.len() == 1 && end.column < other.column;
    if case.graph.sides.is_some() || end.is_like(other, case) || is_star {
        return None;
    }
    let has_few = rival.iter().all(|profile| 3 * end.values.len() <= 2 * profile.values.len());
    if has_few && end.column > other.column {
        return Some("it has few values, as a relation has");
    }
    let is_label = end.is_sorted() || end.is_unique() || has_few || end.is_dated();
    let is_apart =
        end.numbers.is_some() != other.numbers.is_some() || rival.iter().all(|it| !end.is_like(it, case));
    (is_label && is_apart && !is_rating).then_some("its values are not those of the other end")
}

/// Advice for a table that may be lists of neighbours which are all equally long.
fn lists_hint(case: &Case) -> &'static str {
    let is_node = |cell| case.stands_at(0, cell) || case.stands_at(1, cell);
    let are_nodes = |column: usize| share(case.cells(column), is_node) >= 0.5;
    let has_row_each = case.count_at(0) as u64 + case.reading.loops_dropped >= case.reading.rows;
    if !case.reading.header && has_row_each && case.spare_columns().into_iter().all(are_nodes) {
        ", or --format adjacency if each line lists a node's neighbours"
    } else {
        ""
    }
}

/// Columns without a name that play no part, though no flag says so.
pub(super) fn unused_columns(case: &Case) -> Option<String> {
    let Case { statistics, reading, options, .. } = case;
    let is_settled =
        reading.header || statistics.weight.or(statistics.event).is_some() || options.ignores_weights();
    let spare = case.spare_columns();
    let is_time = |column: usize| reading.time_column.as_ref() == Some(&statistics.names[column]);
    let is_named_time = |&column: &usize| is_time(column) && options.time_column.is_some();
    let unused = reading.unused_columns.len() + spare.iter().filter(|&&it| is_time(it)).count()
        - spare.iter().filter(|it| is_named_time(it)).count();
    let is_declared = case.format == Format::Konect && share(case.cells(2), |cell| cell == "1") == 1.0;
    let &first = spare.first().filter(|_| !is_settled && !is_declared && unused > 0)?;
    // A column before the ends that were chosen is plainly meant to be left out.
    if options.chooses_ends() && spare.iter().all(|&column| statistics.ends.iter().any(|&end| column < end)) {
        return None;
    }
    let kind = classify(case.cells(first));
    let fate = if is_time(first) { "gives times, not weights" } else { "is unused" };
    let what = match kind {
        Third::UnixTime if spare.len() == 1 => {
            format!("column {} looks like Unix time and {fate}", first + 1)
        }
        Third::Text if spare.len() == 1 => format!("column {} holds no numbers and {fate}", first + 1),
        _ => {
            let width = statistics.names.len();
            let others = width - 2 - usize::from(reading.time_column.is_some());
            format!(
                "{others} of the {width} nameless columns {} unused",
                if others == 1 { "is" } else { "are" }
            )
        }
    };
    let may_be_torn = kind == Third::Text && statistics.separator.is_some_and(|it| it != Separator::Tab);
    let torn = if may_be_torn { ", and quote ids that hold the separator, or set --separator" } else { "" };
    Some(format!(
        "{what}; pass --weights ignore if that is right, or choose columns with --source-column, \
         --target-column and --weight-column{}{torn}",
        lists_hint(case)
    ))
}
