use serde_json::{Value, json};

use crate::harness::*;

const RATINGS: &str =
    "userId,movieId\n1,1\n1,2\n2,1\n2,2\n2,3\n2,4\n3,4\n3,5\n4,4\n4,5\n5,4\n5,1\n6,6\n7,6\n8,7\n";
const MOVIES: &str = "movieId,title,genres,year\n1,Alien,Horror|Sci-Fi,1979\n2,Blade Runner,Sci-Fi,1982\n\
    3,Solaris,Drama|Sci-Fi,1972\n4,Titanic,Drama|Romance,1997\n5,\"Notting Hill, The\",Romance,\n9,New,Drama,2030\n";

fn shop() -> (Folder, Server) {
    let folder = Folder::new();
    folder.put("ratings.csv", RATINGS).put("movies.csv", MOVIES);
    let server = folder.serve("EFFRES_ADMIN_KEY=admin serve ratings.csv --attributes movies.csv");
    eventually("the lists are built", || server.get("/graph").json()["recommend"]["state"] == "ready");
    (folder, server)
}

/// The items' numbers, with a star on those that popularity put there.
pub fn items(reply: &Value) -> String {
    let show = |result: &Value| {
        let star = if result["popular"] == true { "*" } else { "" };
        format!("{}{star}", result["node"].as_str().unwrap().split_once(':').unwrap().1)
    };
    reply["results"].as_array().unwrap().iter().map(show).collect::<Vec<_>>().join(" ")
}

#[test]
fn users_visitors_and_baskets_all_get_a_list() {
    let (_folder, server) = shop();
    let ask = |body: Value| server.post("/recommend", body).json();
    assert_eq!(items(&ask(json!({"source": "user:1"}))), "4 3 5* 6* 7* 9*");
    assert_eq!(ask(json!({"seeds": ["item:2", "item:1"]})), ask(json!({"source": "user:1"})));
    assert_eq!(items(&ask(json!({"source": "item:5", "k": 3}))), "5 2 1*");
    assert_eq!(items(&ask(json!({"source": "user:1", "include_seen": true, "k": 2}))), "1 2");
    assert_eq!(
        items(&ask(json!({"source": "user:1", "seeds": [{"node": "item:5", "weight": -2}]}))),
        "3 6* 7* 4 9*"
    );

    let stranger = ask(json!({"source": "user:9", "seeds": [7, 7], "exclude": ["item:4", "x"], "k": 3}));
    assert_eq!((items(&stranger), &stranger["unknown"]), ("1* 2* 5*".into(), &json!(["user:9", "7", "x"])));
    let chosen =
        ask(json!({"source": "user:1", "candidates": ["item:7", "item:3", "item:1", "user:2", "item:8"]}));
    assert_eq!((items(&chosen), &chosen["unknown"]), ("3 7*".into(), &json!(["item:8"])));
    let explained =
        ask(json!({"seeds": ["item:3", {"node": "item:5", "weight": 3}], "explain": true, "k": 4}));
    assert_eq!(explained["results"][0]["because"], json!(["item:5", "item:3"]));
    assert_eq!(explained["results"][3]["because"], json!([]));

    let page = |offset: usize| items(&ask(json!({"source": "user:1", "k": 2, "offset": offset})));
    assert_eq!([page(0), page(2), page(4), page(998)], ["4 3", "5* 6*", "7* 9*", ""]);
    assert!(server.metric("effres_recommend_unknown_ids_total") == 4.0);
    assert!(server.metric("effres_recommend_popular_results_total") > 0.0);
}

