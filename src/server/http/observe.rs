//! What happens around every request: its id, its log line and its metrics.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;

use crate::server::App;
use crate::server::metrics::{ABANDONED, Metrics};
use crate::server::routes::contract;

const UNMATCHED: &str = "unmatched";
const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// The caller's own id if it is plain enough for a log line, and otherwise a new one.
fn request_id(request: &Request) -> HeaderValue {
    let is_plain = |id: &&HeaderValue| {
        (1..=64).contains(&id.len())
            && id.as_bytes().iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(byte))
    };
    let fresh = || {
        HeaderValue::try_from(format!("{:016x}", rand::random::<u64>()))
            .expect("hexadecimal is a valid header")
    };
    request.headers().get(REQUEST_ID).filter(is_plain).cloned().unwrap_or_else(fresh)
}

/// A request, which is logged and counted when this is dropped, whether it was answered or not.
struct Visit<'a> {
    app: &'a App,
    start: Instant,
    id: &'a HeaderValue,
    method: Method,
    route: Option<MatchedPath>,
    status: Option<StatusCode>,
}

impl Drop for Visit<'_> {
    fn drop(&mut self) {
        let route = self.route.as_ref().map_or(UNMATCHED, MatchedPath::as_str);
        let time = self.start.elapsed();
        let (status, outcome) = match &self.status {
            Some(status) => {
                self.app.metrics.request(route, status.as_str(), time);
                (status.as_u16(), "answered")
            }
            None => {
                self.app.metrics.abandoned(route);
                (ABANDONED, "abandoned")
            }
        };
        let request_id = self.id.to_str().unwrap_or_default();
        let (method, micros) = (self.method.as_str(), time.as_micros() as u64);
        macro_rules! log {
            ($level:ident) => {
                tracing::$level!(target: "effres::request", request_id, %method, route, status, micros, "{outcome}")
            };
        }
        match route {
            _ if status == 500 => log!(error),
            "/healthz" | "/readyz" | "/metrics" => log!(debug),
            _ => log!(info),
        }
    }
}

pub(crate) async fn observe(State(app): State<Arc<App>>, request: Request, next: Next) -> Response {
    let id = request_id(&request);
    let mut visit = Visit {
        app: &app,
        start: Instant::now(),
        id: &id,
        method: request.method().clone(),
        route: request.extensions().get::<MatchedPath>().cloned(),
        status: None,
    };
    let mut response = next.run(request).await;
    visit.status = Some(response.status());
    drop(visit);

    let headers = response.headers_mut();
    headers.insert(REQUEST_ID, id);
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    if app.is_draining() {
        headers.insert(header::CONNECTION, HeaderValue::from_static("close"));
    }
    response
}

/// Starts a series at zero for each route and status in the contract. Prometheus sees no increase in a
/// series' first sample, so without this a first burst of errors would fire nothing.
pub(crate) fn declare_series(metrics: &Metrics) {
    for (route, mut statuses) in contract::statuses() {
        statuses.push(StatusCode::METHOD_NOT_ALLOWED);
        metrics.declare(&route, statuses.iter().map(StatusCode::as_str));
    }
    metrics.declare(UNMATCHED, [StatusCode::NOT_FOUND.as_str()]);
}
