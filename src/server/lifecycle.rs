//! The server's life: bind, load, serve, drain.

use std::error::Error;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use tokio::sync::{Notify, mpsc};

use super::compute::pool::Pool;
use super::http::{listener, observe};
use super::metrics::Metrics;
use super::reload::{self, Supply};
use super::{App, Settings, routes};
use crate::os::{self, Signal};

const WAITING_RELOADS: usize = 64;

/// What the operator's signals have asked for. One that comes early is kept.
#[derive(Default)]
pub(crate) struct Signals {
    stop: Notify,
    reload: Notify,
}

impl Signals {
    /// Call it before any other thread starts.
    pub(crate) fn catch() -> std::io::Result<Arc<Self>> {
        let signals = Arc::new(Self::default());
        let shared = Arc::clone(&signals);
        let deliver = move |signal| match signal {
            Signal::Stop => shared.stop.notify_one(),
            Signal::Reload => shared.reload.notify_one(),
        };
        os::forward_signals(deliver).map(|()| signals)
    }
}

/// Serves until SIGTERM or SIGINT.
pub(crate) fn run(settings: Settings, signals: &Signals, supply: Supply) -> Result<(), Box<dyn Error>> {
    let threads = supply.loader.source.threads;
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(threads).enable_all().build()?;
    let outcome = runtime.block_on(serve(settings, signals, supply));
    // A load that is under way has nobody left to serve.
    runtime.shutdown_background();
    outcome
}

async fn serve(mut settings: Settings, signals: &Signals, supply: Supply) -> Result<(), Box<dyn Error>> {
    let threads = supply.loader.source.threads;
    for (name, key) in [("API", &mut settings.api_key), ("admin", &mut settings.admin_key)] {
        if key.take_if(|key| key.is_empty()).is_some() {
            tracing::warn!("the {name} key is empty, so it counts as not set");
        }
    }
    if settings.watch && supply.loader.files() == [None; 3] {
        return Err("--watch needs a graph in a file; name one, or drop the flag".into());
    }
    let watched = if settings.watch { Some(reload::stamps(&supply.loader).await) } else { None };
    let cannot_bind = |error| {
        format!("cannot listen on {}: {error}; choose another address with --listen", settings.listen)
    };
    let listener = listener::bind(&settings.listen).await.map_err(cannot_bind)?;
    let address = listener.local_addr()?;
    tracing::info!("listening on http://{address}");
    log_access(&settings, address);

    let cpu_limit = settings.cpu_limit.or_else(os::cpu_limit).filter(|&cores| cores > 0.0);
    if let Some(cores) = cpu_limit {
        tracing::info!("slow work keeps under the CPU limit of {cores}");
    }
    let (reloads, triggers) = mpsc::channel(WAITING_RELOADS);
    let app = Arc::new(App {
        engine: Default::default(),
        pool: Pool::start(threads, settings.max_queue as usize, cpu_limit)?,
        memory: Default::default(),
        metrics: Metrics::new(settings.watch)?,
        background: Default::default(),
        last_deadline: Default::default(),
        reloads,
        settings,
    });
    observe::declare_series(&app.metrics);
    let loading = async {
        reload::load(&app, &supply).await?;
        tracing::info!("try: {}", curl_line(&app, address));
        let watching = async {
            if let Some(stamps) = watched {
                reload::watch(
                    &supply.loader,
                    stamps,
                    Duration::from_millis(app.settings.watch_interval_ms),
                    &app.reloads,
                )
                .await;
            }
        };
        let hangups =
            async { while signals.reload.notified().then(|()| app.reloads.send(None)).await.is_ok() {} };
        tokio::join!(reload::on_demand(&app, &supply, triggers), watching, hangups);
        Ok::<_, String>(())
    };
    let stop = async {
        signals.stop.notified().await;
        let drained = Instant::now() + Duration::from_millis(app.settings.drain_ms);
        let last_deadline = drained + Duration::from_millis(app.settings.max_timeout_ms);
        app.last_deadline.get_or_init(|| last_deadline);
        tracing::info!("draining");
        tokio::time::sleep_until(drained.into()).await;
        // The last replies get as long to leave as a request gets to arrive.
        last_deadline + app.settings.read_timeout()
    };
    tokio::select! {
        outcome = loading => outcome?,
        () = listener::serve(listener, routes::router(&app), &app.settings, stop) => tracing::info!("stopped"),
    }
    Ok(())
}

/// Says who may query, so that a key that failed to arrive does not go unnoticed.
fn log_access(settings: &Settings, address: SocketAddr) {
    if settings.api_key.is_some() {
        tracing::info!("queries need the API key");
    } else if address.ip().is_loopback() {
        tracing::info!("queries need no key; set EFFRES_API_KEY to require one");
    } else {
        tracing::warn!(
            "queries need no key, from any host that reaches this port; set EFFRES_API_KEY to require one"
        );
    }
}

fn curl_line(app: &App, mut address: SocketAddr) -> String {
    let Ok(engine) = app.engine() else { return String::new() };
    if address.ip().is_unspecified() {
        address.set_ip(std::net::Ipv4Addr::LOCALHOST.into());
    }
    // Inside the shell's single quotes, an apostrophe can only stand as JSON's escape for it.
    let [source, target] =
        engine.example().map(|name| serde_json::Value::from(name).to_string().replace('\'', "\\u0027"));
    let key =
        if app.settings.api_key.is_some() { r#" -H "Authorization: Bearer $EFFRES_API_KEY""# } else { "" };
    format!(r#"curl -s http://{address}/resistance{key} -d '{{"source": {source}, "target": {target}}}'"#)
}
