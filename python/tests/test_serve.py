"""The life of the service's process."""

import os
import subprocess
import sys
import threading
import time

import pytest

import effres


def answers(url):
    with effres.Client(url) as client:
        return client.healthy()


def ends_soon(url):
    deadline = time.monotonic() + 10
    while answers(url) and time.monotonic() < deadline:
        time.sleep(0.01)
    return not answers(url)


def test_it_listens_on_loopback_and_ends_with_the_block():
    with pytest.raises(KeyError), effres.serve() as service:
        assert service.url.startswith("http://127.0.0.1:") and service.ready()
        raise KeyError
    assert not answers(service.url)
    with pytest.raises(ProcessLookupError):
        os.kill(service.pid, 0)


def test_each_service_has_keys_of_its_own(ring, shop):
    assert len({ring.api_key, ring.admin_key, shop.api_key, shop.admin_key}) == 4


def test_it_ends_when_python_is_killed_and_needs_no_package_but_nanoarrow():
    script = """
import sys
sys.modules.update(dict.fromkeys(["numpy", "pandas", "pyarrow", "scipy", "networkx"]))
import effres
service = effres.serve([(1, 2)])
print(service.url, service.matrix([1, 2]).converged and service.edges()["converged"][0], flush=True)
input()
"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=-1, stdout=-1, text=True) as python:
        url, converged = python.stdout.readline().split()
        assert converged == "True" and answers(url)
        python.kill()
    assert ends_soon(url)


def test_a_forked_child_can_ask_and_exit():
    script = """
import os, sys, effres
with effres.serve([(1, 2, 2), (2, 3, 2)]) as service:
    service.resistance(1, 2)
    child = os.fork()
    target, expected = (3, 1.0) if child else (2, 0.5)
    assert all(abs(service.resistance(1, target).resistance - expected) < 1e-9 for _ in range(200))
    if child:
        assert os.wait()[1] == 0 and service.ready()
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 0


def test_it_outlives_the_thread_that_started_it():
    started = []
    thread = threading.Thread(target=lambda: started.append(effres.serve()))
    thread.start()
    thread.join()
    with started[0] as service:
        assert service.resistance("Valjean", "Cosette").converged


def test_doubts_about_the_file_are_warnings(tmp_path):
    path = tmp_path / "edges.txt"
    path.write_text("foo bar\na b\nb c\n")
    with pytest.warns(effres.GraphWarning, match="--header") as caught:
        effres.serve(path).close()
    assert caught[0].filename == __file__
    for header, edges in [(True, 2), (False, 3)]:
        with effres.serve(path, header=header) as service:
            assert service.graph()["edges"] == edges


@pytest.mark.parametrize(
    ("graph", "flags", "message"),
    [
        ("-absent.csv", {}, "-absent.csv"),
        ([("a", "b", -1)], {}, "negative"),
        (None, {"thread": 1}, "--threads"),
    ],
)
def test_a_failed_start_has_the_servers_message(graph, flags, message):
    with pytest.raises(effres.Error, match=message) as raised:
        effres.serve(graph, **flags)
    assert raised.value.code == "start_failed"


@pytest.mark.parametrize("progress", [True, False])
def test_a_slow_start_shows_progress(progress, monkeypatch, capsys):
    monkeypatch.setattr(effres.process, "QUIET_SECONDS", 0)
    # Long enough for the wait to begin before the load ends.
    effres.serve(((node, node + 1) for node in range(50_000)), progress=progress).close()
    shown = capsys.readouterr().err
    assert "finished reading the graph" in shown if progress else not shown


def test_a_connection_that_the_service_closed_is_replaced():
    with effres.serve(read_timeout_ms=200) as service:
        service.graph()
        time.sleep(0.5)
        assert service.graph()["nodes"] == 77
