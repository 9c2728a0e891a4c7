mod few;
mod time;

use super::conductances::{MOST_PATHS, RowScratch};
use super::*;
use crate::testing::Network;

/// The first step alone, with these changes.
fn pinned(changes: &[(Parameter, f64)]) -> Pins {
    use Parameter::*;
    let plain =
        [(Alpha, 0.5), (Beta, 0.25), (Gamma, 0.0), (Spectral, 0.0), (WeightExponent, 1.0), (FewSupport, 0.0)];
    plain.iter().chain(changes).fold(Pins::default(), |pins, &(parameter, value)| pins.with(parameter, value))
}

fn build(graph: &Graph, pins: Pins, room: usize) -> Recommender {
    let recipe = Recipe { kept: None, pins, seed: 1, budget: 1 << 30, room };
    Recommender::build(&Interactions::new(graph), &recipe, &Deadline::never()).unwrap()
}

fn node(graph: &Graph, users: usize, number: usize) -> u32 {
    graph.names.find(&format!("{}:{number}", if number < users { "user" } else { "item" })).unwrap()
}

fn list(recommender: &Recommender, query: &Query) -> Vec<(u32, f64)> {
    recommender.rank(query, &Deadline::never()).unwrap().iter().map(|pick| (pick.node, pick.score)).collect()
}

/// The Laplacian after Gaussian elimination of the nodes that `is_gone` names, and the degrees before it.
fn schur(network: &Network, is_gone: impl Fn(usize) -> bool) -> (Vec<Vec<f64>>, Vec<f64>) {
    let mut rows = vec![vec![0.0; network.nodes]; network.nodes];
    for &(a, b, weight) in &network.edges {
        for (a, b) in [(a, b), (b, a)] {
            rows[a][a] += weight;
            rows[a][b] -= weight;
        }
    }
    let degrees: Vec<f64> = (0..network.nodes).map(|node| rows[node][node]).collect();
    for pivot in (0..network.nodes).filter(|&node| is_gone(node) && degrees[node] > 0.0) {
        let own = rows[pivot].clone();
        for row in &mut rows {
            let factor = row[pivot] / own[pivot];
            row.iter_mut().zip(&own).for_each(|(value, by)| *value -= factor * by);
        }
    }
    (rows, degrees)
}

#[test]
fn the_score_is_the_current_in_the_schur_complement_for_either_kind() {
    for (seed, exponent, kind) in [(0, 1.0, Kind::Second), (1, 0.5, Kind::Second), (2, 0.0, Kind::First)] {
        let network = Network::ratings(30, 40, 6, 2, seed).weighted(3, seed);
        let graph = network.two_sided_graph(30);
        let recommender = build(&graph, pinned(&[(Parameter::WeightExponent, exponent)]), usize::MAX);
        let raised =
            Network::new(70, network.edges.iter().map(|&(a, b, weight)| (a, b, weight.powf(exponent))));
        let is_kept = |number: usize| (number >= 30) == (kind == Kind::Second);
        let (laplacian, degrees) = schur(&raised, |number| !is_kept(number));
        let first = if kind == Kind::Second { 30 } else { 0 };
        let weights = [(first, 4.0f64), (first + 1, 1.0), (first + 2, -2.25)];
        let seeds = weights.map(|(number, weight)| Seed::new(node(&graph, 30, number), weight));
        let found = list(&recommender, &Query { seeds: &seeds, kind, ..Query::top(None, 1000) });

        assert_eq!(found.len(), (0..70).filter(|&number| is_kept(number)).count() - 3);
        assert!(found.is_sorted_by(|a, b| a.1 >= b.1) && found[0].1 > 0.0 && found.last().unwrap().1 < 0.0);
        for other in (first + 3..70).filter(|&number| is_kept(number) && degrees[number] > 0.0) {
            let from =
                |&(own, weight): &(usize, f64)| weight * degrees[own].powf(-0.5) * -laplacian[own][other];
            let truth = weights.iter().map(from).sum::<f64>() * degrees[other].powf(-0.25);
            let score = found.iter().find(|found| found.0 == node(&graph, 30, other)).unwrap().1;
            assert!((score - truth).abs() < 1e-5 * found[0].1, "{score} is not {truth}");
        }
    }
}

