//! The arithmetic that all methods share. It knows no graph.

mod accumulator;
mod cg;
mod numbers;
mod top_k;
mod vectors;

pub(crate) use accumulator::Accumulator;
pub(crate) use cg::{ConjugateGradients, Ending, Operator, Size};
pub(crate) use numbers::{Real, Sum, UNIT_ROUNDOFF, reciprocal};
pub(crate) use top_k::{Entry, Ranked, best, put_first, sorted};
pub(crate) use vectors::{
    add_scaled, dot, dot_by_lane, dot_f32, in_parts, lanes, squared_distance, update, vectorized,
};
