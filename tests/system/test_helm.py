"""The Helm chart with no cluster: what it takes, what it renders, and that the commands in it work."""

import json
import os
import re
import shutil
import tempfile
from pathlib import Path

import pytest
import yaml
from harness import BINARY, DEPLOY, HTTP, Service, attempt, free_address, run, running, until, write_cycle

CHART = DEPLOY / "helm/effres"
SNAPSHOT = {"enabled": True, "claim": "graphs", "graph": "my graph.csv", "args": ["--threads", 1]}
EVERYTHING = {
    "snapshot": SNAPSHOT,
    "keys": {"secret": "keys", "adminKeyEntry": "admin-key"},
    "settings": {"max_timeout_ms": 3_000_000, "drain_ms": 100, "watch_interval_ms": 50},
    "autoscaling": {"enabled": True},
    "serviceMonitor": {"enabled": True, "labels": {"release": "monitoring"}},
}


def helm(*arguments, values, program="helm"):
    """Runs it with no cluster."""
    return attempt(
        program, f"--kubeconfig={os.devnull}", *arguments, "--values=-", input=yaml.safe_dump(values)
    )


def objects(values, *flags, chart=CHART):
    result = helm("template", "team", chart, *flags, values=values)
    assert result.returncode == 0, result.stderr
    return {item["kind"]: item for item in yaml.safe_load_all(result.stdout) if item}


def pod(workload):
    return workload["spec"]["template"]["spec"]


def variables(container):
    """Its environment, in which each entry of the Secret holds its own name."""
    return {
        item["name"]: item["value"] if "value" in item else item["valueFrom"]["secretKeyRef"]["key"]
        for item in container.get("env") or []
    }


@pytest.mark.parametrize("program", ["helm3", "helm"])
@pytest.mark.parametrize("values", [{}, EVERYTHING], ids=["defaults", "everything"])
def test_the_chart_passes_lint(values, program):
    result = helm("lint", "--strict", CHART, values=values, program=program)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("slip", "mention"),
    [
        ("keys.secretName=keys", "secretName"),
        ("key.secret=keys", "'key'"),
        ("settings.apikey=secret", "settings.apikey"),
        ("settings.listen=0.0.0.0:9000", "service.port"),
        ("resources.limit.cpu=1", "limit"),
        ("autoscaling.enabled=no", "enabled"),
        ("replicas=two", "replicas"),
        ("image.tag=12345678901234567", "tag"),
        ("snapshot.claim=", "snapshot.claim"),
        ("snapshot.graph=", "snapshot.graph"),
        ("snapshot.enabled=false,snapshot.attributes=movies.csv", "snapshot.attributes"),
    ],
)
def test_a_slip_is_refused_by_name(slip, mention):
    result = helm("template", CHART, "--set", slip, values={"snapshot": SNAPSHOT})
    assert result.returncode != 0 and mention in result.stderr


def test_the_values_of_an_earlier_release_still_work(tmp_path):
    # With --reuse-values they stand in for the chart's own, so no newer default is seen.
    chart = shutil.copytree(CHART, tmp_path / "chart")
    shutil.copy(Path(__file__).with_name("values-0.1.0.yaml"), chart / "values.yaml")
    assert objects(EVERYTHING, chart=chart) == objects(EVERYTHING)

    loose = {
        "global": {"team": "search"},
        "image": {"tag": 1.5, "pullSecrets": [{"name": "pull"}]},
        "replicas": "3",
        "settings": {"MAX_QUEUE": 7, "bipartite": True, "factor_flops": 1e11, "log_format": None},
        "resources": {"limits": {"cpu": 0.5, "ephemeral-storage": "1Gi"}},
        "disruptionBudget": {"maxUnavailable": "25%"},
        "podSecurityContext": None,
    }
    deployment = objects(loose)["Deployment"]
    [container] = pod(deployment)["containers"]
    assert (deployment["spec"]["replicas"], container["image"]) == (3, "effres:1.5")
    assert variables(container).items() >= {"EFFRES_MAX_QUEUE": "7", "EFFRES_BIPARTITE": "true"}.items()


