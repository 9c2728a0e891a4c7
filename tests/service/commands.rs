use std::io::Write;
use std::process::Stdio;

use crate::harness::*;

fn rows(text: &str) -> Vec<Vec<String>> {
    let records = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes()).into_records();
    records.map(|record| record.unwrap().iter().map(str::to_owned).collect()).collect()
}

#[test]
fn query_takes_request_fields_as_flags_and_a_snapshot_as_its_graph() {
    let folder = Folder::new();
    folder.put("g", "-1 b 2\nb c 4\n").stdout("index g --output snapshot");
    for graph in ["g", "snapshot"] {
        assert_close(&folder.json(&format!("query {graph} -1 c"))["resistance"], 0.75);
        let walked = folder.json(&format!("query {graph} -1 c --algorithm mc --epsilon 0.2 --epsilon-mode absolute --seed 4 --confidence 0.9"));
        assert!(walked["algorithm"] == "mc" && walked["seed"] == 4 && walked["confidence"] == 0.9);
    }
    let [text, snapshot] = ["info g", "info snapshot"].map(|line| folder.json(line));
    assert!(
        ["graph_version", "reading", "lambda", "edges"]
            .iter()
            .all(|field| text[field] == snapshot[field] && !text[field].is_null())
    );
    assert!(folder.refusal("query g b ghost").contains("no node is named \"ghost\""));
    assert!(folder.refusal("query g b c --epsilon 0").contains("`epsilon`"));
    assert!(folder.refusal("index g --output ./g").contains("would be lost"));
}

#[test]
fn a_file_of_pairs_gets_a_row_each_and_ids_stay_text() {
    let folder = Folder::new();
    folder
        .put("g.csv", "source,target\n=cmd(),-5\n-5,\"x, y\"\np,q\n")
        .put("pairs.csv", "source,target\n=cmd(),\"x, y\"\n-5,@ghost\n-5,p\n");
    let rows = rows(&folder.stdout("query g.csv --pairs pairs.csv"));
    assert_eq!(rows[0][..5], ["source", "target", "resistance", "lower", "upper"]);
    assert_eq!(rows[1][..2], ["'=cmd()", "x, y"]);
    assert_close(&rows[1][2].parse().unwrap(), 2.0);
    assert!(rows[2][..3] == ["-5", "'@ghost", ""] && rows[2][9].contains("no node"));
    assert_eq!([&rows[3][2], &rows[3][5]], ["", "false"]);
}

#[test]
fn edges_meet_fosters_theorem_by_either_method() {
    let folder = Folder::new();
    folder.put("g", cycle(9) + "0 4\n2 7\nx y\n");
    for flags in ["", "--algorithm ust --trees 500"] {
        let rows = rows(&folder.stdout(&format!("edges g {flags}")));
        assert!(rows[0] == ["source", "target", "resistance", "lower", "upper"] && rows.len() == 13);
        assert_close(
            &rows[1..].iter().map(|row| row[2].parse::<f64>().unwrap()).sum::<f64>().into(),
            11.0 - 2.0,
        );
    }
}

#[test]
fn a_graph_may_come_on_standard_input() {
    let mut process = Folder::new()
        .command("query - a c")
        .current_dir("/")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    process.stdin.take().unwrap().write_all(b"a b\nb c\n").unwrap();
    assert_close(
        &serde_json::from_slice::<serde_json::Value>(&process.wait_with_output().unwrap().stdout).unwrap()["resistance"],
        2.0,
    );
}

#[test]
fn a_flag_beats_the_environment_which_beats_the_file() {
    let folder = Folder::new();
    folder
        .put("g", "a b 4\n")
        .put("settings.toml", "weights = \"resistance\"\nlisten = \"unused:1\"\nwatch = true\nthreads = 1\n");
    for (line, expected) in [
        ("query g a b", 0.25),
        ("query g a b --config settings.toml", 4.0),
        ("EFFRES_CONFIG=settings.toml query g a b", 4.0),
        ("EFFRES_WEIGHTS=ignore query g a b --config settings.toml", 1.0),
        ("EFFRES_WEIGHTS=ignore query g a b --config settings.toml --weights conductance", 0.25),
        ("EFFRES_BIPARTITE=1 query g user:a item:b", 0.25),
    ] {
        assert_close(&folder.json(line)["resistance"], expected);
    }
    let server =
        folder.put("serve.toml", "graph = \"g\"\nbipartite = true\n").serve("serve --config serve.toml");
    assert_eq!(server.get("/graph").json()["bipartite"], true);
}

#[test]
fn bad_settings_and_bad_graphs_end_the_process_with_the_cause() {
    let folder = Folder::new();
    folder
        .put("g", "a b\n")
        .put("bad", "a b 1\nb c oops\n")
        .put("typo.toml", "thredas = 2\n")
        .put("zero.toml", "threads = 0\n");
    folder.put("broken.toml", "\napi_key = \"s3cret\n");
    assert!(
        folder
            .refusal("info g --config typo.toml")
            .contains("unknown key \"thredas\"; the nearest setting is `threads`")
    );
    assert!(folder.refusal("info g --config zero.toml").contains("`threads` cannot be 0"));
    assert!(folder.refusal("info g --config absent.toml").contains("absent.toml"));
    let broken = folder.refusal("info g --config broken.toml");
    assert!(broken.contains("line 2") && !broken.contains("s3cret"));
    assert!(folder.refusal("serve bad --listen 127.0.0.1:0").contains("bad, line 2"));
    assert!(folder.refusal("serve absent --listen 127.0.0.1:0").contains("absent"));
    let taken = folder.serve("serve g");
    assert!(folder.refusal(&format!("serve g --listen {}", taken.address)).contains("--listen"));
}

#[test]
fn check_prints_what_the_manual_shows_and_strict_refuses_for_a_warning() {
    let folder = Folder::new();
    folder.put("roads.csv", "from,to,road,km\nEly,March,A142,31\nMarch,Wisbech,A141,17\n");
    let line = "check roads.csv --weight-column km";
    let report = folder.stdout(line);
    assert!(
        include_str!("../../docs/formats.md").contains(&format!("$ effres {line}\n{report}```")),
        "{report}"
    );

    let refused = folder.run(&format!("{line} --strict"));
    assert_eq!((refused.status.code(), refused.stdout), (Some(1), report.into_bytes()));
    assert!(folder.stdout(&format!("{line} --strict --weights resistance")).ends_with("no warnings\n"));
    assert!(folder.refusal("check roads.csv --weight-column road").contains("line 2"));
    assert!(folder.refusal("serve roads.csv --weight-column km --strict").contains("--weights resistance"));

    folder.stdout("index roads.csv --weight-column km --output snapshot");
    assert!(folder.stdout("check snapshot").contains("warning: \"km\""));
    assert_eq!(folder.serve("serve snapshot").metric("effres_graph_warnings"), 1.0);
}
