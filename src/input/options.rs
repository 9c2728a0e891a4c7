//! The settings that say how to read a file.

use serde::Serialize;

/// Room for 100 million edges that are each listed from both ends.
const MAX_EDGES: u64 = 250_000_000;
const MAX_NODES: u64 = 200_000_000;
const MAX_BYTES: u64 = 64 << 30;
/// Real graphs compress 3 to 50 times, and one repeated row about 1,000 times.
const MAX_EXPANSION: u64 = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Format {
    /// An edge a row, split by spaces, tabs, commas, semicolons, `|` or `::`
    #[cfg_attr(feature = "cli", value(alias = "edgelist", alias = "edge-list", alias = "csv", alias = "tsv"))]
    Edges,
    /// A node a line, followed by its neighbours
    #[cfg_attr(feature = "cli", value(alias = "adjlist"))]
    Adjacency,
    /// An edge a line, as a JSON object or array
    #[cfg_attr(feature = "cli", value(name = "jsonl", alias = "json-lines", alias = "ndjson"))]
    #[serde(rename = "jsonl")]
    JsonLines,
    /// One JSON document: an array of edges, or nodes and links
    #[cfg_attr(feature = "cli", value(alias = "node-link"))]
    Json,
    /// Matrix Market, sparse or dense
    #[cfg_attr(feature = "cli", value(alias = "mtx"))]
    MatrixMarket,
    /// The graph format of METIS
    Metis,
    /// DIMACS shortest paths (.gr) or colouring, or a graph of the PACE challenges
    #[cfg_attr(feature = "cli", value(alias = "gr", alias = "pace"))]
    Dimacs,
    /// An edge list under a KONECT header
    Konect,
    /// GraphML
    Graphml,
    /// Apache Parquet, an edge a row
    Parquet,
    /// Apache Arrow, as a stream or a Feather file, an edge a row
    #[cfg_attr(feature = "cli", value(alias = "feather", alias = "ipc"))]
    Arrow,
}

impl Format {
    pub(super) fn has_columns(self) -> bool {
        !matches!(self, Self::Adjacency | Self::MatrixMarket | Self::Metis | Self::Dimacs)
    }

    /// Whether the rows of several such files add up to one graph.
    pub(super) fn may_be_split(self) -> bool {
        matches!(self, Self::Edges | Self::Adjacency | Self::JsonLines | Self::Json) || self.is_columnar()
    }

    pub(super) fn is_columnar(self) -> bool {
        matches!(self, Self::Parquet | Self::Arrow)
    }
}

