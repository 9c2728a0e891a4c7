//! The `effres` service and command line. It offers no Rust API beyond its entry point.

// Each group of modules uses only the groups before it.

mod control;
mod progress;
mod signals;
mod store;

mod graph;

mod input;

mod index;

mod walk;

mod algorithms;

mod engine;

mod server;

mod cli;

#[cfg(test)]
#[path = "../fuzz/mod.rs"]
mod fuzz;
#[cfg(test)]
mod testing;

/// Runs the command line with this process's arguments.
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    cli::main()
}
