{{- define "effres.indexer" -}}
{{- $cannotWrite := 73 -}}
backoffLimit: 2
{{- if semverCompare ">=1.26.0-0" .Capabilities.KubeVersion.Version }}
podFailurePolicy:
  rules:
    # An eviction says nothing about the graph, so it uses up no try.
    - action: Ignore
      onPodConditions: [{type: DisruptionTarget, status: "True"}]
    - action: FailJob
      onExitCodes: {containerName: prepare, operator: In, values: [{{ $cannotWrite }}]}
{{- end }}
template:
  metadata:
    labels:
      {{- include "effres.labels" . | nindent 6 }}
      app.kubernetes.io/component: index
  spec:
    {{- include "effres.pod" . | nindent 4 }}
    restartPolicy: Never
    initContainers:
      - name: prepare
        {{- include "effres.container" . | nindent 8 }}
        command:
          - sh
          - -c
          - |
            if ! rm "$(mktemp "${0%/*}/.effres-XXXXXX.partial")" 2>/dev/null; then
              echo "User $(id -u) cannot write to the volume: fsGroup does not reach NFS or most" \
                "ReadWriteMany volumes. Let that user write to its top folder, or set" \
                "podSecurityContext.runAsUser to the folder's owner. Then run helm upgrade again." >&2
              exit {{ $cannotWrite }}
            fi
            # On NFS, a file that loses its last name vanishes under the replicas that still map it.
            [ ! -f "$0" ] || [ "$0" -ef "$0.previous" ] || ln -f "$0" "$0.previous"
        args: [{{ include "effres.snapshot" . | quote }}]
        resources: {{ toJson .Values.snapshot.resources }}
        volumeMounts:
          - {name: data, mountPath: /data}
    containers:
      - name: index
        {{- include "effres.container" . | nindent 8 }}
        args:
          - index
          - {{ include "effres.path" (required "snapshot.graph must give the graph's path in the volume" .Values.snapshot.graph) }}
          - --output
          - {{ include "effres.snapshot" . | quote }}
          {{- range .Values.snapshot.args }}
          - {{ include "effres.text" . | quote }}
          {{- end }}
        envFrom:
          - configMapRef: {name: {{ include "effres.name" . }}-index}
        env:
          {{- include "effres.env" (list . "snapshot") | trim | nindent 10 }}
        resources: {{ toJson .Values.snapshot.resources }}
        volumeMounts:
          - {name: data, mountPath: /data}
{{- end }}

{{- if .Values.snapshot.enabled }}
{{- $spec := include "effres.indexer" . }}
{{- $prefix := print (include "effres.name" .) "-index" }}

{{- /* A Job can be neither changed nor run again, so a changed or a failed one takes a new name. */}}
{{- $digest := print $spec (include "effres.text" .Values.snapshot.revision) | sha256sum | trunc 8 }}
{{- $name := print $prefix "-" $digest }}
{{- range (lookup "batch/v1" "Job" .Release.Namespace "").items }}
  {{- if eq (dig "metadata" "annotations" "effres/digest" "" .) $digest }}
    {{- $name = .metadata.name }}
    {{- range dig "status" "conditions" (list) . }}
      {{- if and (has .type (list "FailureTarget" "Failed")) (eq .status "True") }}
        {{- $name = print $prefix "-" (print $digest $.Release.Revision | sha256sum | trunc 8) }}
      {{- end }}
    {{- end }}
  {{- end }}
{{- end }}
# Apart from the Job, so that a change of these indexes nothing.
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $prefix }}
  labels:
    {{- include "effres.labels" . | nindent 4 }}
data: {{ include "effres.variables" (list . "process") }}
---
# Not a hook: with --wait, a post-install hook would wait for replicas that wait for it.
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ $name }}
  labels:
    {{- include "effres.labels" . | nindent 4 }}
  annotations:
    effres/digest: {{ quote $digest }}
spec:
  {{- $spec | nindent 2 }}
{{- end }}
