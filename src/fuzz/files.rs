//! Any bytes, read as a graph, as attributes, as pairs, or as a request's Arrow stream.

use super::temporary;
use crate::engine::CatalogueSource;
use crate::graph::Graph;
use crate::input::{self, Duplicates, Format, ReadOptions, Reading, Weights};
use crate::store::{Reader, Writer};

const SETTINGS: [fn(&mut ReadOptions); 16] = [
    |_| {},
    |it| it.bipartite = true,
    |it| it.header = true,
    |it| it.weights = Some(Weights::Ignore),
    |it| (it.weights, it.duplicates) = (Some(Weights::Resistance), Duplicates::Mean),
    |it| it.duplicates = Duplicates::Mean,
    |it| it.weight_column = Some("3".into()),
    |it| it.time_column = Some("3".into()),
    |it| it.time_format = Some("%m/%d/%Y".into()),
    |it| (it.source_column, it.target_column) = (Some("2".into()), Some("3".into())),
    |it| (it.skip_lines, it.no_quotes, it.no_comments) = (1, true, true),
    |it| (it.numeric_ids, it.skip_incomplete) = (true, true),
    |it| (it.skip_incomplete, it.negative) = (true, Some(input::Negative::Subtract)),
    |it| it.format = Some(Format::Adjacency),
    |it| it.format = Some(Format::Json),
    |it| it.format = Some(Format::Metis),
];

/// A last byte past ASCII is no part of the file, and chooses the settings and the reader.
pub fn file(bytes: &[u8]) {
    let (choice, bytes) = match bytes {
        [file @ .., last @ 0x80..=0xff] => (usize::from(last - 0x80), file),
        _ => (0, bytes),
    };
    let mut options = ReadOptions::default();
    SETTINGS[choice % SETTINGS.len()](&mut options);
    let outcome = match choice / SETTINGS.len() {
        4 => catalogue(bytes, &options),
        5 => input::read_pairs(temporary(bytes).path(), &options).map(drop),
        #[cfg(feature = "formats")]
        6 => input::read_arrow_pairs(bytes, 1 << 20, &mut |_| Ok(())),
        _ => input::read_bytes("file", bytes, &options).map(|(graph, reading)| check(&graph, &reading)),
    };
    assert!(!outcome.is_err_and(|error| error.to_string().contains(char::is_control)));
}

fn catalogue(bytes: &[u8], options: &ReadOptions) -> Result<(), input::ReadError> {
    let (graph, reading) = input::read_bytes("graph", b"1 2\n2 a\na b\n", &ReadOptions::default())?;
    let path = temporary(bytes);
    let source = CatalogueSource { path: path.path().into(), ..CatalogueSource::default() };
    source.read(&graph, &reading, options).map(drop)
}

fn check(graph: &Graph, reading: &Reading) {
    let merged = reading.repeats_merged + reading.loops_dropped;
    let skipped = reading.zero_weight_rows + reading.incomplete_rows + reading.cancelled_rows;
    assert_eq!(graph.csr.edges() as u64 + merged + skipped, reading.rows);
    assert!((0..graph.csr.nodes() as u32).all(|node| graph.names.find(graph.names.name(node)) == Some(node)));

    // What a file gives must pass the checks on a snapshot.
    let (mut writer, mut bytes) = (Writer::default(), Vec::new());
    graph.save(&mut writer);
    writer.write(&mut bytes).unwrap();
    let file = temporary(&bytes);
    Graph::load(&Reader::open(file.path()).unwrap()).unwrap();
}

#[test]
fn spliced_files_are_read_or_refused() {
    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};

    let mut seeds = [super::fixtures("formats"), super::fixtures("times")].concat();
    seeds.extend(include_str!("../../fuzz/seeds.txt").split("----\n").map(Vec::from));
    let mut random = crate::walk::Random::seed_from_u64(1);
    for _ in 0..3000 {
        let (mut bytes, other) =
            (seeds.choose(&mut random).unwrap().clone(), seeds.choose(&mut random).unwrap());
        let mut piece = |of: &[u8]| {
            let start = random.random_range(0..of.len());
            start..of.len().min(start + random.random_range(0..8))
        };
        bytes.splice(piece(&bytes), other[piece(other)].iter().copied());
        bytes.push(random.random_range(0x80..=0xff));
        file(&bytes);
    }
}
