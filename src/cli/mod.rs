//! The command line.

mod command;
mod commands;
mod pins;
mod rules;
mod settings;
mod terminal;
mod timing;
mod variables;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use clap::{CommandFactory, FromArgMatches, Parser};
use command::{Failure, load, load_source, prepare_recommender, print_json, with_spinner};
use commands::{
    centrality, check, edges, evaluate, flow, health, impact, matrix, nearest, potentials, query, recommend,
    sparsify,
};
use settings::Common;
use terminal::Bars;

use crate::control::Deadline;
use crate::engine::{Error, Loader};
use crate::os::map_large_blocks;
use crate::server;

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
    /// Write what the loss of each edge, or each of some new ones, does to the Kirchhoff index as CSV
    Impact(impact::Impact),
    /// Write every node's potential under some currents as CSV
    Potentials(potentials::Potentials),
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
    #[cfg(feature = "formats")]
    {
        let print = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |about| {
            if !crate::input::is_panic_contained() {
                print(about);
            }
        }));
    }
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
            // The library's own text leaves out the flags that would mend it.
            let message = error.downcast::<Error>().map_or_else(|other| other.to_string(), |own| own.message);
            let _ = writeln!(io::stderr(), "effres: {message}");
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

/// The guard flushes a buffered log when dropped.
fn start_logging(common: &Common, buffered: bool) -> Option<impl Sized + use<>> {
    let guard = terminal::start_logging(common.log_format, common.log_level.clone(), buffered);
    for warning in variables::unknown_variables(&Cli::command()) {
        tracing::warn!("{warning}");
    }
    guard
}

fn run(cli: Cli) -> Result<(), Failure> {
    match cli {
        Cli::Serve { graph, server, common } => {
            let signals = server::Signals::catch()?;
            let _flush = start_logging(&common, true);
            let loader = Arc::new(Loader::new(
                common.source(graph.as_deref()),
                common.keep_parameters,
                server.max_shrink,
            ));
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
        Cli::Impact(impact) => impact.run(),
        Cli::Potentials(potentials) => potentials.run(),
        Cli::Centrality(centrality) => centrality.run(),
        Cli::Sparsify(sparsify) => sparsify.run(),
        Cli::Index { graph, output, common } => index(&graph, &output, &common),
        Cli::Info { graph, common } => {
            let engine = load(&common, &graph)?;
            with_spinner("measuring lambda", || engine.measure_spectrum(&Deadline::never()));
            prepare_recommender(&engine)?;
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
    check_writable(output).map_err(|error| format!("cannot write {shown}: {error}"))?;
    let mut source = common.source(Some(graph));
    let unreadable = common.keep_parameters.then(|| source.keep_parameters_of(output).err()).flatten();
    let engine = load_source(common, &source)?;
    if let Some(error) = unreadable {
        tracing::warn!("{shown}: {error}; its parameters are not kept");
    }
    engine.save_showing(output, &Bars::default())?;
    tracing::info!(graph_version = engine.version, "wrote {shown}");
    Ok(())
}

/// Finds out now, and not after a long build, whether a file can be made beside `path` and named so.
fn check_writable(path: &Path) -> io::Result<()> {
    path.try_exists()?;
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    tempfile::tempfile_in(folder).map(drop)
}
