//! Flows and rankings from a push, against a dense inverse.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{allowed_misses, nearest, options};
use crate::algorithms::network::LocalFlow;
use crate::algorithms::{Algorithm, Guarantee, Options, Tolerance};
use crate::control::{Deadline, Helpers};
use crate::engine::{Engine, FlowRequest, NearestRequest, Score};
use crate::index::Budget;
use crate::testing::{Network, Truth, budgets};

const SLACK: f64 = 1e-9;

/// Newcomers join up to `most` nodes, mostly those that have many edges. So there are hubs, and nodes to eliminate.
fn social(nodes: usize, most: usize, seed: u64) -> Network {
    let (mut random, mut ends) = (Xoshiro256PlusPlus::seed_from_u64(seed), vec![0]);
    let mut pairs = std::collections::BTreeSet::new();
    for node in 1..nodes {
        let known = ends.len();
        for _ in 0..random.random_range(1..=most) {
            let other = ends[random.random_range(0..known)];
            pairs.insert((other, node));
            ends.extend([other, node]);
        }
    }
    Network::plain(nodes, pairs)
}

/// The drop from `a` to `b` under a unit current from `s` to `t`.
fn drop_along(truth: &Truth, [s, t]: [u32; 2], [a, b]: [u32; 2]) -> f64 {
    let [sb, ta, sa, tb] = [[s, b], [t, a], [s, a], [t, b]].map(|pair| truth.resistance(pair).unwrap());
    (sb + ta - sa - tb) / 2.0
}

#[test]
fn a_local_flow_lists_its_strongest_currents_and_misses_no_more_than_it_says() {
    let (never, helpers) = (Deadline::never(), Helpers::solo());
    let options = Options { confidence: 0.9, ..options(Algorithm::Auto, 0.1) };
    let (mut flows, mut misses) = (0, 0);
    for seed in 0..12 {
        let network = social(300, 12, seed).weighted(seed as i32 % 2, seed);
        let (truth, engine) = (Truth::dense(&network), network.engine(&budgets()[3 + seed as usize / 6].1));
        let csr = &engine.graph.csr;
        engine.index.prepare_for_flows(csr, &never);
        for ends in network.pairs(25, seed).into_iter().filter(|[a, b]| a != b) {
            let context = engine.context(&never, &helpers);
            let Some(flow) = LocalFlow::find(&engine.index, context, ends, (8, &options), u64::MAX, &mut 0)
            else {
                continue;
            };
            let mut all: Vec<_> = flow.currents(csr).collect();
            all.sort_by(|a, b| b.amount.total_cmp(&a.amount));
            for (listed, best) in flow.strongest.iter().zip(&all) {
                assert!(
                    (listed.amount - best.amount).abs() < SLACK,
                    "{listed:?} is in the place of {best:?}"
                );
            }
            let is_off = all.iter().any(|edge| {
                let weight = csr.weight(csr.entry(edge.from, edge.to).unwrap());
                (edge.amount - weight * drop_along(&truth, ends, [edge.from, edge.to])).abs()
                    > flow.current_error + SLACK
            });
            let (resistance, interval) = (truth.resistance(ends).unwrap(), flow.resistance.interval);
            assert!(flow.current_error <= 0.1 && flow.resistance.converged);
            flows += 1;
            misses += usize::from(
                is_off || !(interval.lower - SLACK..interval.upper + SLACK).contains(&resistance),
            );
        }
    }
    assert!(flows > 200 && misses <= allowed_misses(flows, 0.9), "{misses} of {flows}");
}

/// Just large enough that a push is tried.
fn large(seed: u64, budget: &Budget) -> (Network, Engine) {
    let network = social(700, 70, seed).beside(&social(200, 3, seed)).with(5, 700, 1.0);
    let engine = network.engine(budget);
    engine.prepare_diagonal(&Deadline::never(), &Helpers::solo());
    (network, engine)
}

#[test]
fn a_local_ranking_finds_both_hubs_and_neighbours_and_misses_no_more_than_it_says() {
    let (mut local, mut misses) = (0, 0);
    for seed in 0..4 {
        let (network, engine) = large(seed, &budgets()[3 + seed as usize % 2].1);
        let (truth, all) = (Truth::dense(&network), (0..network.nodes).collect::<Vec<_>>());
        for source in (0..network.nodes).step_by(17) {
            let request = NearestRequest::new(source.to_string()).k(10);
            let rank = |confidence| {
                let options = Options { confidence, ..Options::default() };
                engine.nearest_within(&request, &options, &Deadline::never()).unwrap()
            };
            nearest::check(&rank(0.999999), &truth, source, Score::Resistance, &all, 10);
            let ranking = rank(0.9);
            let is_off = ranking.results.iter().any(|result| {
                let own = truth.resistance([source as u32, result.node.parse().unwrap()]).unwrap();
                !(result.lower.unwrap() - SLACK..result.upper.unwrap() + SLACK).contains(&own)
            });
            if ranking.work.edges < engine.index.solve_cost() {
                (local, misses) = (local + 1, misses + usize::from(is_off));
            }
        }
    }
    assert!(local > 40 && misses <= allowed_misses(local, 0.9), "{misses} of {local}");
}

#[test]
fn exact_keeps_a_flow_and_a_ranking_certain() {
    let (network, engine) = large(1, &budgets()[4].1);
    let truth = Truth::dense(&network);
    for (algorithm, guarantee) in
        [(Algorithm::Auto, Guarantee::Bounded), (Algorithm::Exact, Guarantee::Exact)]
    {
        let options = crate::Options::default().algorithm(algorithm).epsilon(0.05);
        let flow = engine.flow(&FlowRequest::new(["650"], ["850"]), &options).unwrap();
        let ranking = engine.nearest(&NearestRequest::new("650").k(3), &options).unwrap();
        assert_eq!([flow.guarantee, ranking.guarantee], [guarantee; 2]);
        assert_eq!(flow.currents().count(), engine.graph.csr.edges());
        for result in ranking.results.iter().filter(|_| guarantee == Guarantee::Exact) {
            let own = truth.resistance([650, result.node.parse().unwrap()]).unwrap();
            assert!(
                (result.score - own).abs() <= Tolerance::relative(1e-8).at(own),
                "{result:?} is really {own}"
            );
        }
    }
    assert!(
        engine
            .flow(&FlowRequest::new(["1"], ["2"]), &crate::Options::default().algorithm(Algorithm::Mc))
            .is_err()
    );
}
