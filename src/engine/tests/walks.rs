use super::*;
use crate::algorithms::{Guarantee, Sampling, every_edge};
use crate::engine::{QueryError, Source};
use crate::index::Budget;
use crate::progress::Silent;
use crate::testing::{Network, Truth};

const ALL: [Algorithm; 6] =
    [Algorithm::Tp, Algorithm::Tpc, Algorithm::Mc, Algorithm::Mc2, Algorithm::St, Algorithm::Ust];
const SERIES: [Algorithm; 2] = [Algorithm::Tp, Algorithm::Tpc];
const SEEDS: u64 = 100;

/// Small graphs that are odd, bipartite and weighted. In each, 0 and 1 are neighbours and 0 and 3 are not.
fn small() -> [Network; 3] {
    let house = Network::cycle(5).with(1, 4, 1.0).beside(&Network::path(2));
    let weights = [
        (0, 1, 0.5),
        (1, 2, 2.0),
        (2, 3, 1.5),
        (3, 4, 3.0),
        (4, 0, 1.0),
        (0, 2, 0.75),
        (1, 5, 1.0),
        (5, 3, 2.0),
    ];
    [house, Network::grid(3, 2), Network::new(6, weights)]
}

/// Graphs on which most of the series lies beyond its exact terms: odd, bipartite and weighted.
fn slow() -> [Network; 3] {
    let bells = Network::clique(3).beside(&Network::clique(4)).with(2, 6, 0.25);
    let ladder =
        Network::plain(8, [(0, 1), (0, 2), (1, 4), (2, 4), (2, 5), (4, 6), (5, 6), (5, 7), (6, 3), (7, 3)]);
    [Network::cycle(9), ladder, bells]
}

/// Nodes 0 and 3 hang on a heavy triangle, from which walks seldom return. So nearly every sample is 0.
fn twins() -> Network {
    Network::new(7, [(0, 1, 1.0), (3, 1, 1.0), (1, 2, 1e4), (2, 4, 1e4), (4, 1, 1e4)])
}

fn pair_for(algorithm: Algorithm) -> [u32; 2] {
    if matches!(algorithm, Algorithm::Mc2 | Algorithm::Ust) { [0, 1] } else { [0, 3] }
}

/// Checks the miss rate over many seeds, and returns how many runs converged.
fn calibrate(network: &Network, base: Options) -> u64 {
    let (engine, pair) = (network.engine(&Budget::default()), pair_for(base.algorithm));
    let (truth, mut misses, mut converged) = (Truth::dense(network).resistance(pair).unwrap(), 0, 0);
    for seed in 0..SEEDS {
        let options = Options { seed, confidence: 0.9, ..base };
        let reply = ask(&engine, pair, &options);
        assert!(reply.work.walks > 0 && reply.work.steps <= base.max_steps.unwrap_or(u64::MAX), "{reply:?}");
        misses += usize::from(!reply.holds(truth, 1e-12, &options));
        converged += u64::from(reply.converged);
    }
    assert!(
        misses <= allowed_misses(SEEDS as usize, 0.9),
        "{:?}: {misses} misses on {network:?}",
        base.algorithm
    );
    converged
}

#[test]
fn every_run_converges_and_misses_are_as_rare_as_promised() {
    for network in small() {
        for algorithm in ALL {
            assert_eq!(calibrate(&network, options(algorithm, 0.1)), SEEDS, "{algorithm:?} on {network:?}");
        }
    }
}

#[test]
fn the_series_converge_and_hold_where_walks_mix_slowly() {
    for network in slow() {
        for algorithm in [Algorithm::Tp, Algorithm::Tpc, Algorithm::St] {
            assert_eq!(calibrate(&network, options(algorithm, 0.2)), SEEDS, "{algorithm:?} on {network:?}");
        }
    }
}

