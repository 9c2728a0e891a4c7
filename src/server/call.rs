//! What every route that computes shares: its request, its turns in the lanes, and a batch's reply.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Query, Request};
use axum::http::request::Parts;
use axum::response::Response;
use serde::Serialize;
use serde::de::DeserializeOwned;
use utoipa::ToSchema;

use super::body::{self, Charge, SMALL_BODY, json, write_json};
use super::metrics::Task;
use super::pool::{Lane, Presence};
use super::problem::Problem;
use super::{App, inline};
use crate::algorithms::Options;
use crate::control::{Crew, Deadline};
use crate::engine::{Effort, Engine, Fields, QueryError};

/// Work that is not done after this long in the quick lane starts again in a slow one.
pub(super) const QUICK_SLICE: Duration = Duration::from_millis(4);

/// An authorised, parsed request, with the one engine that it will see.
pub(super) struct Call<T> {
    pub(super) request: T,
    pub(super) engine: Arc<Engine>,
    arrived: Instant,
    pub(super) charge: Charge,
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

/// A call whose fields are in the query string.
pub(super) struct InQuery<T>(pub(super) Call<T>);

impl<T: DeserializeOwned> FromRequestParts<Arc<App>> for InQuery<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self, Problem> {
        let (arrived, charge) = (Instant::now(), app.ledger.open());
        app.authorize(&parts.headers)?;
        let Query(request) =
            Query::try_from_uri(&parts.uri).map_err(|fault| body::invalid(&fault.body_text()))?;
        Ok(Self(Call { request, engine: app.engine()?, arrived, charge }))
    }
}

/// A reply's JSON, with its work and whether it converged.
pub(super) type Done = (Vec<u8>, Effort, bool);

impl<T: Send + 'static> Call<T> {
    /// Runs work on the whole graph in the slow lane, and counts it as `task`.
    pub(super) async fn in_bulk(
        self,
        app: &Arc<App>,
        fields: Fields,
        task: Task,
        work: fn(&Engine, &T, &Options, &Deadline, &Crew) -> Result<Done, QueryError>,
    ) -> Result<Response, Problem> {
        let (options, presence) = self.check(app, fields)?;
        let shared = Arc::clone(app);
        let work = move |deadline: &Deadline, crew: &Crew| {
            if task == Task::Matrix {
                // A small request for a large reply.
                shared.ledger.check_room()?;
            }
            let (reply, effort, converged) = work(&self.engine, &self.request, &options, deadline, crew)?;
            shared.metrics.task(task, &effort, converged);
            Ok(self.charge.carry(reply))
        };
        Ok(json(app.pool.run(Lane::Bulk, &presence.0, work).await?))
    }
}

impl<T> Call<T> {
    pub(super) fn presence(&self, app: &App, timeout_ms: Option<u64>) -> Result<Presence, Problem> {
        let timeout = Fields { timeout_ms, ..Fields::default() }.timeout(app.settings.max_timeout_ms)?;
        Ok(Presence(app.deadline(self.arrived + timeout)))
    }

    pub(super) fn check(&self, app: &App, fields: Fields) -> Result<(Options, Presence), Problem> {
        let presence = self.presence(app, fields.timeout_ms)?;
        Ok((fields.options()?, presence))
    }
}

/// One go at a request's work, which may have only a slice of its time.
pub(super) struct Turn<'a> {
    pub(super) deadline: Deadline,
    pub(super) crew: &'a Crew,
    /// The request's own deadline, if this is a slice.
    whole: Option<&'a Deadline>,
}

impl Turn<'_> {
    /// Whether the slice, and not the request's own deadline, stopped the work.
    pub(super) fn was_cut_short(&self) -> bool {
        self.whole.is_some_and(|whole| self.deadline.was_hit() && !whole.passed())
    }
}

/// Work that may be tried again. It gives the reply, or `None` if its turn was cut short.
pub(super) type Work = Arc<dyn Fn(&Turn) -> Result<Option<Vec<u8>>, Problem> + Send + Sync>;

impl App {
    /// If there is a `slice`, tries `work` on this thread and then in the quick lane for that long. After
    /// that it runs in `lane` for as long as it takes.
    pub(super) async fn answer(
        &self,
        presence: &Presence,
        slice: Option<Duration>,
        lane: Lane,
        work: Work,
    ) -> Result<Bytes, Problem> {
        let turn = |slice: Option<Duration>| {
            let work = Arc::clone(&work);
            move |deadline: &Deadline, crew: &Crew| {
                let sliced = deadline.within(slice.unwrap_or(Duration::MAX));
                work(&Turn { deadline: sliced, crew, whole: slice.map(|_| deadline) })
            }
        };
        let mut reply = None;
        if slice.is_some() {
            let here = |slice| {
                let turn = || turn(Some(slice))(&presence.0, &Crew::solo());
                catch_unwind(AssertUnwindSafe(turn)).unwrap_or_else(|_| Err(Problem::panicked())).transpose()
            };
            reply = inline::attempt(here).transpose()?;
        }
        if slice.is_some() && reply.is_none() {
            reply = self.pool.run(Lane::Quick, &presence.0, turn(slice)).await?;
        }
        if reply.is_none() {
            reply = self.pool.run(lane, &presence.0, turn(None)).await?;
        }
        let reply = reply.unwrap_or_default();
        if reply.len() <= SMALL_BODY {
            return Ok(reply.into());
        }
        self.ledger.check_room()?;
        Ok(self.ledger.open().carry(reply))
    }
}

/// The error of one item of a batch.
#[derive(Serialize, ToSchema)]
pub(super) struct Failure {
    error: Problem,
}

/// Adds an item to a part of a batch's reply.
pub(super) fn write_item<T>(
    part: &mut Vec<u8>,
    outcome: Result<T, Problem>,
    write: impl FnOnce(&mut Vec<u8>, T),
) {
    match outcome {
        Ok(reply) => write(part, reply),
        Err(error) => write_json(part, &Failure { error }),
    }
    part.push(b',');
}

/// A batch's reply, from the parts that the threads which computed it have written.
pub(super) fn join_items(parts: &[Vec<u8>]) -> Vec<u8> {
    let mut out = Vec::with_capacity(16 + parts.iter().map(Vec::len).sum::<usize>());
    out.extend_from_slice(br#"{"results":["#);
    parts.iter().for_each(|part| out.extend_from_slice(part));
    out.pop_if(|last| *last == b',');
    out.extend_from_slice(b"]}");
    out
}
