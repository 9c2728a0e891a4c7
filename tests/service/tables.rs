//! The routes that stream tables, and those that answer for a changed graph.

use serde_json::json;

use crate::harness::*;

const ODD_NAMES: [&str; 6] = ["@ann", "#rust", "=1+1", "'quoted", "a,b", "-5x"];

#[test]
fn the_routes_stream_what_the_commands_write() {
    let folder = Folder::new();
    folder.put("ring.txt", cycle(12) + "0 5\n");
    let server = folder.serve("serve ring.txt");
    let asked = [("edges", "", "{}"), ("centrality", "", "{}"), ("sparsify", "--keep 1", r#"{"keep": 1}"#)];
    for (name, flags, body) in asked {
        let reply = server.post(&format!("/{name}"), body);
        assert_eq!(reply.header("content-type"), Some("text/csv; charset=utf-8"));
        assert_eq!(reply.text, folder.stdout(&format!("{name} ring.txt {flags}")), "{name}");
    }
    server.post("/sparsify", "{}").assert_problem(422, "invalid_parameter", "`keep` or `epsilon`");
    server.post("/edges?columns=colour", "{}").assert_problem(422, "invalid_parameter", "resistance");
}

#[test]
fn what_sparsify_writes_reads_back_as_the_same_graph() {
    let folder = Folder::new();
    let row = |ends: &[&str]| format!("{}\n", json!({"source": ends[0], "target": ends[1]}));
    folder.put("path.jsonl", String::from_iter(ODD_NAMES.windows(2).map(row)));
    let written = folder.stdout("sparsify path.jsonl --keep 1");
    assert!(written.contains("'=1+1"), "{written}");
    let server = folder.put("again.csv", written).serve("serve again.csv");
    for (steps, name) in ODD_NAMES.iter().enumerate().skip(1) {
        let reply = server.post("/resistance", json!({"source": ODD_NAMES[0], "target": name})).json();
        assert_close(&reply["resistance"], steps as f64);
    }
}

#[test]
fn a_change_lasts_for_one_request() {
    let folder = Folder::new();
    let server = folder.put("ring.txt", cycle(10) + "0 tail\n").serve("serve ring.txt");
    let ask = |mut changes: serde_json::Value| {
        (changes["source"], changes["target"]) = (json!(0), json!(1));
        server.post("/resistance", changes)
    };
    assert_close(&ask(json!({"remove": [[0, 1]]})).json()["resistance"], 9.0);
    assert_close(&ask(json!({"remove": [[0, 1]], "add": [[1, 0, 2]]})).json()["resistance"], 9.0 / 19.0);
    assert_eq!(ask(json!({"remove": [[0, 1]], "remove_nodes": [5]})).json()["connected"], false);
    assert_close(&ask(json!({})).json()["resistance"], 0.9);
    ask(json!({"remove": [[0, 2]]})).assert_problem(422, "invalid_parameter", "no edge");
    ask(json!({"add": [[0, 2, -1]]})).assert_problem(422, "invalid_parameter", "weight");
    ask(json!({"remove": [[0, 1]], "algorithm": "mc"})).assert_problem(422, "not_applicable", "mc");

    let impacts = server.post("/impact", json!({"remove": [[0, "tail"], [4, 5]]})).json();
    assert_eq!(
        impacts["results"][0],
        json!({"source": "0", "target": "tail", "kirchhoff_change": null, "splits": true})
    );
    // A ring of ten has 82.5 and a path 165. The tail's node is 16.5 from all of the ring, and 25 from the path.
    assert_close(&impacts["results"][1]["kirchhoff_change"]["value"], 165.0 - 82.5 + 25.0 - 16.5);
    let rows = folder.stdout("impact ring.txt");
    assert!(
        rows.starts_with("source,target,kirchhoff_change,lower,upper,splits\n") && rows.contains(",,,,true")
    );

    let currents = json!({"currents": {"tail": 2, "0": -2}, "nodes": ["tail", 5], "epsilon": 1e-9});
    assert_close(&server.post("/potentials", currents).json()["potentials"][0], 20.0 / 11.0);
    let rows = folder
        .put("in.csv", "node;current;note\ntail;2,0;in\n;;\n0;-2;\n")
        .stdout("potentials ring.txt --currents in.csv");
    assert!(rows.starts_with("node,potential\n") && rows.contains("tail,1.81"), "{rows}");
}
