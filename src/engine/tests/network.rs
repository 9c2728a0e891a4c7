//! Matrices, flows, centrality, indices and the sparsifier, against a dense inverse.

use super::{allowed_misses, options};
use crate::algorithms::network::{self, Closeness, Estimate, Goal};
use crate::algorithms::{Algorithm, Options};
use crate::control::{Deadline, Helpers};
use crate::engine::{Engine, FlowRequest, MatrixRequest};
use crate::index::Budget;
use crate::progress::Silent;
use crate::testing::{Network, Truth, budgets};

/// How far the dense reference may be off.
const SLACK: f64 = 1e-9;

fn auto(epsilon: f64) -> Options {
    options(Algorithm::Auto, epsilon)
}

fn holds(found: Estimate, truth: f64) -> bool {
    let Estimate { value, interval, .. } = found;
    assert!(interval.lower <= value && value <= interval.upper, "{found:?}");
    interval.lower <= truth * (1.0 + SLACK) && truth * (1.0 - SLACK) <= interval.upper
}

fn prepared(network: &Network, budget: &Budget) -> Engine {
    let engine = network.engine(budget);
    engine.prepare_diagonal(&Deadline::never(), &Helpers::solo());
    engine
}

fn odd_and_weighted(size: usize) -> impl Iterator<Item = Network> {
    Network::odd_kinds(size, 1).into_iter().flat_map(|plain| [plain.clone().weighted(4, 2), plain])
}

fn without_factor() -> Budget {
    Budget { peel_degree: 3, factor_flops: Some(0.0), ..Budget::default() }
}

/// Asserts that each cell converged, and returns how many missed.
fn misses(cells: &[Option<Estimate>], [sources, targets]: [&[u32]; 2], truth: &Truth) -> usize {
    assert_eq!(cells.len(), sources.len() * targets.len());
    let pairs = sources.iter().flat_map(|&source| targets.iter().map(move |&target| [source, target]));
    let missed = pairs.zip(cells).filter(|&(pair, cell)| {
        assert_eq!(cell.is_some(), truth.resistance(pair).is_some(), "{pair:?}");
        assert!(cell.is_none_or(|cell| cell.converged), "{pair:?} {cell:?}");
        cell.zip(truth.resistance(pair)).is_some_and(|(cell, truth)| !holds(cell, truth))
    });
    missed.count()
}

#[test]
fn a_matrix_of_any_shape_is_right_with_every_index() {
    for network in odd_and_weighted(60) {
        let (truth, all) = (Truth::dense(&network), Vec::from_iter(0..network.nodes as u32));
        for (name, budget) in budgets() {
            let engine = prepared(&network, &budget);
            for (ends, epsilon) in
                [([&all[..], &all[..]], 0.01), ([&all, &[7, 3, 7]], 1e-7), ([&[5], &all], 0.01)]
            {
                let options = Options { confidence: 1.0 - 1e-9, ..auto(epsilon) };
                let (cells, _) = engine.cells(ends, &options, &Deadline::never(), &Helpers::solo());
                assert_eq!(misses(&cells, ends, &truth), 0, "{name}");
            }
        }
    }
}

#[test]
fn a_matrix_shares_its_pushes_and_misses_no_more_than_it_says() {
    let (mut cells_tried, mut missed) = (0, 0);
    for seed in 0..12 {
        let kinds = [Network::random(400, 4_000, seed).weighted(3, seed), Network::communities(4, 100, seed)];
        for network in kinds {
            let (truth, engine) = (Truth::dense(&network), network.engine(&without_factor()));
            let (nodes, options) =
                (Vec::from_iter((0..400).step_by(3)), Options { confidence: 0.9, ..auto(0.01) });
            let (cells, edges) =
                engine.cells([&nodes, &nodes], &options, &Deadline::never(), &Helpers::solo());
            missed += misses(&cells, [&nodes, &nodes], &truth);
            cells_tried += cells.len();
            let a_row: u64 =
                nodes.iter().map(|&node| super::ask(&engine, [201, node], &options).work.edges).sum();
            assert!(4 * edges < a_row * nodes.len() as u64 / 2, "{edges} against {a_row} a row");
        }
    }
    assert!(missed <= allowed_misses(cells_tried, 0.9), "{missed} of {cells_tried}");
}