def test_each_setting_reaches_the_commands_that_read_it():
    def read_by(command):
        return set(re.findall(r"\[env:\s+(EFFRES_\w+)", run(BINARY, command, "--help")))

    settings = {name.removeprefix("EFFRES_").lower(): 1 for name in read_by("serve")}
    settings["listen"] = "[::]:8080"
    made = objects({"snapshot": SNAPSHOT, "settings": settings})
    assert set(variables(pod(made["Deployment"])["containers"][0])) == read_by("serve")
    for_the_job = variables(pod(made["Job"])["containers"][0]) | made["ConfigMap"]["data"]
    # The attributes are no part of a snapshot.
    assert set(for_the_job) == read_by("index") - {
        "EFFRES_ATTRIBUTES",
        "EFFRES_ID_COLUMN",
        "EFFRES_LIST_COLUMNS",
    }


def test_selectors_pick_the_replicas_and_not_the_job():
    made = objects(EVERYTHING)
    replica, job = (made[kind]["spec"]["template"]["metadata"]["labels"] for kind in ("Deployment", "Job"))
    budget = made["PodDisruptionBudget"]["spec"]["selector"]["matchLabels"]
    for selector in (made["Service"]["spec"]["selector"], budget):
        assert selector.items() <= replica.items() and not selector.items() <= job.items()
    monitor, labels = made["ServiceMonitor"]["spec"], made["Service"]["metadata"]["labels"]
    assert monitor["selector"]["matchLabels"].items() <= labels.items()
    assert labels[monitor["jobLabel"]] == "effres"
    assert monitor["endpoints"][0]["port"] == made["Service"]["spec"]["ports"][0]["name"]
    scaled = made["HorizontalPodAutoscaler"]["spec"]["scaleTargetRef"]["name"]
    assert scaled == made["Deployment"]["metadata"]["name"] and "replicas" not in made["Deployment"]["spec"]


@pytest.mark.parametrize(
    ("settings", "seconds"),
    [({}, 80), (EVERYTHING["settings"], 3011), ({"max_timeout_ms": None, "drain_ms": None}, 70)],
)
def test_a_pod_has_time_to_finish_its_requests(settings, seconds):
    spec = pod(objects({"settings": settings})["Deployment"])
    assert spec["terminationGracePeriodSeconds"] > seconds
    assert spec["enableServiceLinks"] is False


def test_a_rollout_has_time_for_the_job_and_the_start():
    made = objects({"snapshot": SNAPSHOT | {"indexSeconds": 1_000_000}, "startupSeconds": 5000})
    assert made["Deployment"]["spec"]["progressDeadlineSeconds"] > 1_005_000


def test_a_pod_that_waits_for_the_job_gets_the_label_that_the_alerts_know(tmp_path):
    [endpoint] = objects(EVERYTHING)["ServiceMonitor"]["spec"]["endpoints"]
    # The Prometheus Operator passes these on with their names in snake case.
    rules = [
        {re.sub("([A-Z])", r"_\1", name).lower(): value for name, value in rule.items()}
        for rule in endpoint["relabelings"]
    ]
    pods = [
        {"targets": [free_address()], "labels": {"__meta_kubernetes_pod_phase": phase, "pod": phase}}
        for phase in ("Pending", "Running")
    ]
    (tmp_path / "pods.json").write_text(json.dumps(pods))
    job = {"job_name": "effres", "file_sd_configs": [{"files": ["pods.json"]}], "relabel_configs": rules}
    (tmp_path / "prometheus.yml").write_text(yaml.safe_dump({"scrape_configs": [job]}))
    found = run(
        "promtool", "check", "service-discovery", "--timeout=8s", tmp_path / "prometheus.yml", "effres"
    )
    waiting = {target["labels"]["pod"]: target["labels"].get("waiting") for target in json.loads(found)}
    assert waiting == {"Pending": "true", "Running": None}


