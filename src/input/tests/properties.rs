//! A graph reads back the same from every form, and no bytes make a reader panic.

use std::collections::BTreeMap;
use std::sync::Arc;

use parquet::data_type::{ByteArray, ByteArrayType, DoubleType};
use parquet::file::writer::SerializedFileWriter;
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::{bzip2, fixtures, gzip, options, utf16, xz, zip, zstd};
use crate::graph::{Builder, Repeats};
use crate::input::read_bytes;

type Row = (String, String, f64);

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// The version of the graph with these edges, by a way that involves no reader.
fn version(rows: &[Row]) -> u64 {
    let mut builder = Builder::default();
    for (a, b, weight) in rows {
        let (a, b) = (builder.node(a).unwrap(), builder.node(b).unwrap());
        builder.edge(a, b, *weight).unwrap();
    }
    builder.finish(Repeats::Sum, None, None).0.version
}

/// A connected graph on the nodes 1 to n, with weights across sixteen orders of magnitude.
fn numbered_graph() -> impl Strategy<Value = Vec<Row>> {
    let weight = || (1.0..10.0, -8..8).prop_map(|(digits, power): (f64, i32)| digits * 10f64.powi(power));
    (vec(weight(), 1..12), btree_map(any::<(u8, u8)>(), weight(), 0..20)).prop_map(|(path, chords)| {
        let nodes = path.len() + 1;
        let mut edges: BTreeMap<_, _> =
            (1..).zip(path).map(|(node, weight)| ((node, node + 1), weight)).collect();
        for ((a, b), weight) in chords {
            let [a, b] = [a, b].map(|node| 1 + usize::from(node) % nodes);
            edges.extend((a < b).then_some(((a, b), weight)));
        }
        edges.into_iter().map(|((a, b), weight)| (a.to_string(), b.to_string(), weight)).collect()
    })
}

/// The same, with ids full of what separates, quotes and comments.
fn named_graph() -> impl Strategy<Value = Vec<Row>> {
    (numbered_graph(), vec("[a-cé#%\"<{(0][a-cü ,;|:\"'&\\\\)}]{0,5}", 13)).prop_map(|(rows, stems)| {
        let name = |id: &str| format!("{}_{id}", stems[id.parse::<usize>().unwrap()]);
        rows.iter().map(|(a, b, weight)| (name(a), name(b), *weight)).collect()
    })
}

fn each(rows: &[Row], line: impl Fn(&str, &str, f64) -> String) -> String {
    rows.iter().map(|(a, b, weight)| line(a, b, *weight) + "\n").collect()
}

fn forms_for_any_ids(rows: &[Row]) -> Vec<String> {
    let quote = |id: &str| format!("\"{}\"", id.replace('"', "\"\""));
    let escape = |id: &str| quick_xml::escape::escape(id).into_owned();
    let comma = |weight: f64| format!("{weight:e}").replace('.', ",");
    let edges: String = rows
        .iter()
        .map(|(a, b, w)| {
            format!("<edge source='{}' target='{}'><data key='w'>{w}</data></edge>\n", escape(a), escape(b))
        })
        .collect();
    let records: Vec<_> =
        rows.iter().map(|(a, b, w)| serde_json::json!({"source": a, "target": b, "weight": w})).collect();
    vec![
        serde_json::to_string(&records).unwrap(),
        format!("{:#}", serde_json::json!({"directed": false, "links": records})),
        "source,target,weight\n".to_owned() + &each(rows, |a, b, w| format!("{},{},{w}", quote(a), quote(b))),
        "Links;;\n;;\nWeight;TO;FROM\n".to_owned()
            + &each(rows, |a, b, w| format!("{};{};{}", comma(w), quote(a), quote(b))),
        each(rows, |a, b, w| format!("{}\t{}\t{w}", quote(a), quote(b))),
        each(rows, |a, b, w| format!("{} {} {w}", quote(a), quote(b))),
        each(rows, |a, b, w| serde_json::json!({"src": a, "dst": b, "weight": w}).to_string()),
        format!("<graphml><key id='w' for='edge' attr.name='weight'/><graph>\n{edges}</graph></graphml>"),
    ]
}

