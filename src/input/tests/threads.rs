//! Large files take the quick ways through the splitter and the builder, and use several threads.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::{gzip, options};
use crate::graph::Graph;
use crate::input::{Reading, read_path};
use crate::progress::Silent;

/// The outcome, which must be the same on any number of threads.
fn read_on_any_threads(bytes: &[u8], flags: &str) -> Result<(Graph, Reading), String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| read_path(file.path(), &options(flags), &Silent)).map_err(|error| error.to_string())
    });
    let key = |outcome: &Result<(Graph, Reading), String>| {
        outcome.as_ref().map(|(graph, reading)| (graph.version, reading.clone())).map_err(Clone::clone)
    };
    assert_eq!(key(&one), key(&three));
    three
}

#[test]
fn rows_of_every_spelling_give_the_graph_that_a_map_gives() {
    for (seed, mark) in [(1, ","), (2, " "), (3, "\t"), (4, "::")] {
        let mut random = Random::seed_from_u64(seed);
        let (mut text, mut truth) = (format!("to{mark}note{mark}from{mark}weight\n"), BTreeMap::new());
        for _ in 0..40_000 {
            let [a, b] = [0, 1].map(|_| match random.random_range(0..50_000u32) {
                id if id % 3 == 0 => format!("a_long_name_é{id}"),
                id => id.to_string(),
            });
            let weight = f64::from(random.random_range(1..9));
            text += &match random.random_range(0..200) {
                0 => format!("\"{b}\"{mark}x{mark}{a}{mark}{weight}\n"),
                1 => format!(" {b} {mark}x{mark} {a}\u{a0}{mark}{weight} \r\n\n"),
                2 => format!("{b}{mark}\"x\ny\"{mark}{a}{mark}{weight}\r# remark\n"),
                3 => format!("TO{mark}note{mark}from{mark}weight\n{b}{mark}x{mark}{a}{mark}{weight}\r\n"),
                _ => format!("{b}{mark}x{mark}{a}{mark}{weight}\n"),
            };
            let mut ends = [a, b].map(|name| (name.len(), name));
            ends.sort();
            if ends[0] != ends[1] {
                *truth.entry(ends).or_insert(0.0) += weight;
            }
        }
        let bytes = if seed == 1 { gzip(&text) } else { text.into_bytes() };
        let (graph, _) = read_on_any_threads(&bytes, "--duplicates sum").unwrap();
        let name = |node| (graph.names.raw(node).len(), graph.names.name(node).to_owned());
        assert!(graph.csr.edge_list().map(|(a, b, weight)| ([name(a), name(b)], weight)).eq(truth));
    }
}

#[test]
fn the_earliest_fault_is_the_one_reported() {
    let mut rows: Vec<String> =
        (0..90_000).map(|node| format!("{node} {} 2", node * 7919 % 90_001)).collect();
    rows[70_000] = "p".into();
    assert!(
        read_on_any_threads(rows.join("\n").as_bytes(), "").err().unwrap().contains("line 70001: the row")
    );
    rows[60_000] = "p q -1".into();
    let packed = gzip(rows.join("\n"));
    assert!(read_on_any_threads(&packed, "").err().unwrap().contains("line 60001: the weight"));
    assert!(read_on_any_threads(&packed[..packed.len() / 2], "").err().unwrap().contains("truncated"));
}
