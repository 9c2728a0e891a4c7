use std::path::Path;

use rand::{RngExt, SeedableRng};

use super::*;
use crate::engine::{NearestRequest, Score};
use crate::store::SnapshotError;
use crate::testing::{Network, Truth, budgets};
use crate::walk::Random;

pub(super) fn bytes_of(engine: &Engine) -> Vec<u8> {
    engine.prepare_diagonal(&Deadline::never(), &Helpers::solo());
    engine.measure_spectrum(&Deadline::never());
    engine.prepare_recommender(&Deadline::never());
    let mut bytes = Vec::new();
    engine.snapshot().write(&mut bytes).unwrap();
    bytes
}

pub(super) fn open(bytes: &[u8]) -> Result<Engine, SnapshotError> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Engine::open_snapshot(file.path())
}

fn reseal(bytes: &mut [u8]) {
    let (body, checksum) = bytes.split_at_mut(bytes.len() - 8);
    checksum.copy_from_slice(&xxhash_rust::xxh3::xxh3_64(body).to_le_bytes());
}

#[test]
fn a_snapshot_gives_the_same_answers_under_every_index() {
    let network = Network::random(120, 500, 1).weighted(3, 1).beside(&Network::path(3));
    for (name, budget) in budgets() {
        let built = network.engine(&budget);
        let bytes = bytes_of(&built);
        let mapped = open(&bytes).unwrap();
        assert!(bytes_of(&mapped) == bytes, "{name}");
        for (pair, method) in network
            .pairs(30, 0)
            .into_iter()
            .zip([Algorithm::Auto, Algorithm::Exact, Algorithm::Push].into_iter().cycle())
        {
            let [a, b] = [&built, &mapped].map(|engine| ask(engine, pair, &options(method, 0.01)));
            assert_eq!(
                (a.source, a.lower, a.resistance, a.upper),
                (b.source, b.lower, b.resistance, b.upper),
                "{name}"
            );
        }
    }
}

/// The graph in the kept snapshots. Its edges are spelt out, so that no change to a generator alters it.
fn kept_network() -> Network {
    let ring = (0..24).flat_map(|node| {
        [1, 2, 5].map(|hop| (node, (node + hop) % 24, 2f64.powi((node * 7 + hop) as i32 % 5 * 6 - 12)))
    });
    Network::new(29, ring.chain([(0, 24, 2.0), (24, 25, 0.5), (25, 9, 1.0), (26, 27, 4.0)]))
}

/// Never regenerate these files: each stands for the snapshots that users of its version hold.
pub(super) fn kept(file: &str) -> Engine {
    Engine::open_snapshot(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/snapshots").join(file))
        .unwrap()
}

#[test]
fn snapshots_of_every_released_version_still_open_whole() {
    let network = kept_network();
    let truth = Truth::exact(&network);
    for (file, has_factor) in
        [("v1-factor.effres", true), ("v1-labels.effres", true), ("v1-iterative.effres", false)]
    {
        let engine = kept(file);
        let index = &engine.index;
        assert_eq!(
            (index.factor.is_some(), index.is_preconditioned(), index.sketch.is_some()),
            (has_factor, !has_factor, true)
        );
        assert_eq!(index.factor.as_ref().is_some_and(|factor| factor.has_labels()), file.contains("labels"));
        assert!(index.peel.len() > 0 && engine.diagonal.get().is_some() && engine.spectrum().is_some());
        assert!(engine.graph.csr.edge_list().eq(network.graph().csr.edge_list()));
        for (pair, method) in network
            .pairs(60, 0)
            .into_iter()
            .zip([Algorithm::Auto, Algorithm::Exact, Algorithm::Push].into_iter().cycle())
        {
            let (names, options) = (
                pair.map(|node| node.to_string()),
                Options { confidence: 0.999999, ..options(method, 0.01) },
            );
            let reply =
                engine.pair([&names[0], &names[1]], &options, &Deadline::never(), &Helpers::solo()).unwrap();
            assert!(
                truth
                    .resistance(pair)
                    .map_or(!reply.connected, |truth| reply.converged && reply.holds(truth, 1e-15, &options)),
                "{reply:?}"
            );
        }
        let wanted = NearestRequest::new("3").k(1).score(Score::Cosine);
        let best =
            &engine.nearest_within(&wanted, &Options::default(), &Deadline::never()).unwrap().results[0];
        assert!(
            (best.score / truth.cosines(3)[best.node.parse::<usize>().unwrap()].unwrap() - 1.0).abs() <= 0.01
        );
    }
}

/// Users are 0 to 11, and items 12 to 21.
fn kept_ratings() -> Network {
    let rate =
        |user: usize| [0, 1, 3, 7].map(|hop| (user, 12 + (user + hop) % 10, 1.0 + ((user + hop) % 3) as f64));
    Network::new(22, (0..12).flat_map(rate))
}

#[test]
fn a_released_snapshot_with_two_kinds_of_node_still_opens_whole() {
    let (engine, truth) = (kept("v1-two-sides.effres"), Truth::exact(&kept_ratings()));
    assert!(engine.index.has_bipartite_schur() && engine.graph.sides == Some(["user".into(), "item".into()]));
    let options = options(Algorithm::Exact, 1e-9);
    for user in 0..12 {
        let reply =
            engine.pair([&format!("user:{user}"), "item:15"], &options, &Deadline::never(), &Helpers::solo());
        assert!(reply.unwrap().holds(truth.resistance([user, 15]).unwrap(), 1e-15, &options));
    }
}

#[test]
fn a_damaged_truncated_or_newer_snapshot_is_refused() {
    let bytes = bytes_of(&Network::grid(5, 5).engine(&budgets()[2].1));
    for length in [1, 8, 23, 64, bytes.len() / 2, bytes.len() - 1] {
        assert!(matches!(open(&bytes[..length]), Err(SnapshotError::Truncated(_))), "{length}");
    }
    for place in (24..bytes.len()).step_by(bytes.len() / 50) {
        let mut damaged = bytes.clone();
        damaged[place] ^= 4;
        assert!(matches!(open(&damaged), Err(SnapshotError::Damaged(_))), "{place}");
    }
    let mut newer = bytes.clone();
    newer[8] += 1;
    assert!(open(&newer).err().unwrap().to_string().contains("format version 2"));
}

#[test]
fn no_bytes_make_the_loader_panic_even_with_a_right_checksum() {
    let (mut random, mut refused) = (Random::seed_from_u64(1), 0);
    let small = |index: usize| {
        let budget = budgets()[index].1;
        Network::grid(5, 5).engine(&crate::index::Budget { bytes: budget.bytes.or(Some(9_000)), ..budget })
    };
    for engine in [small(0), small(2), small(5), kept("v1-two-sides.effres"), kept("v1-labels.effres")] {
        let bytes = bytes_of(&engine);
        for _ in 0..600 {
            let mut damaged = bytes.clone();
            for _ in 0..random.random_range(1..4) {
                let place = 4 * random.random_range(6..bytes.len() / 4 - 2);
                let word: u32 =
                    [0, 1, u32::MAX, random.random_range(0..64), random.random()][random.random_range(0..5)];
                damaged[place..place + 4].copy_from_slice(&word.to_le_bytes());
            }
            reseal(&mut damaged);
            match open(&damaged) {
                Ok(engine) => assert!(serde_json::to_string(&engine.facts()).is_ok()),
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 300, "{refused}");
}
