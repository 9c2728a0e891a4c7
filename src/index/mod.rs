//! What is built once for a graph: the eliminations, the factor and the sketch.
//!
//! `plan` decides which parts there are. Queries stay right without any of them.

mod budget;
mod eliminate;
mod factor;
mod numbers;
mod parts;
mod plan;
mod random;
mod rounding;
pub(crate) mod simd;
mod sketch;
mod solve;
mod stored;

pub(crate) use budget::{Budget, Omission, Room};
pub(crate) use eliminate::core_graph::{Core, PUSH_OVERHEAD, outflow};
pub(crate) use eliminate::descent::Frontier;
pub(crate) use factor::{PathScratch, inverse_diagonal};
pub(crate) use numbers::{Sum, UNIT_ROUNDOFF, reciprocal};
pub(crate) use parts::Index;
pub(crate) use plan::build;
pub(crate) use sketch::{Differences, Looks, Projection, Reading};
pub(crate) use solve::measured::iterate;
pub(crate) use solve::pace::{Pace, has_time_to_solve};
pub(crate) use solve::potentials::{Potentials, potentials};
pub(crate) use stored::{load, save};