#[test]
fn with_one_kind_of_node_the_score_is_the_resource_allocation_index() {
    let graph = Network::random(60, 200, 3).weighted(1, 3).graph();
    let (csr, recommender) = (
        &graph.csr,
        build(
            &graph,
            pinned(&[(Parameter::Alpha, 0.0), (Parameter::Beta, 0.0), (Parameter::WeightExponent, 0.0)]),
            0,
        ),
    );
    for source in 0..60 {
        let found = list(&recommender, &Query::top(Some(source), 100));
        assert_eq!(found.len(), 59 - csr.neighbors(source).len());
        for (other, score) in found {
            let shared = csr.neighbors(source).iter().filter(|&&middle| csr.entry(middle, other).is_some());
            let index: f64 = shared.map(|&middle| 1.0 / csr.neighbors(middle).len() as f64).sum();
            assert!((score - index).abs() < 1e-6 && other != source, "{score} is not {index}");
        }
    }
}

#[test]
fn the_second_step_is_the_square_of_the_conductances() {
    let network = Network::ratings(30, 40, 8, 2, 5);
    let graph = network.two_sided_graph(30);
    let recommender = build(
        &graph,
        pinned(&[(Parameter::Alpha, 0.0), (Parameter::Beta, 0.0), (Parameter::Gamma, -0.5)]),
        0,
    );
    let (laplacian, degrees) = schur(&network, |number| number < 30);
    let conductance =
        |a: usize, b: usize| if a == b { degrees[a] - laplacian[a][a] } else { -laplacian[a][b] };
    // The corrections are for long lists of seeds.
    let weight = |number: usize| if number == 30 { 1.0 } else { 1e-9 };
    let seeds = [30, 31, 32, 33, 34].map(|number| Seed::new(node(&graph, 30, number), weight(number)));
    let found = list(&recommender, &Query { seeds: &seeds, ..Query::top(None, 10) });
    for (other, score) in found {
        let other: usize = graph.names.name(other)["item:".len()..].parse().unwrap();
        let thirds = (30..70).filter(|&third| degrees[third] > 0.0);
        let twice: f64 =
            thirds.map(|third| conductance(30, third) * conductance(third, other) / degrees[third]).sum();
        assert!((score / (conductance(30, other) - 0.5 * twice) - 1.0).abs() < 1e-5, "{score}");
    }
}

#[test]
fn factors_span_the_leading_eigenvectors() {
    // Each group's own `√d` is an eigenvector of eigenvalue 1, so the projection must keep it.
    let groups = Network::ratings(100, 100, 12, 1, 0).edges;
    let shift = |group: usize| groups.iter().map(move |&(a, b, _)| (a + 100 * group, b + 2000 + 100 * group));
    let graph = Network::plain(4200, (0..21).flat_map(shift)).two_sided_graph(2100);
    let model = build(&graph, pinned(&[(Parameter::Spectral, 0.3)]), 0).model;
    let factor = |number: usize| model.spectral.as_ref().unwrap().factor(node(&graph, 2100, number));
    let product = |a: usize, b: usize| factor(a).iter().zip(factor(b)).map(|(a, b)| a * b).sum::<f32>();
    for item in [2100, 2150] {
        let degree = graph.csr.degree(node(&graph, 2100, item)) as f32;
        let over =
            |group: std::ops::Range<usize>| group.map(|other| product(item, other)).sum::<f32>() / degree;
        assert!((over(2100..2200) - 1.0).abs() < 0.02 && over(2200..2300).abs() < 0.02);
    }
}

#[test]
fn neither_the_room_for_lists_nor_the_threads_change_a_ranking() {
    let graph = Network::ratings(600, 900, 30, 3, 1).weighted(2, 1).two_sided_graph(600);
    let with = |threads: usize, room: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| build(&graph, pinned(&[(Parameter::Gamma, -0.5)]), room))
    };
    let [all, some, none] = [with(1, usize::MAX), with(3, 700_000), with(2, 0)];
    assert!(none.bytes() < some.bytes() && some.bytes() <= 700_000 && 700_000 < all.bytes());
    assert!(all.held_out.is_some() && all.held_out == some.held_out && all.held_out == none.held_out);
    for user in 0..50 {
        let query = Query::top(Some(node(&graph, 600, user)), 300);
        assert!(list(&all, &query) == list(&some, &query) && list(&all, &query) == list(&none, &query));
    }
}