#[test]
fn a_matrix_holds_where_weights_lie_far_apart() {
    for seed in 0..6 {
        let network = Network::random(24, 70, seed).weighted(60, seed);
        let (truth, all) = (Truth::exact(&network), Vec::from_iter(0..24));
        for (name, budget) in budgets() {
            let options = Options { confidence: 1.0 - 1e-9, ..auto(0.01) };
            let (cells, _) = prepared(&network, &budget).cells(
                [&all, &all],
                &options,
                &Deadline::never(),
                &Helpers::solo(),
            );
            for (cell, found) in (0..).zip(cells) {
                let truth = truth.resistance([cell / 24, cell % 24]);
                assert!(
                    found.zip(truth).is_none_or(|(found, truth)| holds(found, truth)),
                    "{name} {found:?} {truth:?}"
                );
            }
        }
    }
}

#[test]
fn a_matrix_with_no_time_still_has_intervals_that_hold() {
    let network = Network::grid(9, 9).weighted(3, 1);
    let (truth, all, late) =
        (Truth::dense(&network), MatrixRequest::new((0..81).map(|node| node.to_string())), Deadline::never());
    late.cancel();
    let engine = network.engine(&Budget::default());
    let matrix =
        engine.matrix_within(&all, &auto(0.01), &Default::default(), &late, &Helpers::solo()).unwrap();
    assert!(!matrix.converged);
    for (source, target) in (0..81).flat_map(|source| (0..81).map(move |target| (source, target))) {
        let truth = truth.resistance([source as u32, target as u32]).unwrap();
        assert!(matrix.lower[source][target] <= truth && truth <= matrix.upper[source][target]);
    }
}

/// The resistance between two groups and each node's potential, from the graph in which each group is one node.
fn wired(network: &Network, [sources, targets]: [&[u32]; 2]) -> Option<(f64, Vec<f64>)> {
    let merged = |node: usize| {
        let group = [sources, targets].into_iter().find(|group| group.contains(&(node as u32)));
        group.map_or(node, |group| group[0] as usize)
    };
    let edges = network.edges.iter().map(|&(a, b, weight)| (merged(a), merged(b), weight));
    let truth = Truth::dense(&Network::new(network.nodes, edges));
    let resistance = truth.resistance([sources[0], targets[0]])?;
    let potential = |node: usize| {
        let [to_source, to_target] =
            [sources[0], targets[0]].map(|end| truth.resistance([merged(node) as u32, end]));
        to_source.zip(to_target).map_or(0.0, |(source, target)| (resistance + target - source) / 2.0)
    };
    Some((resistance, (0..network.nodes).map(potential).collect()))
}

