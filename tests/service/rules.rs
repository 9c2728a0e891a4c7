//! Typed attributes and the rules on them, against the same rules applied to a whole ranking by hand.

use std::collections::HashMap;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::harness::*;
use crate::recommending::items;

/// User 0 is offered c and e, and then d for its popularity.
const LOG: &str = "user,item\n0,a\n0,b\n1,a\n1,b\n1,c\n2,c\n2,d\n3,d\n3,e\n4,b\n4,e\n4,c\n";
const GOODS: &str = "name;stock;item;price;year;added;tags;zip;brand\n\
    A;TRUE;a;1,5;1999;28.01.2020;['x'];01234;p\n\
    B;true;b;2;2001.0;;['x', 'y'];1234;p\n\
    C;True;c;9,50;2001.0;31.03.2022 18:00;['y', 'z'];01234;q\n\
    D;False;d;1.000,25;NA;01.04.2022;['z'];1234;q\n\
    E|e;TRUE;e;20;2003;01.01.2024;['x'];5;q\n\
    N;true;n;30;2003;01.02.2024;[];5;r\n";

fn shop(flags: &str) -> (Folder, Server) {
    let folder = Folder::new();
    folder.put("log.csv", LOG).put("goods.csv", GOODS);
    let server = folder.serve(&format!("serve log.csv --attributes goods.csv --pair-index off {flags}"));
    (folder, server)
}

fn for_user(server: &Server, mut request: Value) -> Value {
    request["source"] = json!("user:0");
    server.post("/recommend", request).json()
}

#[test]
fn values_match_however_they_are_spelt_and_ranges_go_by_type() {
    let (folder, server) = shop("");
    for (conditions, expected) in [
        (json!({"stock": true}), "c e n*"),
        (json!({"stock": "FALSE"}), "d*"),
        (json!({"year": 2001}), "c"),
        (json!({"year": ["2003.0", "NA"]}), "e d* n*"),
        (json!({"zip": "1234"}), "d*"),
        (json!({"price": {"gt": 9.5, "lte": 30}}), "e n*"),
        (json!({"price": {"gte": 1000}}), "d*"),
        (json!({"price": {"gte": 5, "lt": 1}}), ""),
        (json!({"added": {"lte": "2022-03-31"}}), "c"),
        (json!({"added": {"gt": "2022-03-31", "lt": "2024-01-01T00:00:01Z"}}), "e d*"),
        (json!({"tags": "z"}), "c d*"),
        (json!({"tags": {"all": ["y", "z"]}}), "c"),
    ] {
        let reply = for_user(&server, json!({"where": conditions}));
        assert_eq!(
            (items(&reply), &reply["unknown_values"]),
            (expected.into(), &Value::Null),
            "{conditions}"
        );
        let others = items(&for_user(&server, json!({"where_not": conditions})));
        let rest = ["c", "e", "d*", "n*"].into_iter().filter(|item| !expected.contains(item));
        assert_eq!(others, rest.collect::<Vec<_>>().join(" "), "{conditions}");
    }
    let reply = for_user(&server, json!({"where": {"brand": ["q", "Q"]}, "where_not": {"year": 7}}));
    assert_eq!(reply["unknown_values"], json!({"brand": ["Q"], "year": ["7"]}));
    let fields = &for_user(&server, json!({"fields": ["price", "tags", "name"]}))["results"][0]["fields"];
    assert_eq!(fields, &json!({"price": "9,50", "tags": ["y", "z"], "name": ["C"]}));

    let report = folder.stdout("check log.csv --attributes goods.csv");
    for line in ["\"item\": the ids", "\"stock\": booleans", "\"added\": dates", "\"tags\": lists of text"] {
        assert!(report.contains(line), "{report}");
    }
    assert!(folder.refusal("check log.csv --attributes absent.csv").contains("absent.csv"));
    let (_folder, server) = shop("--list-columns tags");
    assert_eq!(for_user(&server, json!({"fields": ["name"]}))["results"][1]["fields"]["name"], "E|e");
}

