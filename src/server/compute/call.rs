//! What every route that computes shares: its request, its turns in the lanes, and a batch's reply.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::{FromRequest, FromRequestParts, Query, Request};
use axum::http::request::Parts;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;

use super::inline;
use super::memory::{Charge, Held, MemoryBudget, SMALL_BODY};
use super::pool::Lane;
use crate::control::{CancelGuard, Deadline, Helpers};
use crate::engine::{CheckedOptions, Effort, Engine, Options, checked_timeout};
use crate::output::tables::Rows;
use crate::server::App;
use crate::server::http::body::{self, MOST_ARROW_BODY, MOST_BODY, write_json};
use crate::server::http::columns;
use crate::server::http::fields::{Body, WithOptions};
use crate::server::http::form::{self, ARROW, Form, names_arrow, typed};
use crate::server::http::problem::Problem;
use crate::server::metrics::Task;
use axum::http::header;

/// Work that is not done after this long in the quick lane starts again in a slow one.
pub(crate) const QUICK_SLICE: Duration = Duration::from_millis(4);

/// An authorised, parsed request, with the one engine that it will see.
pub(crate) struct Call<T: Body> {
    pub(crate) request: Held<T>,
    pub(crate) options: Options,
    pub(crate) engine: Arc<Engine>,
    pub(crate) form: Form,
    arrived: Instant,
}

/// `parameters` are those of a body in Arrow.
fn parse<T: Body>(
    bytes: &[u8],
    parameters: Option<Vec<(String, String)>>,
    mut charge: Charge,
    budget: &MemoryBudget,
) -> Result<(Held<T>, Options), Problem> {
    let (request, options, held) = match parameters {
        Some(parameters) => columns::parse(bytes, parameters)?,
        None => {
            let (WithOptions::<T>(request, options), held) =
                body::parse(if bytes.is_empty() && T::MAY_BE_EMPTY { b"{}" } else { bytes })?;
            (request, options, held)
        }
    };
    request.check()?;
    charge.grow_to(held, budget)?;
    Ok((Held::new(request, charge), options))
}

impl<T: Body> FromRequest<Arc<App>> for Call<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &Arc<App>) -> Result<Self, Problem> {
        let arrived = Instant::now();
        app.authorize(request.headers())?;
        let form = if T::HAS_ROWS { Form::of(request.headers(), request.uri()) } else { Form::default() };
        let is_arrow = T::MOST_ARROW_ROWS > 0 && names_arrow(request.headers(), header::CONTENT_TYPE);
        let parameters = is_arrow.then(|| form::parameters(request.uri())).transpose()?;
        let most = if is_arrow { MOST_ARROW_BODY } else { MOST_BODY };
        let (bytes, charge) =
            body::read(request.into_body(), most, app.settings.read_timeout(), &app.memory).await?;
        let engine = app.engine()?;
        // A small Arrow stream may stand for a large one.
        let (request, options) = if bytes.len() <= SMALL_BODY && !is_arrow {
            parse(&bytes, None, charge, &app.memory)?
        } else {
            let budget = app.memory.clone();
            app.pool
                .run(Lane::Parse, &Deadline::never(), move |_, _| parse(&bytes, parameters, charge, &budget))
                .await?
        };
        Ok(Self { request, options, engine, form, arrived })
    }
}

/// A call whose fields are in the query string.
pub(crate) struct InQuery<T: Body>(pub(crate) Call<T>);

impl<T: Body> FromRequestParts<Arc<App>> for InQuery<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Result<Self, Problem> {
        let arrived = Instant::now();
        app.authorize(&parts.headers)?;
        let Query(WithOptions(request, options)) =
            Query::try_from_uri(&parts.uri).map_err(|fault| body::invalid(&fault.body_text()))?;
        Ok(Self(Call {
            request: Held::new(request, Charge::default()),
            options,
            engine: app.engine()?,
            form: Form::default(),
            arrived,
        }))
    }
}

/// A reply's bytes, with its work and whether it converged.
pub(crate) type Done = (Vec<u8>, Effort, bool);

impl<T: Body> Call<T> {
    pub(crate) fn presence(&self, app: &App) -> Result<CancelGuard, Problem> {
        let timeout_ms =
            self.options.accuracy.timeout_ms.unwrap_or_else(|| app.settings.default_timeout_ms());
        let timeout = checked_timeout(Some(timeout_ms), app.settings.max_timeout_ms)?;
        Ok(CancelGuard(app.deadline(self.arrived + timeout)))
    }

    /// In the form that the caller asked for.
    pub(crate) fn write(&self, reply: &(impl Rows + Serialize)) -> Result<Vec<u8>, Problem> {
        self.form.write(reply, &self.engine.version)
    }