/// What an edge's weight means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Weights {
    /// A larger weight is a closer tie
    Conductance,
    /// A larger weight is a longer way
    Resistance,
    /// Every edge counts the same
    Ignore,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Duplicates {
    /// Without weights a repeated pair is one edge. With them, `a b 2` and `b a 2` are one edge,
    /// and other repeats are in parallel
    #[default]
    Auto,
    /// Every row is in parallel
    Sum,
    /// All rows of one pair are one edge, with their mean weight as written
    Mean,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Negative {
    /// A pair's rows are summed, and a pair at 0 or below is no edge
    Subtract,
    /// Such rows are skipped and counted
    Skip,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Separator {
    #[cfg_attr(feature = "cli", value(alias = "\t", alias = "\\t"))]
    Tab,
    #[cfg_attr(feature = "cli", value(alias = ";"))]
    Semicolon,
    #[cfg_attr(feature = "cli", value(alias = ","))]
    Comma,
    #[cfg_attr(feature = "cli", value(alias = "|"))]
    Pipe,
    #[cfg_attr(feature = "cli", value(alias = "::"))]
    DoubleColon,
    /// Any run of spaces and tabs
    #[cfg_attr(feature = "cli", value(alias = " ", alias = "whitespace"))]
    Space,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Decimal {
    /// 1,234.5
    #[cfg_attr(feature = "cli", value(alias = "."))]
    Point,
    /// 1.234,5
    #[cfg_attr(feature = "cli", value(alias = ","))]
    Comma,
}

/// The word that selects `value` on the command line.
pub(super) fn word(value: impl Serialize) -> String {
    serde_json::to_value(value).and_then(serde_json::from_value).unwrap_or_default()
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
pub(crate) struct ReadOptions {
    /// Refuse a file about which there is any warning
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) strict: bool,
    /// The file's format [default: told from its content]
    #[cfg_attr(feature = "cli", arg(long, ignore_case = true))]
    pub(crate) format: Option<Format>,
    /// The column of an edge's first end, by name or by number from 1
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN"))]
    pub(crate) source_column: Option<String>,
    /// The column of an edge's second end, by name or by number from 1
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN"))]
    pub(crate) target_column: Option<String>,
    /// The column or attribute that holds the weight, by name or by number from 1
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN"))]
    pub(crate) weight_column: Option<String>,
    /// The column that says what kind of event each row is, by name or by number from 1 [default: told by its name]
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN"))]
    pub(crate) event_column: Option<String>,
    /// A weight for each kind of event, such as view=1,purchase=10,return=-10
    #[cfg_attr(feature = "cli", arg(long, value_name = "KIND=WEIGHT,...", allow_hyphen_values = true))]
    pub(crate) event_weights: Option<String>,
    /// What a negative weight, such as a return or a dislike, does [default: the file is refused]
    #[cfg_attr(feature = "cli", arg(long, value_name = "RULE"))]
    pub(crate) negative: Option<Negative>,
    /// A file of ids, or pairs of ids, to leave out of the graph; it is watched like the graph
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub(crate) remove: Option<std::path::PathBuf>,
    /// The column that says when each row happened, by name or by number from 1 [default: told from the content]
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN"))]
    pub(crate) time_column: Option<String>,
    /// A strftime pattern for the times, such as %d/%m/%Y [default: told from the content]
    #[cfg_attr(feature = "cli", arg(long, value_name = "PATTERN"))]
    pub(crate) time_format: Option<String>,
    /// Read no times, and recommend as if the file had none
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) no_times: bool,
    /// Whether the caller cannot do without times, so that a column called `time` holds them whatever it looks like.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub(crate) needs_times: bool,
    /// What weights mean [default: conductance, unless the file calls them resistances or lengths]
    #[cfg_attr(feature = "cli", arg(long, value_name = "MEANING"))]
    pub(crate) weights: Option<Weights>,
    /// What repeated rows for one pair mean
    #[cfg_attr(feature = "cli", arg(long, value_name = "RULE", value_enum, default_value_t))]
    pub(crate) duplicates: Duplicates,
    /// Ids are whole numbers however they are written, so 2, 2.0 and 2e+00 are the node 2
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) numeric_ids: bool,
    /// Ids are meant as written, even NA, or Ann beside ann
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) exact_ids: bool,
    /// Skip and count the rows that lack an id or a weight, or have NA, NULL or the like for one
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) skip_incomplete: bool,
    /// The two columns hold two kinds of node, named user:ID and item:ID
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) bipartite: bool,
    /// Both columns hold one kind of node, whatever the file or other settings say
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) no_bipartite: bool,
    /// Prefixes for the two kinds of node, in place of user,item; implies --bipartite
    #[cfg_attr(feature = "cli", arg(long, value_name = "A,B"))]
    pub(crate) sides: Option<String>,
    /// What splits a row into fields [default: told from the content]
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) separator: Option<Separator>,
    /// The text encoding, such as utf-8, utf-16le, windows-1251 or shift_jis [default: told from the content]
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub(crate) encoding: Option<String>,
    /// The decimal mark of weights [default: told from the content]
    #[cfg_attr(feature = "cli", arg(long, value_name = "MARK"))]
    pub(crate) decimal: Option<Decimal>,
    /// The first row names the columns
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) header: bool,
    /// The first row is an edge
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) no_header: bool,
    /// Quotation marks are ordinary characters
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) no_quotes: bool,
    /// Lines that start with # or % are rows like any other
    #[cfg_attr(feature = "cli", arg(long))]
    pub(crate) no_comments: bool,
    /// Pass over this many lines at the top of the file
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = 0))]
    pub(crate) skip_lines: u64,
    /// Refuse a file that lists more edges than this, repeats included
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = MAX_EDGES))]
    pub(crate) max_edges: u64,
    /// Refuse a file with more nodes than this
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = MAX_NODES))]
    pub(crate) max_nodes: u64,
    /// Refuse a file of more bytes than this, once decompressed
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = MAX_BYTES))]
    pub(crate) max_bytes: u64,
    /// Refuse a compressed file that grows more than this many times, past its first 32 MiB
    #[cfg_attr(feature = "cli", arg(long, value_name = "RATIO", default_value_t = MAX_EXPANSION))]
    pub(crate) max_expansion: u64,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            strict: false,
            format: None,
            source_column: None,
            target_column: None,
            weight_column: None,
            event_column: None,
            event_weights: None,
            negative: None,
            remove: None,
            time_column: None,
            time_format: None,
            no_times: false,
            needs_times: false,
            weights: None,
            duplicates: Duplicates::Auto,
            numeric_ids: false,
            exact_ids: false,
            skip_incomplete: false,
            bipartite: false,
            no_bipartite: false,
            sides: None,
            separator: None,
            encoding: None,
            decimal: None,
            header: false,
            no_header: false,
            no_quotes: false,
            no_comments: false,
            skip_lines: 0,
            max_edges: MAX_EDGES,
            max_nodes: MAX_NODES,
            max_bytes: MAX_BYTES,
            max_expansion: MAX_EXPANSION,
        }
    }
}

impl ReadOptions {
    pub(super) fn ignores_weights(&self) -> bool {
        self.weights == Some(Weights::Ignore)
    }

    pub(super) fn has_events(&self) -> bool {
        self.event_column.is_some() || self.event_weights.is_some()
    }

    pub(super) fn chooses_ends(&self) -> bool {
        self.source_column.is_some() || self.target_column.is_some()
    }

    /// The columns that flags ask for: source, target and weight.
    pub(super) fn columns(&self) -> [Option<&str>; 3] {
        [&self.source_column, &self.target_column, &self.weight_column].map(Option::as_deref)
    }
}