#[test]
fn a_trap_that_few_walks_find_is_allowed_for() {
    // One walk in 500 enters the first, and comes straight back. The step limit leaves about 128 walks from
    // each end, so most runs see nothing of it, and a bound that trusted their variance would miss.
    let leaf = twins().with(0, 5, 0.002);
    // The second keeps a walk for some tens of steps, and may let it out at the other end.
    let pocket = twins().with(0, 5, 0.01).with(5, 6, 0.3).with(6, 3, 0.005);
    for network in [leaf, pocket] {
        for algorithm in SERIES {
            assert_eq!(calibrate(&network, options(algorithm, 0.04)), SEEDS);
            calibrate(&network, Options { max_steps: Some(8_000), ..options(algorithm, 0.004) });
        }
    }
}

#[test]
fn the_series_hold_when_early_and_late_terms_have_walks_of_their_own() {
    // Walks leave the cycle slowly, and the heavy triangle keeps them: far less than the commute time is walked.
    let network =
        Network::cycle(9).beside(&Network::new(3, [(0, 1, 1e4), (1, 2, 1e4), (2, 0, 1e4)])).with(1, 9, 0.2);
    let (engine, truth) = (network.engine(&Budget::default()), Truth::dense(&network));
    for algorithm in SERIES {
        assert_eq!(calibrate(&network, options(algorithm, 0.3)), SEEDS);
        let options = options(algorithm, 0.02);
        assert!(ask(&engine, [0, 3], &options).holds(truth.resistance([0, 3]).unwrap(), 1e-9, &options));
    }
}

#[test]
fn walks_that_stop_at_a_hub_give_the_same_resistance() {
    let wheel = (4..12).fold(Network::cycle(12).beside(&Network::path(1)), |all, rim| all.with(12, rim, 1.5));
    // Next to no walk finds this hub, so nothing is learnt of the way back from it.
    let remote = Network::cycle(6).beside(&Network::path(2)).with(6, 7, 50.0).with(4, 6, 1e-7);
    for network in [wheel, remote] {
        let (engine, truth) = (network.engine(&Budget::default()), Truth::dense(&network));
        for algorithm in [Algorithm::Mc, Algorithm::Mc2] {
            assert_eq!(calibrate(&network, options(algorithm, 0.1)), SEEDS, "{algorithm:?} on {network:?}");
            let (pair, options) = (pair_for(algorithm), options(algorithm, 0.005));
            assert!(ask(&engine, pair, &options).holds(truth.resistance(pair).unwrap(), 1e-7, &options));
        }
    }
}

#[test]
fn the_cost_does_not_grow_with_the_graph() {
    // Every other node of a long cycle has a spoke. Far from the pair, this is like an endless one.
    let wheel = |rim: usize| {
        (0..rim / 2)
            .fold(Network::cycle(rim).beside(&Network::path(1)), |all, spoke| all.with(rim, 2 * spoke, 1.0))
    };
    let (large, truth) = (wheel(4_000).engine(&Budget::default()), Truth::dense(&wheel(80)));
    for algorithm in [Algorithm::Tp, Algorithm::Tpc, Algorithm::Mc, Algorithm::Mc2, Algorithm::St] {
        let (pair, options) =
            (pair_for(algorithm), Options { max_steps: Some(2_000_000), ..options(algorithm, 0.1) });
        let reply = ask(&large, pair, &options);
        assert!(reply.converged && reply.holds(truth.resistance(pair).unwrap(), 1e-9, &options), "{reply:?}");
    }
}

#[test]
fn the_pages_pair_reaches_one_percent_by_walks() {
    let engine = Source::default().load(&Silent).unwrap();
    let answer = |options: &Options| {
        engine.pair(engine.example(), options, &Deadline::never(), &Helpers::solo()).unwrap()
    };
    let truth = answer(&options(Algorithm::Exact, 1e-9)).resistance;
    for algorithm in SERIES {
        let options = Options { max_steps: Some(20_000_000), ..options(algorithm, 0.01) };
        let reply = answer(&options);
        assert!(
            reply.converged && reply.guarantee == Guarantee::Bounded && reply.advice.is_none(),
            "{reply:?}"
        );
        assert!(reply.holds(truth, 1e-9, &options), "{reply:?}");
        // The exact terms alone do not settle it.
        assert!(!answer(&Options { max_steps: Some(0), ..options }).converged);
    }
}

