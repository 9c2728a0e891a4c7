mod columns;
mod edge_lists;
mod encodings;
mod formats;
mod limits;
mod properties;
mod tables;

use std::io::Write;

use clap::Parser;

use super::{ReadOptions, Reading, read_bytes};
use crate::graph::Graph;

fn options(flags: &str) -> ReadOptions {
    #[derive(Parser)]
    struct Command {
        #[command(flatten)]
        options: ReadOptions,
    }
    Command::parse_from(["test"].into_iter().chain(flags.split_whitespace())).options
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>, flags: &str) -> (Graph, Reading) {
    match read_bytes("file", bytes.as_ref(), &options(flags)) {
        Ok(read) => read,
        Err(error) => panic!("{error}\nin {:.300?}", String::from_utf8_lossy(bytes.as_ref())),
    }
}

/// The whole graph, sorted: `a-b` for an edge, with `=2` for its conductance, then isolated nodes.
fn describe(graph: &Graph) -> String {
    let name = |node| graph.names.name(node);
    let edge = |(u, v, weight): (u32, u32, f64)| {
        let weight = if weight == 1.0 { String::new() } else { format!("={weight}") };
        format!("{}-{}{weight}", name(u).min(name(v)), name(u).max(name(v)))
    };
    let mut parts: Vec<String> = graph.csr.edge_list().map(edge).collect();
    parts.sort();
    let isolated = (0..graph.csr.nodes() as u32).filter(|&node| graph.csr.neighbors(node).is_empty());
    parts.extend(isolated.map(|node| name(node).to_owned()));
    parts.join("; ")
}

#[track_caller]
fn assert_reads(bytes: impl AsRef<[u8]>, flags: &str, expected: &str) -> Reading {
    let (graph, reading) = read(&bytes, flags);
    assert_eq!(describe(&graph), expected, "in {:.300?}", String::from_utf8_lossy(bytes.as_ref()));
    reading
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, flags: &str, parts: &[&str]) {
    match read_bytes("file", bytes.as_ref(), &options(flags)) {
        Ok((graph, _)) => panic!("read as {:.300}, not refused with {parts:?}", describe(&graph)),
        Err(error) => {
            assert!(parts.iter().all(|part| error.to_string().contains(part)), "{error}: no {parts:?}")
        }
    }
}

#[track_caller]
fn assert_warns(reading: &Reading, part: &str) {
    assert!(reading.warnings.iter().any(|warning| warning.contains(part)), "{:?}", reading.warnings);
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    zstd::encode_all(bytes.as_ref(), 1).unwrap()
}

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

/// The files that pandas, pyarrow, NetworkX and SciPy wrote.
fn fixtures() -> Vec<std::path::PathBuf> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/formats")).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension != "py"));
    paths.sort();
    paths
}

#[test]
fn the_default_options_are_those_of_the_command_line() {
    assert_eq!(format!("{:?}", options("")), format!("{:?}", ReadOptions::default()));
}

#[test]
fn a_report_from_an_older_snapshot_still_loads() {
    let reading: Reading = serde_json::from_str(r#"{"rows": 3}"#).unwrap();
    assert_eq!(reading, Reading { rows: 3, ..Reading::default() });
}

#[test]
fn messages_escape_what_the_file_holds() {
    let error = read_bytes("a\nb", b"p q 1\nq r \x1b[2J\n", &options("")).err().unwrap().to_string();
    assert!(error.starts_with(r#"a\nb, line 2: the weight "\u{1b}[2J" is not a number; "#), "{error}");
}