#[test]
fn attributes_filter_and_describe_and_reload_without_the_index() {
    let (folder, server) = shop();
    let ask = |body: Value| server.post("/recommend", body).json();
    assert_eq!(items(&ask(json!({"source": "user:1", "where": {"genres": ["Romance", "Western"]}}))), "4 5*");
    assert_eq!(items(&ask(json!({"where": {"genres": "Sci-Fi", "year": [1972, "1979"]}}))), "1* 3*");
    assert_eq!(items(&ask(json!({"source": "user:1", "where_not": {"genres": "Drama"}}))), "5* 6* 7*");
    let described = ask(json!({"source": "user:1", "fields": ["title", "genres", "year"], "offset": 2}));
    assert_eq!(
        [&described["results"][0]["fields"], &described["results"][1]["fields"]],
        [
            &json!({"title": "Notting Hill, The", "genres": ["Romance"], "year": null}),
            &json!({"title": null, "genres": [], "year": null})
        ]
    );
    server.post("/recommend", json!({"fields": ["stock"]})).assert_problem(
        422,
        "invalid_parameter",
        "\"genres\"",
    );
    assert_eq!(server.get("/graph").json()["attributes"]["unmatched_rows"], 1);

    let built = server.get("/graph").json()["index"]["build_seconds"].clone();
    for (touches_graph, item) in [(false, 3), (true, 4)] {
        folder.put("movies.csv", format!("id,stock\n{item},yes\n5,no\n"));
        if touches_graph {
            folder.put("ratings.csv", RATINGS);
        }
        assert_eq!(server.reload().json()["changed"], false);
        assert_eq!(items(&ask(json!({"source": "user:1", "where": {"stock": "yes"}}))), item.to_string());
        assert_eq!(server.get("/graph").json()["index"]["build_seconds"], built);
    }
    std::fs::remove_file(folder.path("movies.csv")).unwrap();
    server.reload().assert_problem(422, "reload_failed", "movies.csv");
    assert_eq!(items(&ask(json!({"where": {"stock": "no"}}))), "5*");
}

#[test]
fn the_watch_sees_the_attributes_change() {
    let folder = Folder::new();
    folder.put("ratings.csv", RATINGS).put("movies.csv", MOVIES);
    let server = folder.serve("serve ratings.csv --attributes movies.csv --watch --watch-interval-ms 20");
    folder.put("movies.csv", "id,stock\n3,yes\n");
    eventually("the new columns serve", || {
        server.get("/graph").json()["attributes"]["columns"][1] == "stock"
    });
}

#[test]
fn a_fault_fails_its_own_request_of_a_batch_alone() {
    let (_folder, server) = shop();
    let faults = [
        (json!({"k": 0}), "`k`"),
        (json!({"k": 10, "offset": 991}), "`offset`"),
        (json!({"seeds": ["item:1", "user:1"]}), "one kind"),
        (json!({"source": "user:1", "seeds": ["user:2"]}), "one kind"),
        (json!({"seeds": [{"node": "item:1", "weight": 1e300}]}), "weight"),
        (json!({"seeds": [{"id": "item:1"}]}), "seeds[0]"),
        (json!({"where": {"genres": {"any": 1}}}), "where"),
        (json!({"epsilon": 0.1}), "epsilon"),
    ];
    for (fault, mention) in faults {
        server.post("/recommend", &fault).assert_problem(422, "invalid_parameter", mention);
        let good = json!({"source": "user:1"});
        let batch = server.post("/recommend/batch", json!({"requests": [fault, good]})).json();
        assert!(batch["results"][0]["error"]["detail"].as_str().unwrap().contains(mention), "{batch}");
        assert_eq!(batch["results"][1], server.post("/recommend", good).json());
    }
    server.post("/recommend", json!({"seeds": vec![1; 10_001]})).assert_problem(413, "too_large", "seeds");
    server.post("/recommend/batch", json!({"requests": vec![json!({}); 1001]})).assert_problem(
        413,
        "too_large",
        "1000",
    );
}