#[test]
fn a_bad_rule_names_the_column_and_its_type() {
    let (_folder, server) = shop("");
    for (request, mention) in [
        (json!({"where": {"brand": {"gt": 1}}}), r#""brand" holds text"#),
        (json!({"where_not": {"stock": {"lt": 1}}}), r#""stock" holds booleans"#),
        (json!({"where": {"price": {"gt": "cheap"}}}), r#""price" holds numbers"#),
        (json!({"where": {"price": {"above": 1}}}), r#""price" holds numbers"#),
        (json!({"where": {"price": {}}}), r#""price" holds numbers"#),
        (json!({"where": {"added": {"gte": 2020}}}), r#""added" holds dates"#),
        (
            json!({"boost": [{"where": {"zip": {"gt": 1}}, "factor": 2}]}),
            r#""zip" holds text, since "01234""#,
        ),
        (json!({"max_per": {"tags": 0}}), r#""tags" holds lists of text"#),
        (json!({"boost": [{"where": {}, "factor": -1}]}), "factor"),
        (json!({"keep_candidates": true}), "`candidates`"),
    ] {
        server.post("/recommend", request).assert_problem(422, "invalid_parameter", mention);
    }
}

#[test]
fn new_items_are_known_and_kept_candidates_come_back_in_order() {
    let (folder, server) = shop("");
    let reply = for_user(&server, json!({"seeds": ["item:n"]}));
    assert_eq!((items(&reply), &reply["unknown"]), ("c e d*".into(), &json!([])));
    let candidates = ["item:d", "item:zz", "item:e", "item:a", "item:n", "item:d", "item:c"];
    let mut request = json!({"candidates": candidates, "keep_candidates": true});
    assert_eq!(items(&for_user(&server, request.clone())), "c e d zz a n");
    request["where_not"] = json!({"stock": false});
    request["offset"] = json!(1);
    assert_eq!(items(&for_user(&server, request)), "e zz a n");

    let line = "recommend log.csv --attributes goods.csv --all --where price>=9 --max-per brand=1 --boost 9:year=2003";
    let rows = folder.stdout(line);
    let own: Vec<_> = rows.lines().filter_map(|row| row.strip_prefix("user:0,")?.split(',').nth(1)).collect();
    assert_eq!(own, ["item:e", "item:n"]);
}

#[test]
fn ids_that_lost_their_zeros_are_matched_and_counted() {
    let folder = Folder::new();
    folder.put("log.csv", "user,isbn\n1,011\n2,011\n2,033\n2,44\n2,55\n");
    folder.put("books.csv", "adult,isbn\nno,11\nyes,33\nno,44.0\n");
    let line = "log.csv --attributes books.csv --strict";
    assert_eq!(items(&folder.json(&format!("recommend {line} user:1 --where adult=no"))), "44");
    let report = folder.stdout(&format!("check {line}"));
    assert!(report.contains("2 ids") && report.contains("no row for 1 item"), "{report}");
}

#[test]
fn rules_give_what_they_would_on_the_whole_ranking_on_every_page_and_every_time() {
    const ITEMS: usize = 900;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(22);
    let mut draw = |bound: usize| random.random_range(0..bound);
    let log: String = (0..4000).map(|_| format!("{},{}\n", draw(200), draw(ITEMS - 50))).collect();
    let goods: Vec<[usize; 3]> = (0..ITEMS).map(|_| [draw(40), draw(100), draw(3)]).collect();
    let rows =
        goods.iter().enumerate().map(|(id, [brand, price, tier])| format!("{id},b{brand},{price},{tier}\n"));
    let folder = Folder::new();
    folder.put("log.csv", format!("user,item\n{log}"));
    folder.put("goods.csv", format!("item,brand,price,tier\n{}", rows.collect::<String>()));
    let server = folder.serve("serve log.csv --attributes goods.csv --pair-index off");
    let ranked = |request: &Value| -> Vec<(usize, f64)> {
        let reply = server.post("/recommend", request).json();
        let result =
            |it: &Value| (it["node"].as_str().unwrap()[5..].parse().unwrap(), it["score"].as_f64().unwrap());
        reply["results"].as_array().unwrap().iter().map(result).collect()
    };

    for _ in 0..40 {
        let (least, most, factor) = ([0, 50, 97][draw(3)], 1 + draw(3), [0.25, 4.0][draw(2)]);
        let seeds = json!([{"node": format!("item:{}", draw(ITEMS)), "weight": -3}]);
        let mut request = json!({"source": format!("user:{}", draw(200)), "seeds": seeds, "k": 1000});
        let mut expected = ranked(&request);
        expected.retain(|&(item, _)| goods[item][1] >= least && goods[item][2] != 2);
        expected.iter_mut().filter(|(item, _)| goods[*item][2] == 1).for_each(|(_, score)| *score *= factor);
        for alike in expected.chunk_by_mut(|a, b| a.1.partial_cmp(&0.0) == b.1.partial_cmp(&0.0)) {
            if alike[0].1 != 0.0 {
                alike.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
            }
        }
        let mut taken = HashMap::new();
        expected
            .retain(|&(item, _)| *taken.entry(goods[item][0]).and_modify(|it| *it += 1).or_insert(1) <= most);

        request["where"] = json!({"price": {"gte": least}});
        request["where_not"] = json!({"tier": 2});
        request["boost"] = json!([{"where": {"tier": 1}, "factor": factor}]);
        request["max_per"] = json!({"brand": most});
        request["k"] = json!(17);
        let mut found = Vec::new();
        for offset in (0..=expected.len()).step_by(17) {
            request["offset"] = json!(offset);
            found.extend(ranked(&request));
        }
        assert_eq!(found, expected, "{request}");
    }
}

#[test]
fn a_wide_and_sparse_catalogue_takes_memory_by_its_cells() {
    const SIZE: usize = 30_000;
    let folder = Folder::new();
    let header: String = (0..SIZE).map(|column| format!(",c{column}")).collect();
    let rows: String = (0..SIZE).map(|row| format!("{row},x\n")).collect();
    folder.put("g", cycle(SIZE)).put("wide.csv", "id,c0\n1,x\n");
    let line = "EFFRES_ADMIN_KEY=admin serve g --attributes wide.csv --pair-index off --threads 2";
    let server = folder.serve_within(512 << 20, line);
    folder.put("wide.csv", format!("id{header}\n{rows}1{}y\n", ",".repeat(SIZE)));
    server.reload().json();
    let reply = server.post("/recommend", json!({"where": {"c29999": "y"}})).json();
    assert_eq!(reply["results"][0]["node"], "1");
}
