"""An `effres serve` process on a free loopback port, with a keep-alive client."""

import contextlib
import functools
import http.client
import json
import os
import re
import select
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from common.report import Json

HOST = "127.0.0.1"
START_LIMIT_SECONDS = 3600
SETTLE_LIMIT_SECONDS = 180
# The longest the service allows, so that a slow query shows as slow and is not cut short.
TIMEOUT_MS = 60_000


class Service:
    def __init__(self, process: subprocess.Popen[bytes], port: int, log: int) -> None:
        self.process = process
        self.log_file = log
        self.url = f"http://{HOST}:{port}"
        self.connection = http.client.HTTPConnection(HOST, port, timeout=2 * TIMEOUT_MS / 1000)
        self.ready_seconds = 0.0

    def exchange(self, path: str, body: bytes | None = None) -> tuple[int, bytes]:
        # Between requests there is nothing to read but the end of an idle connection. A closed one reopens.
        if self.connection.sock and select.select([self.connection.sock], [], [], 0)[0]:
            self.connection.close()
        self.connection.request("POST" if body else "GET", path, body, {"Content-Type": "application/json"})
        response = self.connection.getresponse()
        return response.status, response.read()

    def timed(self, path: str, request: Json | None = None) -> tuple[Any, float]:
        """The reply, and the wall time from sending the encoded body to holding the reply's bytes."""
        body = None if request is None else json.dumps(request, separators=(",", ":")).encode()
        start = time.perf_counter()
        status, reply = self.exchange(path, body)
        seconds = time.perf_counter() - start
        if status != 200:
            raise SystemExit(f"{path} answered {status}: {reply[:500].decode(errors='replace')}")
        return json.loads(reply), seconds

    def log(self) -> str:
        return os.pread(self.log_file, os.fstat(self.log_file).st_size, 0).decode(errors="replace")

    def describe(self) -> Json:
        return dict(self.timed("/graph")[0])

    def settle(self) -> None:
        """Wait a while for what the service does after a start."""
        end = time.perf_counter() + SETTLE_LIMIT_SECONDS
        while time.perf_counter() < end:
            facts = self.describe()
            # An older binary has no recommendations.
            has_lambda = facts["lambda"] is not None or not facts["index"].get("pairs", True)
            if has_lambda and facts.get("recommend", {}).get("state") != "building":
                return
            time.sleep(0.1)

    def await_rankings(self) -> None:
        """Wait for what /nearest prepares after a start, by asking for a ranking that takes little else."""
        source, neighbour = self.describe()["example"]
        request = {"source": source, "candidates": [neighbour], "score": "cosine", "epsilon": 0.5}
        end = time.perf_counter() + START_LIMIT_SECONDS
        while not self.timed("/nearest", request | {"timeout_ms": TIMEOUT_MS})[0]["results"]:
            if time.perf_counter() > end:
                raise SystemExit("the service never became able to rank")

    def expect_size(self, nodes: int, edges: int) -> None:
        """Stop unless the service holds the graph that the benchmark compares it on."""
        held = self.describe()
        if (held["nodes"], held["edges"]) != (nodes, edges):
            raise SystemExit(
                f"the service read {held['nodes']} nodes and {held['edges']} edges, "
                f"but the benchmark has {nodes} and {edges}"
            )

    def footprint(self) -> Json:
        """Time to ready, and the process's memory as of now."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        sizes = {key: 1024 * int(size) for key, size in re.findall(r"(Vm\w+):\s*(\d+) kB", status)}
        return {
            "ready_seconds": self.ready_seconds,
            "resident_bytes": sizes["VmRSS"],
            "peak_bytes": sizes["VmHWM"],
        }

    def is_ready(self) -> bool:
        try:
            return self.exchange("/readyz")[0] == 200
        except (OSError, http.client.HTTPException):
            self.connection.close()
            return False


@functools.cache
def binary() -> str:
    """EFFRES_BIN, or else the checkout's own release build, brought up to date."""
    if named := os.environ.get("EFFRES_BIN"):
        return named
    root = Path(__file__).resolve().parents[2]
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=root, check=True)
    return str(root / "target" / "release" / "effres")


@contextlib.contextmanager
def serve(arguments: Sequence[str], threads: int | None = None, program: str = "") -> Iterator[Service]:
    """Start the service, wait until it is ready, and end it afterwards."""
    with socket.create_server((HOST, 0)) as placeholder:
        port = placeholder.getsockname()[1]
    command = [program or binary(), "serve", *arguments, "--listen", f"{HOST}:{port}"]
    if threads is not None:
        command += ["--threads", str(threads)]
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        start = time.perf_counter()
        try:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        except OSError as error:
            raise SystemExit(f"cannot start {command[0]}: {error.strerror}; set EFFRES_BIN") from error
        service = Service(process, port, log.fileno())
        try:
            while not service.is_ready():
                waited = time.perf_counter() - start
                if process.poll() is not None or waited > START_LIMIT_SECONDS:
                    raise SystemExit(
                        f"the service was not ready after {waited:.0f} s:\n{service.log()[-2000:]}"
                    )
                # Polling takes CPU from the build, so it is only as fine as the figure needs.
                time.sleep(max(0.005, waited / 100))
            service.ready_seconds = time.perf_counter() - start
            yield service
        finally:
            service.connection.close()
            process.kill()
            process.wait()
