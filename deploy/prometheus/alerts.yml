# Grouping by namespace and service keeps Kubernetes releases apart, and changes nothing elsewhere.
# Queries are picked by the routes that they are not, so that a new query route is covered.
groups:
  - name: effres
    rules:
      - alert: EffresDown
        expr: up{job="effres", waiting!="true"} == 0 or absent(up{job="effres"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A replica cannot be scraped, or there is none.

      # The chart's ServiceMonitor gives this label to a pod that has not started its server.
      - alert: EffresWaiting
        expr: up{job="effres", waiting="true"} == 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: A replica is still waiting for its snapshot.

      - alert: EffresNoGraph
        expr: effres_graph_nodes == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A replica is still loading its graph.

      # /readyz is left out: its 503 is how a replica starts and stops.
      - alert: EffresErrors
        expr: |
          sum by (namespace, service) (rate(effres_http_requests_total{route!~"unmatched|/|/(page|docs|openapi|admin).*|/(healthz|readyz|metrics|algorithms|graph|nodes)", status=~"5.."}[5m]))
            / sum by (namespace, service) (rate(effres_http_requests_total{route!~"unmatched|/|/(page|docs|openapi|admin).*|/(healthz|readyz|metrics|algorithms|graph|nodes)"}[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Over 1% of queries fail with a 5xx status.

      - alert: EffresOverloaded
        expr: |
          sum by (namespace, service) (rate(effres_http_requests_total{route!~"unmatched|/|/(page|docs|openapi|admin).*|/(healthz|readyz|metrics|algorithms|graph|nodes)", status="429"}[5m]))
            / sum by (namespace, service) (rate(effres_http_requests_total{route!~"unmatched|/|/(page|docs|openapi|admin).*|/(healthz|readyz|metrics|algorithms|graph|nodes)"}[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 5% of queries are refused with 429.

      # Walk algorithms are left out: on many graphs they are expected to run out of time.
      - alert: EffresUnconverged
        expr: |
          sum by (namespace, service) (rate(effres_unconverged_total{algorithm=~"exact|push|nearest|matrix|flow|indices|impact|potentials|edges|centrality"}[5m]))
            / sum by (namespace, service) (rate(effres_query_duration_seconds_count{algorithm=~"exact|push|nearest|matrix|flow|indices|impact|potentials|edges|centrality"}[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 5% of answers miss the epsilon that was asked for.

      - alert: EffresReloadFailed
        expr: effres_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The latest reload failed, and the previous graph still serves.

      - alert: EffresReloadRefused
        expr: increase(effres_reloads_refused_total[15m]) > 0 and effres_last_reload_successful == 0
        labels: {severity: warning}
        annotations:
          summary: A reload was refused, since the new files had lost too much.

      # Two days, so that a daily export may be late. Only a graph whose rows have dates has this series.
      - alert: EffresStale
        expr: time() - effres_newest_row_timestamp_seconds > 2 * 86400 and effres_watching == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The newest row of a watched graph is over two days old.

      - alert: EffresGraphWarnings
        expr: max by (namespace, service) (effres_graph_warnings) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The graph's file may have been misread. GET /graph lists the warnings.

      - alert: EffresVersionsDiffer
        expr: count by (namespace, service) (count by (namespace, service, version) (effres_graph_info)) > 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Replicas serve different graphs.