#[test]
fn the_size_of_the_weights_changes_nothing() {
    let plain = &slow()[2];
    for factor in [2f64.powi(-490), 2f64.powi(490)] {
        let edges = plain.edges.iter().map(|&(a, b, weight)| (a, b, weight * factor));
        let engine = Network::new(plain.nodes, edges).engine(&Budget::default());
        for options in ALL.map(|algorithm| options(algorithm, 0.1)) {
            let pair = pair_for(options.algorithm);
            let (reply, truth) =
                (ask(&engine, pair, &options), Truth::dense(plain).resistance(pair).unwrap());
            assert!(reply.converged && reply.holds(truth / factor, 1e-12, &options), "{reply:?}");
        }
    }
}

#[test]
fn intervals_hold_when_a_step_limit_cuts_the_walks_short() {
    // Here the walks that end first are far from typical: most return at once, and a few stray long.
    let lopsided = Network::path(4)
        .with(0, 4, 1.0)
        .beside(&Network::path(1))
        .beside(&Network::clique(8))
        .with(0, 5, 1.0)
        .with(6, 1, 1.0);
    for network in small().into_iter().chain([lopsided]) {
        for (algorithm, steps) in
            ALL.into_iter().flat_map(|algorithm| [(algorithm, 1_500), (algorithm, 12_000)])
        {
            let converged =
                calibrate(&network, Options { max_steps: Some(steps), ..options(algorithm, 0.001) });
            // Only a miss can be that narrow after so few steps.
            assert!(converged < SEEDS / 20, "{algorithm:?}");
        }
    }
}

#[test]
fn estimates_have_no_bias_that_a_narrow_interval_would_show() {
    let cases =
        small().map(|network| (network, 0.01)).into_iter().chain(slow().map(|network| (network, 0.03)));
    for (network, epsilon) in cases {
        let (engine, truth) = (network.engine(&Budget::default()), Truth::dense(&network));
        for options in ALL.map(|algorithm| Options { confidence: 0.9999, ..options(algorithm, epsilon) }) {
            let pair = pair_for(options.algorithm);
            let reply = ask(&engine, pair, &options);
            assert!(
                reply.converged && reply.holds(truth.resistance(pair).unwrap(), 1e-12, &options),
                "{reply:?}"
            );
        }
    }
}

#[test]
fn a_seed_gives_one_answer_on_any_number_of_threads() {
    let (engine, crew) = (small()[2].engine(&Budget::default()), Helpers::new(2));
    for algorithm in ALL {
        let (options, pair) = (Options { seed: 5, ..options(algorithm, 0.04) }, pair_for(algorithm));
        let (alone, shared) = (
            ask(&engine, pair, &options),
            engine.between(pair, &options, &Deadline::never(), &crew).unwrap(),
        );
        assert!(alone.converged);
        assert_eq!((alone.numbers(), alone.work.steps), (shared.numbers(), shared.work.steps));
        assert_ne!(alone.numbers(), ask(&engine, pair, &Options { seed: 6, ..options }).numbers());
    }
}

fn paper(algorithm: Algorithm, epsilon: f64) -> Options {
    Options { sampling: Sampling::Paper, confidence: 0.9, ..options(algorithm, epsilon) }
}

