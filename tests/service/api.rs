use serde_json::json;

use crate::harness::*;

const SQUARE_AND_MORE: &str = "a b\nb c\nc d\nd a\n7 123456789012345678901234567890\nalone alone\n";
const ALGORITHMS: [&str; 9] = ["auto", "exact", "push", "tp", "tpc", "mc", "mc2", "st", "ust"];

fn square() -> Server {
    let folder = Folder::new();
    folder.put("g", SQUARE_AND_MORE).serve("serve g")
}

#[test]
fn the_bare_command_serves_the_demo_and_prints_a_request_that_works() {
    let server = Folder::new().serve("");
    eventually("the hint is logged", || server.log().contains("}'"));
    let log = server.log();
    let (url, body) = log.split_once("curl -s ").unwrap().1.split_once(" -d '").unwrap();
    assert_eq!(url, format!("http://{}/resistance", server.address));
    assert_eq!(server.post("/resistance", body.split_once('\'').unwrap().0).json()["converged"], true);
    eventually("lambda is measured", || server.get("/graph").json()["lambda"].is_f64());
    let graph = server.get("/graph").json();
    assert_eq!(
        [&graph["nodes"], &graph["edges"], &graph["components"], &graph["weighted"]],
        [&json!(77), &json!(254), &json!(1), &json!(true)]
    );
    assert_eq!(server.get("/nodes?prefix=mme").json()["nodes"].as_array().unwrap().len(), 6);
    for (path, content) in
        [("/", "<title>effres"), ("/docs/", "swagger"), ("/openapi.yaml", "/resistance/batch")]
    {
        assert!(server.get(path).text.contains(content), "{path}");
    }
}

