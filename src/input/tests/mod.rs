mod columns;
mod containers;
mod edge_lists;
mod encodings;
mod events;
mod formats;
mod limits;
mod lints;
mod misleading;
mod properties;
mod tables;
mod threads;
mod times;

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

#[track_caller]
fn assert_quiet(bytes: impl AsRef<[u8]>, flags: &str) -> Graph {
    let (graph, reading) = read(&bytes, flags);
    assert_eq!(reading.warnings, [""; 0], "in {:.300?}", String::from_utf8_lossy(bytes.as_ref()));
    graph
}

fn bzip2(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// An xz stream of one block that stores up to 64 KiB as it is, since the crate's encoder is left out.
fn xz(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let bytes = bytes.as_ref();
    let checksum = |bytes: &[u8]| rawzip::crc32(bytes).to_le_bytes();
    let sealed = |bytes: &[u8]| [bytes, &checksum(bytes)].concat();
    let padded = |bytes: Vec<u8>| [&bytes[..], &[0; 3][..bytes.len().wrapping_neg() % 4]].concat();
    let varint = |mut value: usize| {
        let mut digits = Vec::new();
        while value >= 128 {
            digits.push(value as u8 | 128);
            value >>= 7;
        }
        [digits, vec![value as u8]].concat()
    };
    let size = u16::try_from(bytes.len() - 1).unwrap().to_be_bytes();
    let block = [&sealed(&[2, 0, 0x21, 1, 8, 0, 0, 0])[..], &[1], &size, bytes, &[0]].concat();
    let index = sealed(&padded([vec![0, 1], varint(block.len() + 4), varint(bytes.len())].concat()));
    let footer = [&(index.len() as u32 / 4 - 1).to_le_bytes()[..], &[0, 1]].concat();
    let start = [&b"\xfd7zXZ\0"[..], &sealed(&[0, 1]), &padded(block), &checksum(bytes)].concat();
    [&start[..], &index, &checksum(&footer), &footer, b"YZ"].concat()
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for (name, bytes) in files {
        let file = archive.new_file(*name).compression_method(rawzip::CompressionMethod::DEFLATE);
        let (mut entry, config) = file.start().unwrap();
        let mut writer = config.wrap(flate2::write::DeflateEncoder::new(&mut entry, Default::default()));
        writer.write_all(bytes).unwrap();
        let (encoder, descriptor) = writer.finish().unwrap();
        encoder.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap()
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
fn a_report_spells_each_choice_as_its_flag_takes_it() {
    fn check<T: clap::ValueEnum + serde::Serialize>() {
        for value in T::value_variants() {
            assert_eq!(super::word(value), value.to_possible_value().unwrap().get_name());
        }
    }
    check::<super::options::Format>();
    check::<super::options::Weights>();
    check::<super::options::Separator>();
    check::<super::options::Decimal>();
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
