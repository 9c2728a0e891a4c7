//! Answers for a changed graph, against a dense inverse of that graph.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::allowed_misses;
use crate::algorithms::what_if::{Change, WhatIf};
use crate::control::{Deadline, Helpers};
use crate::index::Budget;
use crate::testing::{Network, Truth, budgets};
use crate::walk::Random;
use crate::{Estimate, FlowRequest, ImpactRequest, MatrixRequest, Options, PotentialsRequest};

/// How far the dense reference may be off.
const SLACK: f64 = 1e-8;

fn sure() -> Options {
    Options::default().confidence(1.0 - 1e-9)
}

fn holds([lower, upper]: [f64; 2], truth: f64) -> bool {
    lower <= truth + SLACK * truth.abs() && truth - SLACK * truth.abs() <= upper
}

fn without(network: &Network, a: usize, b: usize) -> Network {
    let others = network.edges.iter().filter(|edge| (edge.0, edge.1) != (a, b) && (edge.0, edge.1) != (b, a));
    Network::new(network.nodes, others.copied())
}

/// The changed graph, the options that ask for it, and pairs at the changes and away from them.
fn change(
    network: &Network,
    [removed, added]: [usize; 2],
    mut options: Options,
    seed: u64,
) -> (Network, Options, Vec<[u32; 2]>) {
    let (mut random, mut changed) = (Random::seed_from_u64(seed), network.clone());
    let mut pairs = network.pairs(4, seed);
    for _ in 0..removed {
        let &(a, b, _) = network.edges.choose(&mut random).unwrap();
        (changed, options) = (without(&changed, a, b), options.remove_edge(a.to_string(), b.to_string()));
        pairs.push([a as u32, b as u32]);
    }
    for [a, b] in network.pairs(added, seed + 1) {
        let weight = network.edges[random.random_range(0..network.edges.len())].2;
        changed = changed.with(a as usize, b as usize, weight);
        options = options.add_edge(a.to_string(), b.to_string(), weight);
        pairs.push([a, b]);
    }
    (changed, options, pairs)
}

/// How many of the pairs missed, and how many did not converge.
fn judge(engine: &crate::Engine, options: &Options, pairs: &[[u32; 2]], truth: &Truth) -> [usize; 2] {
    let (mut missed, mut open) = (0, 0);
    for &[a, b] in pairs {
        let found = engine.resistance(&a.to_string(), &b.to_string(), options).unwrap();
        assert_eq!(found.connected, truth.resistance([a, b]).is_some(), "{found:?}");
        assert!(found.lower <= found.resistance && found.resistance <= found.upper, "{found:?}");
        missed +=
            usize::from(truth.resistance([a, b]).is_some_and(|it| !holds([found.lower, found.upper], it)));
        open += usize::from(!found.converged);
    }
    [missed, open]
}

fn odd_and_weighted(size: usize) -> impl Iterator<Item = Network> {
    Network::odd_kinds(size, 1).into_iter().flat_map(|plain| [plain.clone().weighted(4, 2), plain])
}

#[test]
fn pairs_of_a_changed_graph_are_right_with_every_index() {
    for (kind, network) in odd_and_weighted(48).enumerate() {
        let engines = budgets().map(|(name, budget)| (name, network.engine(&budget)));
        for (seed, counts) in (kind as u64..).zip([[1, 0], [0, 1], [2, 2], [7, 3]]) {
            let (changed, options, pairs) = change(&network, counts, sure(), seed);
            let truth = Truth::dense(&changed);
            for (name, engine) in &engines {
                assert_eq!(judge(engine, &options, &pairs, &truth), [0, 0], "{kind} {counts:?} {name}");
            }
        }
    }
}

#[test]
fn without_a_factor_changed_pairs_miss_no_more_than_they_say() {
    let (mut tried, mut missed) = (0, 0);
    let budget = Budget { peel_degree: 3, factor_flops: Some(0.0), ..Budget::default() };
    for seed in 0..24 {
        let network = match seed % 2 {
            0 => Network::random(240, 2_000, seed).weighted(3, seed),
            _ => Network::communities(3, 80, seed),
        };
        let counts = [1 + seed as usize % 3, seed as usize % 2];
        let (changed, options, mut pairs) =
            change(&network, counts, Options::default().confidence(0.9), seed);
        pairs.extend(network.pairs(30, seed + 7));
        let [misses, open] = judge(&network.engine(&budget), &options, &pairs, &Truth::dense(&changed));
        assert_eq!(open, 0, "{seed}");
        (tried, missed) = (tried + pairs.len(), missed + misses);
    }
    assert!(missed <= allowed_misses(tried, 0.9), "{missed} of {tried}");
}

