//! Random walks, hundreds at a time, and the rules for when enough have been seen.

mod alias;
mod bounds;
mod gradual;
#[cfg(test)]
mod rate;
mod schedule;
mod spectrum;
mod swarm;
mod tables;
mod tridiagonal;
mod walker;
mod wilson;

pub(crate) use bounds::{Moments, Tally, Trials, median, repeats_for_median};
pub(crate) use schedule::{Batch, Schedule};
pub(crate) use spectrum::Spectrum;
pub(crate) use swarm::{LANES, Random, Swarm};
pub(crate) use tables::Tables;
pub(crate) use tridiagonal::Tridiagonal;
pub(crate) use walker::Walker;
pub(crate) use wilson::Wilson;
