use std::collections::HashMap;
use std::os::unix::fs::symlink;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::json;

use crate::harness::*;

/// In a cycle of `n`, neighbours are `1 − 1/n` apart, so an answer tells which graph gave it.
fn cycle_served(server: &Server) -> usize {
    let resistance =
        server.post("/resistance", json!({"source": 0, "target": 1})).json()["resistance"].as_f64().unwrap();
    (1.0 / (1.0 - resistance)).round() as usize
}

#[test]
fn fifty_reloads_under_load_fail_no_request_mix_no_versions_and_free_old_graphs() {
    let folder = Folder::new();
    // glibc keeps some free memory in each of its arenas, which would look like a leak until all are in use.
    let command = "MALLOC_ARENA_MAX=1 EFFRES_ADMIN_KEY=admin serve g --threads 2";
    let server = folder.put("g", cycle(20_000)).serve(command);
    let (done, mut memory) = (AtomicBool::new(false), Vec::new());
    let seen = std::thread::scope(|scope| {
        let caller = scope.spawn(|| {
            let mut seen = HashMap::new();
            while !done.load(Ordering::Relaxed) {
                let batch = server
                    .post("/resistance/batch", json!({"pairs": vec![[0, 1]; 40], "timeout_ms": 60000}))
                    .json();
                for reply in batch["results"].as_array().unwrap() {
                    assert_eq!(reply["graph_version"], batch["results"][0]["graph_version"]);
                    assert_eq!(
                        *seen
                            .entry(reply["graph_version"].to_string())
                            .or_insert(reply["resistance"].clone()),
                        reply["resistance"]
                    );
                }
            }
            seen
        });
        let reloads = scope.spawn(|| {
            for round in 0..50 {
                let before = cycle_served(&server);
                if round % 5 == 3 {
                    folder.put("g", "0 1 2\n1 2 -3\n");
                    server.reload().assert_problem(422, "reload_failed", "line 2");
                    assert_eq!(
                        (cycle_served(&server), server.metric("effres_last_reload_successful")),
                        (before, 0.0)
                    );
                } else {
                    folder.put("g", cycle(20_001 + round));
                    assert_eq!(server.reload().json()["changed"], true);
                    assert_eq!(cycle_served(&server), 20_001 + round);
                }
                if cfg!(target_os = "linux") {
                    memory.push(server.metric("process_resident_memory_bytes"));
                }
            }
        });
        let outcome = reloads.join();
        done.store(true, Ordering::Relaxed);
        outcome.and(caller.join()).unwrap()
    });
    assert!(seen.len() > 10);
    assert_eq!(
        [r#"effres_reloads_total{result="success"}"#, r#"effres_reloads_total{result="failure"}"#]
            .map(|series| server.metric(series)),
        [40.0, 10.0]
    );
    assert!(server.log().contains("reload failed"));
    // Had the old graphs stayed, the last thirty would have added well over their indexes' size.
    let least = |range: std::ops::Range<usize>| {
        memory.get(range).unwrap_or(&[0.0]).iter().copied().fold(f64::MAX, f64::min)
    };
    assert!(least(40..50) - least(10..20) < 10.0 * server.metric("effres_index_bytes"), "{memory:?}");
}

#[test]
fn sighup_reloads() {
    let folder = Folder::new();
    let server = folder.put("g", cycle(4)).serve("serve g");
    folder.put("g", cycle(5));
    server.signal(libc::SIGHUP);
    eventually("the new graph serves", || cycle_served(&server) == 5);
    assert_eq!(server.metric("effres_graph_nodes"), 5.0);
}

#[test]
fn the_watch_sees_a_kubernetes_volume_swap_its_link() {
    let folder = Folder::new();
    for (version, nodes) in [("..v1", 4), ("..v2", 5)] {
        std::fs::create_dir(folder.path(version)).unwrap();
        folder.put(&format!("{version}/g"), cycle(nodes));
    }
    symlink("..v1", folder.path("..data")).unwrap();
    symlink("..data/g", folder.path("g")).unwrap();
    let server = folder.serve("serve g --watch --watch-interval-ms 20");
    symlink("..v2", folder.path("..next")).unwrap();
    std::fs::rename(folder.path("..next"), folder.path("..data")).unwrap();
    eventually("the new graph serves", || cycle_served(&server) == 5);
    assert_eq!(server.metric(r#"effres_reloads_total{result="success"}"#), 1.0);
}

#[test]
#[cfg(target_os = "linux")]
fn a_snapshot_that_is_overwritten_in_place_goes_on_serving() {
    let folder = Folder::new();
    folder.put("g", cycle(3_000)).stdout("index g --output snapshot");
    let server = folder.serve("EFFRES_ADMIN_KEY=admin serve snapshot");
    assert!(
        std::fs::read_to_string(format!("/proc/{}/maps", server.process.id())).unwrap().contains("/snapshot")
    );
    if server.log().contains("cannot be guarded") {
        return eprintln!("this file system has no leases");
    }
    let start = std::fs::read(folder.path("snapshot")).unwrap()[..100].to_vec();
    std::fs::write(folder.path("snapshot"), start).unwrap();
    server.reload().assert_problem(422, "reload_failed", "truncated");
    assert_eq!(cycle_served(&server), 3_000);
}

#[test]
fn killing_the_indexer_while_it_writes_leaves_the_earlier_snapshot_whole() {
    let folder = Folder::new();
    folder.put("small", cycle(5)).put("large", cycle(150_000));
    let is_writing = || {
        folder
            .path("")
            .read_dir()
            .unwrap()
            .any(|entry| entry.unwrap().file_name().to_string_lossy().ends_with(".partial"))
    };
    eventually("a kill lands in the middle of the write", || {
        folder.stdout("index small --output snapshot");
        let mut indexer = folder.command("index large --output snapshot --log-level error").spawn().unwrap();
        while !is_writing() && indexer.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
        indexer.kill().unwrap();
        indexer.wait().unwrap();
        is_writing()
    });
    assert_eq!(folder.json("info snapshot")["nodes"], 5);
}

#[test]
fn a_watched_folder_reloads_when_a_part_is_rewritten() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("parts")).unwrap();
    folder.put("parts/0.txt", cycle(5));
    let server = folder.serve("serve parts --watch --watch-interval-ms 10");
    std::fs::write(folder.path("parts/0.txt"), cycle(12)).unwrap();
    eventually("the new part is served", || server.get("/graph").json()["nodes"] == 12);
}
