//! A log's times, from the file to a snapshot, a request and the test by a cut.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::json;

use crate::harness::*;

/// A row an hour. Items come into fashion and go again, and a user likes one in four.
pub fn log(rows: usize, seed: u64) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let row = |hour: usize| {
        let user = random.random_range(0..300);
        let item = 4 * (hour / 40 + random.random_range(0..15)) + user % 4;
        format!("{user},{item},{}\n", 1_600_000_000 + 3_600 * hour)
    };
    format!("user,item,timestamp\n{}", (0..rows).map(row).collect::<String>())
}

#[test]
fn a_cut_in_time_shows_what_the_times_are_worth() {
    let folder = Folder::new();
    folder.put("log.csv", log(6_000, 1));
    let found = folder.json("evaluate log.csv --cut 0.95 --json");
    let recall = |of: &serde_json::Value| of["recall"].as_f64().unwrap();
    assert!(recall(&found) > recall(&found["recent_popularity"]), "{found}");
    assert!(recall(&found["recent_popularity"]) > 2.0 * recall(&found["popularity"]), "{found}");
    assert_eq!(folder.json("evaluate log.csv --cut 2021-05-08T23:26:40Z --json"), found);
    assert!(recall(&folder.json("evaluate log.csv --cut 0.95 --include-seen --json")["own_history"]) > 0.0);
    assert!(folder.refusal("evaluate log.csv --cut 0.95 --no-times").contains("times"));
}

#[test]
fn a_snapshot_ranks_as_its_log_does_and_the_model_has_its_own_version() {
    let folder = Folder::new();
    folder.put("log.csv", log(3_000, 1)).put("goods.csv", "item,size\n4,L\n");
    folder.stdout("index log.csv --output snapshot");
    let ask = |line: &str| folder.json(&format!("recommend {line} user:1 --seeds item:200 --include-seen"));
    let usual = ask("log.csv");
    assert_eq!(ask("snapshot"), usual);
    for other in ["--no-times", "--recommend-alpha 0.3", "--attributes goods.csv"]
        .map(|it| ask(&format!("log.csv {it}")))
    {
        assert_eq!(other["graph_version"], usual["graph_version"]);
        assert_ne!(other["model_version"], usual["model_version"]);
    }
    let report = folder.stdout("check snapshot --recommend-alpha 0.3 --no-times");
    assert!(
        report.contains("--recommend-alpha does not") && report.contains("--no-times does not"),
        "{report}"
    );
}

#[test]
fn the_newest_seed_counts_most() {
    let folder = Folder::new();
    // A rising item of the other taste could outrank both.
    let line = "serve log.csv --pair-index off --recommend-recency 2 --recommend-trend 0";
    let server = folder.put("log.csv", log(3_000, 1)).serve(line);
    let taste_after = |first: serde_json::Value, second: serde_json::Value| {
        let seeds = json!([{"node": "item:280", "time": first}, {"node": "item:281", "time": second}]);
        let reply = server.post("/recommend", json!({"seeds": seeds})).json();
        reply["results"][0]["node"].as_str().unwrap()[5..].parse::<usize>().unwrap() % 4
    };
    assert_eq!(taste_after(json!("2021-01-02"), json!(1_609_459_200)), 0);
    assert_eq!(taste_after(json!("2021-01-02"), json!(null)), 1);
    let request = json!({"seeds": [{"node": "item:280", "time": "soon"}]});
    server.post("/recommend", request).assert_problem(422, "invalid_parameter", "ISO 8601");
}
