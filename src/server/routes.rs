//! Which handler answers which path.

use std::sync::Arc;

use axum::Router;
use axum::middleware::from_fn_with_state;
use axum::routing::{get, post};

use super::problem::{Code, Problem};
use super::{App, contract, network, observe, page, query, recommend, reload, status};

pub(super) fn router(app: &Arc<App>) -> Router {
    Router::new()
        .route("/resistance", post(query::resistance))
        .route("/resistance/batch", post(query::batch))
        .route("/resistance/matrix", post(network::matrix))
        .route("/resistance/{algorithm}", post(query::resistance_by))
        .route("/nearest", post(query::nearest))
        .route("/flow", post(network::flow))
        .route("/recommend", post(recommend::recommend))
        .route("/recommend/batch", post(recommend::batch))
        .route("/nodes", get(status::nodes))
        .route("/graph", get(status::graph))
        .route("/graph/indices", get(network::indices))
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
