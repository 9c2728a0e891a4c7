"""The Compose file, the alert rules and the dashboard."""

import json
import math
import re
import shutil
import signal
from pathlib import Path

import pytest
import yaml
from harness import DEPLOY, HTTP, ROOT, attempt, free_address, run, running, serving, substitute, until

PROMETHEUS = DEPLOY / "prometheus"
DASHBOARD = (DEPLOY / "grafana/dashboards/effres.json").read_text()
PANELS = [panel for panel in json.loads(DASHBOARD)["panels"] if panel["type"] != "row"]
QUERIES = [(panel["title"], target["expr"]) for panel in PANELS for target in panel["targets"]]
RULES = yaml.safe_load((PROMETHEUS / "alerts.yml").read_text())["groups"][0]["rules"]


def compose(file="compose.yaml", **variables):
    """The services as Compose itself understands them."""
    config = run("docker-compose", "--file", file, "config", "--format=json", cwd=ROOT, env=variables)
    return json.loads(config)["services"]


@pytest.mark.parametrize("file", ["compose.yaml", "deploy/compose.yaml"])
@pytest.mark.parametrize("folder", ["./data", "data", "/srv/graphs"])
def test_compose_finds_the_graph_where_the_shell_would(file, folder):
    service = compose(file, GRAPH_DIR=folder, EFFRES_GRAPH="/data/edges.csv")["effres"]
    [volume] = service["volumes"]
    assert (Path(volume["source"]), volume["target"], volume["read_only"]) == (ROOT / folder, "/data", True)
    assert service["environment"]["EFFRES_GRAPH"] == "/data/edges.csv"
    assert Path(service["build"]["context"]) == ROOT


