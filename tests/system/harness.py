"""Starting the service and other programs on loopback, and waiting for them."""

import os
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import httpx

ROOT = Path(__file__).resolve().parents[2]
DEPLOY = ROOT / "deploy"
BINARY = Path(os.environ.get("EFFRES_BIN", ROOT / "target/release/effres")).resolve()
HTTP = httpx.Client(trust_env=False, timeout=30)

T = TypeVar("T")
Command = Sequence[str | Path]


def environment(extra: Mapping[str, str] | None) -> dict[str, str]:
    """This process's variables, without any that would configure the service."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("EFFRES_")}
    return {**kept, "no_proxy": "127.0.0.1", **(extra or {})}


def attempt(
    *command: str | Path, env: Mapping[str, str] | None = None, timeout: float = 600, **options: Any
) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, env=environment(env), timeout=timeout, capture_output=True, text=True, **options
    )


def run(*command: str | Path, **options: Any) -> str:
    """The output of a command that must succeed."""
    done = attempt(*command, **options)
    assert done.returncode == 0, f"{command} exited {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done.stdout


@contextmanager
def running(command: Command, env: Mapping[str, str] | None = None) -> Iterator[subprocess.Popen[bytes]]:
    process = subprocess.Popen(command, env=environment(env), stdin=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


def until(probe: Callable[[], T], what: str, seconds: float = 60) -> T:
    """The first true value of `probe`, for which a port that is not yet open counts as false."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if value := probe():
                return value
        except httpx.TransportError:
            pass
        time.sleep(0.1)
    raise TimeoutError(f"gave up waiting for {what}")


def substitute(text: str, changes: Mapping[str, str]) -> str:
    for old, new in changes.items():
        assert old in text, f"{old!r} is no longer in the file"
        text = text.replace(old, new)
    return text


def write_cycle(path: Path, names: Sequence[object]) -> Path:
    """On a cycle of n nodes, two that are k apart have resistance k(n - k)/n."""
    cells = ['"' + str(name).replace('"', '""') + '"' for name in names]
    rows = (f"{a},{b}\n" for a, b in zip(cells, cells[1:] + cells[:1], strict=True))
    path.write_text("source,target\n" + "".join(rows), encoding="utf-8")
    return path


@dataclass
class Service:
    address: str
    process: subprocess.Popen[bytes]

    @property
    def url(self) -> str:
        return f"http://{self.address}"

    def get(self, path: str, **options: Any) -> httpx.Response:
        return HTTP.get(self.url + path, **options)

    def post(self, path: str, **body: Any) -> httpx.Response:
        return HTTP.post(self.url + path, json=body)

    def metric(self, series: str) -> float:
        lines = self.get("/metrics").text.splitlines()
        [value] = [line.removeprefix(series) for line in lines if line.startswith(f"{series} ")]
        return float(value)

    def is_ready(self) -> bool:
        assert self.process.poll() is None, f"the service exited {self.process.returncode}"
        return self.get("/readyz").status_code == 200


@contextmanager
def serving(*arguments: str | Path, address: str | None = None, **settings: object) -> Iterator[Service]:
    """A ready service. Each keyword is a setting, passed as its variable."""
    address = address or free_address()
    settings = {"listen": address, "threads": 2, "log_level": "warn", **settings}
    env = {f"EFFRES_{name.upper()}": str(value) for name, value in settings.items()}
    with running([BINARY, "serve", *arguments], env) as process:
        service = Service(address, process)
        until(service.is_ready, "the service")
        yield service
