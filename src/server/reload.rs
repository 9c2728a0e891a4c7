//! Loading the graph, at the start and again on demand.
//!
//! One task does every load, so they never overlap. It builds the new engine beside the old one and
//! swaps a pointer. Each request keeps the engine that it began with, and the last one frees it.

use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::Response;
use serde::Serialize;
use tokio::sync::{mpsc, oneshot};
use utoipa::ToSchema;

use super::App;
use super::http::body::{json, to_json};
use super::http::problem::{Code, Problem};
use crate::control::{CancelGuard, Deadline, Helpers, Pacer};
use crate::engine::{Engine, LoadError, Loaded, Loader, Stamps};
use crate::os::release_freed_memory;
use crate::progress::Progress;

/// Asks for a reload, and may wait to hear how it went.
pub(super) type Trigger = Option<oneshot::Sender<Result<Reloaded, String>>>;

#[derive(Clone, Serialize, ToSchema)]
pub(super) struct Reloaded {
    graph_version: String,
    /// False if the file still holds the same graph.
    changed: bool,
    /// About the files that now serve, as in `GET /graph`.
    warnings: Vec<String>,
}

/// A loader, and what gives each of its loads a way to show its progress.
#[derive(Clone)]
pub(crate) struct Supply {
    pub(crate) loader: Arc<Loader>,
    pub(crate) progress: fn() -> Box<dyn Progress>,
}

/// Loads the graph and makes it the one that is served.
pub(super) async fn load(app: &Arc<App>, supply: &Supply) -> Result<Reloaded, String> {
    let (start, supply, serving) = (Instant::now(), supply.clone(), app.engine().ok());
    let (threads, pacer) = (supply.loader.source.threads, app.pool.pacer.clone());
    let loaded = tokio::task::spawn_blocking(move || {
        let Loaded { engine, is_new } = supply.loader.load(serving.as_ref(), &*(supply.progress)())?;
        // While an old graph serves there is no hurry, and no route need wait after the swap.
        let is_next = is_new && serving.is_some();
        if is_next {
            engine.prepare_diagonal(&Deadline::never(), &Helpers::none());
        }
        // Without a pair index, recommending is all that there is to be ready for.
        if is_next || !engine.parts.pairs {
            prepare_recommender(&engine, threads, &pacer, &Deadline::never());
        }
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Ok::<_, LoadError>((engine.newest_row(now.as_secs_f64()), engine, is_new))
    });
    let loaded = loaded.await.map_err(|error| format!("loading failed: {error}"))?;
    if let Err(LoadError::Shrunk(_)) = loaded {
        app.metrics.refused_reload();
    }
    let (newest_row, engine, is_new) = loaded.map_err(|error| error.to_string())?;
    if is_new {
        engine.log();
    }
    app.metrics.serving(&engine, newest_row);
    let old = app.engine.swap(Some(Arc::clone(&engine)));
    if is_new {
        finish_in_background(app, &engine, threads);
    }
    let (nodes, edges, seconds) =
        (engine.graph.csr.nodes(), engine.graph.csr.edges(), start.elapsed().as_millis() as f64 / 1e3);
    tracing::info!(
        nodes,
        edges,
        graph_version = engine.version,
        seconds,
        "{}",
        if old.is_some() { "reloaded" } else { "ready" }
    );
    Ok(Reloaded {
        graph_version: engine.version.clone(),
        changed: old.is_none_or(|old| old.version != engine.version),
        warnings: engine.warnings(),
    })
}

fn prepare_recommender(engine: &Engine, threads: usize, pacer: &Pacer, deadline: &Deadline) {
    if !engine.lacks_recommender() {
        return;
    }
    let pacer = pacer.clone();
    match rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .start_handler(move |_| pacer.slow_this_thread())
        .build()
    {
        Ok(pool) => pool.install(|| engine.prepare_recommender(deadline)),
        Err(error) => tracing::error!(%error, "cannot start the threads that prepare /recommend"),
    }
}

