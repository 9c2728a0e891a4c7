//! The routes for pairs and for the nearest nodes.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use super::App;
use super::body::{json, to_json};
use super::call::{Call, Failure, QUICK_SLICE, Turn, join_items, write_item};
use super::metrics::Task;
use super::pool::Lane;
use super::problem::{Code, Problem};
use super::requests::{BatchRequest, MOST_PAIRS, NearestRequest, PairRequest};
use super::writing::write_reply;
use crate::algorithms::{Algorithm, Options};
use crate::control::{Crew, Deadline};
use crate::engine::{Fields, Outcome, Ranking, Reply, check_count};

/// Below this `epsilon` the slice shrinks in proportion. Such a pair is either cheap by `exact` or
/// slow, and a flood of slow ones must not hold the quick lane.
const USUAL_EPSILON: f64 = 0.01;
const SHORTEST_SLICE: Duration = Duration::from_micros(100);
/// Room for a pair's reply, unless its names are long.
const REPLY_BYTES: usize = 400;

fn slow_lane(options: &Options) -> Lane {
    if options.algorithm.walks() { Lane::Walk } else { Lane::Bulk }
}

/// The resistance between two nodes
#[utoipa::path(post, path = "/resistance", tag = "queries", request_body = PairRequest, responses((status = 200, description = "The answer, converged or not.", body = Reply)))]
pub(super) async fn resistance(
    State(app): State<Arc<App>>,
    call: Call<PairRequest>,
) -> Result<Response, Problem> {
    let fields = call.request.fields();
    pair(app, call, fields).await
}

/// The resistance between two nodes, by a named algorithm
#[utoipa::path(post, path = "/resistance/{algorithm}", tag = "queries", params(("algorithm" = Algorithm, Path)), request_body = PairRequest, responses((status = 200, description = "The answer, converged or not.", body = Reply)))]
pub(super) async fn resistance_by(
    State(app): State<Arc<App>>,
    algorithm: Result<Path<Algorithm>, PathRejection>,
    call: Result<Call<PairRequest>, Problem>,
) -> Result<Response, Problem> {
    let Path(algorithm) = algorithm.map_err(|_| {
        let names: Vec<_> = Algorithm::all().iter().map(|algorithm| algorithm.name()).collect();
        Code::NotFound.because(format!("there is no such algorithm; use one of {}", names.join(", ")))
    })?;
    let call = call?;
    let mut fields = call.request.fields();
    if let Some(other) = fields.algorithm.replace(algorithm).filter(|&other| other != algorithm) {
        let (other, route) = (other.name(), algorithm.name());
        return Err(Code::InvalidParameter
            .because(format!("`algorithm` is {other} but the route says {route}; leave the field out")));
    }
    pair(app, call, fields).await
}

async fn pair(app: Arc<App>, call: Call<PairRequest>, fields: Fields) -> Result<Response, Problem> {
    let (options, presence) = call.check(&app, fields)?;
    let Call { request, engine, .. } = call;
    let known = Arc::clone(&engine);
    let find = move |spellcheck: bool| -> Result<[u32; 2], Problem> {
        let source = known.node("source", request.source.as_ref(), spellcheck)?;
        Ok([source, known.node("target", request.target.as_ref(), spellcheck)?])
    };
    let pair = match find(false) {
        Ok(pair) => pair,
        // Looking for a near match takes time, but should not have to wait behind slow work.
        Err(_) => app.pool.run(Lane::Quick, &presence.0, move |_, _| find(true)).await?,
    };
    let slice = QUICK_SLICE.mul_f64((options.tolerance.epsilon / USUAL_EPSILON).min(1.0)).max(SHORTEST_SLICE);
    let slice = engine.may_be_quick(options.algorithm).then_some(slice);
    let shared = Arc::clone(&app);
    let work = move |turn: &Turn| {
        let reply = engine.between(pair, &options, &turn.deadline, turn.crew)?;
        if turn.was_cut_short() {
            return Ok(None);
        }
        shared.metrics.answer(reply.algorithm, &reply.work, reply.converged);
        let mut out = Vec::with_capacity(REPLY_BYTES);
        write_reply(&mut out, &reply);
        Ok(Some(out))
    };
    Ok(json(app.answer(&presence, slice, slow_lane(&options), Arc::new(work)).await?))
}

/// A reply, or the error of this pair alone.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "it gives the contract its shape")]
enum BatchItem<'a> {
    Reply(&'a Reply<'a>),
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
    check_count("pairs", call.request.pairs.count, MOST_PAIRS)?;
    let (options, presence) = call.check(&app, call.request.fields())?;
    let shared = Arc::clone(&app);
    let work = move |deadline: &Deadline, crew: &Crew| {
        let encode = |outcomes: &[Outcome]| {
            let mut out = Vec::with_capacity(REPLY_BYTES * outcomes.len());
            for outcome in outcomes {
                if let Ok(reply) = outcome {
                    shared.metrics.answer(reply.algorithm, &reply.work, reply.converged);
                }
                write_item(&mut out, outcome.as_ref().map_err(|error| error.clone().into()), write_reply);
            }
            out
        };
        let parts = call.engine.batch(&call.request.pairs.items, &options, deadline, crew, encode);
        Ok(call.charge.carry(join_items(&parts)))
    };
    Ok(json(app.pool.run(slow_lane(&options), &presence.0, work).await?))
}

/// The nodes closest to one source
///
/// On a large graph, nearest by resistance is nearly most popular. To recommend, use `/recommend`.
#[utoipa::path(post, path = "/nearest", tag = "queries", request_body = NearestRequest, responses((status = 200, description = "The ranking, converged or not.", body = Ranking)))]
pub(super) async fn nearest(
    State(app): State<Arc<App>>,
    call: Call<NearestRequest>,
) -> Result<Response, Problem> {
    call.request.wanted().check()?;
    let fields = call.request.accuracy();
    call.in_bulk(&app, fields, Task::Nearest, |engine, request, options, deadline, _| {
        let ranking = engine.nearest(&request.wanted(), options, deadline)?;
        Ok((to_json(&ranking), ranking.work, ranking.converged))
    })
    .await
}
