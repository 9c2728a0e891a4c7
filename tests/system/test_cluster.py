"""The chart on a real API server with its controllers, under Helm 3 and Helm 4."""

import re

import pytest
from control_plane import control_plane
from harness import ROOT, substitute, until

CHART = "deploy/helm/effres"
SNAPSHOT = "--set snapshot.enabled=true,snapshot.claim=graphs,snapshot.graph=edges.csv"
UPGRADE = f"helm upgrade effres {CHART} --reuse-values"


@pytest.fixture(scope="module")
def plane(tmp_path_factory):
    with control_plane(tmp_path_factory.mktemp("control-plane")) as plane:
        yield plane


@pytest.fixture(params=["helm3", "helm"], ids=["helm3", "helm4"])
def cluster(plane, request, tmp_path):
    return plane.namespace(request.param, tmp_path)


def uid(item):
    return item["metadata"]["uid"]


def replicas(cluster):
    return cluster.the("deployments")["spec"]["replicas"]


def has_failed(job):
    return any(condition["type"] == "Failed" for condition in job["status"].get("conditions", []))


def next_indexer(cluster):
    [pod] = until(lambda: cluster.waiting_pods("index"), "a pod of the Job")
    return pod


def test_every_command_of_the_manual_works(cluster):
    manual = substitute((ROOT / "docs/operations.md").read_text(), {"YOUR_REPOSITORY": "example"})
    blocks = "".join(re.findall(r"```sh\n(.*?)```", manual, re.DOTALL)).replace("\\\n", "")
    commands = re.findall(r"^(?:helm|kubectl) .*", blocks, re.MULTILINE)
    assert sum(command.startswith("helm") for command in commands) == len(
        re.findall(r"\bhelm \w+ effres", manual)
    )
    installed = False
    for command in commands:
        cluster.shell(command)
        installed = installed or command.startswith("helm install")
        if installed:
            assert cluster.roll_out(), command
    assert installed


def test_an_upgrade_indexes_and_restarts_only_what_it_must(cluster):
    # Every value here is a number that Helm would print with an exponent once it has stored it.
    numbers = "image.tag=1234567,snapshot.revision=20260101,snapshot.claim=7654321,keys.secret=1000000"
    cluster.shell(f"helm install effres {CHART} {SNAPSHOT} --set {numbers},podAnnotations.build=2000000")

    def state():
        pods = cluster.roll_out()
        assert {pod["spec"]["containers"][0]["image"] for pod in pods} == {"effres:1234567"}
        return {"job": uid(cluster.the("jobs")), "replicas": set(map(uid, pods))}

    before = state()
    for change, renewed in [
        ("", set()),
        ("--set settings.drain_ms=5000,settings.log_level=warn,settings.threads=3", {"replicas"}),
        ("--set snapshot.revision=20260102", {"job"}),
        ("--set settings.index_memory=2GiB", {"job", "replicas"}),
    ]:
        cluster.shell(f"{UPGRADE} {change}")
        after = state()
        assert {part for part in after if after[part] != before[part]} == renewed, change
        before = after


@pytest.mark.parametrize("release", ["1st", "team.a", "9" * 46 + ".effres"])
def test_any_release_name_installs(cluster, release):
    cluster.shell(f"helm install {release} {CHART} {SNAPSHOT}")
    assert len(cluster.roll_out()) == 2


def test_the_autoscaler_takes_over_the_count_and_keeps_it(cluster):
    cluster.shell(f"helm install effres {CHART} --set replicas=6")
    six = set(map(uid, cluster.roll_out()))
    for change in ["--set autoscaling.enabled=true", ""]:
        cluster.shell(f"{UPGRADE} {change}")
        assert set(map(uid, cluster.roll_out())) == six

    # With no metrics to go by, the autoscaler still moves the count into its range.
    cluster.shell(f"{UPGRADE} --set autoscaling.minReplicas=8")
    until(lambda: replicas(cluster) == 8, "the autoscaler")
    eight = set(map(uid, cluster.roll_out()))
    for change in ["--set autoscaling.minReplicas=2", ""]:
        cluster.shell(f"{UPGRADE} {change}")
        assert set(map(uid, cluster.roll_out())) == eight

    force = "--force-conflicts" if cluster.shell("helm version --short").startswith("v4") else ""
    cluster.shell(f"{UPGRADE} --set autoscaling.enabled=false,replicas=3 {force}")
    assert len(cluster.roll_out()) == 3


def test_evictions_do_not_fail_the_job(plane, tmp_path):
    cluster = plane.namespace("helm", tmp_path)
    cluster.shell(f"helm install effres {CHART} {SNAPSHOT}")
    evicted = [{"type": "DisruptionTarget", "status": "True", "reason": "TerminationByKubelet"}]
    # Long past, since the Job waits longer after each pod that ends.
    ended = {"terminated": {"exitCode": 137, "finishedAt": "2020-01-01T00:00:00Z"}}
    containers = [{"name": "index", "image": "effres", "state": ended}]
    for _ in range(cluster.the("jobs")["spec"]["backoffLimit"] + 1):
        cluster.report(
            next_indexer(cluster), phase="Failed", conditions=evicted, containerStatuses=containers
        )
    next_indexer(cluster)
    cluster.roll_out()


def test_a_job_that_cannot_write_fails_at_once_and_the_next_upgrade_runs_it_again(cluster):
    cluster.shell(f"helm install effres {CHART} {SNAPSHOT}")
    containers = [{"name": "prepare", "image": "effres", "state": {"terminated": {"exitCode": 73}}}]
    for _ in range(2):
        cluster.report(next_indexer(cluster), phase="Failed", initContainerStatuses=containers)
        until(lambda: has_failed(cluster.the("jobs")), "the Job to fail")
        cluster.shell(UPGRADE)
    cluster.roll_out()
    done = uid(cluster.the("jobs"))
    cluster.shell(UPGRADE)
    assert uid(cluster.the("jobs")) == done