    fn content_type(&self) -> &'static str {
        if self.form.is_arrow { ARROW } else { "application/json" }
    }

    /// Runs work on the whole graph in the slow lane, and counts it as `task`.
    pub(crate) async fn in_bulk(
        self,
        app: &Arc<App>,
        task: Task,
        work: fn(&Self, &CheckedOptions, &Deadline, &Helpers) -> Result<Done, Problem>,
    ) -> Result<Response, Problem> {
        let (presence, options, shared) = (self.presence(app)?, self.options.check()?, Arc::clone(app));
        let content_type = self.content_type();
        let work = move |deadline: &Deadline, helpers: &Helpers| {
            let (reply, effort, converged) = work(&self, &options, deadline, helpers)?;
            shared.metrics.task(task, &effort, converged);
            shared.memory.carry(reply)
        };
        Ok(typed(content_type, app.pool.run(Lane::Bulk, &presence.0, work).await?))
    }

    /// If there is a `slice`, tries `work` for that long, on this thread or else in the quick lane. After that
    /// it runs in `lane` for as long as it takes. It gives the reply, or `None` if its turn was cut short.
    pub(crate) async fn in_turns(
        self,
        app: &Arc<App>,
        presence: &CancelGuard,
        mut slice: Option<Duration>,
        lane: Lane,
        work: impl Fn(&Self, &Turn) -> Result<Option<Vec<u8>>, Problem> + Send + Sync + 'static,
    ) -> Result<Response, Problem> {
        let content_type = self.content_type();
        let here = || {
            let (deadline, helpers) = (presence.0.within(slice?), &Helpers::none());
            let turn = Turn { deadline, helpers, whole: Some(&presence.0), is_inline: true };
            let outcome = catch_unwind(AssertUnwindSafe(|| work(&self, &turn)));
            slice = slice.filter(|_| !turn.was_cut_short());
            outcome.unwrap_or_else(|_| Err(Problem::panicked())).transpose()
        };
        if !self.request.is_large()
            && let Some(reply) = inline::attempt(here)
        {
            return Ok(typed(content_type, app.memory.carry(reply?)?));
        }
        let shared = Arc::new((self, work, app.memory.clone()));
        let turn = |slice: Option<Duration>| {
            let shared = Arc::clone(&shared);
            move |whole: &Deadline, helpers: &Helpers| {
                let (call, work, budget) = &*shared;
                let deadline = whole.within(slice.unwrap_or(Duration::MAX));
                let turn = Turn { deadline, helpers, whole: slice.map(|_| whole), is_inline: false };
                work(call, &turn)?.map(|reply| budget.carry(reply)).transpose()
            }
        };
        if slice.is_some()
            && let Some(reply) = app.pool.run(Lane::Quick, &presence.0, turn(slice)).await?
        {
            return Ok(typed(content_type, reply));
        }
        Ok(typed(content_type, app.pool.run(lane, &presence.0, turn(None)).await?.unwrap_or_default()))
    }
}

/// One go at a request's work, which may have only a slice of its time.
pub(crate) struct Turn<'a> {
    pub(crate) deadline: Deadline,
    pub(crate) helpers: &'a Helpers,
    /// The request's own deadline, if this is a slice.
    whole: Option<&'a Deadline>,
    /// Whether this thread also answers probes.
    is_inline: bool,
}

impl Turn<'_> {
    /// Whether the slice, and not the request's own deadline, stopped the work.
    pub(crate) fn was_cut_short(&self) -> bool {
        self.whole.is_some_and(|whole| self.deadline.was_hit() && !whole.passed())
    }

    /// The reply, or `None` if it is too long to write on this thread.
    pub(crate) fn write<T: Body>(
        &self,
        call: &Call<T>,
        reply: &(impl Rows + Serialize),
    ) -> Result<Option<Vec<u8>>, Problem> {
        match self.is_inline {
            true => Ok((!call.form.is_arrow).then(|| body::to_json_within(reply, SMALL_BODY)).flatten()),
            false => call.write(reply).map(Some),
        }
    }
}

/// The error of one item of a batch.
#[derive(Serialize, ToSchema)]
pub(crate) struct Failure {
    error: Problem,
}

/// Adds an item to a part of a batch's reply.
pub(crate) fn write_item<T>(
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
pub(crate) fn join_items(parts: Vec<Vec<u8>>) -> Vec<u8> {
    let mut out = Vec::with_capacity(16 + parts.iter().map(Vec::len).sum::<usize>());
    out.extend_from_slice(br#"{"results":["#);
    parts.into_iter().for_each(|part| out.extend_from_slice(&part));
    out.pop_if(|last| *last == b',');
    out.extend_from_slice(b"]}");
    out
}
