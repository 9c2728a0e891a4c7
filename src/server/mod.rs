//! The HTTP service: the only part that knows of tokio, axum and Prometheus.

mod compute;
mod http;
mod lifecycle;
mod metrics;
mod page;
mod reload;
mod routes;
mod settings;

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use arc_swap::ArcSwapOption;
use axum::http::HeaderMap;
use compute::memory::MemoryBudget;
use compute::pool;
use http::problem::{Code, Problem};
pub(crate) use lifecycle::{Signals, run};
pub(crate) use reload::Supply;
pub(crate) use settings::{DEFAULT_ADDRESS, Settings};

use crate::control::Deadline;
use crate::engine::Engine;

/// What all requests share.
pub(crate) struct App {
    settings: Settings,
    /// Empty until the first load ends.
    engine: ArcSwapOption<Engine>,
    pool: pool::Pool,
    memory: MemoryBudget,
    metrics: metrics::Metrics,
    reloads: tokio::sync::mpsc::Sender<reload::Trigger>,
    /// Keeps the work going that follows the latest load.
    background: std::sync::Mutex<Option<crate::control::CancelGuard>>,
    /// Set when the server begins to drain: no request may compute past it.
    last_deadline: OnceLock<Instant>,
}

impl App {
    fn engine(&self) -> Result<Arc<Engine>, Problem> {
        self.engine
            .load_full()
            .ok_or_else(|| Code::NotReady.because("the graph is still loading; wait for /readyz"))
    }

    fn authorize(&self, headers: &HeaderMap) -> Result<(), Problem> {
        self.settings.api_key.as_ref().map_or(Ok(()), |key| key.check(headers, "API"))
    }

    fn is_draining(&self) -> bool {
        self.last_deadline.get().is_some()
    }

    fn deadline(&self, wanted: Instant) -> Deadline {
        Deadline::at(self.last_deadline.get().map_or(wanted, |&last| last.min(wanted)))
    }
}
