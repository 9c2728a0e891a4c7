# As they stand, these values serve the built-in demo graph.

image:
  # Build the Dockerfile and push it where the cluster can pull it.
  repository: effres
  # Defaults to the chart's appVersion. Quote a tag such as "1.10", which YAML would read as 1.1.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# Unused while the autoscaler is on.
replicas: 2

# Any setting of config/effres.toml; each becomes EFFRES_<NAME>. Write a list or a table as its flag takes it.
# The grace period of a pod follows from the three times.
settings:
  log_format: json
  drain_ms: 10000
  max_timeout_ms: 60000
  read_timeout_ms: 10000

keys:
  # An existing Secret. Without one, anybody who reaches the Service can query it.
  secret: ""
  # The entries of that Secret that hold the keys. An empty name leaves that key unset.
  apiKeyEntry: api-key
  adminKeyEntry: ""

snapshot:
  # A Job indexes `graph`; replicas wait for its snapshot, map it, and reload when it changes.
  enabled: false
  # An existing PersistentVolumeClaim; ReadWriteMany if replicas are to run on several nodes.
  claim: ""
  # The graph's path within that volume.
  graph: ""
  # A table of attributes for /recommend, as its path within that volume. Replicas watch it too.
  attributes: ""
  # Further flags for `effres index`, such as [--bipartite, --index-memory, 2GiB].
  args: []
  # Change this to any other text to index again.
  revision: ""
  # How long a rollout may wait for the Job before it is reported as stuck.
  indexSeconds: 21600
  resources:
    requests: {cpu: "2", memory: 2Gi}
    limits: {memory: 4Gi}

# The CPU limit sets the number of threads, unless settings.threads does. Slow work keeps below it.
resources:
  requests: {cpu: "1", memory: 512Mi}
  limits: {cpu: "2", memory: 2Gi}

# How long a replica may take to load its graph before it is restarted.
startupSeconds: 600

service:
  type: ClusterIP
  port: 8080

autoscaling:
  enabled: false
  minReplicas: 2
  maxReplicas: 10
  # As a share of the CPU request.
  targetCPUPercent: 70

disruptionBudget:
  enabled: true
  maxUnavailable: 1

# Needs the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 15s
  labels: {}

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}

podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
