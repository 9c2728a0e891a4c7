//! Whether the two ends are two kinds of node whose ids overlap, as user 7 and item 7 do.
//!
//! If they are, an id at one end has nothing to do with the same id at the other. Self-loops, rows
//! from both ends and triangles then come as often as chance has it. Among nodes of one kind they are
//! absent by convention, or far more common than that. A random graph has them by chance too, but
//! there both ends run over the same ids.

use super::case::{Case, share};
use super::profile::Profile;
use crate::input::error::quoted;
use crate::input::options::Format;
use crate::input::sniff::names;

/// Chance would leave no trace of this many expected coincidences less than once in 50 times.
const TELLING: f64 = 4.0;
/// Counts within this factor of what is expected may be chance, since ids are not quite random.
const NEAR: f64 = 4.0;

pub(super) fn lint(case: &Case) -> Option<String> {
    let is_declared = case.statistics.declared_nodes.is_some() || case.format == Format::Konect;
    if case.graph.sides.is_some() || case.options.no_bipartite || is_declared || case.rows().is_empty() {
        return None;
    }
    let named = named_kinds(case);
    let shared = || case.nodes().filter(|&node| case.is_at_both_ends(node));
    let [source, target] = case.statistics.ends;
    let looped = || case.rows().iter().find(|row| named.is_some() && row.get(source) == row.get(target));
    let Some(example) = shared().next().map(|node| case.id(node)).or_else(|| Some(looped()?.get(source)))
    else {
        return apart(case);
    };
    // A name at both ends is one thing. Only numbers are given out twice.
    if share(shared().take(1000), |node| !case.id(node).ends_with(char::is_numeric)) > 0.1 {
        return None;
    }
    let because = match named {
        Some(names) => names,
        None if are_unrelated(case, shared().count()) => "the two ends".into(),
        None => return None,
    };
    Some(format!(
        "{because} look like two kinds of node, such as users and items, but an id such as {} is one node at \
         either end; pass --bipartite to keep them apart, or else --no-bipartite",
        quoted(example)
    ))
}

/// No id is confused with another, but as one kind of node an order is as good a result as its goods.
fn apart(case: &Case) -> Option<String> {
    let [a, b] = case.statistics.ends.map(|column| case.statistics.names.get(column));
    let (a, b) = a.zip(b).filter(|(a, b)| case.reading.header && names::may_be_two_kinds(a, b))?;
    let has_items_first = names::is_known_item(a) && !names::is_known_item(b);
    let turn = if has_items_first { format!(" --source-column {}", quoted(b)) } else { String::new() };
    Some(format!(
        "{} and {} name two different things, and no id stands at both ends, but they were read as one kind \
         of node, so either may be recommended; pass --bipartite{turn} to keep them apart, or else \
         --no-bipartite",
        quoted(a),
        quoted(b)
    ))
}

fn named_kinds(case: &Case) -> Option<String> {
    let [a, b] = case.statistics.ends.map(|column| case.statistics.names.get(column));
    let (a, b) = a.zip(b).filter(|(a, b)| case.reading.header && names::are_two_kinds(a, b))?;
    Some(format!("{} and {}", quoted(a), quoted(b)))
}

fn are_unrelated(case: &Case, shared: usize) -> bool {
    let listing = case.listing;
    let differ = ranges_differ(case);
    let has_ratings = has_ratings(case);
    if !differ && !has_ratings && !is_lopsided(case) {
        return false;
    }
    let (loops, mirrors) = (listing.nodes_with_loops as f64, listing.mirrored as f64);
    let [chance_loops, chance_mirrors] = by_chance(case);
    if mirrors > NEAR * (chance_mirrors + 1.0) || has_triangles(case) {
        return false;
    }
    // Few ids may be shared, as when items have numbers far past the users'. But the same holds
    // for a thin sample of any graph, in which most nodes have one edge.
    let is_forest = case.graph.csr.edges() < case.nodes().len();
    if is_forest && !has_ratings {
        return false;
    }
    if differ && 4 * shared <= case.count_at(0).min(case.count_at(1)) {
        return true;
    }
    let is_one_way = listing.ways.contains(&0);
    let lacks_loops = chance_loops > TELLING + 1.0 && loops == 0.0;
    let lacks_mirrors = chance_mirrors > 2.0 * TELLING && NEAR * mirrors < chance_mirrors;
    if is_one_way || lacks_loops || lacks_mirrors {
        return false;
    }
    match differ {
        true => loops + mirrors > 0.0 || chance_loops + chance_mirrors < TELLING,
        // A matrix has its whole diagonal, and a stray loop or two say nothing.
        false => loops >= 2.0 && loops <= NEAR * (chance_loops + 1.0) && chance_loops > TELLING,
    }
}

