{{/* Every setting, by what a change of it must set off. */}}
{{- define "effres.settingNames" -}}
# These decide what the snapshot holds, so a change indexes again.
snapshot: [
  config, index_memory, factor_flops, pair_index, recommend_index,
  recommend_alpha, recommend_beta, recommend_gamma, recommend_spectral, recommend_weight_exponent,
  recommend_few_beta, recommend_few_support, recommend_trend, recommend_trend_days, recommend_recency,
  recommend_prior, recommend_popular_days, recommend_seed_trend, recommend_seed_recency, recommend_seed_prior,
  recommend_repeat, recommend_repeat_days, recommend_seen, min_support, keep_parameters,
  event_column, event_weights, negative, remove, time_column, time_format, no_times,
  format, encoding, separator, decimal, source_column, target_column, weight_column, weights, sides,
  duplicates, bipartite, no_bipartite, header, no_header, no_quotes, no_comments, skip_lines, skip_incomplete,
  numeric_ids, exact_ids, strict, max_edges, max_nodes, max_bytes, max_expansion]
# The Job reads these too, but its result does not depend on them.
process: [threads, log_format, log_level]
server: [
  graph, listen, api_key, admin_key, max_queue, max_connections, max_timeout_ms, read_timeout_ms, drain_ms,
  default_timeout_ms, idle_timeout_ms, attributes, id_column, list_columns, cpu_limit, watch, watch_interval_ms,
  max_shrink]
{{- end }}

{{/* A JSON object of the variables for the settings. Takes the root, and then the groups wanted. */}}
{{- define "effres.variables" -}}
{{- $groups := include "effres.settingNames" . | fromYaml }}
{{- $known := concat $groups.snapshot $groups.process $groups.server }}
{{- $wanted := list }}
{{- range rest . }}
  {{- $wanted = concat $wanted (get $groups .) }}
{{- end }}
{{- $variables := dict }}
{{- range $name, $value := (first .).Values.settings }}
  {{- if not (has (lower $name) $known) }}
    {{- fail (printf "settings.%s is not a setting; they are %s" $name (join ", " (sortAlpha $known))) }}
  {{- end }}
  {{- if and (eq (lower $name) "listen") $value (not (hasSuffix ":8080" (toString $value))) }}
    {{- fail "settings.listen must keep the port 8080, which the probes use; set service.port instead" }}
  {{- end }}
  {{- if and (has (lower $name) $wanted) (not (kindIs "invalid" $value)) }}
    {{- $_ := set $variables (print "EFFRES_" (upper $name)) (include "effres.text" $value) }}
  {{- end }}
{{- end }}
{{- toJson $variables }}
{{- end }}

{{/* The same, as the items of a container's `env`. */}}
{{- define "effres.env" -}}
{{- range $name, $value := include "effres.variables" . | fromJson }}
- name: {{ $name }}
  value: {{ quote $value }}
{{- end }}
{{- end }}