#[test]
fn the_papers_counts_are_run_as_stated() {
    let engine = Network::clique(12).engine(&Budget::default());
    let absolute = Tolerance { epsilon: 0.1, mode: crate::algorithms::EpsilonMode::Absolute };
    // λ = 1/11 here, so 0.1 is confirmed, and the series has two terms.
    let series = |algorithm| Options { tolerance: absolute, lambda: Some(0.1), ..paper(algorithm, 0.1) };
    let collisions = 20_000.0 * ((800.0f64 / 11.0).sqrt() + 800.0 / 11f64.powf(1.5));
    for (options, walks) in [
        (series(Algorithm::Tp), 2.0 * 2.0 * (40.0 * 4.0 * 160f64.ln() / 0.01).ceil()),
        (series(Algorithm::Tpc), 4.0 * 2.0 * collisions.ceil()),
        (
            Options { gamma: Some(1.0), confidence: 0.6, ..paper(Algorithm::Mc, 0.1) },
            (3.0 * 6f64.ln() * 11.0 / 0.0025).ceil(),
        ),
        (
            Options { gamma: Some(0.05), ..paper(Algorithm::Mc2, 0.1) },
            (3.0 * 10f64.ln() / (0.01 * 0.05)).ceil(),
        ),
    ] {
        let reply = ask(&engine, [0, 1], &options);
        assert_eq!((reply.work.walks as f64, reply.guarantee), (walks, Guarantee::Bounded), "{reply:?}");
        assert!(reply.converged && reply.holds(2.0 / 12.0, 1e-12, &options), "{reply:?}");
    }
    let surer = ask(&engine, [0, 1], &Options { confidence: 0.99, ..series(Algorithm::Tp) });
    assert_eq!(surer.work.walks, 5 * ask(&engine, [0, 1], &series(Algorithm::Tp)).work.walks);
    assert!(ask(&engine, [0, 1], &paper(Algorithm::Ust, 0.1)).holds(
        2.0 / 12.0,
        1e-12,
        &paper(Algorithm::Ust, 0.1)
    ));
}

#[test]
fn the_papers_series_works_on_a_weighted_bipartite_graph() {
    let network = Network::new(4, [(0, 1, 3.0), (1, 2, 3.0), (2, 3, 3.0), (3, 0, 3.0)]);
    let engine = network.engine(&Budget::default());
    for options in [paper(Algorithm::Tp, 0.9), paper(Algorithm::Tpc, 3.0)] {
        let reply = ask(&engine, [0, 1], &options);
        assert!(reply.converged && reply.holds(0.25, 1e-12, &options), "{reply:?}");
    }
}

#[test]
fn an_assumption_that_cannot_be_confirmed_makes_the_reply_conditional() {
    let engine = Network::cycle(9).engine(&Budget::default());
    let with = |algorithm, lambda, gamma, beta| {
        ask(&engine, [0, 1], &Options { lambda, gamma, beta, ..options(algorithm, 0.2) })
    };
    let false_lambda = with(Algorithm::Tp, Some(0.1), None, None);
    assert_eq!(false_lambda.assumptions, ["lambda <= 0.1; measured 0.9397"]);
    for reply in [
        false_lambda,
        with(Algorithm::Tpc, None, None, Some(0.01)),
        with(Algorithm::Mc, None, Some(0.1), None),
        with(Algorithm::Mc2, None, Some(0.9), None),
    ] {
        assert!(reply.guarantee == Guarantee::Conditional && reply.assumptions.len() == 1, "{reply:?}");
    }
    for reply in [
        with(Algorithm::Tp, Some(0.95), None, None),
        with(Algorithm::Mc, None, Some(1.0), None),
        with(Algorithm::Mc2, None, Some(0.5), None),
    ] {
        assert!(reply.guarantee == Guarantee::Bounded && reply.assumptions.is_empty(), "{reply:?}");
    }
}

#[test]
fn what_cannot_be_done_is_refused_with_its_reason() {
    let engine = Network::barbell(20).engine(&Budget::default());
    let refusal = |pair, options: Options| {
        engine
            .between(pair, &options, &Deadline::after(std::time::Duration::from_secs(5)), &Helpers::solo())
            .unwrap_err()
    };
    for algorithm in [Algorithm::Mc2, Algorithm::Ust] {
        assert!(matches!(refusal([0, 39], options(algorithm, 0.1)), QueryError::NotApplicable(_)));
    }
    for algorithm in [Algorithm::Tp, Algorithm::Tpc, Algorithm::St] {
        assert!(
            matches!(refusal([0, 39], paper(algorithm, 0.1)), QueryError::OverBudget(detail) if detail.contains("e1") || detail.contains("e2"))
        );
    }
    assert!(
        matches!(refusal([0, 39], paper(Algorithm::Mc, 0.1)), QueryError::InvalidParameter(detail) if detail.contains("`gamma`"))
    );
}

