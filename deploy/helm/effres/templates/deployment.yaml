{{- /*
A count that leaves the manifest falls back to one. So when the autoscaler takes over, the manifest goes
on repeating the live count: for good under Helm 3, and under server-side apply while Helm owns the field.
*/}}
{{- $name := include "effres.name" . }}
{{- $live := dict }}
{{- $repeatsCount := false }}
{{- if .Values.autoscaling.enabled }}
  {{- $live = lookup "apps/v1" "Deployment" .Release.Namespace $name }}
{{- end }}
{{- if $live }}
  {{- $takesOver := not (lookup "autoscaling/v2" "HorizontalPodAutoscaler" .Release.Namespace $name) }}
  {{- $repeatsCount = or $takesOver (dig "metadata" "annotations" "effres/repeats-count" "" $live) }}
  {{- range $live.metadata.managedFields }}
    {{- if and (eq .manager "helm") (eq .operation "Apply") }}
      {{- $repeatsCount = hasKey (get .fieldsV1 "f:spec") "f:replicas" }}
    {{- end }}
  {{- end }}
{{- end }}
{{- if and .Values.snapshot.attributes (not .Values.snapshot.enabled) }}
  {{- fail "snapshot.attributes needs snapshot.enabled, which mounts the volume" }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "effres.metadata" . | nindent 2 }}
  {{- if $repeatsCount }}
  annotations:
    effres/repeats-count: "true"
  {{- end }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ .Values.replicas }}
  {{- else if $repeatsCount }}
  replicas: {{ $live.spec.replicas }}
  {{- end }}
  {{- /* An upgrade with --reuse-values does not see the default of a value that is newer than the install. */}}
  {{- $indexSeconds := ternary (.Values.snapshot.indexSeconds | default 21600) 0 (not (empty .Values.snapshot.enabled)) }}
  # The wait for the Job, the start, and Kubernetes' usual ten minutes for all else.
  progressDeadlineSeconds: {{ add $indexSeconds .Values.startupSeconds 600 }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels:
      {{- include "effres.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "effres.selector" . | nindent 8 }}
      annotations: {{ include "effres.texts" .Values.podAnnotations }}
    spec:
      {{- include "effres.pod" . | nindent 6 }}
      {{- $defaults := dict "EFFRES_READ_TIMEOUT_MS" 10000 "EFFRES_MAX_TIMEOUT_MS" 60000 }}
      {{- with merge (include "effres.variables" (list . "server") | fromJson) $defaults }}
      # The longest that the service takes to stop, and a margin.
      terminationGracePeriodSeconds: {{ add (div (add .EFFRES_DRAIN_MS .EFFRES_READ_TIMEOUT_MS .EFFRES_MAX_TIMEOUT_MS) 1000) 10 }}
      {{- end }}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "effres.selector" . | nindent 14 }}
      {{- if .Values.snapshot.enabled }}
      initContainers:
        # The snapshot appears by a rename, so once it is there it is whole.
        - name: wait-for-snapshot
          {{- include "effres.container" . | nindent 10 }}
          command: [sh, -c, 'trap "exit 1" TERM; echo "waiting for $0"; until [ -f "$0" ]; do sleep 1; done']
          args: [{{ include "effres.snapshot" . | quote }}]
          resources: {{ toJson .Values.resources }}
          volumeMounts:
            - {name: data, mountPath: /data, readOnly: true}
      {{- end }}
      containers:
        - name: effres
          {{- include "effres.container" . | nindent 10 }}
          {{- if .Values.snapshot.enabled }}
          args:
            - serve
            - {{ include "effres.snapshot" . | quote }}
            - --watch
            {{- with .Values.snapshot.attributes }}
            - --attributes
            - {{ include "effres.path" . }}
            {{- end }}
          volumeMounts:
            - {name: data, mountPath: /data, readOnly: true}
          {{- else }}
          args: [serve]
          {{- end }}
          env:
            {{- include "effres.env" (list . "snapshot" "process" "server") | trim | nindent 12 }}
            {{- range $name, $entry := dict "API" .Values.keys.apiKeyEntry "ADMIN" .Values.keys.adminKeyEntry }}
            {{- if and $.Values.keys.secret $entry }}
            - name: EFFRES_{{ $name }}_KEY
              valueFrom:
                secretKeyRef:
                  name: {{ include "effres.text" $.Values.keys.secret | quote }}
                  key: {{ include "effres.text" $entry | quote }}
            {{- end }}
            {{- end }}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 1
            failureThreshold: {{ int .Values.startupSeconds }}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 3
            timeoutSeconds: 2
            failureThreshold: 2
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 3
          resources: {{ toJson .Values.resources }}
