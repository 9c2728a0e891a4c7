//! The routes that stream a row for each edge or node.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;

use crate::engine::{
    Effort, ImpactRequest, MOST_TRIED, PackedPairs, QueryError, SparsifyRequest, USUAL_TREES, whole,
};
use crate::output::tables::{self, CENTRALITY, EDGES, IMPACTS, SPARSIFIER};
use crate::progress::Silent;
use crate::server::App;
use crate::server::compute::call::Call;
use crate::server::http::fields::{Body, METHOD, RELATIVE};
use crate::server::http::problem::{Code, Problem};
use crate::server::metrics::Task;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"epsilon": 0.1})))]
pub(super) struct EdgesRequest {
    /// With `ust`: the most spanning trees to sample, if `epsilon` is not met sooner.
    #[schema(default = 10000, minimum = 1)]
    #[serde(default, deserialize_with = "whole")]
    trees: Option<u64>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"epsilon": 0.1})))]
pub(super) struct CentralityRequest {}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = SparsifyRequest, examples(json!({"keep": 0.5})))]
pub(super) struct SparsifyBody {
    /// The share of the edges to keep, or as many more as keep every component connected.
    #[schema(exclusive_minimum = 0, maximum = 1)]
    keep: Option<f64>,
    /// Instead, keep as few as move no eigenvalue by more than this share.
    #[schema(exclusive_minimum = 0, maximum = 1)]
    epsilon: Option<f64>,
    /// Another seed gives another sample.
    #[schema(default = 0, format = "uint64", maximum = 18446744073709551615u64)]
    #[serde(default, deserialize_with = "whole")]
    seed: Option<u64>,
}

impl SparsifyBody {
    fn request(&self) -> Result<SparsifyRequest, QueryError> {
        let request = match (self.keep, self.epsilon) {
            (Some(share), None) => SparsifyRequest::keep(share),
            (None, Some(share)) => SparsifyRequest::epsilon(share),
            _ => return Err(QueryError::InvalidParameter("give either `keep` or `epsilon`".into())),
        };
        request.check().map(|()| request.seed(self.seed.unwrap_or(0)))
    }
}

impl Body for EdgesRequest {
    const OPTIONS: &[&str] = METHOD;
    const HAS_ROWS: bool = true;
    const MAY_BE_EMPTY: bool = true;
}

impl Body for CentralityRequest {
    const OPTIONS: &[&str] = RELATIVE;
    const HAS_ROWS: bool = true;
    const MAY_BE_EMPTY: bool = true;
}

impl Body for SparsifyBody {
    const OPTIONS: &[&str] = &["timeout_ms"];
    const HAS_ROWS: bool = true;

    fn check(&self) -> Result<(), QueryError> {
        self.request().map(drop)
    }
}

impl Body for ImpactRequest {
    const OPTIONS: &[&str] = RELATIVE;
    const HAS_ROWS: bool = true;
    const MOST_ARROW_ROWS: usize = MOST_TRIED;

    fn from_pairs(pairs: PackedPairs, adds: Option<bool>) -> Result<Self, QueryError> {
        let links = Some(pairs.links().collect());
        let adds = adds.unwrap_or(pairs.has_weights());
        Ok(if adds { Self { add: links, remove: None } } else { Self { remove: links, add: None } })
    }
}

/// Every edge's resistance
#[utoipa::path(post, path = "/edges", tag = "tables", request_body = EdgesRequest, responses((status = 200, description = "`source`, `target`, `resistance`, `lower` and `upper`. Arrow also has `converged` and `weight`.", content_type = "text/csv", body = String)))]
pub(super) async fn edges(
    State(app): State<Arc<App>>,
    call: Call<EdgesRequest>,
) -> Result<Response, Problem> {
    call.in_stream(&app, |call, app, out, deadline, helpers| {
        let (start, engine, mut converged) = (Instant::now(), &call.engine, true);
        let mut table = call.form.table(out, EDGES, &json!({"graph_version": engine.version}))?;
        let trees = call.request.trees.unwrap_or(USUAL_TREES.into()).max(1);
        let context = engine.context(deadline, helpers);
        engine.each_edge::<Problem>(
            &call.options.check()?,
            (trees, Duration::MAX),
            context,
            &Silent,
            |edge| {
                converged &= edge.resistance.converged;
                Ok(table.row(&tables::edge(edge))?)
            },
        )?;
        app.metrics.task(Task::Edges, &Effort::of(start), converged);
        Ok(table.finish().map(drop)?)
    })
    .await
}