def test_the_parts_of_compose_find_each_other():
    services = compose()

    def mounted(service, path):
        volumes = [volume for volume in services[service]["volumes"] if path.startswith(volume["target"])]
        [source] = [volume["source"] / Path(path).relative_to(volume["target"]) for volume in volumes]
        assert source.exists()
        return source

    def read(service, path):
        return yaml.safe_load(mounted(service, path).read_text())

    def is_served(address):
        host, port = address.split(":")
        return services[host]["ports"][0]["target"] == int(port)

    assert {port["host_ip"] for service in services.values() for port in service["ports"]} == {"127.0.0.1"}
    [job] = read("prometheus", "/etc/prometheus/prometheus.yml")["scrape_configs"]
    assert is_served(job["static_configs"][0]["targets"][0])
    [source] = read("grafana", "/etc/grafana/provisioning/datasources/prometheus.yaml")["datasources"]
    assert is_served(source["url"].removeprefix("http://"))
    [provider] = read("grafana", "/etc/grafana/provisioning/dashboards/effres.yaml")["providers"]
    home = services["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
    assert mounted("grafana", home).parent == mounted("grafana", provider["options"]["path"])


def test_every_alert_fires_when_it_should():
    run("promtool", "check", "config", PROMETHEUS / "prometheus.yml")
    run("promtool", "test", "rules", PROMETHEUS / "alerts.test.yml")
    tests = yaml.safe_load((PROMETHEUS / "alerts.test.yml").read_text())["tests"]
    fired = {case["alertname"] for test in tests for case in test["alert_rule_test"] if case["exp_alerts"]}
    assert fired == {rule["alert"] for rule in RULES}


def test_the_dashboard_has_grafanas_shape(tmp_path):
    modules = ROOT / "target/system/npm/node_modules"
    (tmp_path / "node_modules").symlink_to(modules)
    shutil.copy(Path(__file__).with_name("dashboard.d.ts"), tmp_path)

    def check(text):
        source = f'import type {{ Checked }} from "./dashboard";\nexport const it: Checked = {text};'
        (tmp_path / "check.ts").write_text(source)
        flags = ["--noEmit", "--strict", "--module", "preserve"]
        return attempt(modules / ".bin/tsc", *flags, "check.ts", cwd=tmp_path)

    result = check(DASHBOARD)
    assert result.returncode == 0, result.stdout
    for right, wrong in [('"gridPos"', '"grid"'), ('"bottom"', '"below"'), ('"log",', '"ln",')]:
        assert check(substitute(DASHBOARD, {right: wrong})).returncode != 0, wrong


@pytest.fixture(scope="module")
def query(tmp_path_factory):
    """Evaluates PromQL in a Prometheus that has scraped the service under a little of every traffic."""
    folder, address = tmp_path_factory.mktemp("prometheus"), free_address()
    shutil.copy(PROMETHEUS / "alerts.yml", folder)

    def values(expression):
        expression = expression.replace("$__rate_interval", "5m").replace("$instance", ".*")
        reply = HTTP.get(f"http://{address}/api/v1/query", params={"query": expression})
        assert reply.status_code == 200, reply.text
        return [float(series["value"][1]) for series in reply.json()["data"]["result"]]

    (folder / "log.csv").write_text(
        "from,to,date\nValjean,Cosette,2024-05-06\nCosette,Marius,2024-05-07\nMarius,Valjean,2024-05-08\nMarius,Mabeuf,2024-05-09\n"
    )
    (folder / "people.csv").write_text("id,age\nValjean,64\nCosette,18\nMarius,22\nMabeuf,80\n")
    with serving(folder / "log.csv", attributes=folder / "people.csv") as service:
        changes = {"effres:8080": service.address, "scrape_interval: 5s": "scrape_interval: 1s"}
        config = folder / "prometheus.yml"
        config.write_text(substitute((PROMETHEUS / "prometheus.yml").read_text(), changes))
        flags = [f"--config.file={config}", f"--storage.tsdb.path={folder}/data", "--log.level=warn"]
        with running(["prometheus", *flags, f"--web.listen-address={address}"]):
            until(lambda: HTTP.get(f"http://{address}/-/ready").is_success, "Prometheus")
            # Twice, since a rate needs two samples that differ.
            for round_ in (1, 2):
                service.process.send_signal(signal.SIGHUP)
                for algorithm in service.get("/algorithms").json()["algorithms"]:
                    pair = {"source": "Valjean", "target": "Cosette", "epsilon": 1e-4, "timeout_ms": 200}
                    service.post(f"/resistance/{algorithm['name']}", **pair).raise_for_status()
                service.post("/nearest", source="Valjean").raise_for_status()
                for source in ("Valjean", "nobody"):
                    service.post("/recommend", source=source).raise_for_status()
                service.post("/resistance", source="Valjean", target="nobody")
                last = f'effres_http_requests_total{{status="404"}} == {round_}'
                until(lambda last=last: values(last), "a scrape")
            yield values


@pytest.mark.parametrize(("title", "expression"), QUERIES, ids=[title for title, _ in QUERIES])
def test_every_panel_has_data(query, title, expression):
    values = query(expression)
    assert values and all(map(math.isfinite, values))
    assert (max(values) > 0) == (title not in ("Queue", "Failed reloads", "Refused reloads"))


def test_panels_and_alerts_pick_exactly_the_query_routes(demo):
    expressions = [expression for _, expression in QUERIES] + [rule["expr"] for rule in RULES]
    [others] = set(re.findall(r'route!~"(.*?)"', " ".join(expressions)))
    paths = yaml.safe_load(demo.get("/openapi.yaml").text)["paths"]
    tags = {path: operation["tags"] for path, item in paths.items() for operation in item.values()}
    for page in ("/", "/page.js", "/page/flow.js", "/docs", "/docs/", "/docs/index.css", "/nowhere"):
        demo.get(page)
    routes = set(re.findall(r'route="(.*?)"', demo.get("/metrics").text))
    picked = {route for route in routes if not re.fullmatch(others, route)}
    assert {path for path in tags if {"queries", "recommendations"} & set(tags[path])} <= picked <= set(tags)
    assert not any("service" in tags[path] for path in picked)


def test_alerts_use_metrics_that_the_service_has(query):
    names = {name for rule in RULES for name in re.findall(r'effres_\w+|up\{job="\w+"\}', rule["expr"])}
    assert names and [name for name in names if not query(name)] == []