#[test]
fn changed_pairs_hold_where_weights_lie_far_apart() {
    for seed in 0..16 {
        let network = Network::random(18, 40, seed).weighted(10 + 4 * seed as i32, seed);
        let (changed, options, pairs) =
            change(&network, [1 + seed as usize % 3, seed as usize % 2], sure(), seed);
        let truth = Truth::exact(&changed);
        for (name, budget) in budgets() {
            assert_eq!(judge(&network.engine(&budget), &options, &pairs, &truth)[0], 0, "{seed} {name}");
        }
    }
}

#[test]
fn the_loss_of_what_is_nearly_a_bridge_leaves_the_weak_edge() {
    let weak = 2f64.powi(-50);
    let network = Network::barbell(8).with(0, 15, weak);
    for (name, budget) in budgets() {
        let engine = network.engine(&budget);
        let found = engine.resistance("0", "15", &sure().remove_edge("7", "8")).unwrap();
        assert!(found.converged && holds([found.lower, found.upper], 1.0 / weak), "{name} {found:?}");
        assert!(!engine.resistance("1", "9", &sure().remove_node("7").remove_node("15")).unwrap().connected);
    }
}

/// Over the component of `node`.
fn kirchhoff(network: &Network, truth: &Truth, node: usize) -> f64 {
    let members =
        Vec::from_iter((0..network.nodes as u32).filter(|&it| truth.resistance([it, node as u32]).is_some()));
    let row = |&a: &u32| members.iter().map(|&b| truth.resistance([a, b]).unwrap()).sum::<f64>();
    members.iter().map(row).sum::<f64>() / 2.0
}

#[test]
fn matrices_flows_and_indices_answer_for_the_changed_graph() {
    let network = Network::grid(5, 6).weighted(3, 1);
    let (changed, options, _) = change(&network, [3, 2], sure(), 4);
    let truth = Truth::dense(&changed);
    for (name, budget) in budgets() {
        let engine = network.engine(&budget);
        let matrix = engine.matrix(&MatrixRequest::new((0..30).map(|it| it.to_string())), &options).unwrap();
        assert!(matrix.converged, "{name}");
        for (a, b) in (0..30).flat_map(|a| (0..30).map(move |b| (a, b))) {
            let truth = truth.resistance([a as u32, b as u32]).unwrap();
            assert!(holds([matrix.lower[a][b], matrix.upper[a][b]], truth), "{name} {a} {b}");
        }
        let flow = engine.flow(&FlowRequest::new(["0"], ["29"]), &options).unwrap();
        assert!(holds([flow.lower, flow.upper], truth.resistance([0, 29]).unwrap()), "{name}");
        let Estimate { lower, upper, .. } = engine.indices(&options).unwrap().kirchhoff;
        assert!(holds([lower, upper], kirchhoff(&changed, &truth, 0)), "{name}");
    }
}

#[test]
fn indices_count_what_a_cut_bridge_leaves_out() {
    let engine = Network::path(5).engine(&Budget::default());
    let found = engine.indices(&sure().remove_edge("2", "3")).unwrap();
    assert_eq!((found.nodes, found.components, found.other_nodes), (3, 2, 2));
}

