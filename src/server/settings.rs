//! The settings that only the server has.

use std::time::Duration;

use clap::value_parser;

use super::http::auth::Key;
use crate::engine::DEFAULT_TIMEOUT_MS;

pub(crate) const DEFAULT_ADDRESS: &str = "127.0.0.1:8080";
/// A day, which keeps every sum of a time and an instant in range.
const MOST_MS: u64 = 86_400_000;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Server")]
#[group(id = "server")]
pub(crate) struct Settings {
    /// The address and port to serve on
    #[arg(long, default_value = DEFAULT_ADDRESS, value_name = "ADDRESS")]
    pub(crate) listen: String,
    /// The key that callers must send to query or describe the graph
    #[arg(long, value_name = "KEY", hide_env_values = true, hide_default_value = true)]
    pub(super) api_key: Option<Key>,
    /// The key for POST /admin/reload, which is off without one
    #[arg(long, value_name = "KEY", hide_env_values = true, hide_default_value = true)]
    pub(super) admin_key: Option<Key>,
    /// Slow requests that may wait in each lane before the next gets 429; quick ones get eight times this
    #[arg(long, default_value_t = 128, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub(super) max_queue: u32,
    /// Open connections; for a further one, an idle one is closed
    #[arg(long, default_value_t = 8192, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub(super) max_connections: u32,
    /// The largest timeout_ms that a request may ask for
    #[arg(long, default_value_t = 60_000, value_name = "MS", value_parser = value_parser!(u64).range(1..=MOST_MS))]
    pub(super) max_timeout_ms: u64,
    /// The timeout_ms of a request that gives none; a stream of rows gets the largest
    #[arg(long, default_value_t = DEFAULT_TIMEOUT_MS, value_name = "MS", value_parser = value_parser!(u64).range(1..=MOST_MS))]
    default_timeout_ms: u64,
    /// The time that a caller has to send its headers, again its body, and to take each part of a stream
    #[arg(long, default_value_t = 10_000, value_name = "MS", value_parser = value_parser!(u64).range(1..=MOST_MS))]
    read_timeout_ms: u64,
    /// How long an idle connection is kept; set it above the load balancer's own, so that the balancer closes first
    #[arg(long, default_value_t = 95_000, value_name = "MS", value_parser = value_parser!(u64).range(1..=MOST_MS))]
    idle_timeout_ms: u64,
    /// How long to go on serving, unready, after SIGTERM, so that a load balancer can notice
    #[arg(long, default_value_t = 0, value_name = "MS", value_parser = value_parser!(u64).range(..=MOST_MS))]
    pub(super) drain_ms: u64,
    /// The cores that slow work keeps the process under; 0 for no limit [default: the container's CPU limit]
    #[arg(long, value_name = "CORES", value_parser = parse_cores)]
    pub(super) cpu_limit: Option<f64>,
    /// Reload when the graph's file, the attributes or the list of --remove change
    #[arg(long)]
    pub(super) watch: bool,
    /// How often --watch looks at the file
    #[arg(long, default_value_t = 1_000, value_name = "MS", value_parser = value_parser!(u64).range(10..=MOST_MS))]
    pub(super) watch_interval_ms: u64,
    /// Refuse a reload that loses more than this share of the edges, or of the attributes' rows [default: over half is a warning]
    #[arg(long, value_name = "SHARE", value_parser = parse_share)]
    pub(crate) max_shrink: Option<f64>,
}

fn parse_share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("give a share from 0 to 1, such as 0.5")
}

fn parse_cores(text: &str) -> Result<f64, &'static str> {
    let is_valid = |&cores: &f64| cores == 0.0 || (0.001..=1e6).contains(&cores);
    text.parse().ok().filter(is_valid).ok_or("give a number of cores, such as 1.5, or 0")
}

impl Settings {
    pub(super) fn default_timeout_ms(&self) -> u64 {
        self.default_timeout_ms.min(self.max_timeout_ms)
    }

    pub(super) fn idle_timeout(&self) -> Duration {
        Duration::from_millis(self.idle_timeout_ms)
    }

    pub(super) fn read_timeout(&self) -> Duration {
        Duration::from_millis(self.read_timeout_ms)
    }
}
