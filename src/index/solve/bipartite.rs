//! A quick first guess at the potentials, on a graph with two kinds of node, from the bipartite Schur
//! complement (Reid 1972).
//!
//! No edge joins two nodes of one kind, so those of one kind can all be eliminated without writing
//! down any fill: each stands at the mean of its neighbours. Conjugate gradients on the other kind then
//! take half as many steps. Nothing rests on the guess, since the solver certifies whatever it starts
//! from, so it is made in single precision.

use std::cmp::Reverse;

use crate::graph::{Csr, Graph};
use crate::index::eliminate::peel::Peel;
use crate::linalg::{ConjugateGradients, Operator, add_scaled, dot_by_lane};
use crate::store::{Array, Buffer, Reader, SnapshotError, Writer};

/// Rows of like length are summed side by side, which leaves no branch to mispredict.
const ROWS: usize = 8;
/// By then the preconditioner would have done as well.
const MOST_STEPS: usize = 80;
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

pub(crate) struct BipartiteSchur {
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

impl BipartiteSchur {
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
    pub(crate) fn guess(
        &self,
        on_core: &[[f64; 1]],
        mut may_step: impl FnMut() -> bool,
        is_enough: impl Fn(f64, f64) -> bool,
    ) -> Guess {
        let [kept, eliminated] = &self.sides;
        let places = || self.places.iter().map(|&place| (place as usize % 2, place as usize / 2));
        let mut currents = self.sides.each_ref().map(|side| vec![0f32; side.degrees.len()]);
        places().zip(on_core).for_each(|((side, at), &[current])| currents[side][at] = current as f32);

        // Elimination passes the currents of its side on to the other, which counts as a step.
        let [own, fed] = currents;
        let [lead, mut follow] =
            [kept, eliminated].map(|side| vec![0f32; (side.degrees.len() + 1).next_power_of_two()]);
        follow[..fed.len()].copy_from_slice(&fed);
        eliminated.divide(&mut follow);
        let far = follow[..fed.len()].to_vec();
        let mut residual = Buffer::zeroed(own.len());
        kept.gather(&follow, residual.as_flattened_mut());
        add_scaled(residual.as_flattened_mut(), 1.0, &own);
        let [energy] = dot_by_lane::<f32, 1>(fed.as_chunks().0, far.as_chunks().0);

        let mut iteration =
            ConjugateGradients::new(Complement { kept, eliminated, lead, follow, far }, residual);
        iteration.energy = energy;
        let mut budget = 1..MOST_STEPS;
        iteration.run(
            || budget.next().is_some() && may_step(),
            |iteration| is_enough(iteration.energy, iteration.gain()),
        );
        let found = [iteration.solution.as_flattened(), &iteration.operator.far];
        let mut potentials = Buffer::zeroed(self.places.len());
        places().zip(potentials.iter_mut()).for_each(|((side, at), out)| *out = [found[side][at].into()]);
        Guess { potentials, gain: iteration.gain(), steps: 1 + iteration.steps }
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

/// The Laplacian that is left on the kept side.
struct Complement<'a> {
    kept: &'a Side,
    eliminated: &'a Side,
    /// The last direction, and the rises on the other side that follow from it. Both are padded for `gather`.
    lead: Vec<f32>,
    follow: Vec<f32>,
    /// The potentials of the eliminated side.
    far: Vec<f32>,
}

impl Operator<f32, 1> for Complement<'_> {
    const LEAST_GAIN: f64 = 1e-11;

    fn precondition(&mut self, residual: &[[f32; 1]], out: &mut [[f32; 1]]) {
        out.copy_from_slice(residual);
        self.kept.divide(out.as_flattened_mut());
    }

    fn apply(&mut self, direction: &[[f32; 1]], image: &mut [[f32; 1]]) -> [f64; 1] {
        self.lead[..direction.len()].copy_from_slice(direction.as_flattened());
        self.eliminated.gather(&self.lead, &mut self.follow);
        self.eliminated.divide(&mut self.follow);
        self.kept.gather(&self.follow, image.as_flattened_mut());
        for (([out], [own]), degree) in image.iter_mut().zip(direction).zip(&*self.kept.degrees) {
            *out = degree * own - *out;
        }
        dot_by_lane(direction, image)
    }

    fn advance(&mut self, near: &mut [[f32; 1]], _: &[[f32; 1]], [length]: [f32; 1]) {
        add_scaled(near.as_flattened_mut(), length, &self.lead);
        add_scaled(&mut self.far, length, &self.follow);
    }
}
