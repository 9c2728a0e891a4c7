//! Prometheus metrics. Every label value comes from the code or the graph's hash, never from a caller.

use std::time::Duration;

use prometheus::core::Collector;
use prometheus::{
    Histogram, HistogramOpts, HistogramVec, IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry,
    TextEncoder,
};

use crate::engine::{Algorithm, Effort, Engine, Recommendations};

/// The status under which a request is counted when its caller leaves first, as in nginx.
pub(super) const ABANDONED: u16 = 499;

/// Work on the whole graph. It has the same series as an algorithm, under its own name.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Task {
    Nearest,
    Matrix,
    Flow,
    Indices,
    Impact,
    Potentials,
    Edges,
    Centrality,
    Sparsify,
}

const TASK_NAMES: [&str; 9] =
    ["nearest", "matrix", "flow", "indices", "impact", "potentials", "edges", "centrality", "sparsify"];

struct ByAlgorithm {
    duration: Histogram,
    walks: IntCounter,
    steps: IntCounter,
    unconverged: IntCounter,
}

impl ByAlgorithm {
    fn count(&self, work: &Effort, converged: bool) {
        self.duration.observe(work.compute_us / 1e6);
        if work.walks > 0 {
            self.walks.inc_by(work.walks);
            self.steps.inc_by(work.steps);
        }
        if !converged {
            self.unconverged.inc();
        }
    }
}

struct Recommending {
    duration: Histogram,
    results: IntCounter,
    popular_results: IntCounter,
    ids: IntCounter,
    unknown_ids: IntCounter,
}

pub(crate) struct Metrics {
    registry: Registry,
    requests: IntCounterVec,
    request_duration: HistogramVec,
    /// Indexed by `Algorithm`. Nothing reports as `auto`, so it has none.
    queries: Vec<Option<ByAlgorithm>>,
    tasks: [ByAlgorithm; TASK_NAMES.len()],
    recommending: Recommending,
    queue_depth: IntGauge,
    scratch_bytes: IntGauge,
    held_bytes: IntGauge,
    nodes: IntGauge,
    edges: IntGauge,
    warnings: IntGauge,
    index_bytes: IntGauge,
    version: IntGaugeVec,
    reloads: IntCounterVec,
    refused_reloads: IntCounter,
    last_reload_ok: IntGauge,
    /// Without labels. It has no series unless the rows have dates.
    newest_row: IntGaugeVec,
    attribute_rows: IntGauge,
}

/// 1, 2.5 and 5 times each power of ten, from a microsecond to a minute or so.
fn buckets() -> Vec<f64> {
    (0..8)
        .flat_map(|power| [1.0, 2.5, 5.0].map(|step| step * 10f64.powi(power) / 1e6))
        .chain([100.0])
        .collect()
}

impl Metrics {
    pub(super) fn new(watches: bool) -> prometheus::Result<Self> {
        let registry = Registry::new();
        fn add<C: Collector + Clone + 'static>(registry: &Registry, metric: C) -> prometheus::Result<C> {
            registry.register(Box::new(metric.clone())).map(|()| metric)
        }
        let counter = |name: &str, help: &str, labels: &[&str]| {
            add(&registry, IntCounterVec::new(Opts::new(name, help), labels)?)
        };
        let total = |name: &str, help: &str| add(&registry, IntCounter::new(name, help)?);
        let gauge = |name: &str, help: &str| add(&registry, IntGauge::new(name, help)?);
        let histogram = |name: &str, help: &str, label: &str| {
            add(&registry, HistogramVec::new(HistogramOpts::new(name, help).buckets(buckets()), &[label])?)
        };
        #[cfg(target_os = "linux")]
        registry.register(Box::new(prometheus::process_collector::ProcessCollector::for_self()))?;