#[test]
fn every_current_is_right_between_nodes_and_between_wired_groups() {
    let groups: [[&[u32]; 2]; 3] =
        [[&[1], &[22]], [&[0, 5, 31, 5], &[17]], [&[2, 3, 9, 30, 44], &[20, 21, 36, 50, 55]]];
    for network in odd_and_weighted(60) {
        for (name, budget) in budgets() {
            let engine = network.engine(&budget);
            for (ends, epsilon) in groups.into_iter().flat_map(|ends| [(ends, 0.01), (ends, 1e-5)]) {
                let (never, solo, options) = (Deadline::never(), Helpers::solo(), auto(epsilon));
                let context = engine.context(&never, &solo);
                let flow = network::flow(context, ends, &options);
                assert!(
                    flow.has_converged(options.tolerance),
                    "{name} {ends:?} {epsilon}: {}",
                    flow.current_error
                );
                let Some((resistance, potentials)) = wired(&network, ends) else {
                    assert!(flow.resistance.is_none() && flow.strongest(&engine.graph.csr, 5).is_empty());
                    continue;
                };
                assert!(holds(flow.resistance.unwrap(), resistance), "{name} {ends:?}");
                assert_eq!(flow.currents(&engine.graph.csr).count(), engine.graph.csr.edges());
                for current in flow.currents(&engine.graph.csr) {
                    let weight =
                        engine.graph.csr.weight(engine.graph.csr.entry(current.from, current.to).unwrap());
                    let truth =
                        weight * (potentials[current.from as usize] - potentials[current.to as usize]);
                    assert!(
                        (current.amount - truth).abs() <= flow.current_error + SLACK,
                        "{name} {current:?} {truth}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_flow_lists_its_strongest_edges_and_no_dead_end() {
    // A square with a tail: three quarters take the direct edge.
    let engine = Network::cycle(4).beside(&Network::path(2)).with(2, 4, 1.0).engine(&Budget::default());
    let ask = |source: &str, target: &str, k: usize| {
        let flow = engine.flow(&FlowRequest::new([source], [target]).k(k), &Default::default()).unwrap();
        let edges = flow.edges.iter().map(|edge| format!("{} {} {:.3}", edge.from, edge.to, edge.current));
        (flow.resistance, edges.collect::<Vec<_>>())
    };
    assert_eq!(ask("1", "0", 1).1, ["1 0 0.750"]);
    let mut all = ask("1", "0", 20).1;
    all.sort();
    assert_eq!(all, ["1 0 0.750", "1 2 0.250", "2 3 0.250", "3 0 0.250"]);
    assert_eq!(ask("1", "1", 20), (0.0, vec![]));
}

#[test]
fn a_flow_holds_where_weights_lie_far_apart() {
    for seed in 0..10 {
        let network = Network::random(20, 60, seed).weighted(10 + 5 * seed as i32, seed);
        // Each group as one node.
        let merged = |node: usize| [0, 0, 2, 2].get(node).copied().unwrap_or(node);
        let edges = network.edges.iter().map(|&(a, b, weight)| (merged(a), merged(b), weight));
        let truth = Truth::exact(&Network::new(20, edges)).resistance([0, 2]).unwrap();
        for (name, budget) in budgets() {
            let (engine, never, solo) = (network.engine(&budget), Deadline::never(), Helpers::solo());
            let found =
                network::flow(engine.context(&never, &solo), [&[0, 1], &[2, 3]], &auto(0.01)).resistance;
            assert!(holds(found.unwrap(), truth), "{name} {seed} {found:?} {truth}");
        }
    }
}

/// The Kirchhoff index and Kemeny's constant of the component with these nodes.
fn indices(engine: &Engine, truth: &Truth, nodes: &[u32]) -> [f64; 2] {
    let degree = |node: u32| engine.graph.csr.degree(node);
    let over_pairs = |weight: &dyn Fn(u32) -> f64| -> f64 {
        let row = |a: u32| {
            nodes.iter().map(|&b| weight(a) * weight(b) * truth.resistance([a, b]).unwrap()).sum::<f64>()
        };
        nodes.iter().map(|&a| row(a)).sum::<f64>() / 2.0
    };
    [over_pairs(&|_| 1.0), over_pairs(&degree) / nodes.iter().map(|&node| degree(node)).sum::<f64>()]
}

#[test]
fn closeness_and_the_indices_are_right_with_every_index() {
    for network in odd_and_weighted(60) {
        let truth = Truth::dense(&network);
        for (name, budget) in budgets() {
            let (engine, never, solo) = (prepared(&network, &budget), Deadline::never(), Helpers::solo());
            let options = Options { confidence: 1.0 - 1e-9, ..auto(0.01) };
            let closeness =
                Closeness::new(engine.context(&never, &solo), engine.diagonal(&never).unwrap(), &options);
            for node in 0..network.nodes as u32 {
                let sum: f64 =
                    (0..network.nodes as u32).filter_map(|other| truth.resistance([node, other])).sum();
                let found = closeness.of(node);
                assert_eq!(found.is_none(), sum == 0.0);
                assert!(
                    found.is_none_or(|found| found.converged && holds(found, 1.0 / sum)),
                    "{name} {found:?} {sum}"
                );
            }
            let found = engine.indices_within(&options, &Default::default(), &never, &solo).unwrap();
            let truths =
                indices(&engine, &truth, &engine.graph.components.members(&engine.graph.csr, engine.central));
            assert!(found.converged, "{name} {found:?}");
            for (own, truth) in [found.kirchhoff, found.kemeny].iter().zip(truths) {
                assert!(
                    own.lower <= truth * (1.0 + SLACK) && truth * (1.0 - SLACK) <= own.upper,
                    "{name} {own:?} {truth}"
                );
            }
        }
    }
}

#[test]
fn the_indices_of_a_cycle_are_its_closed_forms() {
    let engine = prepared(&Network::cycle(1_000), &Budget::default());
    let found = engine
        .indices_within(&auto(1e-9), &Default::default(), &Deadline::never(), &Helpers::solo())
        .unwrap();
    assert!((found.kirchhoff.value / ((1e9 - 1e3) / 12.0) - 1.0).abs() < 1e-9, "{found:?}");
    assert!((found.kemeny.value / ((1e6 - 1.0) / 6.0) - 1.0).abs() < 1e-9, "{found:?}");
}

/// These graphs have more nodes than a round has draws, so the sums rest on the sample.
#[test]
fn sampled_indices_miss_no_more_than_they_say() {
    let (mut tried, mut missed) = (0, 0);
    for seed in 0..10 {
        let network = Network::random(3_000, 15_000, seed).weighted(3, seed);
        let ask = |budget: &Budget, options: &Options| {
            let engine = prepared(&network, budget);
            let found = engine
                .indices_within(options, &Default::default(), &Deadline::never(), &Helpers::solo())
                .unwrap();
            assert!(found.converged, "{found:?}");
            [found.kirchhoff, found.kemeny]
        };
        let exact = ask(&Budget::default(), &auto(1e-8));
        for (sampled, exact) in
            ask(&without_factor(), &Options { confidence: 0.9, ..auto(0.01) }).iter().zip(exact)
        {
            tried += 1;
            missed += usize::from(exact.value < sampled.lower || sampled.upper < exact.value);
        }
    }
    assert!(missed <= allowed_misses(tried, 0.9), "{missed} of {tried}");
}

#[test]
fn a_sparsifier_keeps_the_components_and_moves_resistances_as_it_says() {
    let network =
        Network::barbell(40).weighted(2, 1).beside(&Network::random(120, 3_000, 1)).beside(&Network::path(9));
    let truth = Truth::dense(&network);
    for (budget, goal) in [(Budget::default(), Goal::Keep(0.3)), (without_factor(), Goal::Epsilon(0.6))] {
        let (engine, never, solo) = (network.engine(&budget), Deadline::never(), Helpers::solo());
        let found = network::sparsify(engine.context(&never, &solo), goal, 1, &Silent).unwrap();
        let (least, most, edges) =
            (found.distortion.least, found.distortion.most, engine.graph.csr.edges() as f64);
        match goal {
            Goal::Keep(share) => assert!((found.edges.len() as f64 - share * edges).abs() < 2.0),
            Goal::Epsilon(epsilon) => {
                assert!(
                    1.0 - least <= epsilon
                        && most - 1.0 <= epsilon
                        && (found.edges.len() as f64) < 0.8 * edges
                )
            }
        }
        let kept = found.edges.iter().map(|&(a, b, weight)| (a as usize, b as usize, weight));
        let sparse = Truth::dense(&Network::new(network.nodes, kept));
        for pair in network.pairs(2_000, 1) {
            assert_eq!(sparse.resistance(pair).is_some(), truth.resistance(pair).is_some());
            let factor =
                truth.resistance(pair).zip(sparse.resistance(pair)).map_or(1.0, |(old, new)| old / new);
            assert!(least <= factor && factor <= most, "{least} {factor} {most}");
        }
    }
}

#[test]
fn a_cycle_cut_to_a_path_has_the_distortion_of_its_closed_form() {
    // The edge that goes has the leverage `1 − 1/n`, and takes that much from one eigenvalue.
    let (engine, never, solo) =
        (Network::cycle(50).engine(&Budget::default()), Deadline::never(), Helpers::solo());
    let found = network::sparsify(engine.context(&never, &solo), Goal::Keep(0.1), 0, &Silent).unwrap();
    assert_eq!([found.edges.len(), found.forest], [49, 49]);
    assert!((found.distortion.least - 0.02).abs() < 1e-6 && (found.distortion.most - 1.0).abs() < 1e-6);
}

#[test]
fn the_rough_diagonal_of_a_mesh_holds() {
    let side = 9;
    let neighbors = |node: usize| {
        [1, side, side * side].map(|step| (!(node / step).is_multiple_of(side)).then(|| (node - step, node)))
    };
    let mesh = Network::plain(side.pow(3), (0..side.pow(3)).flat_map(neighbors).flatten());
    for network in [mesh.clone().weighted(3, 1), mesh] {
        let (truth, engine) = (Truth::dense(&network), prepared(&network, &without_factor()));
        // With no time, each closeness rests on the prepared entries alone.
        let (late, solo) = (Deadline::never(), Helpers::solo());
        late.cancel();
        let closeness =
            Closeness::new(engine.context(&late, &solo), engine.diagonal(&late).unwrap(), &auto(0.01));
        let nodes = 0..network.nodes as u32;
        for node in nodes.clone() {
            let sum: f64 = nodes.clone().filter_map(|other| truth.resistance([node, other])).sum();
            let found = closeness.of(node).unwrap();
            assert!(holds(found, 1.0 / sum) && found.interval.upper < 1.5 / sum, "{found:?} {}", 1.0 / sum);
        }
    }
}
