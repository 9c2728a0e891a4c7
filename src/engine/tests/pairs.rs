use std::time::Duration;

use super::*;
use crate::algorithms::{EpsilonMode, Guarantee};
use crate::index::Budget;
use crate::testing::{Network, Truth, budgets};

const METHODS: [Algorithm; 3] = [Algorithm::Auto, Algorithm::Exact, Algorithm::Push];
/// So sure that one miss is a fault.
const SURE: f64 = 1.0 - 1e-9;

#[test]
fn every_method_agrees_with_a_dense_solve_on_odd_graphs() {
    for seed in 0..3 {
        let mut networks = Network::odd_kinds(40 + 30 * seed as usize, seed);
        networks.push(Network::communities(4, 60, seed));
        for (kind, network) in networks.into_iter().enumerate() {
            let network = network.weighted(2 * seed as i32, seed);
            let truth = Truth::dense(&network);
            for (name, budget) in budgets() {
                let engine = network.engine(&budget);
                for (method, epsilon) in
                    METHODS.into_iter().flat_map(|method| [(method, 0.01), (method, 1e-6)])
                {
                    let options = Options { confidence: SURE, ..options(method, epsilon) };
                    for pair in network.pairs(5, seed) {
                        let (reply, truth) = (ask(&engine, pair, &options), truth.resistance(pair));
                        let is_right = truth
                            .map_or(!reply.connected && reply.resistance == f64::INFINITY, |truth| {
                                reply.holds(truth, 1e-10, &options)
                            });
                        assert!(
                            is_right && reply.converged,
                            "kind {kind}, {name}, {method:?} at {epsilon}: {truth:?} {reply:?}"
                        );
                        assert!(
                            method != Algorithm::Exact || reply.guarantee == Guarantee::Exact,
                            "kind {kind}, {name}: {reply:?}"
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn intervals_hold_with_weights_across_sixteen_orders_of_magnitude() {
    for seed in 0..4 {
        for (kind, network) in Network::odd_kinds(20, seed).into_iter().enumerate() {
            let network = network.weighted(27, seed);
            let truth = Truth::exact(&network);
            let strongest = network
                .edges
                .iter()
                .max_by(|a, b| a.2.total_cmp(&b.2))
                .map(|&(a, b, _)| [a as u32, b as u32]);
            for (name, budget) in budgets() {
                let engine = network.engine(&budget);
                for (method, pair) in network
                    .pairs(8, seed)
                    .into_iter()
                    .chain(strongest)
                    .flat_map(|pair| METHODS.map(|method| (method, pair)))
                {
                    let Some(truth) = truth.resistance(pair) else { continue };
                    let options = Options { confidence: SURE, ..options(method, 1e-6) };
                    // Relaxation cannot cross such weights, and nor can a solver without a preconditioner.
                    let must_converge = method != Algorithm::Push && name != "nothing";
                    let deadline = if must_converge {
                        Deadline::never()
                    } else {
                        Deadline::after(Duration::from_millis(2))
                    };
                    let reply = engine.between(pair, &options, &deadline, &Helpers::solo()).unwrap();
                    assert!(
                        reply.holds(truth, 1e-15, &options),
                        "kind {kind}, seed {seed}, {name}, {method:?}: {truth} {reply:?}"
                    );
                    assert!(
                        reply.converged || !must_converge,
                        "kind {kind}, seed {seed}, {name}, {method:?}: {truth} {reply:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn labels_hold_with_any_weights_and_widen_no_interval() {
    let options = options(Algorithm::Exact, 1e-9);
    let width = |reply: &Resistance| reply.numbers()[2] - reply.numbers()[0];
    for (size, orders, slack) in [(150, 3, 1e-10), (20, 27, 1e-15)] {
        for (kind, network) in (0..3).flat_map(|seed| Network::odd_kinds(size, seed)).enumerate() {
            let network = network.weighted(orders, kind as u64);
            let truth = if orders > 3 { Truth::exact(&network) } else { Truth::dense(&network) };
            let edges = network.edges.iter().take(40).map(|&(a, b, _)| [a as u32, b as u32]);
            for (name, budget) in &budgets()[1..3] {
                let (mut engine, plain) = (network.engine(budget), network.engine(budget));
                std::sync::Arc::get_mut(&mut engine.index)
                    .unwrap()
                    .factor
                    .iter_mut()
                    .for_each(|factor| factor.force_labels());
                for pair in network.pairs(40, 1).into_iter().chain(edges.clone()) {
                    let Some(truth) = truth.resistance(pair) else { continue };
                    let reply = ask(&engine, pair, &options);
                    let is_narrow = width(&reply) <= width(&ask(&plain, pair, &options)) + 1e-10 * truth;
                    assert!(
                        is_narrow && reply.holds(truth, slack, &options),
                        "kind {kind}, {name}: {truth} {reply:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_long_strip_gets_labels_that_agree_with_iteration_for_less_work() {
    let network = Network::grid(20, 900).weighted(1, 1);
    let budget = Budget { peel_degree: 3, ..Budget::default() };
    let labelled = network.engine(&budget);
    let tight = network.engine(&Budget { bytes: Some(labelled.index.bytes() - 1), ..budget });
    let iterated = network.engine(&Budget { factor_flops: Some(0.0), ..budget });
    let has_labels = |engine: &Engine| engine.index.factor.as_ref().unwrap().has_labels();
    assert!(has_labels(&labelled) && !has_labels(&tight));
    let options = options(Algorithm::Exact, 1e-9);
    for pair in network.pairs(8, 1) {
        let [reply, climbed, truth] =
            [&labelled, &tight, &iterated].map(|engine| ask(engine, pair, &options));
        assert!(reply.converged && reply.holds(truth.resistance, 1e-9, &options), "{reply:?}");
        assert!(2 * reply.work.edges < climbed.work.edges, "{reply:?} {climbed:?}");
    }
}

#[test]
fn a_first_guess_from_two_kinds_of_node_changes_no_answer() {
    // The last two have weights beyond the accuracy of single precision, and beyond its range.
    for (side, orders, scale) in [(90, 0, 1.0), (60, 3, 1.0), (9, 27, 1.0), (30, 1, 2f64.powi(140))] {
        let mut network = Network::bipartite(side, 5 * side, 1).weighted(orders, 2);
        let truth = if side < 20 { Truth::exact(&network) } else { Truth::dense(&network) };
        network.edges.iter_mut().for_each(|edge| edge.2 *= scale);
        let name = |node: u32| format!("{}:{node}", if (node as usize) < side { "user" } else { "item" });
        for (_, budget) in &budgets()[3..5] {
            let engine = network.two_sided(side, budget);
            assert!(engine.index.has_bipartite_schur());
            for (pair, method) in network.pairs(40, 3).into_iter().zip(METHODS[..2].iter().cycle()) {
                let Some(truth) = truth.resistance(pair) else { continue };
                let options = Options { confidence: SURE, ..options(*method, 1e-7) };
                let reply =
                    ask(&engine, pair.map(|node| engine.graph.names.find(&name(node)).unwrap()), &options);
                assert!(reply.converged && reply.holds(truth / scale, 1e-10, &options), "{truth} {reply:?}");
            }
        }
    }
}

#[test]
fn the_sketch_misses_no_more_often_than_it_says() {
    let options = Options { confidence: 0.5, ..options(Algorithm::Push, 0.05) };
    for (name, budget) in budgets().into_iter().filter(|(name, _)| name.ends_with("alone")) {
        // Each graph has its own sketch, so these are independent.
        let outcomes = (0..200).map(|seed| {
            let network = Network::random(50, 200, seed).with(0, 49, 1.0);
            let engine = network.engine(&budget);
            let reply = ask(&engine, [0, 49], &options);
            assert!(reply.converged && reply.guarantee == Guarantee::Bounded && reply.upper > reply.lower);
            reply.holds(Truth::dense(&network).resistance([0, 49]).unwrap(), 1e-10, &options)
        });
        let misses = outcomes.filter(|holds| !holds).count();
        // The first few looks get most of the risk, so a sketch that never missed would be too wide.
        assert!((1..=allowed_misses(200, 0.7)).contains(&misses), "{name}: {misses} misses");
    }
}

/// Here a push takes many looks, and most end in the window.
#[test]
fn a_long_push_misses_no_more_often_than_it_says() {
    let options = Options { confidence: 0.8, ..options(Algorithm::Push, 0.01) };
    let (mut asked, mut misses, mut windows) = (0, 0, 0);
    for seed in 0..40 {
        let network = Network::random(250, 800, seed);
        let truth = Truth::dense(&network);
        for engine in [1, 3].map(|alone| network.engine(&budgets()[alone].1)) {
            for pair in network.pairs(25, seed) {
                let Some(truth) = truth.resistance(pair) else { continue };
                let reply = ask(&engine, pair, &options);
                let [lower, _, upper] = reply.numbers();
                assert!(reply.converged, "{reply:?}");
                asked += 1;
                misses += usize::from(!reply.holds(truth, 1e-10, &options));
                windows += usize::from(upper - lower > 0.019 * lower);
            }
        }
    }
    assert!(2 * windows > asked, "{windows} windows in {asked}");
    // An interval that hardly ever missed would be too wide.
    assert!((asked / 200..=allowed_misses(asked, 0.8)).contains(&misses), "{misses} misses in {asked}");
}

/// Such a push ends with every node active, where conjugate gradients have nothing to hold on to.
#[test]
fn a_push_that_goes_on_to_rounding_keeps_a_narrow_interval() {
    let options = Options { confidence: SURE, ..options(Algorithm::Push, 1e-300) };
    for (kind, network) in (0..3).flat_map(|seed| Network::odd_kinds(40, seed)).enumerate() {
        let (engine, truth) = (network.engine(&budgets()[3].1), Truth::dense(&network));
        for pair in network.pairs(20, 0) {
            let Some(truth) = truth.resistance(pair) else { continue };
            let reply = ask(&engine, pair, &options);
            let [lower, _, upper] = reply.numbers();
            assert!(reply.holds(truth, 1e-10, &options), "kind {kind}: {truth} {reply:?}");
            assert!(upper - lower <= 1e-6 * truth, "kind {kind}: {truth} {reply:?}");
        }
    }
}

#[test]
fn large_cores_agree_between_the_factor_the_sketch_and_iteration() {
    let mesh = Network::grid(70, 80).weighted(2, 1);
    for network in [mesh, Network::communities(20, 250, 1), Network::random(5_000, 15_000, 1)] {
        let engines = [budgets()[2].1, budgets()[4].1].map(|budget| network.engine(&budget));
        assert!(
            engines[0].index.sketch.as_ref().is_some_and(|sketch| sketch.modes > 0)
                && engines[1].index.factor.is_none()
        );
        for pair in network.pairs(20, 1) {
            let truth = ask(&engines[1], pair, &options(Algorithm::Exact, 1e-10)).resistance;
            if truth.is_infinite() {
                continue;
            }
            for (engine, method) in engines.iter().flat_map(|engine| METHODS.map(|method| (engine, method))) {
                let options = Options { confidence: SURE, ..options(method, 0.01) };
                let reply = ask(engine, pair, &options);
                assert!(reply.converged && reply.holds(truth, 1e-9, &options), "{truth} {reply:?}");
            }
        }
    }
}

#[test]
fn long_cycles_and_paths_give_their_closed_forms_for_little_work() {
    let (cycle, path) = (
        Network::cycle(100_000).engine(&Budget::default()),
        Network::path(100_000).engine(&Budget::default()),
    );
    let options = options(Algorithm::Auto, 1e-9);
    for (engine, truth) in [(&cycle, 30_000.0 * 70_000.0 / 100_000.0), (&path, 30_000.0)] {
        let reply = ask(engine, [5, 30_005], &options);
        assert!(reply.converged && reply.holds(truth, 0.0, &options) && reply.work.edges < 200, "{reply:?}");
    }
}

#[test]
fn edges_satisfy_foster_and_an_added_edge_raises_no_resistance() {
    let network = Network::random(300, 900, 4).weighted(6, 4);
    let (engine, denser) =
        (network.engine(&Budget::default()), network.clone().with(7, 290, 3.0).engine(&Budget::default()));
    let exact = |engine, pair| ask(engine, pair, &options(Algorithm::Exact, 1e-9)).resistance;
    let sum: f64 = engine.graph.csr.edge_list().map(|(a, b, weight)| weight * exact(&engine, [a, b])).sum();
    assert!((sum - (300 - engine.graph.components.list.len()) as f64).abs() < 1e-9, "{sum}");
    assert!(
        network
            .pairs(200, 0)
            .into_iter()
            .all(|pair| exact(&denser, pair) <= exact(&engine, pair) * (1.0 + 1e-12))
    );
}

#[test]
fn epsilon_and_confidence_govern_the_work() {
    let network = Network::random(3_000, 30_000, 2);
    let engine = network.engine(&budgets()[4].1);
    let work = |options: Options| {
        network.pairs(30, 0).into_iter().map(|pair| ask(&engine, pair, &options).work.edges).sum::<u64>()
    };
    let push = |epsilon| options(Algorithm::Push, epsilon);
    assert!(work(push(0.1)) < work(push(0.01)) && work(push(0.01)) < work(push(0.001)));
    assert!(work(push(0.01)) < work(Options { confidence: SURE, ..push(0.01) }));
    // Resistances here are about 0.1, so the same number asks for less as an absolute error.
    assert!(
        work(Options { tolerance: Tolerance { epsilon: 0.01, mode: EpsilonMode::Absolute }, ..push(0.01) })
            < work(push(0.01))
    );
}

#[test]
fn a_passed_deadline_gives_a_wide_interval_that_holds() {
    let network = Network::grid(15, 15);
    let (truth, past) =
        (Truth::dense(&network).resistance([16, 200]).unwrap(), Deadline::after(Duration::ZERO));
    for (_, budget) in &budgets()[3..] {
        let engine = network.engine(budget);
        for options in Algorithm::all().iter().map(|&method| options(method, 0.01)) {
            let Ok(reply) = engine.between([16, 200], &options, &past, &Helpers::solo()) else {
                assert!(matches!(options.algorithm, Algorithm::Mc2 | Algorithm::Ust));
                continue;
            };
            assert!(
                !reply.converged
                    && reply.guarantee == Guarantee::Bounded
                    && reply.holds(truth, 0.0, &options),
                "{reply:?}"
            );
        }
    }
}

#[test]
fn an_epsilon_below_rounding_ends_unconverged_without_a_deadline() {
    let network = Network::barbell(12);
    for (_, budget) in budgets() {
        let engine = network.engine(&budget);
        for options in METHODS.map(|method| options(method, 1e-300)) {
            let reply = ask(&engine, [0, 23], &options);
            assert!(!reply.converged && reply.holds(1.0 + 4.0 / 12.0, 1e-15, &options), "{reply:?}");
        }
    }
}

#[test]
fn the_index_keeps_to_its_budget_and_stays_right() {
    let network = Network::random(2_000, 16_000, 3);
    let (full, options) =
        (network.engine(&Budget::default()), Options { confidence: SURE, ..Options::default() });
    let truth = ask(&full, [1, 900], &super::options(Algorithm::Exact, 1e-9)).resistance;
    for bytes in [100_000, 600_000, 1_500_000, 4_000_000, 9_000_000] {
        let engine = network.engine(&Budget { bytes: Some(bytes), ..Budget::default() });
        assert!(
            engine.index.bytes() <= bytes && bytes < full.index.bytes(),
            "{} of {bytes}",
            engine.index.bytes()
        );
        let reply = ask(&engine, [1, 900], &options);
        assert!(reply.converged && reply.holds(truth, 1e-10, &options), "{reply:?}");
    }
}

#[test]
fn the_index_does_not_depend_on_the_threads() {
    for (network, budget) in [
        (Network::grid(60, 60), budgets()[2].1),
        (Network::random(1_500, 9_000, 1), budgets()[2].1),
        (Network::grid(40, 40), budgets()[4].1),
    ] {
        let [one, three] = [1, 3].map(|threads| {
            let (pool, mut bytes) =
                (rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(), Vec::new());
            pool.install(|| network.engine(&budget)).snapshot().write(&mut bytes).unwrap();
            bytes
        });
        assert!(one == three);
    }
}
