//! Whether the weights are the ones that were meant, the right way up, and rightly added.

use super::case::Case;
use crate::input::error::{counted, quoted};
use crate::input::options::{Duplicates, Format, Weights, word};
use crate::input::sniff::names;
use crate::input::statistics::RowKind;

pub(super) fn lints(case: &Case) -> impl Iterator<Item = String> {
    let mirrors = mirrors(case).filter(|_| case.options.duplicates == Duplicates::Auto);
    [absent(case), partial(case), length(case), zeros(case).or_else(|| telling_zero(case)), mirrors]
        .into_iter()
        .flatten()
}

fn absent(case: &Case) -> Option<String> {
    if case.reading.weights != "none" {
        return None;
    }
    if let Some(meaning) = case.options.weights {
        return Some(format!("--weights {} found no weights; name them with --weight-column", word(meaning)));
    }
    let name = quoted(case.reading.unused_columns.iter().find(|name| names::hints_at_weight(name))?);
    Some(format!(
        "{name} is unused; pass --weight-column {name} if it is the weight, or else --weights ignore"
    ))
}

/// NetworkX's edge lists leave out a weight of 1 by design, and other formats by mistake.
fn partial(case: &Case) -> Option<String> {
    let bare = case.statistics.rows_without_weight;
    let is_weighted = case.reading.weights != "none" && !case.options.ignores_weights();
    (bare > 0 && is_weighted && case.format != Format::Edges).then(|| {
        format!(
            "edges without a weight count as 1, which concerns {bare} of {}; --skip-incomplete skips them",
            case.reading.rows
        )
    })
}

fn length(case: &Case) -> Option<String> {
    let name = case.reading.weight_column.as_ref().filter(|name| names::is_length(name))?;
    (case.options.weights.is_none() && case.reading.weights == word(Weights::Conductance)).then(|| {
        format!(
            "{} was taken for a conductance, so that a larger value is a closer tie; pass --weights \
             resistance if it is a longer way, or else --weights conductance",
            quoted(name)
        )
    })
}

/// A label or a relation's number, taken for the weight, is often 0.
fn zeros(case: &Case) -> Option<String> {
    let (zeros, rows) = (case.reading.zero_weight_rows, case.reading.rows);
    (zeros >= 2 && 20 * zeros >= rows && case.options.weights.is_none()).then(|| {
        format!(
            "{zeros} of the {rows} rows have a weight of 0, which is no edge; pass --weights ignore if the \
             column is a label, or else --weights conductance"
        )
    })
}

/// Even one row of weight 0 matters, if it was all that showed an item as seen, or all that joined two parts.
fn telling_zero(case: &Case) -> Option<String> {
    let (graph, has_items) = (case.graph, case.graph.sides.is_some());
    let is_telling = |&&[a, b]: &&[u32; 2]| match has_items {
        true => graph.csr.entry(a, b).is_none(),
        false => !graph.components.connected(a, b),
    };
    let first = case.listing.zero_rows.iter().find(is_telling).filter(|_| case.options.weights.is_none())?;
    let effect = match has_items {
        true => "the item counts as never seen, and may be recommended to the one who rated it",
        false => "no path joins them",
    };
    Some(format!(
        "{} have a weight of 0, which is no edge, so {effect}; give the row a weight above 0, or pass \
         --weights conductance if that is right",
        case.pair(*first)
    ))
}

fn mirrors(case: &Case) -> Option<String> {
    let Case { listing, graph, .. } = case;
    let edges = graph.csr.edges() as u64;
    if let Some(first) = listing.first_unequal.filter(|_| case.reading.weights != "none") {
        return Some(format!(
            "the two ends list different weights for {}, such as {}, and these were added up; pass \
             --duplicates mean if a pair is one edge, or --duplicates sum if every row is its own",
            counted(listing.unequal, "pair"),
            case.pair(first)
        ));
    }
    let first = case.pair(listing.first_mirrored?);
    let has_weights = case.reading.weights == word(Weights::Resistance)
        || (case.reading.weights == word(Weights::Conductance) && graph.csr.is_weighted());
    match case.statistics.declared_rows {
        // Where most pairs are listed once, one that is listed from both ends may be two wires.
        None if has_weights && 2 * listing.mirrored < edges => Some(format!(
            "{} listed from both ends with one weight, such as {first}, counted once each, though most are \
             listed from one end; pass --duplicates sum if every row is its own edge, or else --duplicates \
             mean",
            counted(listing.mirrored, "pair")
        )),
        Some(RowKind::ParallelEdges)
            if listing.mirrored == edges && edges > 2 && !case.options.ignores_weights() =>
        {
            Some(
                "every pair is listed from both ends, and the file declares such rows parallel, so each \
                 counted twice; pass --duplicates mean if a pair is one edge, or else --duplicates sum"
                    .into(),
            )
        }
        _ => None,
    }
}
