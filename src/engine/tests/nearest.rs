use super::*;
use crate::engine::{NearestRequest, Ranking, Score};
use crate::index::Budget;
use crate::testing::{Network, Truth, budgets};

fn wanted(source: &str, k: usize, score: Score) -> NearestRequest {
    NearestRequest::new(source).k(k).score(score)
}

fn prepared(network: &Network, budget: &Budget) -> Engine {
    let engine = network.engine(budget);
    engine.prepare_diagonal(&Deadline::never(), &Helpers::solo());
    engine
}

fn rank<'a>(engine: &'a Engine, wanted: &NearestRequest) -> Ranking<'a> {
    engine
        .nearest_within(wanted, &Options { confidence: 0.999999, ..Options::default() }, &Deadline::never())
        .unwrap()
}

fn names<'a>(ranking: &Ranking<'a>) -> Vec<&'a str> {
    ranking.results.iter().map(|result| result.node).collect()
}

/// Asserts what `converged` promises, and returns the share of the true best that were found.
pub(super) fn check(
    ranking: &Ranking,
    truth: &Truth,
    source: usize,
    score: Score,
    eligible: &[usize],
    k: usize,
) -> f64 {
    let cosines = truth.cosines(source);
    let sign = if score == Score::Cosine { -1.0 } else { 1.0 };
    let cost = |node: usize| {
        if score == Score::Cosine {
            cosines[node].map(|cosine| -cosine)
        } else {
            truth.resistance([source as u32, node as u32])
        }
    };
    let allowed = |cost: f64| 0.01 * cost.abs().max(if score == Score::Cosine { 0.1 } else { 0.0 }) + 1e-9;
    let mut costs: Vec<f64> =
        eligible.iter().filter(|&&node| node != source).filter_map(|&node| cost(node)).collect();
    costs.sort_by(f64::total_cmp);
    costs.truncate(k);
    assert!(ranking.converged && ranking.results.len() == costs.len(), "{ranking:?}");
    assert!(ranking.results.is_sorted_by_key(|result| sign * result.score));
    let mut found = 0.0;
    for (result, best) in ranking.results.iter().zip(&costs) {
        let own = cost(result.node.rsplit(':').next().unwrap().parse().unwrap()).unwrap();
        assert!((sign * result.score - own).abs() <= allowed(own), "{result:?} is really {own}");
        assert!(own <= best + 2.0 * allowed(*best), "{result:?} is really {own}, in the place of {best}");
        assert!(
            result
                .lower
                .zip(result.upper)
                .is_none_or(|(lower, upper)| lower <= own + 1e-9 && own - 1e-9 <= upper),
            "{result:?} {own}"
        );
        found += f64::from(u8::from(own <= costs[costs.len() - 1] + 1e-9));
    }
    if costs.is_empty() { 1.0 } else { found / costs.len() as f64 }
}

#[test]
fn rankings_agree_with_the_dense_pseudoinverse_under_every_index() {
    for (seed, network) in (0..).zip(Network::odd_kinds(60, 1)) {
        let network = network.weighted(seed as i32 % 3, seed);
        let (truth, all) = (Truth::dense(&network), (0..network.nodes).collect::<Vec<_>>());
        for (_, budget) in budgets() {
            let engine = prepared(&network, &budget);
            for (source, score) in [0, 17, 44]
                .into_iter()
                .flat_map(|source| [(source, Score::Resistance), (source, Score::Cosine)])
            {
                check(&rank(&engine, &wanted(&source.to_string(), 7, score)), &truth, source, score, &all, 7);
            }
        }
    }
}

