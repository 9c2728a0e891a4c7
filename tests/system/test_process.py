"""The process under what a container gives it: a limit on open files, and the place of process 1."""

import os
import resource
import signal
import socket
from contextlib import ExitStack
from pathlib import Path

import pytest
from harness import BINARY, Service, free_address, running, until


@pytest.mark.parametrize("hard", [1000, 100], ids=["raised", "room is made"])
def test_probes_are_answered_under_a_low_limit_on_open_files(hard):
    address = free_address()
    host, port = address.split(":")
    command = ["prlimit", f"--nofile=100:{hard}", BINARY, "serve", "--listen", address]
    with running(command) as process, ExitStack() as callers:
        service = Service(address, process)
        until(service.is_ready, "the service")
        assert resource.prlimit(process.pid, resource.RLIMIT_NOFILE) == (hard, hard)
        for _ in range(200):
            caller = callers.enter_context(socket.create_connection((host, port), timeout=30))
            caller.sendall(b"GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n")
            assert caller.recv(1000).startswith(b"HTTP/1.1 200")
        assert (service.metric("process_open_fds") > 200) == (hard > 200)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_command_stops_when_asked_as_process_1(tmp_path, number):
    os.mkfifo(tmp_path / "graph")
    index = [BINARY, "index", tmp_path / "graph", "--output", tmp_path / "snapshot"]
    # The pipe opens once the command reads it, and then holds the command up.
    with running(["unshare", "--pid", "--kill-child", *index]) as parent, (tmp_path / "graph").open("w"):
        os.kill(int(Path(f"/proc/{parent.pid}/task/{parent.pid}/children").read_text()), number)
        assert parent.wait(30) == 128 + number