/// Every node's current-flow closeness
#[utoipa::path(post, path = "/centrality", tag = "tables", request_body = CentralityRequest, responses((status = 200, description = "`node`, `closeness`, `lower` and `upper`. Arrow also has `converged`.", content_type = "text/csv", body = String)))]
pub(super) async fn centrality(
    State(app): State<Arc<App>>,
    call: Call<CentralityRequest>,
) -> Result<Response, Problem> {
    call.in_stream(&app, |call, app, out, deadline, helpers| {
        let (start, engine, mut converged) = (Instant::now(), &call.engine, true);
        let mut table = call.form.table(out, CENTRALITY, &json!({"graph_version": engine.version}))?;
        engine.each_centrality::<Problem>(
            &call.options.check()?,
            engine.context(deadline, helpers),
            &Silent,
            |node| {
                converged &= node.closeness.is_none_or(|own| own.converged);
                Ok(table.row(&tables::centrality(node))?)
            },
        )?;
        app.metrics.task(Task::Centrality, &Effort::of(start), converged);
        Ok(table.finish().map(drop)?)
    })
    .await
}

/// A graph with fewer edges and nearly the same spectrum
#[utoipa::path(post, path = "/sparsify", tag = "tables", request_body = SparsifyBody, responses((status = 200, description = "`source`, `target` and `weight`. Arrow's metadata has the `distortion`.", content_type = "text/csv", body = String)))]
pub(super) async fn sparsify(
    State(app): State<Arc<App>>,
    call: Call<SparsifyBody>,
) -> Result<Response, Problem> {
    call.in_stream(&app, |call, app, out, deadline, helpers| {
        let (start, engine) = (Instant::now(), &call.engine);
        let found = engine.sparsify_within(&call.request.request()?, engine.context(deadline, helpers), &Silent)?;
        app.metrics.task(Task::Sparsify, &Effort::of(start), true);
        let about = json!({"graph_version": engine.version, "distortion": [found.distortion.start(), found.distortion.end()]});
        let mut table = call.form.table(out, SPARSIFIER, &about)?;
        found.edges().try_for_each(|edge| table.row(&tables::link(edge)))?;
        Ok(table.finish().map(drop)?)
    })
    .await
}

/// What the loss of each of some edges, or each of some new ones, does to the Kirchhoff index
///
/// With neither `remove` nor `add` it tries the loss of every edge, which for more than 10,000 needs Arrow.
#[utoipa::path(post, path = "/impact", tag = "queries", request_body = ImpactRequest, responses((status = 200, description = "A result for each edge, converged or not.", body = crate::engine::Impacts)))]
pub(super) async fn impact(
    State(app): State<Arc<App>>,
    call: Call<ImpactRequest>,
) -> Result<Response, Problem> {
    if call.request.is_for_all() && call.form.is_arrow {
        return every_impact(&app, call).await;
    }
    if call.request.is_for_all() && call.engine.graph.csr.edges() > MOST_TRIED {
        let detail =
            format!("the graph has over {MOST_TRIED} edges; list some in `remove`, or accept Arrow for all");
        return Err(Code::TooLarge.because(detail));
    }
    call.in_bulk(&app, Task::Impact, |call, options, deadline, helpers| {
        let impacts = call.engine.impact_within(&call.request, options, deadline, helpers)?;
        Ok((call.write(&impacts)?, impacts.work, impacts.converged))
    })
    .await
}

async fn every_impact(app: &Arc<App>, call: Call<ImpactRequest>) -> Result<Response, Problem> {
    call.in_stream(app, |call, app, out, deadline, helpers| {
        let (start, engine, mut converged) = (Instant::now(), &call.engine, true);
        let mut table = call.form.table(out, IMPACTS, &json!({"graph_version": engine.version}))?;
        let context = engine.context(deadline, helpers);
        engine.each_impact::<Problem>(&call.request, &call.options.check()?, context, &Silent, |impact| {
            converged &= impact.kirchhoff_change.is_none_or(|own| own.converged);
            Ok(table.row(&tables::impact(&impact))?)
        })?;
        app.metrics.task(Task::Impact, &Effort::of(start), converged);
        Ok(table.finish().map(drop)?)
    })
    .await
}