def test_an_old_cluster_gets_no_field_that_it_lacks():
    assert "podFailurePolicy" not in objects(EVERYTHING, "--kube-version=1.25.0")["Job"]["spec"]


def command(container, volume):
    """What the container would run, with a folder in place of its volume."""
    words = container.get("command", [str(BINARY)]) + container["args"]
    return [word.replace("/data/", f"{volume}/") for word in words]


def test_the_defaults_serve_the_demo_and_pass_the_probes(tmp_path):
    [container] = pod(objects({})["Deployment"])["containers"]
    address = free_address()
    with running(command(container, tmp_path), variables(container) | {"EFFRES_LISTEN": address}) as process:
        service = Service(address, process)
        until(service.is_ready, "the replica")
        for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
            assert service.get(container[probe]["httpGet"]["path"]).status_code == 200
        assert service.post("/resistance", source="Valjean", target="Cosette").json()["converged"]

        process.terminate()
        until(lambda: service.get(container["readinessProbe"]["httpGet"]["path"]).is_error, "the drain")
        assert service.get(container["livenessProbe"]["httpGet"]["path"]).status_code == 200
        process.kill()


def test_a_job_that_cannot_write_says_so_with_the_remedy():
    job = objects(EVERYTHING)["Job"]
    [container] = pod(job)["initContainers"]
    with tempfile.TemporaryDirectory() as volume:
        os.chmod(volume, 0o755)
        result = attempt(*command(container, volume), user=pod(job)["securityContext"]["runAsUser"])
    assert "User 65532 cannot write" in result.stderr and "runAsUser" in result.stderr
    [rule] = [rule for rule in job["spec"]["podFailurePolicy"]["rules"] if rule["action"] == "FailJob"]
    assert result.returncode in rule["onExitCodes"]["values"]


def test_replicas_wait_for_the_job_and_follow_it(tmp_path):
    made = objects(EVERYTHING | {"snapshot": SNAPSHOT | {"attributes": "colours.csv"}})
    (tmp_path / "colours.csv").write_text("id,colour\n0,red\n1,red\n2,blue\n3,red\n4,red\n")
    job, replica = pod(made["Job"]), pod(made["Deployment"])

    def index(nodes):
        write_cycle(tmp_path / SNAPSHOT["graph"], range(nodes))
        for container in job["initContainers"] + job["containers"]:
            run(*command(container, tmp_path), env=variables(container))

    with running(command(replica["initContainers"][0], tmp_path)) as waiting:
        with pytest.raises(TimeoutError):
            until(lambda: waiting.poll() is not None, "an early exit", seconds=0.5)
        index(5)
        assert waiting.wait(30) == 0

    [container], address = replica["containers"], free_address()
    with running(command(container, tmp_path), variables(container) | {"EFFRES_LISTEN": address}) as process:
        service = Service(address, process)
        until(service.is_ready, "the replica")
        assert service.get("/graph").status_code == 401

        key = {"Authorization": "Bearer api-key"}

        def facts():
            return service.get("/graph", headers=key).json()

        assert (facts()["nodes"], facts()["snapshot"]) == (5, True)
        wish = {"source": 0, "where": {"colour": "blue"}}
        reply = HTTP.post(f"{service.url}/recommend", json=wish, headers=key).raise_for_status()
        assert [result["node"] for result in reply.json()["results"]] == ["2"]
        [snapshot] = tmp_path.glob("*.snapshot")
        with snapshot.open("rb") as mapped:
            index(8)
            assert os.fstat(mapped.fileno()).st_nlink == 1, "the old snapshot must keep a name"
        until(lambda: facts()["nodes"] == 8, "the reload")