fn forms_for_numbered_ids(rows: &[Row]) -> Vec<String> {
    let (nodes, edges) = (rows.iter().map(|row| row.1.parse::<usize>().unwrap()).max().unwrap(), rows.len());
    let list = |separator: &str| each(rows, |a, b, w| format!("{a}{separator}{b}{separator}{w}"));
    let neighbors = |node: usize| {
        let both_ways = rows.iter().flat_map(|(a, b, weight)| [(a, b, weight), (b, a, weight)]);
        let own = both_ways.filter(|(from, ..)| **from == node.to_string());
        own.map(|(_, to, weight)| format!("{to} {weight} ")).collect::<String>() + "\n"
    };
    let banner = "%%MatrixMarket matrix coordinate real symmetric";
    let mut forms = [" ", "\t", ",", ";", "|", "::"].map(list).to_vec();
    forms.extend([
        each(rows, |a, b, w| format!("{a} {b} {{'weight': {w}}}\n{b} {a} {{'weight': {w}}}")),
        format!("% sym posweighted\n% {edges} {nodes} {nodes}\n{}", list(" ")),
        format!("{banner}\n{nodes} {nodes} {edges}\n{}", each(rows, |a, b, w| format!("{b} {a} {w:e}"))),
        format!("{nodes} {edges} 1\n{}", (1..=nodes).map(neighbors).collect::<String>()),
        format!("p sp {nodes} {edges}\n{}", each(rows, |a, b, w| format!("a {a} {b} {w}"))),
    ]);
    forms
}

