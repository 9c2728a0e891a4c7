use std::time::Duration;

use rand::{RngExt, SeedableRng};

use super::*;
use crate::algorithms::Guarantee;
use crate::index::Budget;
use crate::testing::{Network, Truth, budgets};
use crate::walk::Random;

const SURE: f64 = 1.0 - 1e-9;

#[test]
fn long_sums_of_equal_terms_do_not_drift() {
    const MIDDLES: usize = 100_000;
    let network =
        Network::new(MIDDLES + 2, (2..MIDDLES + 2).flat_map(|middle| [(0, middle, 0.1), (1, middle, 0.2)]));
    let truth = (1.0 / 0.1 + 1.0 / 0.2) / MIDDLES as f64;
    for (name, budget) in budgets() {
        let engine = network.engine(&budget);
        for method in [Algorithm::Exact, Algorithm::Auto] {
            let options = Options { confidence: SURE, ..options(method, 1e-9) };
            let reply = ask(&engine, [0, 1], &options);
            assert!(reply.converged && reply.holds(truth, 1e-15, &options), "{name}: {truth} {reply:?}");
            assert!(name != "usual" || reply.guarantee == Guarantee::Exact);
        }
    }
}

#[test]
fn a_long_path_of_equal_resistances_is_bounded_by_its_tree() {
    let network = Network::new(200_001, (0..200_000).map(|node| (node, node + 1, 10.0)));
    let (engine, past) = (network.engine(&budgets()[5].1), Deadline::after(Duration::ZERO));
    let options = options(Algorithm::Exact, 1e-9);
    let reply = engine.between([0, 200_000], &options, &past, &Helpers::solo()).unwrap();
    assert!(reply.holds(20_000.0, 0.0, &options), "{reply:?}");
}

fn cliques_in_a_row(strong: f64) -> Network {
    let mut clique = Network::clique(20);
    clique.edges.iter_mut().for_each(|edge| edge.2 = strong);
    let apart = (1..6).fold(clique.clone(), |all, _| all.beside(&clique));
    (1..6).fold(apart, |all, next| all.with(20 * next - 1, 20 * next, 1.0 / strong))
}

#[test]
fn iteration_crosses_weak_links_between_strong_cliques() {
    for strong in [1e9, 1e13, 1e15, 1e30] {
        for (name, budget) in
            [("usual", Budget { factor_flops: Some(0.0), ..Budget::default() }), budgets()[5]]
        {
            let engine = cliques_in_a_row(strong).engine(&budget);
            for method in [Algorithm::Exact, Algorithm::Auto] {
                let options = Options { confidence: SURE, ..options(method, 0.01) };
                let reply = ask(&engine, [3, 65], &options);
                assert!(reply.holds(3.0 * strong, 1e-15, &options), "{name}, {strong:e}: {reply:?}");
                assert!(reply.converged || name == "nothing", "{strong:e}: {reply:?}");
                assert!(
                    (reply.resistance / (3.0 * strong) - 1.0).abs() < 0.5,
                    "{name}, {strong:e}: {reply:?}"
                );
            }
        }
    }
}

#[test]
fn intervals_hold_against_rationals_with_weights_up_to_sixty_orders_apart() {
    for seed in 0..6 {
        let mut random = Random::seed_from_u64(seed);
        let half_range = [9, 15, 30][seed as usize % 3];
        for (kind, mut network) in Network::odd_kinds(12, seed).into_iter().enumerate() {
            // Weights of two sizes make tight clusters, and weights of every size make none.
            for edge in &mut network.edges {
                let order = random.random_range(-half_range..=half_range);
                let order = if seed < 3 { order } else { half_range * i32::signum(order) };
                edge.2 = random.random_range(1.0..10.0) * 10f64.powi(order);
            }
            let truth = Truth::exact(&network);
            let edges = network.edges.iter().step_by(5).map(|&(a, b, _)| [a as u32, b as u32]);
            for (name, budget) in budgets() {
                let engine = network.engine(&budget);
                for pair in network.pairs(6, seed).into_iter().chain(edges.clone()) {
                    let Some(truth) = truth.resistance(pair) else { continue };
                    for method in [Algorithm::Exact, Algorithm::Auto, Algorithm::Push] {
                        let options = Options { confidence: SURE, ..options(method, 1e-6) };
                        // Some of these never converge, and an interval must hold whenever it is cut short.
                        let deadline = Deadline::after(Duration::from_millis(1));
                        let reply = engine.between(pair, &options, &deadline, &Helpers::solo()).unwrap();
                        let holds = reply.holds(truth, 1e-15, &options);
                        assert!(holds, "kind {kind}, seed {seed}, {name}, {method:?}: {truth:e} {reply:?}");
                    }
                }
            }
        }
    }
}
