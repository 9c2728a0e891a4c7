//! Settings: each comes from its flag, else `EFFRES_<NAME>`, else the TOML file, else its default.
//!
//! The flags are the one definition. Their variables and TOML keys are derived from their names.

use std::path::{Path, PathBuf};

use clap::builder::BoolishValueParser;
use clap::{Arg, ArgAction, Args, Command, ValueEnum, value_parser};

use super::terminal::{LogFormat, parse_log_level};
use crate::engine::{CatalogueSource, Parts, Pins, Source};
use crate::index::Budget;
use crate::input::ReadOptions;

/// Read when no file is named, if it is there.
const DEFAULT_FILE: &str = "config/effres.toml";

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Switch {
    #[value(alias = "true")]
    On,
    #[value(alias = "false")]
    Off,
}

/// The settings of every command that loads a graph.
#[derive(Debug, Args)]
#[command(next_help_heading = "General")]
pub(super) struct Common {
    /// A TOML file of settings [default: config/effres.toml, if it is there]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The size of the compute pool [default: the CPUs that this process may use]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// How log lines are written
    #[arg(long, default_value = "text", value_name = "FORMAT")]
    pub(super) log_format: LogFormat,
    /// The least important level to log: error, warn, info or debug; `info,effres::request=warn` drops request lines
    #[arg(long, default_value = "info", value_name = "FILTER", value_parser = parse_log_level)]
    pub(super) log_level: tracing_subscriber::filter::Targets,
    /// The most memory for the index, such as 512MiB [default: what suits the graph and the machine's memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Index")]
    index_memory: Option<usize>,
    /// The most floating-point operations for the sparse factor; 0 leaves it out [default: 1.5e11, or 50,000 an edge if that is more]
    #[arg(long, value_name = "N", value_parser = parse_flops, help_heading = "Index")]
    factor_flops: Option<f64>,
    /// Switch off for a service that only recommends: each pair then takes a whole solve, and /nearest, /impact, the indices and centrality are refused
    #[arg(long, default_value = "on", value_name = "SWITCH", help_heading = "Index")]
    pair_index: Switch,
    /// Switch off for a service that never recommends
    #[arg(long, default_value = "on", value_name = "SWITCH", help_heading = "Index")]
    recommend_index: Switch,
    /// A table with a row for each item, whose columns filter and describe recommendations
    #[arg(long, value_name = "FILE", help_heading = "Recommending")]
    attributes: Option<PathBuf>,
    /// The attributes' column of ids, by name or by number from 1 [default: the one whose values are the graph's ids]
    #[arg(long, value_name = "COLUMN", help_heading = "Recommending")]
    id_column: Option<String>,
    /// The attributes' columns that are divided at | [default: those in which any cell has one]
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',', help_heading = "Recommending")]
    list_columns: Option<Vec<String>>,
    /// Do not tune again: a reload keeps the parameters that serve, and `index` those of the snapshot that it replaces
    #[arg(long, help_heading = "Recommending")]
    pub(super) keep_parameters: bool,
    #[command(flatten, next_help_heading = "Recommending")]
    pins: Pins,
    #[command(flatten, next_help_heading = "Reading")]
    read: ReadOptions,
}

impl Common {
    pub(super) fn threads(&self) -> usize {
        self.threads.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from)
    }

    pub(super) fn source(&self, path: Option<&Path>) -> Source {
        let budget =
            Budget { bytes: self.index_memory, factor_flops: self.factor_flops, ..Budget::default() };
        Source {
            path: path.map(Path::to_owned),
            attributes: self.attributes.clone().map(|path| CatalogueSource {
                path,
                id_column: self.id_column.clone(),
                list_columns: self.list_columns.clone(),
            }),
            options: self.read.clone(),
            parts: Parts {
                pairs: self.pair_index == Switch::On,
                recommend: self.recommend_index == Switch::On,
            },
            budget,
            pins: self.pins,
            kept: None,
            threads: self.threads(),
        }
    }
}

fn parse_size(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_lowercase();
    let unit = unit.strip_suffix('b').unwrap_or(&unit);
    let (prefix, base) = unit.strip_suffix('i').map_or((unit, 1000f64), |prefix| (prefix, 1024.0));
    match (number.trim().parse::<f64>(), ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix)) {
        (Ok(number), Some(power)) if number >= 0.0 => Ok((number * base.powi(power as i32)) as usize),
        _ => Err("give a size such as 512MiB or 2GB".into()),
    }
}