#[test]
fn every_algorithm_answers_on_its_route_and_in_the_metrics() {
    let server = square();
    let listed = server.get("/algorithms").json();
    for (place, name) in ALGORITHMS.into_iter().enumerate() {
        assert_eq!(listed["algorithms"][place]["name"], name);
        let route = format!("/resistance/{name}");
        let reply = server.post(&route, json!({"source": "a", "target": "b", "epsilon": 0.1, "confidence": 0.999999, "timeout_ms": 60000})).json();
        let [lower, value, upper] =
            ["lower", "resistance", "upper"].map(|field| reply[field].as_f64().unwrap());
        assert!(
            reply["converged"] == true && (lower..=upper).contains(&0.75) && reply["seed"].is_u64(),
            "{reply}"
        );
        assert_close(&reply["commute_time"], 8.0 * value);
        assert_eq!(reply["algorithm"], if name == "auto" { "exact" } else { name });
        if place > 2 {
            assert!(reply["work"]["walks"].as_u64().unwrap() > 0);
            assert_eq!(
                server.metric(&format!("effres_walks_total{{algorithm=\"{name}\"}}")),
                reply["work"]["walks"].as_f64().unwrap()
            );
            assert_eq!(
                server.metric(&format!("effres_walk_steps_total{{algorithm=\"{name}\"}}")),
                reply["work"]["steps"].as_f64().unwrap()
            );
        }
        let same = server.post(&route, json!({"source": "alone", "target": "alone"})).json();
        assert!(
            same["resistance"] == 0.0
                && same["upper"] == 0.0
                && same["guarantee"] == "exact"
                && same["work"]["steps"] == 0,
            "{same}"
        );
        let apart = server.post(&route, json!({"source": "a", "target": 7})).json();
        assert!(apart["connected"] == false && apart["guarantee"] == "exact", "{apart}");
        assert!(
            ["resistance", "lower", "upper", "commute_time"]
                .iter()
                .all(|field| apart.get(field).unwrap().is_null())
        );
    }
    assert_eq!(
        server.metric(r#"effres_http_requests_total{route="/resistance/{algorithm}",status="200"}"#),
        27.0
    );
}

#[test]
fn a_batch_keeps_its_order_and_fails_a_pair_alone() {
    let server = square();
    let body = r#"{"pairs": [["a", "c"], ["a", "ghost"], [7, 123456789012345678901234567890], ["\u0061", "b"], [7.0, 7]], "seed": 1e3}"#;
    let results = &server.post("/resistance/batch", body).json()["results"];
    for (place, expected) in [(0, 1.0), (2, 1.0), (3, 0.75)] {
        assert_close(&results[place]["resistance"], expected);
    }
    assert!(results[4]["source"] == "7" && results[4]["seed"] == 1000);
    assert_eq!(results[1]["error"]["code"], "unknown_node");
    assert_eq!(server.post("/resistance/batch", json!({"pairs": []})).json(), json!({"results": []}));

    let options = json!({"algorithm": "mc2", "epsilon": 0.1, "seed": 3});
    let with = |extra: serde_json::Value| {
        json!(
            options
                .as_object()
                .unwrap()
                .iter()
                .chain(extra.as_object().unwrap())
                .collect::<std::collections::BTreeMap<_, _>>()
        )
    };
    let walked =
        &server.post("/resistance/batch", with(json!({"pairs": [["a", "c"], ["a", "b"]]}))).json()["results"];
    assert_eq!(walked[0]["error"]["code"], "not_applicable");
    assert_eq!(
        walked[1]["resistance"],
        server.post("/resistance", with(json!({"source": "a", "target": "b"}))).json()["resistance"]
    );

    let many: Vec<_> = (0..10_000).map(|index| ["a", ["a", "b", "c", "d"][index % 4]]).collect();
    let results = server.post("/resistance/batch", json!({"pairs": many, "timeout_ms": 60000})).json();
    assert!(
        results["results"]
            .as_array()
            .unwrap()
            .iter()
            .map(|reply| &reply["target"])
            .eq(many.iter().map(|pair| pair[1]))
    );
}

#[test]
fn every_error_is_a_problem_that_names_its_cause() {
    let server = square();
    for body in ["", "{", r#"{"bogus": 1, "#, "source=a", r#"{"source": "a", "target": "b"} x"#] {
        server.post("/resistance", body).assert_problem(400, "malformed_json", "not JSON");
    }
    for (field, mention) in [
        (r#""epsilon": 0"#, "`epsilon`"),
        (r#""epsilon": 1e999"#, "`epsilon`"),
        (r#""epsilon": "small""#, "`epsilon`"),
        (r#""confidence": 1"#, "`confidence`"),
        (r#""timeout_ms": 60001"#, "`timeout_ms`"),
        (r#""timeout_ms": -1"#, "`timeout_ms`"),
        (r#""epsilon_mode": "loose""#, "`epsilon_mode`"),
        (r#""algorithm": "magic""#, "`algorithm`"),
        (r#""lambda": 1"#, "`lambda`"),
        (r#""epsilonn": 0.1"#, "epsilonn"),
    ] {
        server.post("/resistance", format!(r#"{{"source": "a", "target": "b", {field}}}"#)).assert_problem(
            422,
            "invalid_parameter",
            mention,
        );
    }
    let pair = json!({"source": "a", "target": "c"});
    for (path, body, status, code, mention) in [
        ("/resistance", json!(["a", "b"]), 422, "invalid_parameter", "object"),
        ("/resistance", json!({"source": "a"}), 422, "invalid_parameter", "`target`"),
        ("/resistance", json!({"source": 1.5, "target": "a"}), 422, "invalid_parameter", "`source`"),
        (
            "/resistance",
            json!({"source": "a", "target": "alome"}),
            404,
            "unknown_node",
            "did you mean \"alone\"",
        ),
        (
            "/resistance/mc",
            json!({"source": "a", "target": "b", "algorithm": "tp"}),
            422,
            "invalid_parameter",
            "`algorithm`",
        ),
        ("/resistance/mc2", pair.clone(), 422, "not_applicable", "edge"),
        (
            "/resistance/st",
            json!({"source": "a", "target": "b", "sampling": "paper"}),
            422,
            "over_budget",
            "walks",
        ),
        ("/resistance/magic", pair.clone(), 404, "not_found", "auto, exact"),
        ("/resistance/%ff", pair.clone(), 404, "not_found", "auto, exact"),
        ("/nowhere", pair.clone(), 404, "not_found", "/docs"),
        ("/graph", pair.clone(), 405, "method_not_allowed", "Allow"),
        ("/docs/", pair, 405, "method_not_allowed", "Allow"),
        ("/resistance/batch", json!({"pairs": "a b"}), 422, "invalid_parameter", "`pairs`"),
        ("/resistance/batch", json!({"pairs": vec![[1, 2]; 10_001]}), 413, "too_large", "`pairs`"),
        ("/resistance", json!({"source": "a".repeat(4 << 20), "target": "b"}), 413, "too_large", "4 MiB"),
        ("/nearest", json!({"source": "a", "candidates": vec![1; 10_001]}), 413, "too_large", "`candidates`"),
        ("/nearest", json!({"source": "a", "k": 1001}), 422, "invalid_parameter", "`k`"),
        ("/nearest", json!({"source": "a", "side": "item"}), 422, "invalid_parameter", "--bipartite"),
        ("/admin/reload", json!({}), 401, "unauthorized", "EFFRES_ADMIN_KEY"),
    ] {
        server.post(path, body).assert_problem(status, code, mention);
    }
    server.get("/docs/nothing").assert_problem(404, "not_found", "/docs");
    let metrics = server.get("/metrics").text;
    assert!(!metrics.contains("magic") && !metrics.contains("nowhere"));
}

#[test]
fn ratings_become_recommendations() {
    let folder = Folder::new();
    let server = folder
        .put("ratings.csv", "userId,movieId,rating\n1,1,5\n2,1,4\n2,2,3\n3,2,1\n3,3,2\n")
        .serve("serve ratings.csv");
    server.post("/resistance", json!({"source": 1, "target": "item:1"})).assert_problem(
        404,
        "unknown_node",
        "user:1",
    );
    let ranking = server
        .post("/nearest", json!({"source": "user:1", "side": "item", "exclude_neighbors": true}))
        .json();
    assert_eq!(
        [&ranking["results"][0]["node"], &ranking["results"][1]["node"], &ranking["results"][2]],
        [&json!("item:2"), &json!("item:3"), &json!(null)]
    );
    assert_close(&ranking["results"][1]["upper"], 5.0);
    server.post("/nearest", json!({"source": "user:1", "side": "film"})).assert_problem(
        422,
        "invalid_parameter",
        "\"item\"",
    );
    assert_eq!(server.metric(r#"effres_query_duration_seconds_count{algorithm="nearest"}"#), 1.0);
    assert_eq!(
        folder.json("nearest ratings.csv user:1 --side item --exclude-neighbors")["results"],
        ranking["results"]
    );
}
