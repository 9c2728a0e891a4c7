//! From a request's source and seeds to the potentials that they are held at.

use super::conductances::MOST_PATHS;
use super::kinds::Kind;
use super::model::{Model, Profile};
use super::rank::Query;
use super::timeline::pairs;
use crate::linalg::Entry;

/// A source with more neighbours than this is stood for by an even sample of them.
const MOST_OWN_SEEDS: usize = 10_000;
/// With up to this many seeds, one shared user can decide a list.
pub(super) const FEW_SEEDS: usize = 4;
/// The weakest seeds are dropped once their rows would take this many paths, or some 20 ms.
const MOST_WORK: u64 = 8_000_000;
/// A seed's weight counts as so many rows at most, so that the score stays inside single precision.
const MOST_HABIT: f64 = 1e6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Seed {
    pub(crate) node: u32,
    pub(crate) weight: f64,
    /// Unix seconds. Infinite for a seed without a time, which is the newest.
    pub(crate) time: f64,
}

impl Seed {
    pub(crate) fn new(node: u32, weight: f64) -> Self {
        Self { node, weight, time: f64::INFINITY }
    }
}

pub(super) struct Potentials {
    pub(super) profile: Profile,
    /// Ascending by node. Each is a share of `scale`.
    pub(super) seeds: Vec<Entry>,
    pub(super) scale: f64,
    /// With `include_seen` and times: the decayed rows of what the source and the seeds have had.
    pub(super) habits: Vec<Entry>,
}

impl Potentials {
    pub(super) fn new(model: &Model, query: &Query) -> Self {
        let conductances = &model.conductances;
        let mut seeds = own_seeds(model, query.source);
        let own = seeds.len();
        let named = query.seeds.iter().filter(|seed| seed.weight != 0.0);
        seeds.extend(named.map(|seed| Seed { weight: conductances.scaled(seed.weight), ..*seed }));
        let profile = profile(model, query.kind, own, &seeds[own..]);
        let has_habits = query.include_seen && query.kind == Kind::Second && profile != Profile::Few;
        let habits = if has_habits { habits(model, query.source, &seeds[own..]) } else { Vec::new() };
        favour_latest(&mut seeds, profile.setting(&model.parameters).recency);

        seeds.sort_by_key(|seed| seed.node);
        seeds.dedup_by(|later, kept| {
            let is_repeat = later.node == kept.node;
            if is_repeat {
                kept.weight += later.weight;
            }
            is_repeat
        });
        seeds.retain(|seed| seed.weight != 0.0 && conductances.paths[seed.node as usize] > 0);
        for Seed { node, weight, .. } in &mut seeds {
            *weight *= f64::from(conductances.degrees[*node as usize]).powf(-model.parameters.alpha);
            *weight = weight.clamp(-f64::MAX, f64::MAX);
        }
        keep_strongest(&mut seeds, model, query.kind);
        let strongest = seeds.iter().map(|seed| seed.weight.abs()).reduce(f64::max);
        let scale = strongest.map_or(1.0, |strongest| strongest.max(f64::MIN_POSITIVE));
        let share = |seed: &Seed| Entry { node: seed.node, value: (seed.weight / scale) as f32 };
        Self { profile, seeds: seeds.iter().map(share).collect(), scale, habits }
    }
}

/// With two kinds of node the source's neighbours, by their weights and latest times. With one, the source.
fn own_seeds(model: &Model, source: Option<u32>) -> Vec<Seed> {
    let Some(source) = source else { return Vec::new() };
    let (csr, conductances) = (&model.rows.csr, &model.conductances);
    if !model.rows.kinds.are_two() {
        return vec![Seed::new(source, conductances.raised(1.0))];
    }
    let entries = csr.entries(source);
    let stride = entries.len().div_ceil(MOST_OWN_SEEDS).max(1);
    let seed = |entry: usize| Seed::new(csr.targets[entry], f64::from(conductances.weight(entry)));
    let mut seeds: Vec<Seed> = entries.step_by(stride).map(seed).collect();
    if let Some(timeline) = &model.rows.timeline {
        for (seed, pair) in seeds.iter_mut().zip(pairs(&timeline.history, source).step_by(stride)) {
            seed.time = pair.last().min(timeline.now());
        }
    }
    seeds
}

/// `named` is ascending by node.
fn profile(model: &Model, kind: Kind, own: usize, named: &[Seed]) -> Profile {
    let distinct = named.chunk_by(|a, b| a.node == b.node).count();
    if distinct == 0 {
        Profile::Source
    } else if own == 0 && distinct <= FEW_SEEDS && kind == Kind::Second && model.has(Profile::Few) {
        Profile::Few
    } else if model.has(Profile::Seeds) {
        Profile::Seeds
    } else {
        Profile::Source
    }
}

/// Weighs the n-th latest by `n^(−recency)`. Seeds of one time share their places, and the newest keep
/// their weights.
fn favour_latest(seeds: &mut [Seed], recency: f64) {
    if recency == 0.0 {
        return;
    }
    seeds.sort_by(|a, b| b.time.total_cmp(&a.time));
    let (mut later, mut newest) = (0, None);
    for tied in seeds.chunk_by_mut(|a, b| a.time == b.time) {
        let place = later as f32 + (tied.len() + 1) as f32 / 2.0;
        let factor = (place / *newest.get_or_insert(place)).powf(-recency as f32);
        tied.iter_mut().for_each(|seed| seed.weight *= f64::from(factor));
        later += tied.len();
    }
}

/// A node may come more than once.
pub(super) fn habits(model: &Model, source: Option<u32>, named: &[Seed]) -> Vec<Entry> {
    let Some(timeline) = &model.rows.timeline else { return Vec::new() };
    let decay = timeline.decay(model.parameters.repeat_days);
    let own = source.into_iter().flat_map(|source| pairs(&timeline.history, source));
    let own = own.map(|pair| (pair.other, pair.times.iter().map(|&time| decay(time)).sum()));
    let liked = named.iter().filter(|seed| seed.weight > 0.0);
    let liked = liked.map(|seed| (seed.node, seed.weight.min(MOST_HABIT) * decay(seed.time)));
    own.chain(liked).map(|(node, rows)| Entry { node, value: (rows as f32).max(f32::MIN_POSITIVE) }).collect()
}

/// Items have short lists. Other rows count as if none had one, so that the budget changes no ranking.
fn keep_strongest(seeds: &mut Vec<Seed>, model: &Model, kind: Kind) {
    let work = |seed: &Seed| u64::from(model.conductances.paths[seed.node as usize].min(MOST_PATHS));
    let is_bounded = kind == Kind::Second && model.rows.kinds.are_two();
    if is_bounded || seeds.iter().map(work).sum::<u64>() <= MOST_WORK {
        return;
    }
    seeds.sort_by(|a, b| b.weight.abs().total_cmp(&a.weight.abs()));
    let mut spent = 0;
    seeds.retain(|seed| {
        spent += work(seed);
        spent <= MOST_WORK
    });
    seeds.sort_by_key(|seed| seed.node);
}
