//! Which handler answers which path.

pub(super) mod contract;
mod network;
mod query;
mod recommend;
mod status;
mod tables;
mod writing;

use std::sync::Arc;

use axum::Router;
use axum::middleware::from_fn_with_state;
use axum::routing::{get, post};

use super::http::observe;
use super::http::problem::{Code, Problem};
use super::{App, page, reload};

pub(super) fn router(app: &Arc<App>) -> Router {
    Router::new()
        .route("/resistance", post(query::resistance))
        .route("/resistance/batch", post(query::batch))
        .route("/resistance/matrix", post(network::matrix))
        .route("/resistance/{algorithm}", post(query::resistance_by))
        .route("/nearest", post(query::nearest))
        .route("/flow", post(network::flow))
        .route("/potentials", post(network::potentials))
        .route("/impact", post(tables::impact))
        .route("/edges", post(tables::edges))
        .route("/centrality", post(tables::centrality))
        .route("/sparsify", post(tables::sparsify))
        .route("/recommend", post(recommend::recommend))
        .route("/recommend/batch", post(recommend::batch))
        .route("/nodes", get(status::nodes))
        .route("/graph", get(status::graph))
        .route("/graph/indices", get(network::indices).post(network::changed_indices))
        .route("/algorithms", get(status::algorithms))
        .route("/healthz", get(status::healthz))
        .route("/readyz", get(status::readyz))
        .route("/metrics", get(status::metrics))
        .route("/admin/reload", post(reload::reload))
        .merge(contract::routes())
        .merge(page::routes())
        .fallback(async || Problem::no_route())
        .method_not_allowed_fallback(async || {
            Code::MethodNotAllowed.because("this route takes another method; the Allow header says which")
        })
        .layer(from_fn_with_state(Arc::clone(app), observe::observe))
        .with_state(Arc::clone(app))
}
