//! The routes for pairs and for the nearest nodes.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use super::writing::write_reply;
use crate::control::{Deadline, Helpers};
use crate::engine::{
    Algorithm, BatchRequest, CheckedOptions, NearestRequest, Outcome, PackedPairs, PairRequest, QueryError,
    Ranking, Resistance,
};
use crate::output::tables::{self, PAIRS};
use crate::server::App;
use crate::server::compute::call::{Call, Failure, QUICK_SLICE, Turn, join_items, write_item};
use crate::server::compute::pool::Lane;
use crate::server::compute::stream::Outlet;
use crate::server::http::body::json;
use crate::server::http::fields::{ALL_OPTIONS, Body, RANKING};
use crate::server::http::form::ARROW;
use crate::server::http::problem::{Code, Problem};
use crate::server::metrics::Task;
use serde_json::json;

/// Below this `epsilon` the slice shrinks in proportion. Such a pair is either cheap by `exact` or
/// slow, and a flood of slow ones must not hold the quick lane.
const USUAL_EPSILON: f64 = 0.01;
const SHORTEST_SLICE: Duration = Duration::from_micros(100);
/// Room for a pair's reply, unless its names are long.
const REPLY_BYTES: usize = 400;
/// Pairs of a stream that are computed before any is sent.
const BLOCK_PAIRS: usize = 8192;

impl Body for PairRequest {
    const OPTIONS: &[&str] = ALL_OPTIONS;
}

impl Body for BatchRequest {
    const OPTIONS: &[&str] = ALL_OPTIONS;
    const HAS_ROWS: bool = true;
    const MOST_ARROW_ROWS: usize = 1_000_000;

    fn from_pairs(pairs: PackedPairs, adds: Option<bool>) -> Result<Self, QueryError> {
        let refusal =
            || QueryError::InvalidParameter(r#"`add` must be a list of edges, such as [["a","b"]]"#.into());
        adds.map_or(Ok(Self::packed(pairs)), |_| Err(refusal()))
    }
}

impl Body for NearestRequest {
    const OPTIONS: &[&str] = RANKING;
    const HAS_ROWS: bool = true;

    fn check(&self) -> Result<(), QueryError> {
        self.checked_k().map(drop)
    }
}

fn slow_lane(options: &CheckedOptions) -> Lane {
    if options.algorithm.walks() { Lane::Walk } else { Lane::Bulk }
}

/// The resistance between two nodes
#[utoipa::path(post, path = "/resistance", tag = "queries", request_body = PairRequest, responses((status = 200, description = "The answer, converged or not.", body = Resistance)))]
pub(super) async fn resistance(
    State(app): State<Arc<App>>,
    call: Call<PairRequest>,
) -> Result<Response, Problem> {
    pair(app, call).await
}

/// The resistance between two nodes, by a named algorithm
#[utoipa::path(post, path = "/resistance/{algorithm}", tag = "queries", params(("algorithm" = Algorithm, Path)), request_body = PairRequest, responses((status = 200, description = "The answer, converged or not.", body = Resistance)))]
pub(super) async fn resistance_by(
    State(app): State<Arc<App>>,
    algorithm: Result<Path<Algorithm>, PathRejection>,
    call: Result<Call<PairRequest>, Problem>,
) -> Result<Response, Problem> {
    let Path(algorithm) = algorithm.map_err(|_| {
        let names: Vec<_> = Algorithm::all().iter().map(|algorithm| algorithm.name()).collect();
        Code::NotFound.because(format!("there is no such algorithm; use one of {}", names.join(", ")))
    })?;
    let mut call = call?;
    if let Some(other) = call.options.method.algorithm.replace(algorithm).filter(|&other| other != algorithm)
    {
        let (other, route) = (other.name(), algorithm.name());
        return Err(Code::InvalidParameter
            .because(format!("`algorithm` is {other} but the route says {route}; leave the field out")));
    }
    pair(app, call).await
}

async fn pair(app: Arc<App>, call: Call<PairRequest>) -> Result<Response, Problem> {
    let (presence, options) = (call.presence(&app)?, call.options.check()?);
    let pair = match call.engine.find_pair(call.request.ids(), false) {
        Ok(pair) => pair,
        Err(unknown) => {
            // Looking for a near match takes time, but should not have to wait behind slow work.
            let hint =
                move |_: &Deadline, _: &Helpers| Ok(call.engine.find_pair(call.request.ids(), true).err());
            return Err(app.pool.run(Lane::Quick, &presence.0, hint).await?.unwrap_or(unknown).into());
        }
    };
    let slice = QUICK_SLICE.mul_f64((options.tolerance.epsilon / USUAL_EPSILON).min(1.0)).max(SHORTEST_SLICE);
    let slice = call.engine.may_be_quick(options.algorithm).then_some(slice);
    let shared = Arc::clone(&app);
    let work = move |call: &Call<PairRequest>, turn: &Turn| {
        let context = call.engine.context(&turn.deadline, turn.helpers);
        let outcome = call.engine.answer(pair, &options, &call.options.changes, context);
        if turn.was_cut_short() {
            return Ok(None);
        }
        let reply = outcome?;
        shared.metrics.answer(reply.algorithm, &reply.work, reply.converged);
        let mut out = Vec::with_capacity(REPLY_BYTES);
        write_reply(&mut out, &reply);
        Ok(Some(out))
    };
    call.in_turns(&app, &presence, slice, slow_lane(&options), work).await
}

/// A reply, or the error of this pair alone.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "it gives the contract its shape")]
enum BatchItem<'a> {
    Reply(&'a Resistance<'a>),
    Failure(Failure),
}

