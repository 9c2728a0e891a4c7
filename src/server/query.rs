//! The routes that compute.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::rejection::PathRejection;
use axum::extract::{FromRequest, Path, Request, State};
use axum::response::Response;
use serde::Serialize;
use serde::de::DeserializeOwned;
use utoipa::ToSchema;

use super::App;
use super::body::{self, Charge, SMALL_BODY, json, to_json, write_json};
use super::pool::{Lane, Presence};
use super::problem::{Code, Problem};
use super::requests::{BatchRequest, MOST_PAIRS, NearestRequest, PairRequest};
use crate::algorithms::{Algorithm, Options};
use crate::control::{Crew, Deadline};
use crate::engine::{Engine, Fields, Outcome, Ranking, Reply};

/// A pair that is not done after this long in the quick lane starts again in the bulk lane.
const QUICK_SLICE: Duration = Duration::from_millis(4);
/// Below this `epsilon` the slice shrinks in proportion. Such a pair is either cheap by `exact` or
/// slow, and a flood of slow ones must not hold the quick lane.
const USUAL_EPSILON: f64 = 0.01;
const SHORTEST_SLICE: Duration = Duration::from_micros(100);

/// An authorised, parsed request, with the one engine that it will see.
pub(super) struct Call<T> {
    request: T,
    engine: Arc<Engine>,
    arrived: Instant,
    charge: Charge,
}

impl<T: DeserializeOwned + Send + 'static> FromRequest<Arc<App>> for Call<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &Arc<App>) -> Result<Self, Problem> {
        let (arrived, mut charge) = (Instant::now(), app.ledger.open());
        app.authorize(request.headers())?;
        let bytes = body::read(request.into_body(), app.settings.read_timeout(), &mut charge).await?;
        let engine = app.engine()?;
        let request = if bytes.len() <= SMALL_BODY {
            body::parse(&bytes)?
        } else {
            app.pool.run(Lane::Late, &Deadline::never(), move |_, _| body::parse(&bytes)).await?
        };
        Ok(Self { request, engine, arrived, charge })
    }
}

impl<T> Call<T> {
    fn check(&self, app: &App, fields: Fields) -> Result<(Options, Presence), Problem> {
        let deadline = app.deadline(self.arrived + fields.timeout(app.settings.max_timeout_ms)?);
        Ok((fields.options()?, Presence(deadline)))
    }
}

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
    let call = Arc::new(call);
    // Gives `None` if the slice, and not the request's own deadline, cut the work short.
    let attempt = |slice: Option<Duration>| {
        let (app, call) = (Arc::clone(&app), Arc::clone(&call));
        move |deadline: &Deadline, crew: &Crew| {
            let sliced = deadline.within(slice.unwrap_or(Duration::MAX));
            let reply = call.engine.pair(
                [call.request.source.as_ref(), call.request.target.as_ref()],
                &options,
                &sliced,
                crew,
            )?;
            if slice.is_some() && sliced.was_hit() && !deadline.passed() {
                return Ok(None);
            }
            app.metrics.answer(reply.algorithm, &reply.work, reply.converged);
            Ok(Some(to_json(&reply)))
        }
    };
    let mut reply = None;
    if call.engine.may_be_quick(options.algorithm) {
        let slice = QUICK_SLICE.mul_f64((options.tolerance.epsilon / USUAL_EPSILON).min(1.0));
        reply = app.pool.run(Lane::Quick, &presence.0, attempt(Some(slice.max(SHORTEST_SLICE)))).await?;
    }
    if reply.is_none() {
        // A bad name should not have to wait behind slow work to hear so.
        for (field, name) in [("source", &call.request.source), ("target", &call.request.target)] {
            call.engine.node(field, name.as_ref(), false)?;
        }
        reply = app.pool.run(slow_lane(&options), &presence.0, attempt(None)).await?;
    }
    Ok(json(reply.unwrap_or_default()))
}

#[derive(Serialize, ToSchema)]
struct Failure {
    error: Problem,
}

/// A reply, or the error of this pair alone.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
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
    let count = call.request.pairs.len();
    if count > MOST_PAIRS {
        return Err(Code::TooLarge
            .because(format!("`pairs` has {count} pairs; send at most {MOST_PAIRS} in a request")));
    }
    let (options, presence) = call.check(&app, call.request.fields())?;
    let shared = Arc::clone(&app);
    let work = move |deadline: &Deadline, crew: &Crew| {
        let encode = |outcomes: &[Outcome]| {
            let mut out = Vec::with_capacity(400 * outcomes.len());
            for outcome in outcomes {
                let item = match outcome {
                    Ok(reply) => {
                        shared.metrics.answer(reply.algorithm, &reply.work, reply.converged);
                        BatchItem::Reply(reply)
                    }
                    Err(error) => BatchItem::Failure(Failure { error: error.clone().into() }),
                };
                write_json(&mut out, &item);
                out.push(b',');
            }
            out
        };
        let parts = call.engine.batch(&call.request.pairs, &options, deadline, crew, encode);
        let mut out = Vec::with_capacity(16 + parts.iter().map(Vec::len).sum::<usize>());
        out.extend_from_slice(br#"{"results":["#);
        parts.iter().for_each(|part| out.extend_from_slice(part));
        out.pop_if(|last| *last == b',');
        out.extend_from_slice(b"]}");
        Ok(call.charge.carry(out))
    };
    Ok(json(app.pool.run(slow_lane(&options), &presence.0, work).await?))
}

/// The nodes closest to one source
///
/// On a large graph, nearest by resistance is nearly most popular. Use `cosine` to recommend.
#[utoipa::path(post, path = "/nearest", tag = "queries", request_body = NearestRequest, responses((status = 200, description = "The ranking, converged or not.", body = Ranking)))]
pub(super) async fn nearest(
    State(app): State<Arc<App>>,
    call: Call<NearestRequest>,
) -> Result<Response, Problem> {
    let (options, presence) = call.check(&app, call.request.accuracy())?;
    call.request.wanted().check()?;
    let shared = Arc::clone(&app);
    let work = move |deadline: &Deadline, _: &Crew| {
        let ranking = call.engine.nearest(&call.request.wanted(), &options, deadline)?;
        shared.metrics.ranking(&ranking.work, ranking.converged);
        let reply = to_json(&ranking);
        Ok(call.charge.carry(reply))
    };
    Ok(json(app.pool.run(Lane::Bulk, &presence.0, work).await?))
}