#[test]
fn the_top_twenty_overlap_the_exact_ones_with_and_without_a_factor() {
    let network = Network::random(500, 5_000, 3).beside(&Network::bipartite(100, 900, 3)).with(0, 500, 1.0);
    let (truth, all) = (Truth::dense(&network), (0..network.nodes).collect::<Vec<_>>());
    for (budget, score) in [0, 1, 4]
        .into_iter()
        .flat_map(|index| [Score::Resistance, Score::Cosine].map(|score| (budgets()[index].1, score)))
    {
        let engine = prepared(&network, &budget);
        let overlaps = (0..700).step_by(70).map(|source| {
            check(&rank(&engine, &wanted(&source.to_string(), 20, score)), &truth, source, score, &all, 20)
        });
        assert!(overlaps.sum::<f64>() >= 9.5, "{score:?} with {budget:?}");

        // A list this short is cheaper one pair at a time.
        let few = [3, 90, 480, 650];
        let candidates = few.map(|node| node.to_string());
        check(&rank(&engine, &wanted("7", 3, score).candidates(candidates)), &truth, 7, score, &few, 3);
    }
}

#[test]
fn items_for_a_user_without_a_factor_overlap_the_exact_ones() {
    let network = Network::bipartite(250, 2_500, 5);
    let (truth, items) = (Truth::dense(&network), (250..500).collect::<Vec<_>>());
    let engine = network.two_sided(250, &budgets()[4].1);
    engine.prepare_diagonal(&Deadline::never(), &Helpers::solo());
    for score in [Score::Resistance, Score::Cosine] {
        let overlaps = (0..10).map(|user| {
            let source = format!("user:{user}");
            let ranking = rank(&engine, &wanted(&source, 20, score).side("item"));
            check(&ranking, &truth, user, score, &items, 20)
        });
        assert!(overlaps.sum::<f64>() >= 9.5, "{score:?}");
    }
}

#[test]
fn a_source_in_the_core_is_ranked_by_one_solve_and_not_by_a_query_a_node() {
    let network = Network::random(2_000, 16_000, 4);
    let engine = prepared(&network, &budgets()[3].1);
    let absolute = Tolerance { epsilon: 0.001, mode: crate::algorithms::EpsilonMode::Absolute };
    for tolerance in [Tolerance::relative(0.01), absolute] {
        let options = Options { tolerance, ..Options::default() };
        let ranking =
            engine.nearest_within(&wanted("7", 5, Score::Resistance), &options, &Deadline::never()).unwrap();
        let passes = ranking.work.edges / engine.graph.csr.targets.len() as u64;
        assert!(ranking.converged && passes < 30, "{passes} passes over the graph");
    }
}

#[test]
fn a_ranking_on_a_mesh_costs_little_more_than_its_solve() {
    const SIDE: usize = 30;
    let nodes = SIDE.pow(3);
    let place = |node: usize| [node % SIDE, node / SIDE % SIDE, node / SIDE / SIDE];
    let next =
        |node: usize, step: usize| node + step - if node / step % SIDE == SIDE - 1 { step * SIDE } else { 0 };
    let steps = (0..nodes).flat_map(|node| [1, SIDE, SIDE * SIDE].map(|step| (node, next(node, step))));
    let engine = prepared(&Network::plain(nodes, steps), &budgets()[4].1);
    // On a torus, `L⁺` is a Fourier sum, and the same from every node.
    let wave = |turns: usize| (std::f64::consts::TAU * turns as f64 / SIDE as f64).cos();
    let inverse = |at: [usize; 3]| {
        let term = |k: [usize; 3]| {
            wave(k[0] * at[0] + k[1] * at[1] + k[2] * at[2]) / (6.0 - 2.0 * k.map(wave).iter().sum::<f64>())
        };
        (1..nodes).map(place).map(term).sum::<f64>() / nodes as f64
    };
    let (source, own) = (12_345, inverse([0; 3]));
    for score in [Score::Resistance, Score::Cosine] {
        let truth = |at| if score == Score::Cosine { inverse(at) / own } else { 2.0 * (own - inverse(at)) };
        let name = source.to_string();
        let ranking = rank(&engine, &wanted(&name, 18, score));
        assert!(ranking.converged && ranking.results.len() == 18);
        for (rank, result) in ranking.results.iter().enumerate() {
            let target = place(result.node.parse().unwrap());
            let actual = truth([0, 1, 2].map(|axis| target[axis] + SIDE - place(source)[axis]));
            let best = truth(if rank < 6 { [1, 0, 0] } else { [1, 1, 0] });
            assert!((actual / best - 1.0).abs() < 1e-9, "{result:?} is out of place");
            assert!((result.score / actual - 1.0).abs() <= 0.01, "{result:?} is really {actual}");
            assert!(
                result.lower.zip(result.upper).is_none_or(|(lower, upper)| (lower..upper).contains(&actual))
            );
        }
        let solves = ranking.work.edges as f64 / engine.index.solve_cost() as f64;
        assert!(solves < 4.0, "{solves} solves by {score:?}");
    }
}

