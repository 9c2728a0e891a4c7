"""Two replicas behind the example haproxy configuration."""

import http.client
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import httpx
import pytest
from harness import BINARY, DEPLOY, HTTP, free_address, run, running, serving, substitute, until, write_cycle

NODES = 41


class Cluster:
    def __init__(self, stack, folder):
        self.stack, self.snapshot = stack, folder / "cycle.snapshot"
        graph = write_cycle(folder / "cycle.csv", range(NODES))
        run(BINARY, "index", graph, "--output", self.snapshot)
        # They differ in how they got the graph and in threads, and neither may show in an answer.
        self.replicas = {"a": self.start(self.snapshot, threads=1), "b": self.start(graph, threads=2)}
        front = free_address()
        self.url = f"http://{front}"
        changes = {
            "bind 127.0.0.1:8080": f"bind {front}",
            "server a 127.0.0.1:8081": f"server a {self.replicas['a'].address}",
            "server b 127.0.0.1:8082": f"server b {self.replicas['b'].address}",
            # Retries would hide a request that a replica dropped.
            "retries 2": "retries 0",
        }
        (folder / "haproxy.cfg").write_text(substitute((DEPLOY / "haproxy.cfg").read_text(), changes))
        stack.enter_context(running(["haproxy", "-db", "-f", folder / "haproxy.cfg"]))
        for name in self.replicas:
            self.wait_for(name)

    def start(self, graph, **settings):
        return self.stack.enter_context(serving(graph, drain_ms=2000, **settings))

    def wait_for(self, name):
        until(lambda: HTTP.get(f"{self.url}/readyz").headers.get("x-replica") == name, f"replica {name}")

    def restart(self, name):
        old = self.replicas[name]
        old.process.terminate()
        assert old.process.wait(60) == 0
        self.replicas[name] = self.start(self.snapshot, address=old.address)
        self.wait_for(name)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory.mktemp("replicas"))


@pytest.mark.parametrize("algorithm", ["auto", "exact", "push", "mc", "ust"])
def test_replicas_give_the_same_answer(cluster, algorithm):
    body = {"source": 0, "target": 1, "epsilon": 0.1, "seed": 5, "algorithm": algorithm, "timeout_ms": 25_000}
    answers = {}

    def both_answered():
        reply = HTTP.post(f"{cluster.url}/resistance", json=body).raise_for_status()
        answers[reply.headers["x-replica"]] = reply.json() | {"work": None}
        return len(answers) == 2

    until(both_answered, "both replicas")
    assert answers["a"] == answers["b"]
    assert answers["a"]["converged"]
    assert answers["a"]["resistance"] == pytest.approx((NODES - 1) / NODES, rel=0.1)


def test_work_stops_when_its_caller_leaves_the_balancer(cluster):
    def waiting():
        return sum(replica.metric("effres_queue_depth") for replica in cluster.replicas.values())

    endless = json.dumps({"source": 0, "target": 20, "epsilon": 1e-9, "timeout_ms": 60_000})
    with ExitStack() as callers:
        for _ in range(8):
            caller = http.client.HTTPConnection(cluster.url.removeprefix("http://"))
            callers.enter_context(closing(caller)).request("POST", "/resistance/mc", endless)
        until(waiting, "a queue")
    until(lambda: not waiting(), "the queues to empty", seconds=30)


def test_restarting_them_in_turn_fails_no_request(cluster):
    done = threading.Event()

    def load(options):
        count, deadline = 0, time.monotonic() + 120
        with httpx.Client(trust_env=False, timeout=30) as client:
            while count < 10_000 and time.monotonic() < deadline and not done.wait(0.005):
                apart = 1 + count % (NODES - 1)
                reply = client.post(
                    f"{cluster.url}/resistance", json={"source": 0, "target": apart} | options
                )
                assert reply.status_code == 200, reply.text
                if not options:
                    assert reply.json()["resistance"] == pytest.approx(apart * (NODES - apart) / NODES)
                count += 1
        assert done.is_set(), "the load ended before the restarts did"
        return count

    # This cannot converge and outlasts the drain, so it may be in flight when a replica wants to exit.
    slow = {"algorithm": "mc", "epsilon": 1e-6, "timeout_ms": 3000}
    with ThreadPoolExecutor(6) as pool:
        loads = [pool.submit(load, options) for options in [{}, {}, {}, {}, slow, slow]]
        try:
            for name in "ab":
                cluster.restart(name)
        finally:
            done.set()
    counts = [each.result() for each in loads]
    assert min(counts) > 0 and sum(counts) > 100
