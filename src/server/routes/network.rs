//! The routes for many nodes at once.

use std::sync::Arc;

use axum::extract::State;
use axum::response::Response;

use crate::engine::{
    Flow, FlowRequest, Indices, Matrix, MatrixRequest, Potentials, PotentialsRequest, QueryError,
};
use crate::server::App;
use crate::server::compute::call::{Call, InQuery};
use crate::server::http::body::to_reply;
use crate::server::http::fields::{Body, FLOW, RELATIVE, WHAT_IF};
use crate::server::http::problem::Problem;
use crate::server::metrics::Task;

impl Body for MatrixRequest {
    const OPTIONS: &[&str] = WHAT_IF;
    const HAS_ROWS: bool = true;

    fn check(&self) -> Result<(), QueryError> {
        self.check_size(true)
    }
}

impl Body for FlowRequest {
    const OPTIONS: &[&str] = FLOW;
    const HAS_ROWS: bool = true;

    fn check(&self) -> Result<(), QueryError> {
        self.checked_k().map(drop)
    }
}

/// It has nothing but options.
#[derive(serde::Deserialize)]
pub(super) struct IndicesRequest {}

impl Body for IndicesRequest {
    const OPTIONS: &[&str] = RELATIVE;
}

#[derive(serde::Deserialize, utoipa::ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"remove": [["Valjean", "Myriel"]]})))]
pub(super) struct ChangedIndicesRequest {}

impl Body for ChangedIndicesRequest {
    const OPTIONS: &[&str] = &["remove", "add", "remove_nodes", "epsilon", "confidence", "timeout_ms"];
    const MAY_BE_EMPTY: bool = true;
}

impl Body for PotentialsRequest {
    const OPTIONS: &[&str] = WHAT_IF;
    const HAS_ROWS: bool = true;
}

/// The resistance from each of some nodes to each of some others
#[utoipa::path(post, path = "/resistance/matrix", tag = "queries", request_body = MatrixRequest, responses((status = 200, description = "The matrix, converged or not.", body = Matrix)))]
pub(super) async fn matrix(
    State(app): State<Arc<App>>,
    call: Call<MatrixRequest>,
) -> Result<Response, Problem> {
    call.request.check_size(call.form.is_arrow)?;
    call.in_bulk(&app, Task::Matrix, |call, options, deadline, helpers| {
        let matrix =
            call.engine.matrix_within(&call.request, options, &call.options.changes, deadline, helpers)?;
        Ok((call.write(&matrix)?, matrix.work, matrix.converged))
    })
    .await
}

/// Where a unit of current runs, between two nodes or two wired groups
#[utoipa::path(post, path = "/flow", tag = "queries", request_body = FlowRequest, responses((status = 200, description = "The resistance and the edges that carry most, converged or not.", body = Flow)))]
pub(super) async fn flow(State(app): State<Arc<App>>, call: Call<FlowRequest>) -> Result<Response, Problem> {
    call.in_bulk(&app, Task::Flow, |call, options, deadline, helpers| {
        let flow =
            call.engine.flow_within(&call.request, options, &call.options.changes, deadline, helpers)?;
        Ok((call.write(&flow)?, flow.work, flow.converged))
    })
    .await
}

/// The Kirchhoff index and Kemeny's constant of the largest component
#[utoipa::path(get, path = "/graph/indices", tag = "graph", responses((status = 200, description = "The two, converged or not.", body = Indices)))]
pub(super) async fn indices(
    State(app): State<Arc<App>>,
    InQuery(call): InQuery<IndicesRequest>,
) -> Result<Response, Problem> {
    indices_of(&app, call).await
}

/// The same for a changed graph
#[utoipa::path(post, path = "/graph/indices", tag = "graph", request_body = ChangedIndicesRequest, responses((status = 200, description = "The two, converged or not.", body = Indices)))]
pub(super) async fn changed_indices(
    State(app): State<Arc<App>>,
    call: Call<ChangedIndicesRequest>,
) -> Result<Response, Problem> {
    indices_of(&app, call).await
}

async fn indices_of(app: &Arc<App>, call: Call<impl Body>) -> Result<Response, Problem> {
    call.in_bulk(app, Task::Indices, |call, options, deadline, helpers| {
        let indices = call.engine.indices_within(options, &call.options.changes, deadline, helpers)?;
        Ok((to_reply(&indices)?, indices.work, indices.converged))
    })
    .await
}

/// The potentials that some currents drive
#[utoipa::path(post, path = "/potentials", tag = "queries", request_body = PotentialsRequest, responses((status = 200, description = "The potentials, converged or not.", body = Potentials)))]
pub(super) async fn potentials(
    State(app): State<Arc<App>>,
    call: Call<PotentialsRequest>,
) -> Result<Response, Problem> {
    call.in_bulk(&app, Task::Potentials, |call, options, deadline, helpers| {
        let found = call.engine.potentials_within(
            &call.request,
            options,
            &call.options.changes,
            deadline,
            helpers,
        )?;
        Ok((call.write(&found)?, found.work, found.converged))
    })
    .await
}
