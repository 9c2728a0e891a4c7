//! The routes that recommend.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use axum::extract::State;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use utoipa::ToSchema;

use crate::control::{CancelGuard, Deadline, Helpers};
use crate::engine::{
    Catalogue, Engine, List, QueryError, RecommendRequest, Recommendations, checked_timeout,
};
use crate::output::tables::{self, RECOMMENDED};
use crate::server::App;
use crate::server::compute::call::{Call, Failure, QUICK_SLICE, Turn, join_items, write_item};
use crate::server::compute::pool::Lane;
use crate::server::compute::stream::Outlet;
use crate::server::http::body::{self, MOST_REPLY, json, write_json};
use crate::server::http::fields::{Body, WithOptions};
use crate::server::http::problem::{Code, Problem};

/// A small graph's lists are built sooner than a caller could retry, so a call waits this long for them.
const PATIENCE: Duration = Duration::from_secs(1);
/// Requests a task: enough to hide the cost of handing one out, few enough to share a batch evenly.
const CHUNK: usize = 16;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"requests": [{"source": "Cosette"}, {"seeds": ["Javert", "Fantine"], "k": 3}]})))]
pub(super) struct RecommendBatchRequest {
    /// Each is read on its own, so that a fault fails no other.
    #[schema(value_type = Vec<RecommendRequest>, max_items = 1000)]
    requests: List<Box<RawValue>, 1_000>,
}

impl Body for RecommendRequest {
    const OPTIONS: &[&str] = &["timeout_ms"];
    const HAS_ROWS: bool = true;

    fn check(&self) -> Result<(), QueryError> {
        self.checked_page().map(drop)
    }
}

impl Body for RecommendBatchRequest {
    const OPTIONS: &[&str] = &["timeout_ms"];
    const HAS_ROWS: bool = true;
}

async fn wait_for_lists(engine: &Engine, presence: &CancelGuard) -> Result<(), Problem> {
    if matches!(engine.recommender(), Err(QueryError::NotReady(_))) {
        // If time runs out, the error below says so.
        let _ = tokio::time::timeout(presence.0.remaining().min(PATIENCE), engine.recommender.ready()).await;
    }
    Ok(engine.recommender().map(drop)?)
}

/// Recommendations for a user, a visitor or a basket
///
/// No unknown id fails the call, and where the seeds reach too little, popular nodes fill the list.
#[utoipa::path(post, path = "/recommend", tag = "recommendations", request_body = RecommendRequest, responses((status = 200, description = "A page of the ranking.", body = Recommendations)))]
pub(super) async fn recommend(
    State(app): State<Arc<App>>,
    call: Call<RecommendRequest>,
) -> Result<Response, Problem> {
    let presence = call.presence(&app)?;
    wait_for_lists(&call.engine, &presence).await?;
    let shared = Arc::clone(&app);
    let work = move |call: &Call<RecommendRequest>, turn: &Turn| {
        let catalogue = call.engine.catalogue.load();
        let outcome = call.engine.recommend_within(catalogue.as_ref(), &call.request, &turn.deadline);
        if turn.was_cut_short() {
            return Ok(None);
        }
        let reply = outcome?;
        Ok(turn.write(call, &reply)?.inspect(|_| shared.metrics.recommended(&reply)))
    };
    call.in_turns(&app, &presence, Some(QUICK_SLICE), Lane::Bulk, work).await
}

/// A reply, or the error of this request alone.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "it gives the contract its shape")]
enum RecommendBatchItem<'a> {
    Reply(Recommendations<'a>),
    Failure(Failure),
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it gives the contract its shape")]
struct RecommendBatchReply<'a> {
    /// One item a request, in order.
    results: Vec<RecommendBatchItem<'a>>,
}

/// Many recommendations, under one deadline
#[utoipa::path(post, path = "/recommend/batch", operation_id = "recommend_batch", tag = "recommendations", request_body = RecommendBatchRequest, responses((status = 200, description = "An item for each request.", body = RecommendBatchReply)))]
pub(super) async fn batch(
    State(app): State<Arc<App>>,
    call: Call<RecommendBatchRequest>,
) -> Result<Response, Problem> {
    let presence = call.presence(&app)?;
    wait_for_lists(&call.engine, &presence).await?;
    if call.form.is_arrow {
        return call.in_stream(&app, stream_batch).await;
    }
    let shared = Arc::clone(&app);
    let work = move |deadline: &Deadline, helpers: &Helpers| {
        let (engine, catalogue) = (&call.engine, call.engine.catalogue.load_full());
        let written = AtomicUsize::new(0);
        let answer = |text: &str, part: &mut Vec<u8>| -> Result<(), Problem> {
            if written.load(Ordering::Relaxed) > MOST_REPLY {
                return Err(
                    Code::TooLarge.because("the reply is over 64 MiB; send fewer requests in a batch")
                );
            }
            let reply = answer_one(engine, catalogue.as_ref(), &shared, text, deadline)?;
            let before = part.len();
            write_item(part, body::to_reply(&reply), |part, json| part.extend(json));
            written.fetch_add(part.len() - before, Ordering::Relaxed);
            Ok(())
        };
        let chunks: Vec<_> = call.request.requests.chunks(CHUNK).collect();
        let parts = helpers.map(chunks.len(), |chunk| {
            let mut part = Vec::new();
            for request in chunks[chunk] {
                if let Err(problem) = answer(request.get(), &mut part) {
                    write_item(&mut part, Err::<&(), _>(problem), write_json);
                }
            }
            part
        });
        shared.memory.carry(join_items(parts))
    };
    Ok(json(app.pool.run(Lane::Bulk, &presence.0, work).await?))
}

fn answer_one<'e>(
    engine: &'e Engine,
    catalogue: Option<&Arc<Catalogue>>,
    app: &App,
    text: &str,
    deadline: &Deadline,
) -> Result<Recommendations<'e>, Problem> {
    let (WithOptions::<RecommendRequest>(request, options), _) = body::parse(text.as_bytes())?;
    let timeout_ms = options.accuracy.timeout_ms;
    let timeout = checked_timeout(timeout_ms, app.settings.max_timeout_ms)?;
    let deadline = deadline.within(timeout_ms.map_or(Duration::MAX, |_| timeout));
    if deadline.passed() {
        return Err(QueryError::late().into());
    }
    let reply = engine.recommend_within(catalogue, &request, &deadline)?;
    app.metrics.recommended(&reply);
    Ok(reply)
}

fn stream_batch(
    call: &Call<RecommendBatchRequest>,
    app: &App,
    out: &mut Outlet,
    deadline: &Deadline,
    helpers: &Helpers,
) -> Result<(), Problem> {
    let (engine, catalogue) = (&call.engine, call.engine.catalogue.load_full());
    let model_version = engine.model_version(engine.recommender()?, catalogue.as_deref());
    let about = serde_json::json!({"graph_version": engine.version, "model_version": model_version});
    let mut table = call.form.table(out, RECOMMENDED, &about)?;
    let length = CHUNK * helpers.threads();
    for (first, requests) in (0..).step_by(length).zip(call.request.requests.chunks(length)) {
        let answer =
            |place: usize| answer_one(engine, catalogue.as_ref(), app, requests[place].get(), deadline);
        for (place, outcome) in (first..).zip(helpers.map(requests.len(), answer)) {
            match outcome {
                Ok(reply) => tables::recommended(&mut table, place, &reply)?,
                Err(problem) => table.row(&tables::failed_request(place, &problem.detail))?,
            }
        }
    }
    Ok(table.finish().map(drop)?)
}
