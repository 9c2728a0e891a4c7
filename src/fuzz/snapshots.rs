//! Snapshots whose sections are damaged under a right checksum, and every query on those that open.

use std::fmt::Write;
use std::sync::LazyLock;
use std::time::Duration;

use super::{fixtures, temporary};
use crate::control::Deadline;
use crate::store::{Reader, Writer};
use crate::{
    Algorithm, Engine, FlowRequest, MatrixRequest, NearestRequest, Options, RecommendRequest, Score,
    SparsifyRequest,
};

type Sections = Vec<(String, Vec<u8>)>;

const EDIT_BYTES: usize = 8;
const ODD_NUMBERS: [f64; 10] = [0.0, -1.0, 0.5, 3.0, 1e-300, 1e-30, 1e30, 1e300, f64::INFINITY, f64::NAN];
const ODD_JSON: [&str; 8] = ["0", "-1", "0.5", "3", "1e-300", "65535", "4294967295", "1e300"];

/// Those of every release, and one of today's from a log with weights and times.
static SOUND: LazyLock<Vec<Sections>> = LazyLock::new(|| {
    let mut log = "user,item,weight,timestamp\n".to_owned();
    for row in 0..200 {
        writeln!(log, "{},{},{},{}", row % 23, row * row % 31, 1 + row % 3, 1_700_000_000 + 977 * row)
            .unwrap();
    }
    let fresh = temporary(&[]);
    Engine::builder().threads(1).open(temporary(log.as_bytes())).unwrap().save(&fresh).unwrap();
    let snapshots = fixtures("snapshots").into_iter().chain([std::fs::read(&fresh).unwrap()]);
    snapshots.map(|bytes| Reader::open(temporary(&bytes).path()).unwrap().sections()).collect()
});

/// The first byte chooses a snapshot, and each eight after it damage a section. Returns whether it opened.
pub fn snapshot(edits: &[u8]) -> bool {
    let Some((&choice, edits)) = edits.split_first() else { return false };
    let mut sections = SOUND[usize::from(choice) % SOUND.len()].clone();
    edits.as_chunks().0.iter().for_each(|&edit| damage(&mut sections, edit));
    let (mut writer, file) = (Writer::default(), temporary(&[]));
    sections.iter().for_each(|(name, bytes)| writer.array(name, bytes));
    writer.write(&file).unwrap();
    Engine::builder().threads(1).open(&file).map(|engine| ask_everything(&engine, choice.into())).is_ok()
}

fn damage(sections: &mut Sections, [section, kind, low, high, value @ ..]: [u8; EDIT_BYTES]) {
    let (section, place) =
        (usize::from(section) % sections.len(), usize::from(u16::from_le_bytes([low, high])));
    let (value, bytes) = (u32::from_le_bytes(value), &mut sections[section].1);
    let odd = ODD_NUMBERS[value as usize % ODD_NUMBERS.len()];
    if let Ok(mut json) = serde_json::from_slice(bytes) {
        let mut numbers = numbers_in(&mut json);
        if let Some(at) = place.checked_rem(numbers.len()) {
            *numbers[at] = ODD_JSON[value as usize % ODD_JSON.len()].parse().unwrap();
        }
        return *bytes = json.to_string().into();
    }
    let new = match kind % 16 {
        0 => return drop(sections.remove(section)),
        1 => return bytes.truncate(8 * (place % (bytes.len() / 8 + 1))),
        2..=6 => (value % 32).to_le_bytes().to_vec(),
        7 => value.to_le_bytes().to_vec(),
        8..=10 => (odd as f32).to_le_bytes().to_vec(),
        _ => odd.to_le_bytes().to_vec(),
    };
    if let Some(word) = place.checked_rem(bytes.len() / new.len()) {
        bytes[word * new.len()..][..new.len()].copy_from_slice(&new);
    }
}

fn numbers_in(json: &mut serde_json::Value) -> Vec<&mut serde_json::Value> {
    match json {
        serde_json::Value::Object(members) => members.values_mut().flat_map(numbers_in).collect(),
        serde_json::Value::Number(_) => vec![json],
        _ => Vec::new(),
    }
}

/// Any answer will do, and any refusal.
fn ask_everything(engine: &Engine, choice: usize) {
    let graph = &engine.graph;
    let names: Vec<&str> = (0..graph.csr.nodes() as u32).map(|node| graph.names.name(node)).collect();
    let [a, b, c] = [choice, choice / 3 + 1, 5 * choice + 2].map(|node| names[node % names.len()]);
    let options = Options::default().timeout(Duration::from_millis(5));
    serde_json::to_string(&engine.facts()).unwrap();
    engine.complete("1", 5, &Deadline::never());
    for &algorithm in Algorithm::all() {
        engine.resistance(a, b, &options.clone().algorithm(algorithm)).ok();
    }
    engine.resistance(b, c, &options.clone().epsilon(1e-9)).ok();
    engine.batch(names.iter().map(|name| (a, name)), &options).ok();
    engine.nearest(&NearestRequest::new(a), &options).ok();
    engine.nearest(&NearestRequest::new(b).k(3).score(Score::Cosine), &options).ok();
    engine.matrix(&MatrixRequest::new(&names), &options).ok();
    engine.flow(&FlowRequest::new([a], [b]), &options).map(|flow| flow.currents().count()).ok();
    engine.flow(&FlowRequest::new([a], [b, c]), &options).ok();
    engine.indices(&options).ok();
    engine.centrality(&options).ok();
    engine.edges(&options).ok();
    engine.sparsify(&SparsifyRequest::keep(0.7)).map(|sparse| sparse.edges().count()).ok();
    engine.prepare_recommender(&Deadline::never());
    for name in names {
        let from_source = RecommendRequest::new(name).explain(true);
        let from_seed = RecommendRequest::default().seeds([name]).include_seen(true);
        for request in [from_source, from_seed] {
            engine.recommend(&request.k(20), &Options::default()).ok();
        }
    }
}

#[test]
fn a_damaged_snapshot_is_refused_or_answers_every_query() {
    use rand::{RngExt, SeedableRng};

    const CASES: u64 = 400;
    let edits = |seed| crate::walk::Random::seed_from_u64(seed).random::<[u8; 1 + EDIT_BYTES]>();
    assert!((0..SOUND.len() as u8).all(|sound| snapshot(&[sound])));
    let opened = (0..CASES).filter(|&seed| snapshot(&edits(seed))).count() as u64;
    assert!((CASES / 5..CASES * 4 / 5).contains(&opened), "{opened}");
}
