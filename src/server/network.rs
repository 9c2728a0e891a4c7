//! The routes for many nodes at once.

use std::sync::Arc;

use axum::extract::State;
use axum::response::Response;

use super::App;
use super::body::to_json;
use super::call::{Call, InQuery};
use super::metrics::Task;
use super::problem::{Code, Problem};
use super::requests::{FlowRequest, IndicesRequest, MOST_CELLS, MOST_WIRED, MatrixRequest};
use crate::engine::{Flow, Indices, Matrix, check_count};

const USUAL_EDGES: u64 = 20;

/// The resistance from each of some nodes to each of some others
#[utoipa::path(post, path = "/resistance/matrix", tag = "queries", request_body = MatrixRequest, responses((status = 200, description = "The matrix, converged or not.", body = Matrix)))]
pub(super) async fn matrix(
    State(app): State<Arc<App>>,
    call: Call<MatrixRequest>,
) -> Result<Response, Problem> {
    let MatrixRequest { sources, targets, .. } = &call.request;
    let cells = sources.len() * targets.as_ref().unwrap_or(sources).len();
    if cells > MOST_CELLS {
        let mend = "ask for fewer `sources` at a time, or use `effres matrix`";
        return Err(Code::TooLarge
            .because(format!("the matrix has {cells} cells, and the limit is {MOST_CELLS}; {mend}")));
    }
    let fields = call.request.accuracy();
    call.in_bulk(&app, fields, Task::Matrix, |engine, request, options, deadline, crew| {
        let sources = engine.nodes("sources", &request.sources)?;
        let targets = request.targets.as_ref().map(|targets| engine.nodes("targets", targets)).transpose()?;
        let matrix = engine.matrix([&sources, targets.as_ref().unwrap_or(&sources)], options, deadline, crew);
        Ok((to_json(&matrix), matrix.work, matrix.converged))
    })
    .await
}

/// Where a unit of current runs, between two nodes or two wired groups
#[utoipa::path(post, path = "/flow", tag = "queries", request_body = FlowRequest, responses((status = 200, description = "The resistance and the edges that carry most, converged or not.", body = Flow)))]
pub(super) async fn flow(State(app): State<Arc<App>>, call: Call<FlowRequest>) -> Result<Response, Problem> {
    check_count("source", call.request.source.ids().len(), MOST_WIRED)?;
    check_count("target", call.request.target.ids().len(), MOST_WIRED)?;
    let fields = call.request.accuracy();
    call.in_bulk(&app, fields, Task::Flow, |engine, request, options, deadline, crew| {
        let (ends, k) = ([&request.source, &request.target], request.k.unwrap_or(USUAL_EDGES));
        let flow = engine.flow(ends, k, options, deadline, crew)?;
        Ok((to_json(&flow), flow.work, flow.converged))
    })
    .await
}

/// The Kirchhoff index and Kemeny's constant of the largest component
#[utoipa::path(get, path = "/graph/indices", tag = "graph", params(IndicesRequest), responses((status = 200, description = "The two, converged or not.", body = Indices)))]
pub(super) async fn indices(
    State(app): State<Arc<App>>,
    InQuery(call): InQuery<IndicesRequest>,
) -> Result<Response, Problem> {
    let fields = call.request.accuracy();
    call.in_bulk(&app, fields, Task::Indices, |engine, _, options, deadline, crew| {
        let indices = engine.indices(options, deadline, crew)?;
        Ok((to_json(&indices), indices.work, indices.converged))
    })
    .await
}
