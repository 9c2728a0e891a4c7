//! What a request may cost. The limits come from the contract, so a new list that has none fails here.

use std::net::TcpStream;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Map, Value, json};

use crate::harness::*;

const MEMORY_CAP: u64 = 512 << 20;
const BUDGET: f64 = (128 << 20) as f64;
/// Short, so that the longest list of them fits in a body.
const NAMES: [&str; 6] = ["Valjean", "Javert", "Cosette", "Marius", "Myriel", "Fantine"];
const COLUMNS: usize = 1_000;
/// Stands for a list that fills a whole body.
const FLOOD: &str = "flood";

/// A value that tries one limit, and the statuses that it may get.
struct Case {
    place: String,
    value: Value,
    statuses: &'static [u16],
}

struct Generator {
    schemas: Value,
    random: Xoshiro256PlusPlus,
}

impl Generator {
    fn resolve(&self, schema: &Value) -> Value {
        let name = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next());
        name.map_or(schema, |name| &self.schemas[name]).clone()
    }

    /// `count` small values that the schema allows. A text is a column's name, unless it is an id.
    fn samples(&mut self, schema: &Value, count: usize) -> Vec<Value> {
        if schema["$ref"] == "#/components/schemas/NodeId" {
            return (0..count).map(|_| json!(NAMES[self.random.random_range(0..NAMES.len())])).collect();
        }
        let schema = self.resolve(schema);
        match kind(&schema) {
            "oneOf" => self.samples(&schema["oneOf"][0], count),
            "string" => {
                (0..count).map(|_| json!(format!("c{}", self.random.random_range(0..COLUMNS)))).collect()
            }
            // Two ids and perhaps a weight. The graph has this edge.
            "array" if is_edge(&schema) => vec![json!(NAMES[..2]); count],
            "array" => {
                let length = schema["minItems"].as_u64().unwrap_or(1) as usize;
                self.samples(&schema["items"], count * length).chunks(length).map(Value::from).collect()
            }
            "object" => {
                let mut objects = vec![json!({}); count];
                // With one row or one column, a matrix has room for the longest list.
                let targets = schema["properties"].get("targets").map(|_| "targets");
                let required = schema["required"].as_array().into_iter().flatten().filter_map(Value::as_str);
                for name in required.chain(targets) {
                    for (object, value) in
                        objects.iter_mut().zip(self.samples(&schema["properties"][name], count))
                    {
                        object[name] = value;
                    }
                }
                if schema["properties"].get("keep").is_some() {
                    objects.fill(json!({"keep": 1}));
                }
                objects
            }
            _ => vec![json!(1); count],
        }
    }

    /// Each list, map and text within `schema`, at its limit and past it.
    fn cases(&mut self, schema: &Value, place: &str) -> Vec<Case> {
        let schema = self.resolve(schema);
        let limit =
            |key: &str| schema[key].as_u64().unwrap_or_else(|| panic!("{place} has no {key}")) as usize;
        let case = |value: Value, statuses| Case { place: place.into(), value, statuses };
        let mut cases = Vec::new();
        match kind(&schema) {
            "oneOf" => cases
                .extend(schema["oneOf"].as_array().unwrap().iter().flat_map(|one| self.cases(one, place))),
            "string" if schema["enum"].is_null() => {
                // No node, side or column has such a name.
                cases.push(case(json!("é".repeat(limit("maxLength"))), &[200, 404, 422]));
                cases.push(case(json!("e".repeat(limit("maxLength") + 1)), &[413]));
            }
            "array" if is_edge(&schema) => {
                cases.push(case(json!([NAMES[0], NAMES[1], 1, 1]), &[422]));
                cases.push(case(json!([NAMES[0], "e".repeat(10_000)]), &[413]));
            }
            "array" => {
                let (items, most) = (&schema["items"], limit("maxItems"));
                // A pair with a third id is no pair at all.
                let refusal: &[u16] = if schema["minItems"] == most { &[422] } else { &[413] };
                // Nodes count by their edges, of which these have too many.
                let taken: &[u16] = if place.ends_with("remove_nodes") { &[200, 413] } else { &[200] };
                cases.push(case(self.samples(items, most).into(), taken));
                cases.push(case(self.samples(items, most + 1).into(), refusal));
                // Its items are texts, which some lists refuse sooner.
                let takes_text = ["oneOf", "string"].contains(&kind(&self.resolve(items)));
                cases.push(case(json!(FLOOD), if takes_text { refusal } else { &[413, 422] }));
                let list = self.samples(&schema, 1).remove(0);
                cases.extend(self.within(&list, 0, items, &format!("{place}[]")));
            }
            "object" if schema["additionalProperties"] == false => {
                let object = self.samples(&schema, 1).remove(0);
                for (name, field) in schema["properties"].as_object().unwrap() {
                    cases.extend(self.within(&object, name, field, &format!("{place}.{name}")));
                }
            }
            "object" => {
                let (values, most) = (&schema["additionalProperties"], limit("maxProperties"));
                // The names are those of columns, and of no nodes.
                let taken = if place.ends_with("currents") { &[404] } else { &[200] };
                for (count, statuses) in [(most, taken), (most + 1, &[413])] {
                    let names = (0..).map(|column| format!("c{column}"));
                    cases.push(case(Map::from_iter(names.zip(self.samples(values, count))).into(), statuses));
                }
                let value = self.samples(values, 1).remove(0);
                let keys = self.cases(&schema["propertyNames"], &format!("{place}'s keys"));
                assert!(!keys.is_empty(), "{place} has no propertyNames");
                cases.extend(
                    keys.into_iter()
                        .map(|key| Case { value: json!({key.value.as_str().unwrap(): value}), ..key }),
                );
                cases.extend(self.within(&json!({}), "c0", values, &format!("{place}.*")));
            }
            _ => {}
        }
        cases
    }

    /// The cases of `schema`, each put into a copy of `outer`.
    fn within(
        &mut self,
        outer: &Value,
        at: impl serde_json::value::Index,
        schema: &Value,
        place: &str,
    ) -> Vec<Case> {
        let wrap = |case: Case| {
            let mut value = outer.clone();
            value[&at] = case.value;
            Case { value, ..case }
        };
        self.cases(schema, place).into_iter().map(wrap).collect()
    }
}