#[test]
fn a_length_out_of_reach_leaves_its_tail_in_the_interval() {
    let engine = Network::barbell(30).engine(&Budget::default());
    for algorithm in [Algorithm::Tp, Algorithm::Tpc, Algorithm::St] {
        let options = Options { max_steps: Some(300_000), ..options(algorithm, 0.05) };
        let reply = ask(&engine, [0, 59], &options);
        assert!(!reply.converged && reply.holds(1.0 + 4.0 / 30.0, 1e-12, &options), "{reply:?}");
    }
}

#[test]
fn a_reply_that_did_not_converge_says_what_it_would_take() {
    let engine = slow()[0].engine(&Budget::default());
    for algorithm in ALL {
        let (pair, options) = (pair_for(algorithm), options(algorithm, 0.01));
        let needed = ask(&engine, pair, &options).work.steps;
        let reply = ask(&engine, pair, &Options { max_steps: Some(needed / 4), ..options });
        let advice = reply.advice.unwrap();
        let told: f64 = advice
            .split(['(', ' '])
            .find(|word| word.parse::<f64>().is_ok() && word.contains('e'))
            .unwrap()
            .parse()
            .unwrap();
        assert!((0.5..2.0).contains(&(told / needed as f64)), "{needed} steps, but: {advice}");
        assert!(
            reply.needed_ms.unwrap() > 0.0 && advice.contains("`auto`") && advice.contains("`max_steps`")
        );
    }
}

#[test]
fn no_time_is_promised_where_time_would_not_help() {
    // No bound on the spectrum can tell this bridge from a gap.
    let network = Network::clique(3).beside(&Network::clique(3)).with(2, 4, 1e-12);
    let (engine, options) = (
        network.engine(&Budget::default()),
        Options { max_steps: Some(100_000), ..options(Algorithm::Tp, 0.1) },
    );
    let late = engine
        .between([0, 3], &options, &Deadline::after(std::time::Duration::ZERO), &Helpers::solo())
        .unwrap();
    for (reply, cause) in [(late, "being prepared"), (ask(&engine, [0, 3], &options), "mix too slowly")] {
        assert!(reply.holds(1e12, 1e-9, &options) && reply.needed_ms.is_none(), "{reply:?}");
        assert!(reply.advice.unwrap().contains(cause));
    }
}

#[test]
fn forests_that_are_cut_short_still_meet_foster_exactly() {
    let (engine, never, crew) =
        (Network::grid(6, 6).engine(&Budget::default()), Deadline::never(), Helpers::new(2));
    for seed in 0..20 {
        // Batches then stop with some of their forests finished, as at a timeout.
        let options = Options { seed, max_steps: Some(40_000 + 1_000 * seed), ..Options::default() };
        let (forests, estimates) = every_edge(engine.context(&never, &crew), &options, 10_000, &Silent);
        let sum: f64 = estimates.map(|(estimate, _)| estimate).sum();
        assert!(forests < 10_000 && (sum - 35.0).abs() < 1e-9, "{sum}");
    }
}

#[test]
fn spanning_forests_measure_every_edge_and_meet_foster_exactly() {
    let network =
        Network::random(30, 70, 1).weighted(2, 1).beside(&Network::cycle(5)).beside(&Network::path(1));
    let (engine, truth, never, crew) =
        (network.engine(&Budget::default()), Truth::dense(&network), Deadline::never(), Helpers::new(2));
    let options = Options { confidence: 0.99999, ..Options::default() };
    let mut sum = 0.0;
    for ((a, b, weight), (estimate, interval)) in engine
        .graph
        .csr
        .edge_list()
        .zip(every_edge(engine.context(&never, &crew), &options, 5_000, &Silent).1)
    {
        assert!(
            (interval.lower..=interval.upper).contains(&truth.resistance([a, b]).unwrap())
                && weight * (interval.upper - interval.lower) < 0.1
        );
        sum += weight * estimate;
    }
    assert!((sum - (network.nodes - engine.graph.components.list.len()) as f64).abs() < 1e-9);
}
