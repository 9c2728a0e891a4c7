"""`serve`: a private service on a graph, and a client for it."""

import contextlib
import math
import os
import secrets
import tempfile
import warnings
import weakref
from collections.abc import Iterator
from typing import Any

from . import graphs
from .client import Client
from .errors import GraphWarning
from .ids import Names
from .process import Process
from .replies import Json

# These have a flag for False as well.
NEGATABLE = ("bipartite", "header")


class Service(Client):
    """A client that has its own service. That ends at `close`, with the `with` block, or with Python."""

    def __init__(self, process: Process, url: str, api_key: str, admin_key: str) -> None:
        # It is ours alone, so whatever it is busy with is worth waiting for.
        super().__init__(url, api_key, admin_key=admin_key, timeout=None, retry_seconds=math.inf)
        self.pid = process.server.pid
        self._is_piped = process.is_piped
        self._end = weakref.finalize(self, process.end)

    def reload(self) -> Json:
        if self._is_piped:
            raise ValueError("only a file can be read again; call `serve` with the new graph")
        return super().reload()

    def close(self) -> None:
        """Ends the service."""
        super().close()
        self._end()


def serve(graph: Any = None, *, progress: bool = True, **flags: Any) -> Service:
    """Starts the service on loopback, with keys of its own, and waits until it is ready.

    `graph` is a path, rows of (source, target[, weight]), a DataFrame, a NumPy or SciPy matrix or a NetworkX
    graph. Without one it is the demo graph. `flags` are those of `effres serve`, as in `bipartite=True`.

    What the service was unsure of comes as a `GraphWarning`. If it cannot start, `Error` has its message.
    """
    # Keys go by the environment, since other users can read a command line.
    api_key, admin_key = (flags.pop(key, None) or secrets.token_urlsafe() for key in ("api_key", "admin_key"))
    keys = {"EFFRES_API_KEY": api_key, "EFFRES_ADMIN_KEY": admin_key}
    flags.setdefault("listen", "127.0.0.1:0")
    process, names = start(graph, flags, keys)
    try:
        url, doubts = process.await_ready(progress)
        service = Service(process, url, api_key, admin_key)
        service._known = (names, names) if names else graphs.table_names(graph, service.graph())
        for doubt in doubts:
            warnings.warn(doubt, GraphWarning, stacklevel=2)
    except BaseException:
        process.end()
        raise
    return service


def start(graph: Any, flags: Json, keys: dict[str, str]) -> tuple[Process, Names | None]:
    """Python objects reach the service in files without a name, so nothing is ever left behind."""
    with contextlib.ExitStack() as files:
        inherited = []
        if hasattr(flags.get("attributes"), "to_csv"):
            table = files.enter_context(tempfile.TemporaryFile())
            flags["attributes"].to_csv(table, index=False)
            table.seek(0)
            inherited.append(table.fileno())
            flags["attributes"] = f"/dev/fd/{table.fileno()}"
        if graph is None or isinstance(graph, str | os.PathLike):
            path = [] if graph is None else ["--", os.fspath(graph)]
            return Process([*arguments(flags), *path], keys, None, inherited), Names()
        rows = files.enter_context(tempfile.TemporaryFile("w+", encoding="ascii"))
        names = graphs.write(graph, flags, rows)
        rows.seek(0)
        return Process([*arguments(flags), "-"], keys, rows, inherited), names


def arguments(flags: Json) -> Iterator[str]:
    for keyword, value in flags.items():
        flag = keyword.replace("_", "-")
        if isinstance(value, bool) and keyword.endswith("_index"):
            yield f"--{flag}={'on' if value else 'off'}"
        elif value is True:
            yield f"--{flag}"
        elif value is False and keyword in NEGATABLE:
            yield f"--no-{flag}"
        elif isinstance(value, list | tuple):
            yield f"--{flag}={','.join(value)}"
        elif value is not None and value is not False:
            yield f"--{flag}={value}"
