//! What a unit current into one node does on its way to the ground, and a pair's resistance from two such.
//!
//! Elimination turns the current into a sparse vector `y`, whose squared length is the energy so far, and
//! a current `b` on what is left. A push gives `b` potentials `x` and a residual `r`. All four are linear,
//! so a pair's are the differences of its nodes'. With `own = y·y + b·x + r·x` for each node,
//!
//! `R(s, t) = own(s) + own(t) − 2 (yₛ·yₜ + xₛ·bₜ + rₛ·xₜ) + (rₛ − rₜ)ᵀL⁺(rₛ − rₜ)`.
//!
//! The sketch measures the last term. With a factor, elimination can go on until nothing is left.

use super::grid::{Grid, Open};
use super::products::{Products, Sparse};
use crate::algorithms::pair::{self, ENTRIES_AN_EDGE, Pushed, SingleSource};
use crate::algorithms::{Context, Interval, Tolerance};
use crate::index::{Differences, Index};
use crate::linalg::{Sum, UNIT_ROUNDOFF};

/// The footprints of one tile hold at most this many entries, at 16 bytes each.
const MOST_ENTRIES: usize = 8 << 20;
/// What an entry of `y` costs with its products, in edges.
const ENTRY_COST: f64 = 8.0;

pub(super) struct Footprint {
    /// `y`, by position.
    eliminated: Vec<(u32, f64)>,
    /// `b`, by core node.
    currents: Vec<(u32, f64)>,
    pushed: Option<Pushed>,
    /// A row then pushes again, which costs less than to hold every residual.
    lacks_residual: bool,
    own: f64,
    edges: u64,
}

impl Footprint {
    /// As far as the core.
    fn peeled(index: &Index, node: u32) -> Self {
        let mut eliminated = Vec::new();
        let currents = index.peel.drain(node, &mut eliminated);
        let own = Sum::of(eliminated.iter().map(|(_, part)| part * part));
        Self {
            edges: eliminated.len() as u64,
            eliminated,
            currents,
            pushed: None,
            lacks_residual: false,
            own,
        }
    }

    /// What `eliminated` costs, in edges.
    pub(super) fn path_cost(index: &Index, node: u32) -> f64 {
        let peeled = Self::peeled(index, node);
        let [nodes, entries] =
            index.factor.as_ref().map_or([0, 0], |factor| factor.cholesky.path_size(&peeled.currents));
        ENTRY_COST * (peeled.eliminated.len() + nodes) as f64 + entries as f64 / f64::from(ENTRIES_AN_EDGE)
    }

    /// All the way to the ground, where the index is direct.
    pub(super) fn eliminated(index: &Index, node: u32) -> Option<Self> {
        let mut footprint = Self::peeled(index, node);
        if let Some(factor) = &index.factor {
            let (currents, first) = (std::mem::take(&mut footprint.currents), index.peel.len() as u32);
            let take = |node, part| footprint.eliminated.push((first + node, part));
            footprint.edges += factor.cholesky.drain(&currents, take)?;
            footprint.own = Sum::of(footprint.eliminated.iter().map(|(_, part)| part * part));
        }
        Some(footprint)
    }

    pub(super) fn pushed(context: Context, node: u32, tolerance: Tolerance, depth: usize) -> Self {
        let Self { eliminated, currents, own, edges, .. } = Self::peeled(context.index, node);
        let most_edges = context.index.solve_cost();
        let task = SingleSource { currents: &currents, energy: own, tolerance, depth, most_edges };
        let pushed = pair::push_from_one(context, &task);
        Self {
            eliminated,
            currents,
            own: own + pushed.known,
            edges: edges + pushed.edges,
            pushed: Some(pushed),
            lacks_residual: false,
        }
    }

    fn potentials(&self) -> &Sparse {
        self.pushed.as_ref().map_or(&[], |pushed| &pushed.potentials)
    }

    fn residual(&self) -> &Sparse {
        self.pushed.as_ref().map_or(&[], |pushed| &pushed.residual)
    }

