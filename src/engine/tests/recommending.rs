use super::snapshots::{bytes_of, kept, open};
use super::*;
use crate::engine::{QueryError, RecommendRequest};
use crate::index::Budget;
use crate::testing::Network;

fn reply(engine: &Engine, request: &RecommendRequest) -> String {
    serde_json::to_string(&engine.recommend_within(None, request, &Deadline::never()).unwrap()).unwrap()
}

#[test]
fn a_snapshot_gives_the_same_lists_without_building_them() {
    let built = Network::ratings(300, 400, 30, 4, 1).weighted(2, 1).two_sided(300, &Budget::default());
    let mapped = open(&bytes_of(&built)).unwrap();
    for user in 0..40 {
        let source = format!("user:{user}");
        let request = RecommendRequest::new(source).k(50).explain(true);
        assert_eq!(reply(&built, &request), reply(&mapped, &request));
    }
}

#[test]
fn a_snapshot_without_lists_gets_them_after_it_opens() {
    let engine = kept("v1-two-sides.effres");
    let request = RecommendRequest::new("user:0").k(3);
    assert!(matches!(
        engine.recommend_within(None, &request, &Deadline::never()),
        Err(QueryError::NotReady(_))
    ));
    engine.prepare_recommender(&Deadline::never());
    let results = engine.recommend_within(None, &request, &Deadline::never()).unwrap().results;
    assert!(results.len() == 3 && results.iter().all(|result| result.score > 0.0));
}

#[test]
fn a_released_snapshot_with_lists_recommends_as_it_did() {
    let engine = kept("v1-recommend.effres");
    let request = RecommendRequest::new("user:0").k(3);
    let results = engine.recommend_within(None, &request, &Deadline::never()).unwrap().results;
    let shown: Vec<_> = results.iter().map(|result| format!("{} {:.4}", result.node, result.score)).collect();
    assert_eq!(shown, ["item:16 1.1894", "item:20 0.8488", "item:17 0.6417"]);
}