/// Whether the highest or the lowest ids are all missing from one end, in a run too long for chance.
fn ranges_differ(case: &Case) -> bool {
    const LEAST_SHARE: f64 = 0.02;
    const CHANCE: f64 = 1e-3;
    let roles = &case.listing.roles;
    [0, 1].into_iter().any(|end| {
        let is_absent = |roles: &&[u32; 2]| roles[end] == 0;
        let run =
            roles.iter().take_while(is_absent).count().max(roles.iter().rev().take_while(is_absent).count());
        if (run as f64) < LEAST_SHARE * roles.len() as f64 {
            return false;
        }
        // How often an id is absent outside the run, by Laplace's rule.
        let others = roles.len() - run;
        let absent = (others - case.count_at(end) + 1) as f64 / (others + 2) as f64;
        absent.powf(run as f64) < CHANCE
    })
}

/// Whether some ids are popular at one end, and that says nothing of them at the other.
fn is_lopsided(case: &Case) -> bool {
    /// Moments that are this many times those of ends drawn evenly are no chance.
    const POPULAR: f64 = 1.5;
    const RELATED: f64 = 2.0;
    let roles = &case.listing.roles;
    let (nodes, arcs) = (roles.len() as f64, roles.iter().map(|it| f64::from(it[0])).sum::<f64>());
    // With ends drawn evenly, this is 1 between the two ends, and 1 + nodes / arcs within one.
    let moment = |a: usize, b: usize| {
        roles.iter().map(|it| f64::from(it[a]) * f64::from(it[b])).sum::<f64>() * nodes / (arcs * arcs)
    };
    moment(0, 0).max(moment(1, 1)) > POPULAR * (1.0 + nodes / arcs) && moment(0, 1) < RELATED
}

fn has_ratings(case: &Case) -> bool {
    let is_rating = |third: &Profile| third.values.len() >= 3 && third.is_rating(10.0);
    let has_meaning = case.reading.header && case.statistics.weight.is_some();
    let third = case.spare_columns().first().map(|&column| Profile::new(case, column));
    third.is_some_and(|third| is_rating(&third)) && !has_meaning
}

/// The loops, and the pairs listed from both ends, if sources and targets were matched at random.
fn by_chance(case: &Case) -> [f64; 2] {
    let (listing, edges) = (case.listing, case.graph.csr.edges() as f64);
    let arcs = edges + listing.mirrored as f64;
    let chance = |source: u32, target: u32| {
        (f64::from(listing.roles[source as usize][0]) * f64::from(listing.roles[target as usize][1]) / arcs)
            .min(1.0)
    };
    let loops = case.nodes().map(|node| chance(node, node)).sum();
    let returns: f64 = listing.sample.iter().map(|&[source, target]| chance(target, source)).sum();
    [loops, returns / listing.sample.len() as f64 * arcs / 2.0]
}

/// Whether the ends of an edge share more neighbours than a source and the target of another edge.
fn has_triangles(case: &Case) -> bool {
    const LOOKS: usize = 32;
    let (csr, sample) = (&case.graph.csr, &case.listing.sample);
    let common = |a: u32, b: u32| {
        let (few, many) = if case.degree(a) < case.degree(b) { (a, b) } else { (b, a) };
        let neighbors = csr.neighbors(few).iter().step_by(case.degree(few) / LOOKS + 1);
        neighbors.filter(|&&node| a != b && csr.entry(many, node).is_some()).count()
    };
    let others = sample.iter().cycle().skip(sample.len() / 2);
    let within: usize = sample.iter().map(|&[source, target]| common(source, target)).sum();
    let across: usize =
        sample.iter().zip(others).map(|(&[source, _], &[_, target])| common(source, target)).sum();
    within as f64 > NEAR * (across + 2) as f64
}