/// Does what readiness need not wait for. The next graph stops it, so that it keeps no old one alive.
fn finish_in_background(app: &Arc<App>, engine: &Arc<Engine>, threads: usize) {
    let presence = CancelGuard(Deadline::never());
    // Each has a thread of its own, so that neither route waits for what the other needs.
    let jobs: [fn(&Engine, usize, &Pacer, &Deadline); 2] =
        [prepare_recommender, |engine, _, pacer, deadline| {
            pacer.slow_this_thread();
            engine.prepare_diagonal(deadline, &Helpers::none());
            if engine.parts.pairs {
                engine.measure_spectrum(deadline);
            }
        }];
    for job in jobs {
        let (app, engine, deadline) = (Arc::clone(app), Arc::clone(engine), presence.0.within(Duration::MAX));
        let started = std::thread::Builder::new().name("effres-prepare".into()).spawn(move || {
            job(&engine, threads, &app.pool.pacer, &deadline);
            if let Ok(serving) = app.engine() {
                app.metrics.indexed(&serving);
            }
            release_freed_memory();
        });
        if let Err(error) = started {
            tracing::error!(%error, "cannot start a thread that prepares /nearest or /recommend");
        }
    }
    *app.background.lock().unwrap_or_else(PoisonError::into_inner) = Some(presence);
}

/// Serves triggers for good. All that arrive during one reload share the next.
pub(super) async fn on_demand(app: &Arc<App>, supply: &Supply, mut triggers: mpsc::Receiver<Trigger>) {
    let mut waiting = Vec::new();
    while triggers.recv_many(&mut waiting, usize::MAX).await > 0 {
        let outcome = load(app, supply).await;
        app.metrics.reloaded(outcome.is_ok());
        if let Err(error) = &outcome {
            tracing::error!(error, "reload failed; the previous graph still serves");
        }
        for sender in waiting.drain(..).flatten() {
            // The caller may have left.
            let _ = sender.send(outcome.clone());
        }
    }
}

pub(super) async fn stamps(loader: &Arc<Loader>) -> Stamps {
    let loader = Arc::clone(loader);
    tokio::task::spawn_blocking(move || loader.stamps()).await.unwrap_or_default()
}

/// Polls, since change notices miss network volumes and the link swaps that Kubernetes makes.
pub(super) async fn watch(
    loader: &Arc<Loader>,
    mut loaded: Stamps,
    every: Duration,
    triggers: &mpsc::Sender<Trigger>,
) {
    let mut previous = Stamps::default();
    loop {
        tokio::time::sleep(every).await;
        let now = stamps(loader).await;
        // A file that is still being written differs from one look to the next.
        if now != loaded && now == previous && triggers.send(None).await.is_ok() {
            loaded = previous;
        }
        previous = now;
    }
}

/// Read the configured files again
///
/// Answers when the new graph serves. If the file cannot be read, the old graph goes on serving.
/// If the files still hold the same graph, no index is built.
#[utoipa::path(post, path = "/admin/reload", tag = "admin", responses((status = 200, description = "The graph now being served.", body = Reloaded)))]
pub(super) async fn reload(State(app): State<Arc<App>>, headers: HeaderMap) -> Result<Response, Problem> {
    let off = || {
        Code::Unauthorized
            .because("reloading over HTTP is off; set EFFRES_ADMIN_KEY and send it as a bearer key")
    };
    app.settings.admin_key.as_ref().ok_or_else(off)?.check(&headers, "admin")?;
    app.engine()?;
    let (sender, receiver) = oneshot::channel();
    app.reloads
        .try_send(Some(sender))
        .map_err(|_| Code::Overloaded.because("many reloads are waiting; retry shortly"))?;
    match receiver.await {
        Ok(Ok(reloaded)) => Ok(json(to_json(&reloaded))),
        Ok(Err(error)) => {
            Err(Code::ReloadFailed.because(format!("{error} (the previous graph still serves)")))
        }
        Err(_) => Err(Code::NotReady.because("this replica is shutting down; use another")),
    }
}
