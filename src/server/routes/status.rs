//! The routes that describe the service and its graph.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::rejection::QueryRejection;
use axum::extract::{Query, State};
use axum::http::{HeaderMap, header};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::control::{CancelGuard, Deadline, Helpers};
use crate::engine::{Algorithm, Description, Facts};
use crate::server::App;
use crate::server::compute::pool::Lane;
use crate::server::http::body::{json, to_json};
use crate::server::http::problem::{Code, Problem};

const MOST_NAMES: usize = 20;

/// The graph being served, and how its file was read
#[utoipa::path(get, path = "/graph", tag = "graph", responses((status = 200, description = "The graph's facts.", body = Facts)))]
pub(super) async fn graph(State(app): State<Arc<App>>, headers: HeaderMap) -> Result<Response, Problem> {
    app.authorize(&headers)?;
    Ok(json(to_json(&app.engine()?.facts())))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Completion {
    /// The start of a name, with or without its side, in any case.
    prefix: Option<String>,
    /// Look in this column of the attributes instead, such as `title`. `prefix` may then start any word.
    column: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Nodes<'a> {
    /// Up to 20: the shortest first, or with `column` those of most edges.
    nodes: Vec<&'a str>,
    /// With `column`: the value that matched, for each.
    #[serde(skip_serializing_if = "Option::is_none")]
    labels: Option<Vec<String>>,
}

/// Node names that start with some text
#[utoipa::path(get, path = "/nodes", tag = "graph", params(Completion), responses((status = 200, description = "Matching names.", body = Nodes)))]
pub(super) async fn nodes(
    State(app): State<Arc<App>>,
    headers: HeaderMap,
    query: Result<Query<Completion>, QueryRejection>,
) -> Result<Response, Problem> {
    app.authorize(&headers)?;
    let Query(Completion { prefix, column }) = query.map_err(|_| {
        Code::InvalidParameter.because("give `prefix` once, as text, and `column` once at most")
    })?;
    let (engine, presence) = (app.engine()?, CancelGuard(Deadline::after(Duration::from_secs(1))));
    let work = move |deadline: &Deadline, _: &Helpers| {
        let prefix = prefix.unwrap_or_default();
        let Some(column) = column else {
            return Ok(to_json(&Nodes {
                nodes: engine.complete(&prefix, MOST_NAMES, deadline),
                labels: None,
            }));
        };
        let (nodes, labels) = engine.search(&column, &prefix, MOST_NAMES, deadline)?.into_iter().unzip();
        Ok(to_json(&Nodes { nodes, labels: Some(labels) }))
    };
    Ok(json(app.pool.run(Lane::Bulk, &presence.0, work).await?))
}

#[derive(Serialize, ToSchema)]
struct Algorithms {
    algorithms: Vec<Description>,
}

/// Each algorithm's parameters, guarantee and scope
#[utoipa::path(get, path = "/algorithms", tag = "service", responses((status = 200, description = "The algorithms.", body = Algorithms)))]
pub(super) async fn algorithms() -> Response {
    json(to_json(&Algorithms {
        algorithms: Algorithm::all().iter().map(|algorithm| algorithm.describe()).collect(),
    }))
}

#[derive(Serialize, ToSchema)]
struct Health {
    #[schema(examples("ok"))]
    status: &'static str,
}

/// Whether the process is alive
#[utoipa::path(get, path = "/healthz", tag = "service", responses((status = 200, description = "Always, once the port is bound.", body = Health)))]
pub(super) async fn healthz() -> Response {
    json(to_json(&Health { status: "ok" }))
}

/// Whether to send this replica queries
#[utoipa::path(get, path = "/readyz", tag = "service", responses((status = 200, description = "The graph is loaded, and the service is not draining.", body = Health)))]
pub(super) async fn readyz(State(app): State<Arc<App>>) -> Result<Response, Problem> {
    if app.is_draining() {
        return Err(Code::NotReady.because("this replica is shutting down; use another"));
    }
    app.engine()?;
    Ok(healthz().await)
}

/// Metrics for Prometheus
#[utoipa::path(get, path = "/metrics", tag = "service", responses((status = 200, description = "The text exposition format.", body = String, content_type = "text/plain")))]
pub(super) async fn metrics(State(app): State<Arc<App>>) -> Result<Response, Problem> {
    let scratch = app.engine().map_or(0, |engine| engine.scratch_bytes());
    let text = app
        .metrics
        .render(app.pool.depth(), app.memory.held(), scratch)
        .map_err(|error| Code::Internal.because(error.to_string()))?;
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}