#[test]
fn either_index_can_be_switched_off_and_a_snapshot_remembers() {
    let folder = Folder::new();
    folder.put("ratings.csv", RATINGS);
    let pair = json!({"source": "user:6", "target": "user:7", "epsilon": 1e-10});
    folder.stdout("index ratings.csv --pair-index off --output lists");
    let server = folder.serve("serve lists");
    assert_eq!(items(&server.post("/recommend", json!({"source": "user:1", "k": 2})).json()), "4 3");
    assert_close(&server.post("/resistance", &pair).json()["resistance"], 2.0);
    server.post("/nearest", json!({"source": "user:1"})).assert_problem(
        422,
        "not_applicable",
        "--pair-index",
    );
    server.post("/recommend", json!({"fields": ["title"]})).assert_problem(
        422,
        "invalid_parameter",
        "--attributes",
    );

    folder.stdout("index ratings.csv --recommend-index off --output pairs");
    let server = folder.serve("serve pairs");
    server.post("/recommend", "{}").assert_problem(422, "not_applicable", "--recommend-index");
    assert_eq!(server.get("/graph").json()["recommend"]["state"], "off");
}

#[test]
fn the_commands_give_the_lists_and_judge_them() {
    let folder = Folder::new();
    folder.put("ratings.csv", RATINGS).put("movies.csv", MOVIES);
    assert_eq!(items(&folder.json("recommend ratings.csv user:1 --k 3")), "4 3 5*");
    assert_eq!(items(&folder.json("recommend ratings.csv --seeds item:5 --k 1 --recommend-beta -0.5")), "4");
    let all = folder.stdout("recommend ratings.csv --all --k 2");
    assert!(
        all.starts_with("source,rank,node,score\nuser:1,1,item:4,0.") && all.lines().count() == 17,
        "{all}"
    );
    let titled =
        folder.stdout("recommend ratings.csv --all --attributes movies.csv --fields title --where year=1972");
    assert!(titled.lines().nth(1).unwrap().ends_with(",Solaris"), "{titled}");

    // User 1 is offered 4 and 3, or by popularity 4 and 5. The stranger is offered 4 and 1 by both.
    folder.put("test.txt", "1 3\n1 1\n1 99\n77 1\n");
    let found = folder.json("evaluate ratings.csv --test test.txt --k 2 --json");
    assert_eq!([&found["recall"], &found["popularity"]["recall"]], [0.75, 0.5]);
    assert!(folder.stdout("evaluate ratings.csv --test test.txt --k 2").contains("0.7500"));

    // Everyone's latest row is an item of their own, which nothing can find once all are hidden.
    let rows = (0..60).flat_map(|user| {
        (0..5).map(move |day| (user, if day < 4 { (user + day) % 30 } else { 100 + user }, day))
    });
    let rows: String =
        rows.map(|(user, item, day)| format!("{user},{item},2024-01-0{}\n", day + 1)).collect();
    folder.put("dated.csv", format!("user,item,date\n{rows}"));
    assert_eq!(folder.json("evaluate dated.csv --latest --k 5 --json")["recall"], 0.0);
    assert!(folder.json("evaluate dated.csv --k 5 --json")["recall"].as_f64().unwrap() > 0.4);
    assert!(folder.refusal("evaluate ratings.csv --latest").contains("time"));
}

#[test]
fn doubts_about_the_attributes_and_the_test_rows_are_told() {
    let folder = Folder::new();
    folder.put("ratings.csv", RATINGS).put("ranked.csv", "title,rank,code\nSolaris,1,3\n");
    let line = "serve ratings.csv --attributes ranked.csv";
    assert_eq!(folder.serve(line).metric("effres_graph_warnings"), 2.0);
    let line = "recommend ratings.csv user:1 --attributes ranked.csv --strict --where title=Solaris";
    assert!(folder.refusal(line).contains("--id-column"));
    assert_eq!(items(&folder.json(&format!("{line} --id-column code"))), "3");

    folder.put("test.csv", "1,3\n3,1\n");
    let log = String::from_utf8(folder.run("evaluate ratings.csv --test test.csv").stderr).unwrap();
    assert!(log.contains("test.csv: it has no header"), "{log}");
}
