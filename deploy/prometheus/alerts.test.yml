# promtool test rules deploy/prometheus/alerts.test.yml
rule_files: [alerts.yml]
tests:
  - name: a replica that stays down, not one that restarts
    interval: 1m
    input_series:
      - {series: 'up{job="effres", instance="a"}', values: 1 0x10}
      - {series: 'up{job="effres", instance="b"}', values: 1 1 1 1 0 1x5}
    alert_rule_test:
      - {alertname: EffresDown, eval_time: 2m, exp_alerts: []}
      - alertname: EffresDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, job: effres, instance: a}
            exp_annotations: {summary: "A replica cannot be scraped, or there is none."}

  - name: no replica at all
    interval: 1m
    input_series:
      - {series: 'up{job="other"}', values: 1x10}
    alert_rule_test:
      - {alertname: EffresDown, eval_time: 1m, exp_alerts: []}
      - alertname: EffresDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical, job: effres}
            exp_annotations: {summary: "A replica cannot be scraped, or there is none."}

  - name: a replica that waits for the Job is not down, but may not wait for ever
    interval: 1m
    input_series:
      - {series: 'up{job="effres", instance="a", waiting="true"}', values: 0x70}
    alert_rule_test:
      - {alertname: EffresDown, eval_time: 30m, exp_alerts: []}
      - {alertname: EffresWaiting, eval_time: 50m, exp_alerts: []}
      - alertname: EffresWaiting
        eval_time: 65m
        exp_alerts:
          - exp_labels: {severity: warning, job: effres, instance: a, waiting: "true"}
            exp_annotations: {summary: "A replica is still waiting for its snapshot."}

  - name: a load that does not end
    interval: 1m
    input_series:
      - {series: 'effres_graph_nodes{instance="a"}', values: 0x20}
      - {series: 'effres_graph_nodes{instance="b"}', values: 0x10 77x10}
    alert_rule_test:
      - {alertname: EffresNoGraph, eval_time: 10m, exp_alerts: []}
      - alertname: EffresNoGraph
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "A replica is still loading its graph."}

  - name: failed queries, not failed probes
    interval: 1m
    input_series:
      - {series: 'effres_http_requests_total{service="a", route="/resistance", status="200"}', values: 0+98x20}
      - {series: 'effres_http_requests_total{service="a", route="/recommend", status="500"}', values: 0+2x20}
      - {series: 'effres_http_requests_total{service="b", route="/resistance", status="200"}', values: 0+999x20}
      - {series: 'effres_http_requests_total{service="b", route="/resistance", status="500"}', values: 0+1x20}
      - {series: 'effres_http_requests_total{service="b", route="/readyz", status="503"}', values: 0+500x20}
    alert_rule_test:
      - {alertname: EffresErrors, eval_time: 4m, exp_alerts: []}
      - alertname: EffresErrors
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical, service: a}
            exp_annotations: {summary: "Over 1% of queries fail with a 5xx status."}

  - name: many refusals, not a few
    interval: 1m
    input_series:
      - {series: 'effres_http_requests_total{service="a", route="/resistance", status="200"}', values: 0+90x20}
      - {series: 'effres_http_requests_total{service="a", route="/resistance/batch", status="429"}', values: 0+10x20}
      - {series: 'effres_http_requests_total{service="b", route="/resistance", status="200"}', values: 0+97x20}
      - {series: 'effres_http_requests_total{service="b", route="/resistance", status="429"}', values: 0+3x20}
    alert_rule_test:
      - {alertname: EffresOverloaded, eval_time: 9m, exp_alerts: []}
      - alertname: EffresOverloaded
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, service: a}
            exp_annotations: {summary: "Over 5% of queries are refused with 429."}

  - name: push running out of time, not walks
    interval: 1m
    input_series:
      - {series: 'effres_unconverged_total{service="a", algorithm="push"}', values: 0+10x20}
      - {series: 'effres_query_duration_seconds_count{service="a", algorithm="push"}', values: 0+100x20}
      - {series: 'effres_unconverged_total{service="b", algorithm="push"}', values: 0+1x20}
      - {series: 'effres_query_duration_seconds_count{service="b", algorithm="push"}', values: 0+100x20}
      - {series: 'effres_unconverged_total{service="b", algorithm="tp"}', values: 0+100x20}
      - {series: 'effres_query_duration_seconds_count{service="b", algorithm="tp"}', values: 0+100x20}
    alert_rule_test:
      - {alertname: EffresUnconverged, eval_time: 9m, exp_alerts: []}
      - alertname: EffresUnconverged
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, service: a}
            exp_annotations: {summary: "Over 5% of answers miss the epsilon that was asked for."}

  - name: a failed reload that is not mended
    interval: 1m
    input_series:
      - {series: 'effres_last_reload_successful{instance="a"}', values: 1 0x10}
      - {series: 'effres_last_reload_successful{instance="b"}', values: 1 0 0 1x10}
    alert_rule_test:
      - {alertname: EffresReloadFailed, eval_time: 4m, exp_alerts: []}
      - alertname: EffresReloadFailed
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "The latest reload failed, and the previous graph still serves."}

  - name: a refused reload at once, and not one that is mended
    interval: 1m
    input_series:
      - {series: 'effres_reloads_refused_total{instance="a"}', values: 0 1x10}
      - {series: 'effres_last_reload_successful{instance="a"}', values: 1 0x10}
      - {series: 'effres_reloads_refused_total{instance="b"}', values: 0 1x10}
      - {series: 'effres_last_reload_successful{instance="b"}', values: 1 0 1x10}
    alert_rule_test:
      - alertname: EffresReloadRefused
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "A reload was refused, since the new files had lost too much."}

  - name: a watched log that stands still, not one that grows or an archive
    interval: 1m
    input_series:
      - {series: 'effres_newest_row_timestamp_seconds{instance="a"}', values: -200000x20}
      - {series: 'effres_watching{instance="a"}', values: 1x20}
      - {series: 'effres_newest_row_timestamp_seconds{instance="b"}', values: -100000+60x20}
      - {series: 'effres_watching{instance="b"}', values: 1x20}
      - {series: 'effres_newest_row_timestamp_seconds{instance="c"}', values: -200000x20}
      - {series: 'effres_watching{instance="c"}', values: 0x20}
    alert_rule_test:
      - {alertname: EffresStale, eval_time: 10m, exp_alerts: []}
      - alertname: EffresStale
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "The newest row of a watched graph is over two days old."}

  - name: a doubtful file, once for all replicas, and not one that is soon replaced
    interval: 1m
    input_series:
      - {series: 'effres_graph_warnings{service="a", instance="1"}', values: 0 2x10}
      - {series: 'effres_graph_warnings{service="a", instance="2"}', values: 0 2x10}
      - {series: 'effres_graph_warnings{service="b", instance="3"}', values: 0 1 1 0x10}
    alert_rule_test:
      - {alertname: EffresGraphWarnings, eval_time: 4m, exp_alerts: []}
      - alertname: EffresGraphWarnings
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, service: a}
            exp_annotations: {summary: "The graph's file may have been misread. GET /graph lists the warnings."}

  - name: replicas that disagree, not releases that do
    interval: 1m
    input_series:
      - {series: 'effres_graph_info{service="a", instance="1", version="old"}', values: 1x20}
      - {series: 'effres_graph_info{service="a", instance="2", version="new"}', values: 1x20}
      - {series: 'effres_graph_info{service="b", instance="3", version="other"}', values: 1x20}
      - {series: 'effres_graph_info{service="b", instance="4", version="other"}', values: 1x20}
    alert_rule_test:
      - {alertname: EffresVersionsDiffer, eval_time: 10m, exp_alerts: []}
      - alertname: EffresVersionsDiffer
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, service: a}
            exp_annotations: {summary: "Replicas serve different graphs."}
