//! The page for trying queries, embedded in the binary.

use axum::Router;
use axum::http::header::{CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::routing::get;

/// Nothing from outside and nothing inline, so that even a node's name that got in as markup could do nothing.
const POLICY: &str =
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub(super) fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let file = |kind: &'static str, text: &'static str| {
        get(async move || ([(CONTENT_TYPE, kind), (CONTENT_SECURITY_POLICY, POLICY)], text))
    };
    let script = |text| file("text/javascript; charset=utf-8", text);
    Router::new()
        .route("/", file("text/html; charset=utf-8", include_str!("index.html")))
        .route("/page.css", file("text/css; charset=utf-8", include_str!("page.css")))
        .route("/page.js", script(include_str!("page.js")))
        .route("/page/flow.js", script(include_str!("flow.js")))
        .route("/page/pair.js", script(include_str!("pair.js")))
        .route("/page/recommend.js", script(include_str!("recommend.js")))
        .route("/page/service.js", script(include_str!("service.js")))
        .route("/page/view.js", script(include_str!("view.js")))
}