/// Written in pieces by the threads that compute it.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it gives the contract its shape")]
struct BatchReply<'a> {
    /// One item a pair, in order.
    results: Vec<BatchItem<'a>>,
}

/// The resistances of many pairs, under one deadline
#[utoipa::path(post, path = "/resistance/batch", tag = "queries", request_body = BatchRequest, responses((status = 200, description = "An item for each pair.", body = BatchReply)))]
pub(super) async fn batch(
    State(app): State<Arc<App>>,
    call: Call<BatchRequest>,
) -> Result<Response, Problem> {
    if call.form.is_arrow {
        return call.in_stream(&app, stream_batch).await;
    }
    if call.request.len() > BatchRequest::MOST_LISTED {
        let detail = format!(
            "a reply in JSON has {} pairs at most; send `Accept: {ARROW}`",
            BatchRequest::MOST_LISTED
        );
        return Err(Code::TooLarge.because(detail));
    }
    let (presence, options) = (call.presence(&app)?, call.options.check()?);
    let shared = Arc::clone(&app);
    let work = move |deadline: &Deadline, helpers: &Helpers| {
        let encode = |outcomes: Vec<Outcome>| {
            let mut out = Vec::with_capacity(REPLY_BYTES * outcomes.len());
            for outcome in &outcomes {
                if let Ok(reply) = outcome {
                    shared.metrics.answer(reply.algorithm, &reply.work, reply.converged);
                }
                write_item(&mut out, outcome.as_ref().map_err(|error| error.clone().into()), write_reply);
            }
            out
        };
        let (engine, all) = (&call.engine, (&*call.request, 0..call.request.len()));
        let context = engine.context(deadline, helpers);
        let what_if = engine.what_if(&options, &call.options.changes, context)?;
        let parts = engine.batch_within(all, &options, what_if.as_deref(), context, encode);
        shared.memory.carry(join_items(parts))
    };
    Ok(json(app.pool.run(slow_lane(&options), &presence.0, work).await?))
}

fn stream_batch(
    call: &Call<BatchRequest>,
    app: &App,
    out: &mut Outlet,
    deadline: &Deadline,
    helpers: &Helpers,
) -> Result<(), Problem> {
    let (engine, request, options) = (&call.engine, &*call.request, call.options.check()?);
    let about =
        json!({"graph_version": engine.version, "confidence": options.confidence, "seed": options.seed});
    let mut table = call.form.table(out, PAIRS, &about)?;
    let what_if = engine.what_if(&options, &call.options.changes, engine.context(deadline, helpers))?;
    let count = |outcomes: Vec<_>| {
        outcomes
            .iter()
            .flatten()
            .for_each(|reply: &Resistance| app.metrics.answer(reply.algorithm, &reply.work, reply.converged));
        outcomes
    };
    for first in (0..request.len()).step_by(BLOCK_PAIRS).take_while(|_| !deadline.is_cancelled()) {
        let places = first..request.len().min(first + BLOCK_PAIRS);
        // A walk may use all the time that it gets.
        let share = if options.algorithm.walks() {
            places.len() as f64 / (request.len() - first) as f64
        } else {
            1.0
        };
        let own = deadline.within(deadline.remaining().mul_f64(share));
        let runs = engine.batch_within(
            (request, places.clone()),
            &options,
            what_if.as_deref(),
            engine.context(&own, helpers),
            count,
        );
        for (place, outcome) in places.zip(runs.iter().flatten()) {
            match outcome {
                Ok(reply) => table.row(&tables::pair(reply))?,
                Err(error) => {
                    let (ids, problem) =
                        (request.ids(place).unwrap_or_default(), Problem::from(error.clone()));
                    table.row(&tables::failed_pair(
                        ids,
                        &problem.detail,
                        json!(problem.code).as_str().unwrap_or_default(),
                    ))?;
                }
            }
        }
    }
    Ok(table.finish().map(drop)?)
}

/// The nodes closest to one source
///
/// On a large graph, nearest by resistance is nearly most popular. To recommend, use `/recommend`.
#[utoipa::path(post, path = "/nearest", tag = "queries", request_body = NearestRequest, responses((status = 200, description = "The ranking, converged or not.", body = Ranking)))]
pub(super) async fn nearest(
    State(app): State<Arc<App>>,
    call: Call<NearestRequest>,
) -> Result<Response, Problem> {
    call.in_bulk(&app, Task::Nearest, |call, options, deadline, _| {
        let ranking = call.engine.nearest_within(&call.request, options, deadline)?;
        Ok((call.write(&ranking)?, ranking.work, ranking.converged))
    })
    .await
}
