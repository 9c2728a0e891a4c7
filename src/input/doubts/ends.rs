//! Whether the columns that were taken for the ends are the ends.

use super::case::{Case, share};
use super::profile::Profile;
use crate::input::clues::Clues;
use crate::input::error::quoted;
use crate::input::number::{Third, classify};
use crate::input::options::{Format, Separator};
use crate::input::table::names;
use crate::input::time;

const CHOOSE: &str = "--source-column and --target-column";

/// Whether neither a flag, nor the columns' names, nor the format says which the ends are.
pub(super) fn are_guessed(case: &Case) -> bool {
    let Clues { names, ends, .. } = case.clues;
    let is_chosen = case.options.chooses_ends() || case.format == Format::Konect;
    !names.is_empty() && !is_chosen && !names::vouch_for_ends(names, *ends)
}

pub(super) fn doubt(case: &Case) -> Option<String> {
    if !are_guessed(case) || case.clues.names.len() < 3 {
        return None;
    }
    by_content(case).or_else(|| by_names(case))
}

fn by_content(case: &Case) -> Option<String> {
    let ends = case.clues.ends.map(|column| Profile::new(case, column));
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
        time::are_dates(case.cells(end.column)) || (holds_times(end.column, case) && is_likely)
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

fn by_names(case: &Case) -> Option<String> {
    let (names, ends) = (case.reading.header.then_some(&case.clues.names)?, case.clues.ends);
    if let Some(lone) = names.iter().find(|name| names::is_end(name)) {
        return Some(format!("column {} has no partner; check the ends, or set {CHOOSE}", quoted(lone)));
    }
    let fact = ends.into_iter().find(|&end| names::is_fact(&names[end]))?;
    let has_other = (0..names.len()).any(|column| !ends.contains(&column) && may_be_end(column, case));
    has_other.then(|| warning(fact, "its name is that of a fact about an edge", None, case))
}

fn warning(column: usize, why: &str, rival: Option<&[&Profile; 2]>, case: &Case) -> String {
    let mend = match rival.map(|pair| pair.map(|profile| profile.column)) {
        Some([a, b]) => {
            let flags = format!("--source-column {} --target-column {}", a + 1, b + 1);
            format!("if the ends are columns {} and {}, pass {flags}", case.column(a), case.column(b))
        }
        None => format!("choose the ends with {CHOOSE}"),
    };
    format!("column {} was taken for an end, but {why}; {mend}", case.column(column))
}

fn holds_times(column: usize, case: &Case) -> bool {
    let ids_look_alike = || case.clues.ends.iter().all(|&end| time::are_unix_times(case.cells(end)));
    time::are_dates(case.cells(column)) || (time::are_unix_times(case.cells(column)) && !ids_look_alike())
}

fn may_be_end(column: usize, case: &Case) -> bool {
    let name = &case.clues.names[column];
    let is_chosen_weight = case.clues.weight == Some(column) && case.options.weight_column.is_some();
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
    let Case { clues, reading, options, .. } = case;
    let is_settled = reading.header || clues.weight.is_some() || options.ignores_weights();
    let spare = case.spare_columns();
    let unused = reading.unused_columns.len();
    let is_declared = case.format == Format::Konect && share(case.cells(2), |cell| cell == "1") == 1.0;
    let &first = spare.first().filter(|_| !is_settled && !is_declared && unused > 0)?;
    // A column before the ends that were chosen is plainly meant to be left out.
    if options.chooses_ends() && spare.iter().all(|&column| clues.ends.iter().any(|&end| column < end)) {
        return None;
    }
    let kind = classify(case.cells(first));
    let what = match kind {
        Third::UnixTime if spare.len() == 1 => format!("column {} looks like Unix time and is", first + 1),
        Third::Text if spare.len() == 1 => format!("column {} holds no numbers and is", first + 1),
        _ => format!("{} of the {} nameless columns are", clues.names.len() - 2, clues.names.len()),
    };
    let may_be_torn = kind == Third::Text && clues.separator.is_some_and(|it| it != Separator::Tab);
    let torn = if may_be_torn { ", and quote ids that hold the separator, or set --separator" } else { "" };
    Some(format!(
        "{what} unused; pass --weights ignore if that is right, or choose columns with --source-column, \
         --target-column and --weight-column{}{torn}",
        lists_hint(case)
    ))
}
