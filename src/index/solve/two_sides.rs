//! A quick first guess at the potentials, on a graph with two kinds of node.
//!
//! No edge joins two nodes of one kind, so those of one kind can all be eliminated without writing
//! down any fill: each stands at the mean of its neighbours. Conjugate gradients on the other kind then
//! take half as many steps. Nothing rests on the guess, since the solver certifies whatever it starts
//! from, so it is made in single precision.

use std::cmp::Reverse;

use crate::graph::{Csr, Graph};
use crate::index::eliminate::peel::Peel;
use crate::index::numbers::reciprocal;
use crate::store::{Array, Buffer, Reader, SnapshotError, Writer};

/// Rows of like length are summed side by side, which leaves no branch to mispredict.
const ROWS: usize = 8;
/// By then the preconditioner would have done as well.
const MOST_STEPS: usize = 80;
/// A step that gains less than this share of the energy is lost in single precision.
const LEAST_GAIN: f64 = 1e-11;
const SECTIONS: [&str; 2] = ["sides.kept", "sides.eliminated"];

/// The nodes of one kind, by falling number of edges, in blocks of `ROWS`.
struct Side {
    degrees: Array<f32>,
    /// Where each block starts in `targets`.
    offsets: Array<u32>,
    /// Places on the other side. A row that has ended has all ones.
    targets: Array<[u32; ROWS]>,
    /// Empty if all are 1.
    weights: Array<[f32; ROWS]>,
}

pub(crate) struct TwoSides {
    /// The kind that is kept, and the kind that is eliminated.
    sides: [Side; 2],
    /// For each node of the core, twice its place on its side, plus the side.
    places: Array<u32>,
}

pub(crate) struct Guess {
    /// On the core.
    pub(crate) potentials: Buffer<[f64; 1]>,
    /// What the last step added to the energy.
    pub(crate) gain: f64,
    pub(crate) steps: usize,
}

impl Side {
    fn offsets(csr: &Csr, nodes: &[u32]) -> Vec<u32> {
        let ends = nodes.chunks(ROWS).scan(0, |end, block| {
            *end += csr.entries(block[0]).len() as u32;
            Some(*end)
        });
        std::iter::once(0).chain(ends).collect()
    }

    fn new(csr: &Csr, nodes: &[u32], places: &[u32]) -> Self {
        let offsets = Self::offsets(csr, nodes);
        let length = offsets[offsets.len() - 1] as usize;
        let mut targets = Buffer::<[u32; ROWS]>::zeroed(length);
        let mut weights = Buffer::<[f32; ROWS]>::zeroed(if csr.is_weighted() { length } else { 0 });
        targets.fill([u32::MAX; ROWS]);
        for (place, &node) in nodes.iter().enumerate() {
            for (at, (neighbor, weight)) in (offsets[place / ROWS] as usize..).zip(csr.links(node)) {
                targets[at][place % ROWS] = places[neighbor as usize] / 2;
                weights.get_mut(at).into_iter().for_each(|weights| weights[place % ROWS] = weight as f32);
            }
        }
        let mut degrees: Vec<f32> = nodes.iter().map(|&node| csr.degree(node) as f32).collect();
        degrees.resize(nodes.len().next_multiple_of(ROWS), 0.0);
        Self {
            degrees: degrees.into(),
            offsets: offsets.into(),
            targets: targets.into(),
            weights: weights.into(),
        }
    }

    /// For each node, the sum of its neighbours' `values`, each times its conductance. The length
    /// of `values` is a power of two, which spares the bounds checks, and its last is zero.
    fn gather(&self, values: &[f32], sums: &mut [f32]) {
        let Some(mask) = values.len().checked_sub(1) else { return };
        let value = |place: u32| values[place as usize & mask];
        for (out, ends) in sums.as_chunks_mut::<ROWS>().0.iter_mut().zip(self.offsets.windows(2)) {
            let (block, mut sums) = (ends[0] as usize..ends[1] as usize, [0.0; ROWS]);
            if let Some(weights) = self.weights.get(block.clone()) {
                for (places, weights) in self.targets[block].iter().zip(weights) {
                    (0..ROWS).for_each(|row| sums[row] += weights[row] * value(places[row]));
                }
            } else {
                for places in &self.targets[block] {
                    (0..ROWS).for_each(|row| sums[row] += value(places[row]));
                }
            }
            *out = sums;
        }
    }

    /// Turns currents into the potentials that would draw them from neighbours at zero.
    fn divide(&self, values: &mut [f32]) {
        for (value, &degree) in values.iter_mut().zip(&*self.degrees) {
            *value = if degree > 0.0 { *value / degree } else { 0.0 };
        }
    }
}