#[test]
fn cosines_on_a_mesh_with_weights_far_apart_agree_with_those_from_a_factor() {
    let network = Network::cube(20).weighted(7, 1);
    let engine = prepared(&network, &budgets()[4].1);
    let exact = prepared(&network, &Budget { factor_flops: Some(1e12), ..Budget::default() });
    assert!(exact.index.is_direct());
    for source in (0..network.nodes).step_by(1_111).map(|node| node.to_string()) {
        let ranking = rank(&engine, &wanted(&source, 10, Score::Cosine));
        let truth = rank(&exact, &wanted(&source, 30, Score::Cosine)).results;
        assert!(ranking.converged && ranking.results.len() == 10);
        for (result, best) in ranking.results.iter().zip(&truth) {
            let actual = truth.iter().find(|own| own.node == result.node).unwrap().score;
            assert!((result.score - actual).abs() <= 0.01 * actual.max(0.1), "{result:?} is really {actual}");
            assert!(best.score - actual <= 0.02 * best.score.max(0.1), "{result:?} is out of place");
        }
    }
}

#[test]
fn filters_ties_and_strangers() {
    let engine = prepared(
        &Network::star(13)
            .with(1, 13, 1.0)
            .beside(&Network::path(1))
            .beside(&Network::path(2))
            .beside(&Network::path(1)),
        &Budget::default(),
    );
    for score in [Score::Resistance, Score::Cosine] {
        assert!(names(&rank(&engine, &wanted("16", 5, score))).is_empty());
        let candidates = ["12", "ghost", "9", "12", "2", "15", "ghost", "10", "0", "3"];
        let filtered =
            wanted("2", 9, score).candidates(candidates).exclude(["3", "nobody"]).exclude_neighbors(true);
        let ranking = rank(&engine, &filtered);
        assert_eq!((names(&ranking), &ranking.unknown), (vec!["9", "10", "12"], &vec!["ghost".to_owned()]));
    }
    assert_eq!(names(&rank(&engine, &wanted("5", 4, Score::Resistance))), ["0", "1", "2", "3"]);
}

#[test]
fn a_large_ranking_that_is_already_late_does_no_work() {
    let (engine, past) =
        (Network::cycle(30_000).engine(&Budget::default()), Deadline::after(std::time::Duration::ZERO));
    let ranking = engine.nearest_within(&wanted("40", 5, Score::Cosine), &Options::default(), &past).unwrap();
    assert!(!ranking.converged && ranking.results.is_empty() && ranking.work.edges == 0);
}

#[test]
fn a_ranking_that_time_cuts_short_says_so() {
    let network = Network::grid(14, 14);
    let (truth, past) = (Truth::dense(&network), Deadline::after(std::time::Duration::ZERO));
    for engine in [prepared(&network, &budgets()[3].1), network.engine(&budgets()[3].1)] {
        for score in [Score::Resistance, Score::Cosine] {
            let ranking = engine.nearest_within(&wanted("40", 5, score), &Options::default(), &past).unwrap();
            assert!(!ranking.converged && ranking.results.len() == 5);
            for result in ranking.results.iter().filter(|_| score == Score::Resistance) {
                assert!(
                    (result.lower.unwrap()..=result.upper.unwrap())
                        .contains(&truth.resistance([40, result.node.parse().unwrap()]).unwrap())
                );
            }
        }
    }
}
