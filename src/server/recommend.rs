//! The routes that recommend.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use axum::extract::State;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use super::App;
use super::body::{self, json, to_json, write_json};
use super::call::{Call, Failure, QUICK_SLICE, Turn, join_items, write_item};
use super::pool::{Lane, Presence};
use super::problem::{Code, Problem};
use super::wishes::{MOST_REQUESTS, RecommendBatchRequest, RecommendRequest};
use crate::control::{Crew, Deadline};
use crate::engine::{Engine, Fields, QueryError, Recommendations, check_count};

/// A small graph's lists are built sooner than a caller could retry, so a call waits this long for them.
const PATIENCE: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(5);
/// Requests a task: enough to hide the cost of handing one out, few enough to share a batch evenly.
const CHUNK: usize = 16;
/// Long lists with long fields would otherwise let a small request ask for gigabytes.
const MOST_REPLY_BYTES: usize = 64 << 20;

async fn wait_for_lists(engine: &Engine, presence: &Presence) -> Result<(), Problem> {
    let patience = presence.0.within(PATIENCE);
    while matches!(engine.recommender(), Err(QueryError::NotReady(_))) && !patience.passed() {
        tokio::time::sleep(POLL).await;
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
    let presence = call.presence(&app, call.request.timeout_ms)?;
    call.request.wish().check()?;
    wait_for_lists(&call.engine, &presence).await?;
    let shared = Arc::clone(&app);
    let work = move |turn: &Turn| {
        let catalogue = call.engine.catalogue.load();
        let outcome = call.engine.recommend(catalogue.as_deref(), &call.request.wish(), &turn.deadline);
        if turn.was_cut_short() {
            return Ok(None);
        }
        let reply = outcome?;
        shared.metrics.recommended(&reply);
        Ok(Some(to_json(&reply)))
    };
    Ok(json(app.answer(&presence, Some(QUICK_SLICE), Lane::Bulk, Arc::new(work)).await?))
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
    check_count("requests", call.request.requests.len(), MOST_REQUESTS)?;
    let presence = call.presence(&app, call.request.timeout_ms)?;
    wait_for_lists(&call.engine, &presence).await?;
    let shared = Arc::clone(&app);
    let work = move |deadline: &Deadline, crew: &Crew| {
        shared.ledger.check_room()?;
        let (engine, catalogue) = (&call.engine, call.engine.catalogue.load_full());
        let written = AtomicUsize::new(0);
        let answer = |text: &str, part: &mut Vec<u8>| -> Result<(), Problem> {
            if written.load(Ordering::Relaxed) > MOST_REPLY_BYTES {
                return Err(
                    Code::TooLarge.because("the reply is over 64 MiB; send fewer requests in a batch")
                );
            }
            let request: RecommendRequest = body::parse(text.as_bytes())?;
            let own = Fields { timeout_ms: request.timeout_ms, ..Fields::default() };
            let timeout = own.timeout(shared.settings.max_timeout_ms)?;
            let deadline = deadline.within(request.timeout_ms.map_or(Duration::MAX, |_| timeout));
            if deadline.passed() {
                return Err(QueryError::late().into());
            }
            let reply = engine.recommend(catalogue.as_deref(), &request.wish(), &deadline)?;
            shared.metrics.recommended(&reply);
            let before = part.len();
            write_item(part, Ok(&reply), write_json);
            written.fetch_add(part.len() - before, Ordering::Relaxed);
            Ok(())
        };
        let chunks: Vec<_> = call.request.requests.chunks(CHUNK).collect();
        let parts = crew.map(chunks.len(), |chunk| {
            let mut part = Vec::new();
            for request in chunks[chunk] {
                if let Err(problem) = answer(request.get(), &mut part) {
                    write_item(&mut part, Err::<&(), _>(problem), write_json);
                }
            }
            part
        });
        Ok(call.charge.carry(join_items(&parts)))
    };
    Ok(json(app.pool.run(Lane::Bulk, &presence.0, work).await?))
}