fn is_edge(schema: &Value) -> bool {
    schema["title"] == "Edge"
}

fn kind(schema: &Value) -> &str {
    let first = schema["type"].as_str().or(schema["type"][0].as_str());
    first.or(schema.get("oneOf").map(|_| "oneOf")).unwrap_or_else(|| panic!("{schema} allows anything"))
}

/// Of a batch, that of its first item.
fn status(reply: &Reply) -> u16 {
    if reply.status == 200 && reply.text.starts_with(r#"{"results":[{"error""#) {
        return reply.json()["results"][0]["error"]["status"].as_u64().unwrap() as u16;
    }
    reply.status
}

#[test]
fn every_list_of_every_route_is_taken_at_its_limit_and_refused_past_it() {
    let folder = Folder::new();
    let columns: String = (0..COLUMNS).map(|column| format!(",c{column}")).collect();
    folder.put(
        "about.csv",
        format!("id{columns}\n") + &NAMES.map(|name| format!("{name}{columns}\n")).concat(),
    );
    let server = folder.serve_within(MEMORY_CAP, "serve --threads 2 --attributes about.csv");
    eventually("it recommends", || server.post("/recommend", "{}").status == 200);
    let contract: Value = yaml_serde::from_str(&server.get("/openapi.yaml").text).unwrap();
    let schemas = contract["components"]["schemas"].clone();
    let mut generator = Generator { schemas, random: Xoshiro256PlusPlus::seed_from_u64(21) };
    let flood = format!("[{}\"a\"]", "\"a\",".repeat(1_000_000));

    let mut tried = Vec::new();
    for (path, item) in contract["paths"].as_object().unwrap() {
        let Some(schema) = item["post"]["requestBody"]["content"]["application/json"].get("schema") else {
            continue;
        };
        for Case { place, mut value, statuses } in generator.cases(schema, path) {
            value["timeout_ms"] = json!(60_000);
            let body = value.to_string().replace(&format!("\"{FLOOD}\""), &flood);
            assert!(body.len() <= 4 << 20, "{place} would be refused for its body's size");
            let reply = server.post(&path.replace("{algorithm}", "exact"), body);
            assert!(
                statuses.contains(&status(&reply)),
                "{place} should get {statuses:?}: {:.300}",
                reply.text
            );
            assert_eq!(server.get("/healthz").status, 200, "after {place}");
            tried.push(place);
        }
    }
    for place in ["/flow.target", "/nearest.exclude[]", "/recommend/batch.requests[].where.*"] {
        assert!(tried.iter().any(|tried| tried == place), "{place} was not tried");
    }
    eventually("nothing is held", || server.metric("effres_held_bytes") == 0.0);
}