impl TwoSides {
    /// `None` if the graph has one kind of node. Fails with its size if that is more than `most_bytes`.
    pub(crate) fn build(graph: &Graph, peel: &Peel, most_bytes: usize) -> Result<Option<Self>, usize> {
        let Some([first, _]) = &graph.sides else { return Ok(None) };
        let (csr, prefix) = (&graph.csr, format!("{first}:"));
        let mut nodes: Vec<u32> = (0..csr.nodes() as u32).collect();
        nodes.sort_by_key(|&node| Reverse(csr.entries(node).len()));
        let mut kinds: [Vec<u32>; 2] =
            nodes.iter().partition(|&&node| graph.names.raw(node).starts_with(prefix.as_bytes())).into();
        kinds.sort_by_key(Vec::len);
        let lengths = kinds.iter().filter_map(|nodes| Side::offsets(csr, nodes).pop());
        let entries = ROWS * lengths.map(|length| length as usize).sum::<usize>();
        let bytes = entries * if csr.is_weighted() { 8 } else { 4 } + 9 * (csr.nodes() + 2 * ROWS);
        if bytes > most_bytes {
            return Err(bytes);
        }
        let (mut places, mut on_core) = (nodes, vec![0; csr.nodes() - peel.len()]);
        for (side, nodes) in (0..).zip(&kinds) {
            for (&node, place) in nodes.iter().zip((side..).step_by(2)) {
                places[node as usize] = place;
                if let Some(position) = (peel.position(node) as usize).checked_sub(peel.len()) {
                    on_core[position] = place;
                }
            }
        }
        Ok(Some(Self { sides: kinds.map(|nodes| Side::new(csr, &nodes, &places)), places: on_core.into() }))
    }

    /// Steps until `is_enough` accepts the energy so far and the last step's gain.
    pub(crate) fn guess(&self, on_core: &[[f64; 1]], mut is_enough: impl FnMut(f64, f64) -> bool) -> Guess {
        let [kept, eliminated] = &self.sides;
        let zeros = || self.sides.each_ref().map(|side| vec![0f32; side.degrees.len()]);
        let padded = |side: &Side| vec![0f32; (side.degrees.len() + 1).next_power_of_two()];
        let places = || self.places.iter().map(|&place| (place as usize % 2, place as usize / 2));
        let mut currents = zeros();
        places().zip(on_core).for_each(|((side, at), &[current])| currents[side][at] = current as f32);
        let ([mut residual, fed], [mut near, mut far]) = (currents, zeros());
        let (mut direction, mut follow, mut spare) = (padded(kept), padded(eliminated), near.clone());
        add_scaled(&mut follow, 1.0, &fed);
        eliminated.divide(&mut follow);
        kept.gather(&follow, &mut spare);
        add_scaled(&mut far, 1.0, &follow);
        add_scaled(&mut residual, 1.0, &spare);
        let (mut known, mut gain, mut previous, mut steps) = (dot(&fed, &far), f64::INFINITY, 0.0, 1);
        while steps < MOST_STEPS && gain > LEAST_GAIN * known && !is_enough(known, gain) {
            spare.copy_from_slice(&residual);
            kept.divide(&mut spare);
            let size = dot(&residual, &spare);
            let keep = (size * reciprocal(previous)) as f32;
            direction.iter_mut().zip(&spare).for_each(|(own, fresh)| *own = fresh + keep * *own);
            eliminated.gather(&direction, &mut follow);
            eliminated.divide(&mut follow);
            kept.gather(&follow, &mut spare);
            for ((out, own), degree) in spare.iter_mut().zip(&direction).zip(&*kept.degrees) {
                *out = degree * own - *out;
            }
            let step = size * reciprocal(dot(&direction, &spare));
            add_scaled(&mut near, step, &direction);
            add_scaled(&mut far, step, &follow);
            add_scaled(&mut residual, -step, &spare);
            (previous, gain, steps) = (size, step * size, steps + 1);
            known += gain;
        }
        let (found, mut potentials) = ([near, far], Buffer::zeroed(self.places.len()));
        places().zip(potentials.iter_mut()).for_each(|((side, at), out)| *out = [found[side][at].into()]);
        Guess { potentials, gain, steps }
    }

    pub(crate) fn bytes(&self) -> usize {
        let bytes = |side: &Side| {
            side.degrees.bytes() + side.offsets.bytes() + side.targets.bytes() + side.weights.bytes()
        };
        self.places.bytes() + self.sides.iter().map(bytes).sum::<usize>()
    }

    pub(crate) fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.array("sides.places", &self.places);
        for (name, side) in SECTIONS.iter().zip(&self.sides) {
            writer.array(&format!("{name}.degrees"), &side.degrees);
            writer.array(&format!("{name}.offsets"), &side.offsets);
            writer.array(&format!("{name}.targets"), &side.targets);
            writer.array(&format!("{name}.weights"), &side.weights);
        }
    }

    pub(crate) fn load(reader: &Reader, core_nodes: usize) -> Result<Self, SnapshotError> {
        let [kept, eliminated] = SECTIONS.map(|name| {
            let targets = reader.array(&format!("{name}.targets"))?;
            let offsets = reader.offsets(&format!("{name}.offsets"), targets.len())?;
            let degrees = reader.array_of(&format!("{name}.degrees"), ROWS * (offsets.len() - 1))?;
            let weights = reader.array(&format!("{name}.weights"))?;
            Ok::<_, SnapshotError>(Side { degrees, offsets, targets, weights })
        });
        let (sides, places) = ([kept?, eliminated?], reader.array_of::<u32>("sides.places", core_nodes)?);
        let fits = |&place: &u32| (place as usize / 2) < sides[place as usize % 2].degrees.len();
        reader.check("sides.places", places.iter().all(fits))?;
        Ok(Self { sides, places })
    }
}

fn add_scaled(sum: &mut [f32], scale: f64, items: &[f32]) {
    sum.iter_mut().zip(items).for_each(|(sum, item)| *sum += scale as f32 * item);
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    let mut sums = [0.0; ROWS];
    for (a, b) in a.as_chunks::<ROWS>().0.iter().zip(b.as_chunks::<ROWS>().0) {
        (0..ROWS).for_each(|row| sums[row] += f64::from(a[row]) * f64::from(b[row]));
    }
    sums.iter().sum()
}
