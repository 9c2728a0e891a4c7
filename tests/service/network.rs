use serde_json::{Value, json};

use crate::harness::*;

/// A square with a diagonal, an island, and a name that needs quotes.
const ROADS: &str = "source,target\na,b\nb,c\nc,d\nd,a\nb,d\nx,\"y, z\"\n";

fn roads() -> Folder {
    let folder = Folder::new();
    folder.put("roads.csv", ROADS);
    folder
}

/// The CSV's rows, with each number rounded.
fn rounded(csv: &str) -> Vec<String> {
    let cell = |cell: &str| cell.parse::<f64>().map_or(cell.to_owned(), |number| format!("{number:.3}"));
    csv.lines().map(|line| line.split(',').map(cell).collect::<Vec<_>>().join(",")).collect()
}

#[test]
fn the_routes_answer_and_are_counted() {
    let folder = roads();
    let server = folder.serve("serve roads.csv");
    let matrix =
        server.post("/resistance/matrix", json!({"sources": ["a", "x"], "targets": ["a", "c", "b"]})).json();
    assert_eq!(matrix["converged"], true);
    assert_eq!((&matrix["resistance"][0][0], &matrix["upper"][1]), (&json!(0.0), &json!([null, null, null])));
    assert_close(&matrix["resistance"][0][1], 1.0);
    assert_close(&matrix["lower"][0][2], 5.0 / 8.0);

    let flow = server.post("/flow", json!({"source": "a", "target": ["b", "d"], "k": 3})).json();
    assert_eq!(
        (&flow["source"], &flow["target"], &flow["converged"]),
        (&json!("a"), &json!(["b", "d"]), &json!(true))
    );
    assert_close(&flow["resistance"], 0.5);
    assert_eq!(
        flow["edges"],
        json!([{"from": "a", "to": "b", "current": 0.5}, {"from": "a", "to": "d", "current": 0.5}])
    );
    let apart = server.post("/flow", json!({"source": "a", "target": "x"})).json();
    assert_eq!(
        [&apart["connected"], &apart["resistance"], &apart["edges"]],
        [&json!(false), &Value::Null, &json!([])]
    );

    let indices = server.get("/graph/indices?epsilon=1e-6").json();
    assert_close(&indices["kirchhoff"]["value"], 4.0);
    assert_close(&indices["kemeny"]["value"], 2.35);
    for (task, count) in [("matrix", 1.0), ("flow", 2.0), ("indices", 1.0)] {
        assert_eq!(
            server.metric(&format!("effres_query_duration_seconds_count{{algorithm=\"{task}\"}}")),
            count
        );
    }
}

#[test]
fn the_routes_state_their_limits() {
    let folder = roads();
    let server = folder.serve("serve roads.csv");
    let matrix = |body: Value| server.post("/resistance/matrix", body);
    matrix(json!({"sources": vec!["a"; 501]})).assert_problem(413, "too_large", "250000");
    matrix(json!({"sources": ["a"], "targets": []})).assert_problem(422, "invalid_parameter", "`targets`");
    matrix(json!({"sources": ["a", "q"]})).assert_problem(404, "unknown_node", "`sources`");
    let flow = |body: Value| server.post("/flow", body);
    flow(json!({"source": vec!["a"; 10_001], "target": "b"})).assert_problem(413, "too_large", "`source`");
    flow(json!({"source": [["a"]], "target": "b"})).assert_problem(422, "invalid_parameter", "`source`");
    flow(json!({"source": "a", "target": "b", "k": 0})).assert_problem(422, "invalid_parameter", "`k`");
    server.get("/graph/indices?epsilon=0").assert_problem(422, "invalid_parameter", "`epsilon`");
    server.get("/graph/indices?eps=1").assert_problem(422, "invalid_parameter", "eps");

    let guarded = folder.serve("EFFRES_API_KEY=key serve roads.csv");
    guarded.get("/graph/indices").assert_problem(401, "unauthorized", "");
}

#[test]
fn the_commands_write_csv() {
    let folder = roads();
    folder.put("sites.txt", "node\na\n\"y, z\"\n").put("typo.txt", "a\nbb\n");
    let lines = |command: &str| rounded(&folder.stdout(command));
    assert_eq!(
        lines("matrix roads.csv --nodes sites.txt")[..3],
        ["source,target,resistance,lower,upper", "a,a,0.000,0.000,0.000", "a,\"y, z\",,,"]
    );
    assert_eq!(lines("matrix roads.csv --source a")[3], "a,c,1.000,1.000,1.000");
    assert!(folder.refusal("matrix roads.csv --nodes typo.txt").contains("line 2: no node is named \"bb\""));

    assert_eq!(
        lines("flow roads.csv --source c,d --target a"),
        [
            "source,target,current",
            "b,a,0.400",
            "d,a,0.600",
            "c,b,0.200",
            "d,b,0.200",
            "c,d,0.000",
            "x,\"y, z\",0.000"
        ]
    );
    assert!(folder.refusal("flow roads.csv --source a --target x").contains("no path"));

    let closeness = lines("centrality roads.csv");
    assert_eq!([&closeness[0], &closeness[1]], ["node,closeness,lower,upper", "a,0.444,0.444,0.444"]);
    assert_eq!(closeness[5], "x,1.000,1.000,1.000");

    let output = folder.run("sparsify roads.csv --keep 0.1");
    assert_eq!(String::from_utf8_lossy(&output.stdout).lines().count(), 1 + 4);
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(log.contains("it takes 4 edges") && log.contains("the spectrum has moved"), "{log}");
    assert!(folder.refusal("sparsify roads.csv --keep 20").contains("at most 1"));
}
