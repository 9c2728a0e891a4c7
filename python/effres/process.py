"""An `effres serve` process that cannot outlive this one."""

import importlib.metadata
import json
import logging
import os
import queue
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from typing import IO, Any

from .errors import Error
from .replies import Json

# The steps of a load are logged at debug. A line for each request would only cost time.
LOG_FLAGS = ["--log-format=json", "--log-level=debug,effres::request=warn"]
LOG_LEVELS = {"ERROR": logging.ERROR, "WARN": logging.WARNING, "INFO": logging.INFO}
# A start that is quicker than this shows no progress.
QUIET_SECONDS = 1

log = logging.getLogger("effres")
log.addHandler(logging.NullHandler())


def binary() -> str:
    """EFFRES_BIN, or the command that was installed with this package, even where PATH lacks it."""
    if named := os.environ.get("EFFRES_BIN"):
        return named
    for package in importlib.metadata.distributions(name="effres"):
        for file in package.files or ():
            if file.name == "effres":
                return str(file.locate())
    return shutil.which("effres") or "effres"


class Process:
    def __init__(
        self,
        arguments: Sequence[str],
        variables: Mapping[str, str],
        graph: IO[Any] | None,
        files: Sequence[int],
    ) -> None:
        """`graph` is its standard input, and `files` are descriptors that it inherits."""
        self.owner = os.getpid()
        self.is_piped = graph is not None
        command = [binary(), "serve", *LOG_FLAGS, *arguments]
        try:
            # In sessions of their own, so that Ctrl-C stops a call and not the service.
            self.server = subprocess.Popen(
                command,
                stdin=graph or subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                env={**os.environ, **variables},
                pass_fds=files,
                start_new_session=True,
            )
        except OSError as error:
            raise Error(f"cannot run {command[0]}: {error.strerror}", "start_failed") from error
        # However this process ends, the kernel closes the pipe, and the shell's `read` returns.
        self.watchdog = subprocess.Popen(
            ["/bin/sh", "-c", f"read _; kill -KILL {self.server.pid}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self.start_up: queue.SimpleQueue[Json | None] = queue.SimpleQueue()
        threading.Thread(target=self.read_log, name="effres-log", daemon=True).start()

    def read_log(self) -> None:
        """Passes every line to `logging`, and those up to "ready" to `start_up`. None marks the end."""
        assert self.server.stderr
        is_ready = False
        with self.server.stderr as lines:
            for line in lines:
                try:
                    entry = json.loads(line)
                except ValueError:
                    entry = {"level": "ERROR", "message": line.decode(errors="replace").rstrip()}
                log.log(LOG_LEVELS.get(entry["level"], logging.DEBUG), "%s", entry.get("message"))
                if not is_ready:
                    self.start_up.put(entry)
                    is_ready = entry.get("message") == "ready"
        self.start_up.put(None)

    def await_ready(self, progress: bool) -> tuple[str, list[str]]:
        """The service's URL and its warnings, once it has loaded the graph."""
        start = time.monotonic()
        url = ""
        warnings: list[str] = []
        errors: list[str] = []
        is_shown = False

        def show(step: str) -> None:
            print(f"effres: {step} ({time.monotonic() - start:.0f} s)", file=sys.stderr, flush=True)

        while True:
            patience = None if is_shown or not progress else max(start + QUIET_SECONDS - time.monotonic(), 0)
            try:
                entry = self.start_up.get(timeout=patience)
            except queue.Empty:
                show("loading the graph")
                is_shown = True
                continue
            if entry is None:
                reason = "\n".join(errors).removeprefix("effres: ")
                raise Error(reason or "the service was killed, perhaps for lack of memory", "start_failed")
            message = entry.get("message", "")
            if is_shown and message.startswith(("finished ", "ready")):
                show(message)
            if message == "ready":
                return url, warnings
            if message.startswith("listening on "):
                url = message.removeprefix("listening on ")
            elif entry["level"] == "WARN":
                warnings.append(message)
            elif entry["level"] == "ERROR":
                errors.append(message)

    def end(self) -> None:
        # A forked child that exits leaves its parent's service alone.
        if os.getpid() != self.owner:
            return
        # The watchdog goes first, since the server's id may be another process's once it has been reaped.
        self.watchdog.kill()
        self.watchdog.communicate()
        self.server.kill()
        self.server.wait()