pub(super) fn parquet(rows: &[Row]) -> Vec<u8> {
    let schema =
        "message m { required binary src (STRING); required binary dst (STRING); required double weight; }";
    let schema = Arc::new(parquet::schema::parser::parse_message_type(schema).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    for end in 0..2 {
        let ids: Vec<ByteArray> = rows.iter().map(|(a, b, _)| [a, b][end].as_str().into()).collect();
        let mut column = group.next_column().unwrap().unwrap();
        column.typed::<ByteArrayType>().write_batch(&ids, None, None).unwrap();
        column.close().unwrap();
    }
    let weights: Vec<f64> = rows.iter().map(|row| row.2).collect();
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<DoubleType>().write_batch(&weights, None, None).unwrap();
    column.close().unwrap();
    group.close().unwrap();
    writer.into_inner().unwrap()
}

/// A line end, an encoding and a compression.
fn way_to_save() -> impl Strategy<Value = (&'static str, u8, u8)> {
    (select(&["\n", "\r\n", "\r"][..]), 0..6u8, 0..6u8)
}

fn save(text: &str, (line_end, encoding, compression): (&str, u8, u8)) -> Vec<u8> {
    let text = text.replace('\n', line_end);
    let bytes = match encoding {
        0 => text.into_bytes(),
        1 => format!("\u{feff}{text}").into_bytes(),
        2 => utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        3 => utf16(&text, u16::to_le_bytes),
        4 => utf16(&text, u16::to_be_bytes),
        // Five such letters in a row would be taken for another script.
        _ if text.contains("üüüü") => text.into_bytes(),
        _ => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
    };
    match compression {
        0 => bytes,
        1 => gzip(bytes),
        2 => zstd(bytes),
        3 => xz(bytes),
        4 => bzip2(bytes),
        _ => zip(&[("edges", &bytes)]),
    }
}

fn version_read(bytes: &[u8], flags: &str) -> Result<u64, String> {
    read_bytes("file", bytes, &options(flags))
        .map(|(graph, _)| graph.version)
        .map_err(|error| error.to_string())
}

fn any_flags() -> impl Strategy<Value = String> {
    let formats = ["edges", "adjacency", "jsonl", "json", "mtx", "metis", "dimacs", "graphml", "parquet"];
    let others = [
        "",
        "",
        "--bipartite",
        "--header",
        "--weights resistance",
        "--weight-column 3",
        "--skip-lines 1",
        "--skip-incomplete",
        "--numeric-ids",
        "--duplicates mean",
    ];
    let format = proptest::option::weighted(0.3, select(formats.to_vec()));
    (format, select(others.to_vec())).prop_map(|(format, other)| {
        format.map_or(other.to_owned(), |format| format!("--format {format} {other}"))
    })
}

/// Reading ends in a graph that holds together, or in a message of one line.
fn check_outcome(bytes: &[u8], flags: &str) -> Result<(), TestCaseError> {
    match read_bytes("file", bytes, &options(flags)) {
        Ok((graph, reading)) => {
            let dropped = reading.repeats_merged
                + reading.loops_dropped
                + reading.zero_weight_rows
                + reading.incomplete_rows;
            prop_assert_eq!(graph.csr.edges() as u64 + dropped, reading.rows);
        }
        Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_ids_read_back(rows in named_graph(), way in way_to_save()) {
        for text in forms_for_any_ids(&rows) {
            prop_assert_eq!(version_read(&save(&text, way), ""), Ok(version(&rows)), "{}", text);
        }
        prop_assert_eq!(version_read(&parquet(&rows), ""), Ok(version(&rows)));
    }

    #[test]
    fn numbered_ids_read_back(rows in numbered_graph(), way in way_to_save()) {
        for text in forms_for_numbered_ids(&rows) {
            let flags = if text.starts_with("p sp") { "--weights conductance" } else { "" };
            prop_assert_eq!(version_read(&save(&text, way), flags), Ok(version(&rows)), "{}", text);
        }
        let hex = |w: f64| format!("0x1.{:013x}p{}", w.to_bits() << 12 >> 12, (w.to_bits() >> 52) as i32 - 1023);
        let spelt = each(&rows, |a, b, w| format!("{a}.0,{b}0e-1,{}\n0{b},+{a},{w}\n{a},NA,1", hex(w)));
        prop_assert_eq!(version_read(&save(&spelt, way), "--numeric-ids --skip-incomplete"), Ok(version(&rows)));
        let bare: Vec<Row> = rows.into_iter().map(|(a, b, _)| (a, b, 1.0)).collect();
        let text = save(&each(&bare, |a, b, _| format!("{a} {b}")), way);
        prop_assert_eq!(version_read(&text, ""), Ok(version(&bare)));
        let nodes = bare.iter().map(|row| row.1.parse::<usize>().unwrap()).max().unwrap();
        let pace = format!("p tw {nodes} {}\n{}", bare.len(), each(&bare, |a, b, _| format!("{a} {b}")));
        prop_assert_eq!(version_read(&save(&pace, way), ""), Ok(version(&bare)));
        let lists = bare.chunk_by(|x, y| x.0 == y.0).map(|own| own.iter().fold(own[0].0.clone(), |line, row| line + " " + &row.1));
        let text = save(&lists.collect::<Vec<_>>().join("\n"), way);
        prop_assert_eq!(version_read(&text, "--format adjacency"), Ok(version(&bare)));
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn random_bytes_cause_no_panic(bytes in vec(any::<u8>(), 0..200), flags in any_flags()) {
        check_outcome(&bytes, &flags)?;
    }

    #[test]
    fn random_words_cause_no_panic(
        text in "(from|to|weight|user|sep=|% bip|p sp |18446744073709551615|\\{'|[0-3]|[ \n]|[ \n]|[\t\r,;:|\"\\\\#(){}\\[\\].aé\u{feff}]){0,40}",
        flags in any_flags(),
    ) {
        check_outcome(text.as_bytes(), &flags)?;
    }

    #[test]
    fn damaged_files_cause_no_panic(
        rows in numbered_graph(),
        choice: Index,
        edits in vec((any::<Index>(), 0..4u8, prop_oneof![any::<u8>(), select(&b"\n \"09\xff\x7f"[..])]), 1..4),
        flags in any_flags(),
    ) {
        let texts = [forms_for_any_ids(&rows), forms_for_numbered_ids(&rows)].concat();
        let mut files: Vec<Vec<u8>> = texts.into_iter().map(String::into_bytes).collect();
        files.extend(fixtures().iter().map(|path| std::fs::read(path).unwrap()));
        let mut bytes = choice.get(&files).clone();
        for (place, kind, byte) in edits {
            let at = place.index(bytes.len());
            match kind {
                0 => bytes.insert(at, byte),
                1 => bytes.truncate(at + 1),
                _ => bytes[at] = byte,
            }
        }
        check_outcome(&bytes, &flags)?;
    }
}
