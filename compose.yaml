# The service on :8080, Prometheus on :9090 and Grafana on :3000, all on loopback only.
#   docker compose up --build
#   GRAPH_DIR=./data EFFRES_GRAPH=/data/edges.csv docker compose up --build
name: effres

services:
  effres:
    build: .
    image: effres
    ports: ["127.0.0.1:8080:8080"]
    # A name without a value is passed on only if it is set.
    environment:
      - EFFRES_GRAPH
      - EFFRES_API_KEY
      - EFFRES_ADMIN_KEY
    # Any other setting, such as the EFFRES_BIPARTITE=true that a warning asks for.
    env_file: [{path: effres.env, required: false}]
    volumes:
      # In the short form, `data` would name a volume, and a misspelt folder would be made empty.
      - type: bind
        source: ${GRAPH_DIR:-./deploy}
        target: /data
        read_only: true
        bind: {create_host_path: false}
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # Above the longest request, which is a minute.
    stop_grace_period: 90s
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.1.0
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/effres.json
    volumes:
      - ./deploy/grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deploy/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    depends_on: [prometheus]
    restart: unless-stopped

volumes:
  prometheus:
