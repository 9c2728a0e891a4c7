//! A shop's reloads: what is removed, kept, refused and not built again.

use serde_json::json;

use crate::harness::*;
use crate::times::log;

const ROWS: &str = "user_id,item_id\nann,7\nann,tea\n7,tea\n7,jam\nsecret,jam\nsecret,rare\nbo,jam\nbo,7\n";

#[test]
fn removed_ids_and_pairs_give_the_graph_of_a_file_without_their_rows() {
    let folder = Folder::new();
    folder.put("log.csv", ROWS);
    let version = |line: &str| folder.json(&format!("info {line}"))["graph_version"].clone();
    for (list, gone) in [
        ("secret\n", &["secret,"][..]),
        ("user:7\nitem:rare\n", &["7,", "secret,rare"]),
        ("item_id,reason\n7,recalled\n", &["ann,7", "bo,7"]),
        ("ann,tea\nitem:jam user:bo\n", &["ann,tea", "bo,jam"]),
        ("item_id\tuser_id\njam\t7\n\tann\n", &["7,jam", "ann,"]),
        ("", &[]),
    ] {
        let kept = ROWS.lines().filter(|row| !gone.iter().any(|start| row.starts_with(start)));
        folder.put("list", list).put("kept.csv", kept.collect::<Vec<_>>().join("\n"));
        assert_eq!(version("log.csv --remove list"), version("kept.csv"), "{list}");
    }
    assert!(folder.put("list", "7\n").refusal("info log.csv --remove list").contains("both kinds"));
    assert!(folder.refusal("info log.csv --remove absent").contains("absent"));

    folder.put("lists.txt", "a b c d\nb c d\nc d\n").put("list", "c,b\nd\n").put("kept.txt", "a b\na c\n");
    assert_eq!(version("lists.txt --format adjacency --remove list"), version("kept.txt"));
}

#[test]
fn a_removed_id_leaves_no_trace_in_a_snapshot_or_a_list() {
    let folder = Folder::new();
    folder.put("log.csv", ROWS).put("list", "user:secret\nitem:tea\n").put("goods.csv", "id\ntea\njam\n7\n");
    folder.stdout("index log.csv --remove list --output after");
    let snapshot = String::from_utf8_lossy(&std::fs::read(folder.path("after")).unwrap()).into_owned();
    assert!(snapshot.contains("item:jam") && !snapshot.contains("secret") && !snapshot.contains("item:tea"));
    assert!(!folder.stdout("recommend after --remove list --attributes goods.csv").contains("tea"));
    assert!(folder.stdout("check after --remove list").contains("no warnings"));
    folder.stdout("index log.csv --output before");
    assert!(folder.stdout("check before --remove list").contains("still has 2"));

    let server = folder.serve("serve log.csv --remove list --watch --watch-interval-ms 20");
    folder.put("list", "user:secret\nitem:tea\nuser:bo\n");
    eventually("the list is followed", || server.get("/graph").json()["reading"]["removed_rows"] == 6);
}

#[test]
fn a_reload_that_shrinks_is_a_warning_or_is_refused() {
    let goods = |count: usize| (0..count).map(|id| format!("{id},x\n")).collect::<String>();
    for (file, cut) in [("g", cycle(40)), ("goods", goods(40))] {
        let folder = Folder::new();
        folder.put("g", cycle(100)).put("goods", goods(100));
        let line = "EFFRES_ADMIN_KEY=admin serve g --attributes goods";
        let [lax, strict, lenient] =
            ["", "--max-shrink 0.5", "--max-shrink 0.6"].map(|flag| folder.serve(&format!("{line} {flag}")));
        folder.put(file, cut);
        assert!(lax.reload().json()["warnings"].to_string().contains("fell from 100 to 40"));
        assert!(!lenient.reload().json()["warnings"].to_string().contains("fell"));
        strict.reload().assert_problem(422, "reload_failed", "fell from 100 to 40");
        let facts = strict.get("/graph").json();
        assert_eq!([&facts["edges"], &facts["attributes"]["rows"]], [100, 100]);
        assert_eq!(strict.metric("effres_reloads_refused_total"), 1.0);
    }
}

#[test]
fn a_file_that_holds_the_same_graph_builds_no_index() {
    let folder = Folder::new();
    let server = folder.put("g", cycle(5_000)).serve("EFFRES_ADMIN_KEY=admin serve g");
    let before = server.get("/graph").json();
    folder.put("g", cycle(5_000) + "0 1\n");
    assert_eq!(server.reload().json()["changed"], false);
    let after = server.get("/graph").json();
    assert_eq!(after["index"]["build_seconds"], before["index"]["build_seconds"]);
    assert_eq!(after["reading"]["repeats_merged"], 1);
}

#[test]
fn kept_parameters_outlast_a_reload_and_a_new_snapshot() {
    let folder = Folder::new();
    let tuned =
        |file: &str| folder.json(&format!("info {file} --pair-index off"))["recommend"]["parameters"].clone();
    let (first, second) = (log(4_000, 1), log(9_000, 2));
    let [old, new] = [&first, &second].map(|rows| {
        folder.put("log.csv", rows);
        tuned("log.csv")
    });
    assert_ne!(old, new);

    folder.put("log.csv", first).stdout("index log.csv --pair-index off --keep-parameters --output snapshot");
    let server = folder.serve("EFFRES_ADMIN_KEY=admin serve log.csv --pair-index off --keep-parameters");
    folder.put("log.csv", second + "1,fresh,4000000000\n");
    assert_eq!(server.reload().json()["changed"], true);
    assert_eq!(server.get("/graph").json()["recommend"]["parameters"], old);
    assert_eq!(server.post("/recommend", json!({"seeds": ["item:fresh"]})).json()["unknown"], json!([]));
    assert_eq!(server.metric("effres_newest_row_timestamp_seconds"), 1.6e9 + 8_999.0 * 3_600.0);

    folder.stdout("index log.csv --pair-index off --keep-parameters --output snapshot");
    assert_eq!(tuned("snapshot"), old);
    folder.stdout("index log.csv --pair-index off --keep-parameters --recommend-alpha 0.3 --output snapshot");
    assert_eq!([&tuned("snapshot")["alpha"], &tuned("snapshot")["trend"]], [&json!(0.3), &old["trend"]]);
}