fn parse_flops(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&flops| flops >= 0.0).ok_or("give a number from 0 up, such as 1e11")
}

/// The name of every setting. They are exactly the arguments of `serve`.
pub(super) fn names(command: &Command) -> Vec<String> {
    let serve = command.find_subcommand("serve").into_iter().flat_map(Command::get_arguments);
    serve.map(key).collect()
}

fn key(arg: &Arg) -> String {
    arg.get_long().unwrap_or(arg.get_id().as_str()).replace('-', "_")
}

pub(super) fn variable(name: &str) -> String {
    format!("EFFRES_{}", name.to_uppercase())
}

/// Gives every setting of every command its variable, and its value from `file` as its default.
pub(super) fn layer(command: Command, file: &toml::Table) -> Command {
    let names = names(&command);
    let layer_one = |mut arg: Arg| {
        let key = key(&arg);
        // A command other than `serve` always names its own graph.
        if !names.contains(&key) || arg.is_required_set() {
            return arg;
        }
        if matches!(arg.get_action(), ArgAction::SetTrue) {
            arg = arg.value_parser(BoolishValueParser::new());
        }
        if let Some(value) = file.get(&key) {
            arg = arg.default_value(as_text(value));
        }
        arg.env(variable(&key))
    };
    command.mut_subcommands(|subcommand| subcommand.mut_args(layer_one))
}

fn as_text(value: &toml::Value) -> String {
    match value {
        toml::Value::String(text) => text.clone(),
        toml::Value::Array(items) => items.iter().map(as_text).collect::<Vec<_>>().join(","),
        toml::Value::Table(entries) => entries
            .iter()
            .map(|(key, value)| format!("{key}={}", as_text(value)))
            .collect::<Vec<_>>()
            .join(","),
        other => other.to_string(),
    }
}

/// Reads the named file, or the default one if it is there, and checks its keys and values.
pub(super) fn read_file(named: Option<&Path>, command: &Command) -> Result<toml::Table, String> {
    let path = named.unwrap_or(Path::new(DEFAULT_FILE));
    if named.is_none() && !path.is_file() {
        return Ok(toml::Table::new());
    }
    let shown = path.display();
    let text = std::fs::read_to_string(path)
        .map_err(|error| format!("cannot read the settings file {shown}: {error}"))?;
    // The parser's own message quotes the line, which may hold a key.
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let line = 1 + error
            .span()
            .map_or(0, |span| text.bytes().take(span.start).filter(|&byte| byte == b'\n').count());
        format!("{shown}, line {line}: {}", error.message())
    })?;
    let serve = || command.find_subcommand("serve").into_iter().flat_map(Command::get_arguments);
    for (name, value) in &table {
        let Some(arg) = serve().find(|arg| key(arg) == *name && name != "config") else {
            let near =
                serve().map(key).min_by_key(|known| strsim::levenshtein(known, name)).unwrap_or_default();
            return Err(format!("{shown}: unknown key {name:?}; the nearest setting is `{near}`"));
        };
        let alone = Command::new("")
            .arg(Arg::new("value").allow_hyphen_values(true).value_parser(arg.get_value_parser().clone()));
        let parsed = alone.try_get_matches_from(["", "--", &as_text(value)]);
        if (value.is_table() && name != "event_weights") || parsed.is_err() {
            return Err(format!(
                "{shown}: `{name}` cannot be {value}; `effres serve --help` says what it takes"
            ));
        }
    }
    Ok(table)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn sizes_take_decimal_and_binary_units() {
        assert_eq!(
            ["512MiB", "2 GB", "1.5Gi", "100"].map(|text| parse_size(text).unwrap()),
            [512 << 20, 2_000_000_000, 3 << 29, 100]
        );
        assert!(["", "MiB", "-1", "3 furlongs"].iter().all(|text| parse_size(text).is_err()));
    }

    #[test]
    fn the_commented_file_lists_every_setting_with_a_valid_value() {
        let uncomment =
            |line: &'static str| line.strip_prefix('#').filter(|rest| rest.starts_with(char::is_alphabetic));
        let lines: Vec<_> = include_str!("../../config/effres.toml").lines().filter_map(uncomment).collect();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, lines.join("\n")).unwrap();
        let command = crate::cli::Cli::command();
        let table = read_file(Some(file.path()), &command).unwrap();
        let missing: Vec<_> = names(&command).into_iter().filter(|name| !table.contains_key(name)).collect();
        assert_eq!(missing, ["config"]);
    }
}
