//! The command line.

mod edges;
mod health;
mod nearest;
mod query;
mod settings;
mod table;
mod terminal;
mod variables;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use clap::{CommandFactory, FromArgMatches, Parser};
use settings::Common;
use terminal::Bars;

use crate::control::{Crew, Deadline};
use crate::engine::Engine;
use crate::progress::Progress;
use crate::server;

type Failure = Box<dyn std::error::Error>;

/// A command has nobody else to be fair to, so it may take a day.
const MOST_TIMEOUT_MS: u64 = 86_400_000;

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
    /// Write every edge's resistance as CSV
    Edges(edges::Edges),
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
    /// Say what was read and how, as GET /graph does
    Info {
        /// A graph file or snapshot; - is standard input
        graph: PathBuf,
        #[command(flatten)]
        common: Common,
    },
}

pub(crate) fn main() -> ExitCode {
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
            let source = common.source(graph.as_deref());
            let file = graph.as_deref().filter(|&path| path != "-");
            server::run(
                server,
                &signals,
                common.threads(),
                file,
                Arc::new(move || source.load(&Bars::default())),
            )
        }
        Cli::Query(query) => query.run(),
        Cli::Nearest(nearest) => nearest.run(),
        Cli::Health(health) => health.run(),
        Cli::Edges(edges) => edges.run(),
        Cli::Index { graph, output, common } => index(&graph, &output, &common),
        Cli::Info { graph, common } => {
            let engine = load(&common, &graph)?;
            with_spinner("measuring lambda", || engine.measure_spectrum(&Deadline::never()));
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
    with_spinner("preparing rankings", || engine.prepare_ranking(&never, &Crew::new(common.threads())));
    with_spinner("measuring lambda", || engine.measure_spectrum(&never));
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

fn with_spinner<T>(step: &str, work: impl FnOnce() -> T) -> T {
    let bars = Bars::default();
    bars.begin(step, None);
    work()
}

/// Starts logging and loads the graph, for a command that runs once.
fn load(common: &Common, graph: &Path) -> Result<Engine, Failure> {
    crate::signals::exit_when_asked()?;
    terminal::start_logging(common, false);
    let engine = common.source(Some(graph)).load(&Bars::default())?;
    engine.reading.log();
    Ok(engine)
}

fn print_json(value: &impl serde::Serialize) -> Result<(), Failure> {
    Ok(writeln!(io::stdout(), "{}", serde_json::to_string(value)?)?)
}
