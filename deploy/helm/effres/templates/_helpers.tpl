{{/* Fit for a Service, which takes no dot and no digit first, and short enough for the Job's suffix. */}}
{{- define "effres.name" -}}
{{- $name := .Release.Name }}
{{- if not (regexMatch "^[a-z]" $name) }}
  {{- $name = print "effres-" $name }}
{{- else if not (contains "effres" $name) }}
  {{- $name = print $name "-effres" }}
{{- end }}
{{- $name | replace "." "-" | trunc 48 | trimAll "-" }}
{{- end }}

{{- define "effres.labels" -}}
app.kubernetes.io/name: effres
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* The component keeps the Job's pod out of the Service and the disruption budget. */}}
{{- define "effres.selector" -}}
{{ include "effres.labels" . }}
app.kubernetes.io/component: server
{{- end }}

{{- define "effres.metadata" -}}
name: {{ include "effres.name" . }}
labels:
  {{- include "effres.selector" . | nindent 2 }}
  app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{- define "effres.tag" -}}
{{- include "effres.text" .Values.image.tag | default .Chart.AppVersion -}}
{{- end }}

{{/* One file an image tag, so that in an upgrade no replica meets another version's format. */}}
{{- define "effres.snapshot" -}}
/data/{{ include "effres.name" . }}-{{ include "effres.tag" . }}.snapshot
{{- end }}

{{- define "effres.pod" -}}
# A Service named effres would otherwise put its own EFFRES_* variables among the settings.
enableServiceLinks: false
automountServiceAccountToken: false
securityContext: {{ toJson .Values.podSecurityContext }}
imagePullSecrets: {{ toJson .Values.image.pullSecrets }}
nodeSelector: {{ include "effres.texts" .Values.nodeSelector }}
tolerations: {{ toJson .Values.tolerations }}
affinity: {{ toJson .Values.affinity }}
{{- if .Values.snapshot.enabled }}
volumes:
  - name: data
    persistentVolumeClaim:
      claimName: {{ required "snapshot.claim must name the volume that holds the graph" .Values.snapshot.claim | include "effres.text" | quote }}
{{- end }}
{{- end }}

{{- define "effres.container" -}}
image: "{{ .Values.image.repository }}:{{ include "effres.tag" . }}"
imagePullPolicy: {{ .Values.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  readOnlyRootFilesystem: true
  allowPrivilegeEscalation: false
  capabilities: {drop: [ALL]}
{{- end }}

{{/* A value as it was written. Helm keeps numbers as floats, and would print a million as 1e+06. */}}
{{- define "effres.text" -}}
{{- if kindIs "string" . }}
  {{- . }}
{{- else if not (kindIs "invalid" .) }}
  {{- toJson . }}
{{- end }}
{{- end }}

{{/* A map whose values must be text, such as labels, as JSON. */}}
{{- define "effres.texts" -}}
{{- $texts := dict }}
{{- range $name, $value := . }}
  {{- $_ := set $texts $name (include "effres.text" $value) }}
{{- end }}
{{- toJson $texts }}
{{- end }}

{{/* A path within the volume, as the containers see it. */}}
{{- define "effres.path" -}}
{{- print "/data/" (include "effres.text" .) | quote -}}
{{- end }}