#[test]
fn tuning_tames_weights_that_are_noise_and_beats_popularity() {
    let graph = Network::ratings(400, 300, 20, 6, 2).weighted(8, 2).two_sided_graph(400);
    let (tuned, plain) = (build(&graph, Pins::default(), usize::MAX), build(&graph, pinned(&[]), usize::MAX));
    let (found, before) = (tuned.held_out.unwrap(), plain.held_out.unwrap());
    assert!(tuned.parameters().weight_exponent <= 0.25, "{:?}", tuned.parameters());
    assert!(
        found.recall > 1.1 * before.recall && found.recall > 2.0 * found.popularity.recall,
        "{found:?} {before:?}"
    );
    assert_eq!(plain.parameters(), Parameters::start(&pinned(&[]), &Interactions::new(&graph)));
}

#[test]
fn a_user_with_every_item_and_an_item_of_every_user_cost_no_more_than_others() {
    // Users 1 to 40,000 have the common item, one of two halves' items, and three of their own.
    let (users, common) = (40_001, 40_001);
    let own = |user: usize| {
        [0, 1 + user % 2, 3 * user, 3 * user + 1, 3 * user + 2].map(|item| (user, common + item))
    };
    let everything = (0..3 * users).map(|item| (0, common + item));
    let graph = Network::plain(4 * users, (1..users).flat_map(own).chain(everything)).two_sided_graph(users);
    let recommender = build(&graph, pinned(&[]), usize::MAX);
    let (conductances, mut scratch) = (&recommender.model.conductances, RowScratch::default());
    let [common, half, rare] = [0, 1, 30].map(|item| node(&graph, users, common + item));
    assert_eq!(conductances.paths[rare as usize], 5);
    assert!(conductances.paths[common as usize] > MOST_PATHS);
    let sampled =
        conductances.row(common, &mut scratch).iter().find(|entry| entry.node == common).unwrap().value;
    assert!((sampled / (40_000.0 / 5.0) - 1.0).abs() < 0.02, "{sampled}");
    let halves = conductances
        .row(common, &mut scratch)
        .iter()
        .find(|entry| entry.node == half)
        .map(|entry| entry.value);
    assert!(halves.is_some_and(|value| (value / (20_000.0 / 5.0) - 1.0).abs() < 0.05), "{halves:?}");

    let hoarder = Query::top(Some(node(&graph, users, 0)), 20);
    assert!(list(&recommender, &hoarder).is_empty());
    assert_eq!(list(&recommender, &Query { include_seen: true, ..hoarder }).len(), 20);
}

#[test]
fn recall_and_ndcg_are_those_worked_out_by_hand() {
    // Node 0 is offered 2, and then the popular 3, 4 and 5.
    let graph = Network::plain(6, [(0, 1), (1, 2), (3, 4), (3, 5)]).graph();
    let case = Case::new(Some(0), vec![2, 4]).with(1, false);
    let found = build(&graph, pinned(&[]), 0).evaluate(&[case], 3);
    let ideal = 1.0 + 1.0 / 3f64.log2() + 0.5;
    assert!(found.recall == 2.0 / 3.0 && (found.ndcg - 1.5 / ideal).abs() < 1e-12, "{found:?}");
    assert!((found.popularity.ndcg - (ideal - 1.0) / ideal).abs() < 1e-12, "{found:?}");
}

#[test]
fn held_out_rows_leave_the_training_graph_from_both_ends() {
    let graph = Network::ratings(200, 100, 15, 2, 4).weighted(2, 4).two_sided_graph(200);
    let (csr, rows) = (&graph.csr, Interactions::new(&graph));
    let times = csr.targets.iter().map(|&target| target.into()).collect();
    let (offsets, targets) = (csr.offsets.clone(), csr.targets.clone());
    let history = crate::graph::History { offsets, targets, times, weights: Default::default(), version: 0 };
    let [random, latest] = [HeldOut::random(&rows, rows.users(), 1, 0), HeldOut::latest(&rows, &history)];
    for HeldOut { training: Interactions { csr: training, .. }, cases } in [&random, &latest] {
        let hidden: usize = cases.iter().map(|case| case.items.len()).sum();
        assert!(
            training.edges() + hidden == csr.edges()
                && (hidden as f64 / csr.edges() as f64 - 0.19).abs() < 0.03
        );
        assert!(training.edge_list().all(|(a, b, weight)| {
            training.entry(b, a).is_some() && csr.weight(csr.entry(a, b).unwrap()) == weight
        }));
        assert!(
            cases.iter().all(|case| case
                .items
                .iter()
                .all(|&item| training.entry(item, case.user.unwrap()).is_none()))
        );
    }
    assert!(latest.cases.iter().all(|case| csr.neighbors(case.user.unwrap()).ends_with(&case.items)));
}
