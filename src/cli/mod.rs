//! The command line.

mod accuracy;
mod centrality;
mod check;
mod command;
mod edges;
mod evaluate;
mod flow;
mod health;
mod matrix;
mod nearest;
mod query;
mod recommend;
mod settings;
mod sparsify;
mod table;
mod terminal;
mod variables;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use clap::{CommandFactory, FromArgMatches, Parser};
use command::{Failure, load, prepare_diagonal, prepare_recommender, print_json, with_spinner};
use settings::Common;
use terminal::Bars;

use crate::control::Deadline;
use crate::engine::Loader;
use crate::server;
use crate::store::map_large_blocks;

/// Effective resistances on a graph in memory, with intervals that hold.
///
/// Without a command, serves a built-in demo graph, and takes the options of `serve`.
#[derive(Debug, Parser)]
#[command(name = "effres", version, override_usage = "effres [COMMAND]")]
enum Cli {
    /// Answer queries over HTTP
    Serve {
        /// A graph file or snapshot; - is standard input [default: the demo graph]
        graph: Option<PathBuf>,
        #[command(flatten)]
        server: server::Settings,
        #[command(flatten)]
        common: Common,
    },
    /// Answer one pair as JSON, or a file of pairs as CSV
    Query(query::Query),
    /// Rank nodes for one source, as POST /nearest does
    Nearest(nearest::Nearest),
    /// Recommend for a user, a visitor or every user, as POST /recommend does
    Recommend(recommend::Recommend),
    /// Measure how well recommendations find rows that they never saw
    Evaluate(evaluate::Evaluate),
    /// Write every edge's resistance as CSV
    Edges(edges::Edges),
    /// Write the resistance from each of some nodes to each of some others as CSV
    Matrix(matrix::Matrix),
    /// Write the current on every edge as CSV, for a unit sent between two nodes or groups
    Flow(flow::Flow),
    /// Write every node's current-flow closeness as CSV
    Centrality(centrality::Centrality),
    /// Write a graph with fewer edges and nearly the same spectrum as CSV
    Sparsify(sparsify::Sparsify),
    /// Write the graph and its index as a snapshot, which any command takes as its GRAPH
    Index {
        /// A graph file; - is standard input
        graph: PathBuf,
        /// Where to write the snapshot
        #[arg(long, short, value_name = "FILE")]
        output: PathBuf,
        #[command(flatten)]
        common: Common,
    },
    /// Exit with 0 if the server on this host answers its probe
    Health(health::Health),
    /// Say in plain lines how a file is understood, and what is in doubt; builds no index
    Check(check::Check),
    /// Say what was read and how, as GET /graph does
    Info {
        /// A graph file or snapshot; - is standard input
        graph: PathBuf,
        #[command(flatten)]
        common: Common,
    },
}

pub(crate) fn main() -> ExitCode {
    map_large_blocks();
    match parse(std::env::args_os().collect()).and_then(run) {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever read the output, such as `head`, has had enough.
        Err(error)
            if error
                .downcast_ref::<io::Error>()
                .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            let _ = writeln!(io::stderr(), "effres: {error}");
            ExitCode::FAILURE
        }
    }
}

fn parse(mut args: Vec<OsString>) -> Result<Cli, Failure> {
    let first = args.get(1).map(|first| first.to_string_lossy());
    if first.is_none_or(|first| first.starts_with("--") && first != "--help" && first != "--version") {
        args.insert(args.len().min(1), "serve".into());
    }
    // The arguments are read twice, the first time only to find the file of settings.
    let first_look = settings::layer(Cli::command(), &toml::Table::new()).get_matches_from(&args);
    let named = first_look
        .subcommand()
        .and_then(|(_, matches)| matches.try_get_one::<PathBuf>("config").ok().flatten());
    let file = settings::read_file(named.map(PathBuf::as_path), &Cli::command())?;
    Ok(Cli::from_arg_matches(&settings::layer(Cli::command(), &file).get_matches_from(args))?)
}

fn run(cli: Cli) -> Result<(), Failure> {
    match cli {
        Cli::Serve { graph, server, common } => {
            let signals = server::Signals::catch()?;
            let _flush = terminal::start_logging(&common, true);
            let loader = Arc::new(Loader::new(common.source(graph.as_deref())));
            server::run(server, &signals, server::Supply { loader, progress: || Box::new(Bars::default()) })
        }
        Cli::Query(query) => query.run(),
        Cli::Nearest(nearest) => nearest.run(),
        Cli::Recommend(recommend) => recommend.run(),
        Cli::Evaluate(evaluate) => evaluate.run(),
        Cli::Check(check) => check.run(),
        Cli::Health(health) => health.run(),
        Cli::Edges(edges) => edges.run(),
        Cli::Matrix(matrix) => matrix.run(),
        Cli::Flow(flow) => flow.run(),
        Cli::Centrality(centrality) => centrality.run(),
        Cli::Sparsify(sparsify) => sparsify.run(),
        Cli::Index { graph, output, common } => index(&graph, &output, &common),
        Cli::Info { graph, common } => {
            let engine = load(&common, &graph)?;
            with_spinner("measuring lambda", || engine.measure_spectrum(&Deadline::never()));
            prepare_recommender(&common, &engine)?;
            print_json(&engine.facts())
        }
    }
}

fn index(graph: &Path, output: &Path, common: &Common) -> Result<(), Failure> {
    let shown = output.display();
    if output.canonicalize().is_ok_and(|output| graph.canonicalize().is_ok_and(|graph| graph == output)) {
        return Err(
            format!("{shown} is the graph itself, which would be lost; choose another --output").into()
        );
    }
    if (output.exists() && !output.is_file()) || output.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(format!("{shown} is not a regular file; give --output the name of one").into());
    }
    let cannot_write = |error| format!("cannot write {shown}: {error}");
    check_writable(output).map_err(cannot_write)?;
    let (engine, never) = (load(common, graph)?, Deadline::never());
    prepare_diagonal(common, &engine);
    prepare_recommender(common, &engine)?;
    if engine.parts.pairs {
        with_spinner("measuring lambda", || engine.measure_spectrum(&never));
    }
    with_spinner("writing", || engine.snapshot().replace(output)).map_err(cannot_write)?;
    tracing::info!(graph_version = engine.version, "wrote {shown}");
    Ok(())
}

/// Finds out now, and not after a long build, whether a file can be made beside `path` and named so.
fn check_writable(path: &Path) -> io::Result<()> {
    path.try_exists()?;
    let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    tempfile::tempfile_in(folder).map(drop)
}