/// Waits for a reply's status, and reads none of it.
fn peek_status(stream: &TcpStream) -> u16 {
    let mut start = [0; 12];
    eventually("a reply starts", || stream.peek(&mut start).unwrap() == start.len());
    std::str::from_utf8(&start[9..]).unwrap().parse().unwrap()
}

#[test]
fn replies_that_nobody_reads_stay_within_the_budget_until_their_callers_leave() {
    // Each of its 2,500 edges carries current, so a reply has 20 MB.
    let name = |node: usize| format!("{node:x>4000}");
    let folder = Folder::new();
    folder.put(
        "ring.txt",
        String::from_iter((0..2500).map(|node| format!("{} {}\n", name(node), name((node + 1) % 2500)))),
    );
    let server = folder.serve_within(MEMORY_CAP, "serve ring.txt --threads 2");
    let ask =
        |k: usize| json!({"source": name(0), "target": name(1250), "k": k, "timeout_ms": 60_000}).to_string();

    let (mut callers, mut statuses) = (Vec::new(), Vec::new());
    for _ in 0..8 {
        let caller = server.send("POST /flow", "", &ask(10_000));
        statuses.push(peek_status(&caller));
        callers.push(caller);
    }
    assert_eq!(statuses, [200, 200, 200, 200, 200, 200, 429, 429]);
    assert!((120e6..=BUDGET).contains(&server.metric("effres_held_bytes")));
    assert_eq!(server.post("/flow", ask(1)).status, 200);
    drop(callers);
    eventually("nothing is held", || server.metric("effres_held_bytes") == 0.0);
    assert_eq!(server.post("/flow", ask(10_000)).status, 200);
}

#[test]
fn queued_requests_are_charged_for_what_they_hold_and_refused_past_the_budget() {
    let server = Folder::new().serve_within(MEMORY_CAP, "serve --threads 1");
    let endless = json!({"source": "Myriel", "target": "Gavroche", "epsilon": 1e-9, "timeout_ms": 60_000});
    let mut callers = [(); 2]
        .map(|()| server.send("POST /resistance/mc", "", &endless.to_string()))
        .into_iter()
        .collect::<Vec<_>>();
    let batch = |id: &str| {
        json!({"pairs": vec![[id, id]; 10_000], "algorithm": "mc", "timeout_ms": 60_000}).to_string()
    };
    let mut queue = |body: &str| {
        eventually("all but one wait", || server.metric("effres_queue_depth") == callers.len() as f64 - 1.0);
        let before = server.metric("effres_held_bytes");
        callers.push(server.send("POST /resistance/batch", "", body));
        // A pair takes 48 bytes or more in memory, however few it took in the body.
        let least = before + (body.len() + 48 * 10_000) as f64;
        eventually("it is charged", || server.metric("effres_held_bytes") >= least);
    };
    queue(&batch("a"));
    let large = batch(&"a".repeat(200));
    while server.metric("effres_held_bytes") + 5e6 < BUDGET {
        queue(&large);
    }
    server.post("/resistance/batch", &large).assert_problem(429, "overloaded", "large requests");
    assert_eq!(server.post("/resistance", json!({"source": "Valjean", "target": "Javert"})).status, 200);
    drop(callers);
    eventually("nothing is held", || server.metric("effres_held_bytes") == 0.0);
}
