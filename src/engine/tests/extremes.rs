//! Graphs at the edge of what each method can do, whose answers have closed forms.

use std::time::Duration;

use crate::index::Budget;
use crate::testing::{Network, budgets};
use crate::{FlowRequest, MatrixRequest, Options};

#[test]
fn a_currents_error_holds_between_huge_and_tiny_weights_with_and_without_time() {
    let network = Network::new(5, [(0, 1, 7e8), (1, 2, 7e-10), (2, 3, 3e-9), (3, 4, 7e8)]);
    let left = 7.0 / 37.0;
    for (name, budget) in budgets() {
        let engine = network.engine(&budget);
        for (options, has_time) in
            [(Options::default(), true), (Options::default().timeout(Duration::ZERO), false)]
        {
            let flow = engine.flow(&FlowRequest::new(["2"], ["0", "4"]), &options).unwrap();
            assert!(flow.converged || !has_time, "{name} {flow:?}");
            for edge in flow.currents() {
                let [from, to] = [edge.from, edge.to].map(|end| end.parse::<i32>().unwrap() - 2);
                let size = if from + to < 0 { left } else { 1.0 - left };
                let truth = if to.abs() > from.abs() { size } else { -size };
                assert!(
                    (edge.current - truth).abs() <= flow.current_error + 1e-12,
                    "{name} {edge:?} {flow:?}"
                );
            }
        }
    }
}

#[test]
fn wired_groups_converge_on_a_long_path() {
    let engine = Network::path(50_000).engine(&Budget::default());
    let [first, last] = [0..100, 49_900..50_000].map(|nodes| nodes.map(|node| node.to_string()));
    let flow = engine.flow(&FlowRequest::new(first, last), &Options::default()).unwrap();
    assert!(
        flow.converged && flow.lower <= 49_801.0 && 49_801.0 <= flow.upper,
        "{:?}",
        [flow.lower, flow.upper]
    );
}

#[test]
fn no_edge_has_more_resistance_than_its_own() {
    let network = Network::random(300, 700, 1).weighted(12, 1);
    for (name, budget) in budgets() {
        let engine = network.engine(&budget);
        for edge in engine.edges(&Options::default().epsilon(0.3)).unwrap() {
            let pair = engine.resistance(edge.source, edge.target, &Options::default().epsilon(0.3)).unwrap();
            let most = pair.upper.max(edge.resistance.upper);
            assert!(most * edge.conductance <= 1.0 + 1e-15, "{name} {pair:?} {edge:?}");
        }
    }
}

#[test]
fn many_nodes_on_the_same_few_hubs_get_a_factor() {
    let network = Network::plain(40_020, (20..40_020).flat_map(|node| (0..20).map(move |hub| (hub, node))));
    let engine = network.engine(&Budget::default());
    assert!(engine.index.factor.is_some(), "{:?}", engine.index.left_out);
    let found = engine.resistance("20", "21", &Options::default().epsilon(1e-9)).unwrap();
    assert!((found.resistance - 0.1).abs() < 1e-9);
}

#[test]
fn a_large_matrix_among_its_own_nodes_is_symmetric() {
    let budget = Budget { peel_degree: 3, factor_flops: Some(0.0), ..Budget::default() };
    let engine = Network::random(700, 7_000, 1).engine(&budget);
    let request = MatrixRequest::new((0..600).map(|node| node.to_string()));
    let found = engine.matrix(&request, &Options::default()).unwrap().resistance;
    assert!((0..600).all(|a| (0..a).all(|b| found[a][b] == found[b][a])));
}