    fn entries(&self) -> usize {
        self.eliminated.len() + self.potentials().len() + self.residual().len()
    }

    /// With no more than so many entries.
    fn within(mut self, most: usize) -> Option<Self> {
        let is_large = self.entries() > most;
        if let Some(pushed) = self.pushed.as_mut().filter(|_| is_large) {
            (pushed.residual, self.lacks_residual) = (Vec::new(), true);
        }
        (self.entries() <= most).then_some(self)
    }

    /// The estimate and its interval. `shared` is the sum of the three products.
    fn resistance(
        &self,
        other: &Self,
        shared: f64,
        rounding: f64,
        sketch: Option<&Differences>,
    ) -> (f64, Interval) {
        let known = self.own + other.own - 2.0 * shared;
        // Each term is a sum with a roundoff for each entry, and the products are at most half of the rest.
        let relative = rounding + UNIT_ROUNDOFF * (self.entries() + other.entries()) as f64;
        let mut error = 2.0 * relative * (self.own.abs() + other.own.abs());
        let (Some(sketch), Some(first), Some(second)) = (sketch, &self.pushed, &other.pushed) else {
            return (known, Interval { lower: known - error, upper: known + error });
        };
        error += first.rounding_with(second, relative);
        let left = sketch.read(&first.projection, &second.projection);
        let stray = first.stray + second.stray;
        let lower = ((known - error + left.lower).max(0.0).sqrt() - stray).max(0.0);
        let upper = (known + error + left.upper).sqrt() + stray;
        let interval =
            Interval { lower: lower * lower * (1.0 - rounding), upper: upper * upper * (1.0 + rounding) };
        (known + left.estimate, interval)
    }
}

/// Offers each open cell what the footprints of its two nodes say. Returns the edges read.
pub(super) fn fill(
    Context { index, deadline, helpers, .. }: Context,
    grid: &mut Grid,
    open: &Open,
    sketch: Option<Differences>,
    make: impl Fn(u32) -> Option<Footprint> + Sync,
) -> u64 {
    let made = helpers.map(open.nodes.len(), |rank| {
        let footprint = (!deadline.passed()).then(|| make(open.nodes[rank])).flatten();
        let edges = footprint.as_ref().map_or(0, |footprint| footprint.edges);
        (footprint.and_then(|footprint| footprint.within(MOST_ENTRIES / open.nodes.len())), edges)
    });
    let edges = made.iter().map(|(_, edges)| edges).sum();
    let of = |node: u32| made[open.rank(node)].0.as_ref();
    let columns: Vec<(usize, &Footprint)> =
        open.columns.iter().filter_map(|&column| Some((column, of(grid.targets[column])?))).collect();
    let products = |part: fn(&Footprint) -> &Sparse| {
        Products::new(&columns.iter().map(|(_, footprint)| part(footprint)).collect::<Vec<_>>(), deadline)
    };
    let (Some(eliminated), Some(currents), Some(potentials)) =
        (products(|own| &own.eliminated), products(|own| &own.currents), products(Footprint::potentials))
    else {
        return edges;
    };
    let rows = helpers.map(open.rows.len(), |rank| {
        let (row, mut found) = (open.rows[rank], Vec::new());
        let Some(own) = of(grid.sources[row]).filter(|_| !deadline.passed()) else { return found };
        let again = own.lacks_residual.then(|| make(grid.sources[row])).flatten();
        let own = again.as_ref().unwrap_or(own);
        let mut shared = vec![0.0; columns.len()];
        eliminated.add(&own.eliminated, &mut shared);
        currents.add(own.potentials(), &mut shared);
        potentials.add(own.residual(), &mut shared);
        for (&(column, other), shared) in columns.iter().zip(shared) {
            if grid.is_open([row, column]) {
                found.push(([row, column], own.resistance(other, shared, index.rounding, sketch.as_ref())));
            }
        }
        found
    });
    for (cell, (value, interval)) in rows.into_iter().flatten() {
        grid.offer(cell, value, interval);
    }
    edges
}
