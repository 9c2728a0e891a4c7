{{- if .Values.serviceMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "effres.metadata" . | nindent 2 }}
    {{- range $name, $value := .Values.serviceMonitor.labels }}
    {{ $name }}: {{ include "effres.text" $value | quote }}
    {{- end }}
spec:
  # Gives job="effres", which the dashboard and the alerts select.
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      {{- include "effres.selector" . | nindent 6 }}
  endpoints:
    - port: http
      path: /metrics
      interval: {{ .Values.serviceMonitor.interval }}
      {{- if .Values.snapshot.enabled }}
      # A pod that waits for the Job has no server to scrape yet. The alerts tell it from one that is down.
      relabelings:
        - {sourceLabels: [__meta_kubernetes_pod_phase], regex: Pending, targetLabel: waiting, replacement: "true"}
      {{- end }}
{{- end }}
