//! A single-source push, to be combined with another's afterwards.
//!
//! How far it goes is settled without the sketch, so the difference of any two residuals is independent of it.

use super::limits::Limits;
use super::schedule::Schedule;
use super::{LOOK_BELOW, Scratch};
use crate::algorithms::Tolerance;
use crate::control::Deadline;
use crate::index::{Index, Projection};
use crate::linalg::UNIT_ROUNDOFF;

/// What each round divides the threshold by. With no look to stop at, it may take long steps.
const FALL: f64 = 4.0;

pub(crate) struct Pushed {
    /// `x` and `r = b − Lx`, by core node.
    pub(crate) potentials: Vec<(u32, f64)>,
    pub(crate) residual: Vec<(u32, f64)>,
    /// `b·x + r·x`.
    pub(crate) known: f64,
    /// The residual, as the sketch sees it.
    pub(crate) projection: Projection,
    /// A bound on the energy norm of the current that rounding has lost or made.
    pub(crate) stray: f64,
    pub(crate) edges: u64,
    /// A bound on the rounding error in `known`.
    error: f64,
    /// The sum of the sizes of all currents that were fed or passed on, and the greatest size of a potential.
    traffic: f64,
    peak: f64,
}

impl Pushed {
    /// A bound on the rounding in both `known`s and in twice `xₛ·bₜ + rₛ·xₜ`, whose sums are off by `relative`.
    pub(crate) fn rounding_with(&self, other: &Self, relative: f64) -> f64 {
        // An entry of the residual has a roundoff for each current that reached it.
        let relative = relative + UNIT_ROUNDOFF * (self.edges + other.edges) as f64;
        // A current that is passed on changes the residual at both of its ends.
        let currents = 2.0 * (self.traffic + other.traffic);
        self.error + other.error + 2.0 * relative * currents * (self.peak + other.peak)
    }
}

/// What to push, and how far.
pub(crate) struct SingleSource<'a> {
    /// What elimination has left of a unit current, and the energy that this took.
    pub(crate) currents: &'a [(u32, f64)],
    pub(crate) energy: f64,
    pub(crate) tolerance: Tolerance,
    /// How many rounds to make whose gain is near the error allowed, or below it.
    pub(crate) depth: usize,
    pub(crate) most_edges: u64,
}

pub(in crate::algorithms::pair) fn run(
    index: &Index,
    task: &SingleSource,
    deadline: &Deadline,
    scratch: &mut Scratch,
) -> Pushed {
    let (core, Scratch { relaxation, local, .. }) = (&index.core, scratch);
    relaxation.start(core, task.currents);
    let (mut schedule, mut limits) =
        (Schedule::new(task.tolerance, FALL), Limits::new(task.most_edges, deadline));
    let mut rounds_left = task.depth;
    while rounds_left > 0 && !limits.are_reached(relaxation.edges, relaxation.volume) {
        let before = task.energy + relaxation.known();
        let round = schedule.advance(index, (relaxation, local), before, f64::INFINITY, &mut limits);
        let Some(round) = round.filter(|round| !round.is_idle) else { break };
        if round.gain <= LOOK_BELOW * task.tolerance.at(before + round.gain) {
            rounds_left -= 1;
        }
    }

    let potentials: Vec<_> = relaxation.active.iter().map(|active| (active.node, active.potential)).collect();
    let mut projection = Projection::default();
    if let Some(sketch) = &index.sketch {
        projection.set(sketch, core, task.currents.iter().copied());
        projection.raise(sketch, core, potentials.iter().copied());
    }
    Pushed {
        residual: relaxation.touched.iter().collect(),
        known: relaxation.known(),
        projection,
        stray: relaxation.stray(core) + index.rounding * core.tree.norm(task.currents.iter().copied()),
        edges: relaxation.edges,
        error: relaxation.rounding(index.rounding),
        traffic: 1.0 + relaxation.traffic,
        peak: potentials.iter().map(|(_, potential)| potential.abs()).fold(0.0, f64::max),
        potentials,
    }
}
