//! What `fuzz/run` runs. A finding is a panic, a slow read, or a report that does not add up.

mod engine;

use std::path::Path;

use clap::Parser;
use engine::fuzz;

use crate::engine::Source;
use crate::input::{self, ReadOptions};
use crate::progress::Silent;

/// A small file of each kind that `tests/fixtures/formats` lacks, with `----` between them.
const TEXTS: &str = include_str!("seeds.txt");

const FLAGS: [&str; 16] = [
    "",
    "",
    "",
    "--bipartite",
    "--header",
    "--weights ignore",
    "--weights resistance --duplicates mean",
    "--duplicates mean",
    "--weight-column 3",
    "--source-column 2 --target-column 3",
    "--skip-lines 1 --no-quotes --no-comments",
    "--numeric-ids --skip-incomplete",
    "--skip-incomplete",
    "--format adjacency",
    "--format json",
    "--format metis",
];

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    options: ReadOptions,
}

fn fixtures(folder: &str) -> Vec<Vec<u8>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(folder);
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

#[test]
#[ignore = "fuzz/run runs it"]
fn files() {
    let parse = |flags: &str| Flags::parse_from(["fuzz"].into_iter().chain(flags.split_whitespace())).options;
    let (all_options, mut seeds) = (FLAGS.map(parse), fixtures("formats"));
    seeds.extend(TEXTS.split("----\n").map(Vec::from));
    fuzz(
        "file",
        seeds,
        |_| {},
        |path, bytes| {
            // The flags follow from the bytes, so that a file alone repeats a finding.
            let choice = xxhash_rust::xxh3::xxh3_64(bytes) as usize;
            let options = &all_options[choice % FLAGS.len()];
            let outcome = match choice / FLAGS.len() % 16 {
                0 => input::read_rows(path, options, &mut |_| Ok(())).map(drop),
                1 => {
                    input::read_times(path, options, None, &mut |_, time| assert!(time.is_finite())).map(drop)
                }
                2 => input::read_pairs(path, options).map(drop),
                _ => input::read_path(path, options, &Silent).map(|(graph, reading)| {
                    let merged = reading.repeats_merged + reading.loops_dropped;
                    let skipped = reading.zero_weight_rows + reading.incomplete_rows;
                    assert_eq!(graph.csr.edges() as u64 + merged + skipped, reading.rows);
                    assert!(
                        (0..graph.csr.nodes() as u32)
                            .all(|it| graph.names.find(graph.names.name(it)) == Some(it))
                    );
                }),
            };
            assert!(!outcome.is_err_and(|error| error.to_string().contains(char::is_control)));
        },
    );
}

#[test]
#[ignore = "fuzz/run runs it"]
fn snapshots() {
    // Without a right checksum, nothing behind it would be reached.
    let reseal = |bytes: &mut [u8]| {
        if let Some((body, checksum)) = bytes.split_last_chunk_mut() {
            *checksum = xxhash_rust::xxh3::xxh3_64(body).to_le_bytes();
        }
    };
    fuzz("snapshot", fixtures("snapshots"), reseal, |path, _| {
        if let Ok(engine) =
            (Source { path: Some(path.into()), threads: 1, ..Source::default() }).load(&Silent)
        {
            serde_json::to_string(&engine.facts()).unwrap();
        }
    });
}