        let duration = histogram("effres_query_duration_seconds", "Time computing one answer.", "algorithm")?;
        let walks = counter("effres_walks_total", "Random walks made.", &["algorithm"])?;
        let steps = counter("effres_walk_steps_total", "Random walk steps taken.", &["algorithm"])?;
        let unconverged =
            counter("effres_unconverged_total", "Answers that did not reach epsilon.", &["algorithm"])?;
        let series = |name: &str| ByAlgorithm {
            duration: duration.with_label_values(&[name]),
            walks: walks.with_label_values(&[name]),
            steps: steps.with_label_values(&[name]),
            unconverged: unconverged.with_label_values(&[name]),
        };
        let queries =
            Algorithm::all().iter().map(|&own| (own != Algorithm::Auto).then(|| series(own.name())));
        let version =
            IntGaugeVec::new(Opts::new("effres_graph_info", "1 for the graph being served."), &["version"])?;
        let newest_row =
            Opts::new("effres_newest_row_timestamp_seconds", "Unix time of the graph's newest row.");
        gauge("effres_watching", "1 if the files are watched for changes.")?.set(watches.into());
        let metrics = Self {
            newest_row: add(&registry, IntGaugeVec::new(newest_row, &[])?)?,
            attribute_rows: gauge("effres_attribute_rows", "Rows in the attributes being served.")?,
            refused_reloads: total(
                "effres_reloads_refused_total",
                "Failed reloads that --max-shrink refused.",
            )?,
            requests: counter(
                "effres_http_requests_total",
                "HTTP requests answered, or abandoned (499).",
                &["route", "status"],
            )?,
            request_duration: histogram(
                "effres_http_request_duration_seconds",
                "Time from arrival to reply.",
                "route",
            )?,
            queries: queries.collect(),
            tasks: TASK_NAMES.map(series),
            recommending: Recommending {
                duration: duration.with_label_values(&["recommend"]),
                results: total("effres_recommend_results_total", "Nodes recommended.")?,
                popular_results: total(
                    "effres_recommend_popular_results_total",
                    "Nodes recommended for their popularity alone.",
                )?,
                ids: total("effres_recommend_ids_total", "Ids in requests for recommendations.")?,
                unknown_ids: total(
                    "effres_recommend_unknown_ids_total",
                    "Those of the ids that are not in the graph.",
                )?,
            },
            queue_depth: gauge("effres_queue_depth", "Requests waiting for a compute thread.")?,
            scratch_bytes: gauge("effres_scratch_bytes", "Idle scratch that is kept for later queries.")?,
            held_bytes: gauge("effres_held_bytes", "Memory held by large requests and unsent replies.")?,
            nodes: gauge("effres_graph_nodes", "Nodes in the graph being served.")?,
            edges: gauge("effres_graph_edges", "Edges in the graph being served.")?,
            warnings: gauge("effres_graph_warnings", "Warnings about the files being served.")?,
            index_bytes: gauge("effres_index_bytes", "Size of the index being served.")?,
            version: add(&registry, version)?,
            reloads: counter("effres_reloads_total", "Reloads of the graph.", &["result"])?,
            last_reload_ok: gauge("effres_last_reload_successful", "0 if the latest reload failed.")?,
            registry,
        };
        // A series that exists from the start gives `rate` a zero to count from.
        for result in ["success", "failure"] {
            metrics.reloads.with_label_values(&[result]);
        }
        metrics.last_reload_ok.set(1);
        Ok(metrics)
    }

    /// Makes a route's series exist, at zero.
    pub(super) fn declare<'a>(&self, route: &str, statuses: impl IntoIterator<Item = &'a str>) {
        for status in statuses {
            self.requests.with_label_values(&[route, status]);
        }
        self.requests.with_label_values(&[route, &ABANDONED.to_string()]);
        self.request_duration.with_label_values(&[route]);
    }

    pub(super) fn abandoned(&self, route: &str) {
        self.requests.with_label_values(&[route, &ABANDONED.to_string()]).inc();
    }

    pub(super) fn request(&self, route: &str, status: &str, time: Duration) {
        self.requests.with_label_values(&[route, status]).inc();
        self.request_duration.with_label_values(&[route]).observe(time.as_secs_f64());
    }

    pub(super) fn answer(&self, algorithm: Algorithm, work: &Effort, converged: bool) {
        if let Some(series) = &self.queries[algorithm as usize] {
            series.count(work, converged);
        }
    }

    pub(super) fn task(&self, task: Task, work: &Effort, converged: bool) {
        self.tasks[task as usize].count(work, converged);
    }

    pub(super) fn recommended(&self, reply: &Recommendations) {
        let series = &self.recommending;
        series.duration.observe(reply.work.compute_us / 1e6);
        series.results.inc_by(reply.results.len() as u64);
        series.popular_results.inc_by(reply.results.iter().filter(|result| result.popular).count() as u64);
        series.ids.inc_by(reply.ids as u64);
        series.unknown_ids.inc_by(reply.unknown.len() as u64);
    }

    pub(super) fn indexed(&self, engine: &Engine) {
        self.index_bytes.set(engine.index_bytes() as i64);
    }

    pub(super) fn serving(&self, engine: &Engine, newest_row: Option<f64>) {
        match newest_row {
            Some(time) => self.newest_row.with_label_values::<&str>(&[]).set(time as i64),
            None => self.newest_row.reset(),
        }
        self.attribute_rows.set(engine.catalogue.load().as_ref().map_or(0, |it| it.facts.rows as i64));
        self.nodes.set(engine.graph.csr.nodes() as i64);
        self.edges.set(engine.graph.csr.edges() as i64);
        self.warnings.set(engine.warnings().len() as i64);
        self.indexed(engine);
        self.version.reset();
        self.version.with_label_values(&[&engine.version]).set(1);
    }

    pub(super) fn refused_reload(&self) {
        self.refused_reloads.inc();
    }

    pub(super) fn reloaded(&self, ok: bool) {
        self.reloads.with_label_values(&[if ok { "success" } else { "failure" }]).inc();
        self.last_reload_ok.set(ok.into());
    }

    pub(super) fn render(
        &self,
        queue_depth: usize,
        held_bytes: usize,
        scratch_bytes: usize,
    ) -> prometheus::Result<String> {
        self.queue_depth.set(queue_depth as i64);
        self.scratch_bytes.set(scratch_bytes as i64);
        self.held_bytes.set(held_bytes as i64);
        let mut families = self.registry.gather();
        // The crate counts whole seconds, whose rate is mostly 0 under light traffic.
        let cpu = families.iter_mut().filter(|family| family.name() == "process_cpu_seconds_total");
        for series in cpu.flat_map(|family| family.mut_metric()) {
            let mut seconds = prometheus::proto::Counter::default();
            seconds.set_value(crate::os::cpu_time().as_secs_f64());
            series.set_counter(seconds);
        }
        TextEncoder::new().encode_to_string(&families)
    }
}
