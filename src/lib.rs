//! Effective resistances and recommendations on a graph in memory, with intervals that hold.
//!
//! If every edge is a resistor, the effective resistance between two nodes is what an ohmmeter would read
//! across them. An [`Engine`] holds a graph with its index, and has a method for each query.
//!
//! ```
//! let engine = effres::Engine::from_edges([("a", "b", 1.0), ("b", "c", 1.0)])?; // or Engine::open(path)
//! let answer = engine.resistance("a", "c", &effres::Options::default())?;
//! assert!(answer.converged && answer.lower <= 2.0 && 2.0 <= answer.upper);
//! # Ok::<(), effres::Error>(())
//! ```
//!
//! With `default-features = false` the crate builds without its server, its command line and the rarer
//! file formats. The feature `formats` brings those formats back.

#![warn(missing_docs)]
// The lower floors hold helpers that only the program calls. The default build finds what none calls.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// Each group of modules uses only the groups before it.

mod os;

mod control;
mod progress;
mod store;

mod linalg;

mod graph;

mod input;

mod index;

mod walk;

mod algorithms;

mod engine;

#[cfg(feature = "server")]
mod output;

#[cfg(feature = "server")]
mod server;

#[cfg(feature = "cli")]
mod cli;

#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
#[cfg(test)]
mod testing;

/// Runs the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/rust.md")]
struct Manual;

pub use engine::{
    Algorithm, Boost, Cell, Centrality, Condition, Current, Edge, Engine, EngineBuilder, EpsilonMode, Error,
    ErrorKind, Estimate, Facts, Flow, FlowRequest, Guarantee, Impact, ImpactRequest, Impacts, Indices,
    Matrix, MatrixRequest, NearestRequest, Options, Potentials, PotentialsRequest, Ranked, Ranking,
    RecommendRequest, Recommendations, Recommended, Resistance, Score, Seed, Sparsifier, SparsifyRequest,
    Weights,
};

/// Runs the command line with this process's arguments.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    cli::main()
}
