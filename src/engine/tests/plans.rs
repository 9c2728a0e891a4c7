use super::*;
use crate::index::Budget;
use crate::testing::Network;

fn lacks(engine: &Engine, part: &str) -> Option<Option<usize>> {
    engine.index.left_out.iter().find(|omission| omission.part == part).map(|omission| omission.index_memory)
}

#[test]
fn no_budget_is_left_idle_while_a_part_starves() {
    let network = Network::grid(70, 70).weighted(3, 1);
    for factor_flops in [None, Some(0.0)] {
        let with =
            |bytes| network.engine(&Budget { bytes, factor_flops, peel_degree: 4, ..Budget::default() });
        let whole = with(None).index.bytes();
        for bytes in [2, 3, 4, 5, 7].map(|eighths| whole * eighths / 8) {
            let engine = with(Some(bytes));
            let index = &engine.index;
            assert!(bytes / 2 < index.bytes() && index.bytes() <= bytes, "{} of {bytes}", index.bytes());
            let has_part = index.factor.is_some() || index.sketch.is_some() || index.is_preconditioned();
            assert!(has_part, "{bytes}: {:?}", index.left_out);
            assert!(ask(&engine, [3, 4000], &Options::default()).converged);
        }
    }
}

#[test]
fn the_memory_that_an_omission_names_buys_the_part() {
    let (mesh, tangle) = (Network::grid(60, 60), Network::random(1_500, 9_000, 1));
    let cases = [
        (&tangle, None, 1_200_000, "factor"),
        (&mesh, None, 1_000_000, "sketch"),
        (&mesh, Some(0.0), 1_000_000, "sketch"),
        (&mesh, None, 100_000, "peel"),
    ];
    for (network, factor_flops, bytes, part) in cases {
        let budget = Budget { factor_flops, peel_degree: 4, wanted_for_lists: 50_000, ..Budget::default() };
        let with = |bytes| network.engine(&Budget { bytes: Some(bytes), ..budget });
        let price = lacks(&with(bytes), part).flatten().unwrap_or_else(|| panic!("{part} was not left out"));
        assert_eq!(lacks(&with(price + price / 8), part), None, "{part} at {price}");
    }
    assert_eq!(
        lacks(
            &mesh.engine(&Budget { factor_flops: Some(0.0), peel_degree: 4, ..Budget::default() }),
            "factor"
        ),
        Some(None)
    );
}

#[test]
fn a_few_pairs_get_no_factor_and_no_sketch_and_still_converge() {
    let engine = Network::grid(230, 230).engine(&Budget { pairs: Some(1), ..Budget::default() });
    assert!(
        engine.index.factor.is_none() && engine.index.sketch.is_none() && engine.index.is_preconditioned()
    );
    // Half of an edge's current takes other ways, on a grid without end.
    let reply = ask(&engine, [115 * 231, 115 * 231 + 1], &Options::default());
    assert!(reply.converged && reply.holds(0.5, 1e-4, &Options::default()), "{reply:?}");
}