#[test]
fn each_impact_is_the_change_in_a_dense_kirchhoff_index() {
    for (kind, network) in odd_and_weighted(24).enumerate() {
        let before = Truth::dense(&network);
        let lost = Vec::from_iter(network.edges.iter().step_by(5).map(|&(a, b, _)| (a, b)));
        let new = Vec::from_iter(network.pairs(6, 3).into_iter().map(|[a, b]| (a as usize, b as usize)));
        let change = |after: Network, (a, b): (usize, usize)| {
            let (truth, was_joined) =
                (Truth::dense(&after), before.resistance([a as u32, b as u32]).is_some());
            let old = kirchhoff(&network, &before, a)
                + if was_joined { 0.0 } else { kirchhoff(&network, &before, b) };
            truth.resistance([a as u32, b as u32]).map(|_| kirchhoff(&after, &truth, a) - old)
        };
        let losses = lost.iter().map(|&(a, b)| change(without(&network, a, b), (a, b)));
        let gains = new.iter().map(|&(a, b)| change(network.clone().with(a, b, 0.5), (a, b)));
        let truths = Vec::from_iter(losses.chain(gains));
        let requests = [
            ImpactRequest::remove(lost.iter().map(|(a, b)| (a.to_string(), b.to_string()))),
            ImpactRequest::add(new.iter().map(|(a, b)| (a.to_string(), b.to_string(), 0.5))),
        ];
        for (name, budget) in budgets() {
            let engine = network.engine(&budget);
            let replies = requests.each_ref().map(|request| engine.impact(request, &sure()).unwrap());
            assert!(replies.iter().all(|reply| reply.converged), "{kind} {name} {replies:?}");
            for (found, truth) in replies.iter().flat_map(|reply| &reply.results).zip(&truths) {
                assert_eq!([found.splits, found.kirchhoff_change.is_none()], [truth.is_none(); 2]);
                let is_right =
                    |(own, truth): (Estimate, f64)| holds([own.lower - SLACK, own.upper + SLACK], truth);
                assert!(
                    found.kirchhoff_change.zip(*truth).is_none_or(is_right),
                    "{kind} {name} {found:?} {truth:?}"
                );
            }
        }
    }
}

#[test]
fn potentials_are_within_their_error_of_the_dense_ones() {
    let network = Network::grid(6, 7).beside(&Network::cycle(5)).weighted(4, 2);
    let currents = [(0, 3.0), (17, -1.0), (41, -2.0), (42, 0.5), (44, -0.5)];
    let request = PotentialsRequest::new(currents.map(|(node, amount)| (node.to_string(), amount)))
        .nodes((0..47).map(|node| node.to_string()));
    for (network_asked, options) in
        [(network.clone(), sure()), (without(&network, 0, 1), sure().remove_edge("0", "1"))]
    {
        let truth = Truth::dense(&network_asked);
        // But for a constant in each component, `L⁺` is `−R/2`.
        let raw = |node| {
            currents
                .iter()
                .filter_map(|&(at, amount)| Some(-amount * truth.resistance([node, at])? / 2.0))
                .sum::<f64>()
        };
        for (name, budget) in budgets() {
            let engine = network.engine(&budget);
            let found = engine.potentials(&request, &options).unwrap();
            assert!(found.converged, "{name}");
            for members in [0..42, 42..47] {
                let mean = members.clone().map(raw).sum::<f64>() / members.len() as f64;
                for node in members {
                    assert!(
                        (found.potentials[node as usize] - (raw(node) - mean)).abs() <= found.error + SLACK,
                        "{name} {node}"
                    );
                }
            }
        }
    }
    let unbalanced = PotentialsRequest::new([("0", 1.0), ("42", -1.0)]);
    let refusal = network.engine(&Budget::default()).potentials(&unbalanced, &sure()).unwrap_err();
    assert!(refusal.to_string().contains("sum to zero"), "{refusal}");
}

#[test]
fn edges_that_are_far_apart_are_judged_without_a_search_between_them() {
    let engine = Network::grid(300, 300)
        .beside(&Network::path(1))
        .with(0, 90_000, 1.0)
        .engine(&Budget { bytes: Some(0), ..Budget::default() });
    let node = |id: usize| engine.graph.names.find(&id.to_string()).unwrap();
    let removal = |[a, b]: [u32; 2]| Change { ends: [a.min(b), a.max(b)], old: 1.0, new: 0.0 };
    let mut changes = [[0, 90_000], [5_000, 5_001], [80_000, 80_001]].map(|ends| removal(ends.map(node)));
    changes.sort_by_key(|change| change.ends);
    // A search of any length would notice that the time is up.
    let (past, helpers) = (Deadline::after(std::time::Duration::ZERO), Helpers::solo());
    let context = engine.context(&past, &helpers);
    let what_if = WhatIf::new(context, changes.to_vec()).unwrap();
    assert!(what_if.connected(context, [node(0), node(80_001)]));
    assert!(!what_if.connected(context, [node(90_000), node(5_000)]));
}
