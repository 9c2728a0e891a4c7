//! Random walks, hundreds at a time, and the rules for when enough have been seen.

mod alias;
mod bounds;
mod schedule;
mod spectrum;
mod swarm;
mod wilson;

pub(crate) use bounds::{Moments, Trials, median, repeats_for_median};
pub(crate) use schedule::{Batch, Schedule};
pub(crate) use spectrum::Spectrum;
pub(crate) use swarm::{LANES, Random, Swarm, Walker};
pub(crate) use wilson::Wilson;
