"""`serve`: a private service on a graph, and a client for it."""

import contextlib
import math
import os
import secrets
import tempfile
import weakref
from collections.abc import Callable
from typing import IO, Any

from .arrow import write_stream
from .client import Client
from .errors import warn
from .flags import arguments, is_path, write_attributes, write_removals
from .graphs import Layout, edges_of
from .process import Process
from .replies import Json

# The longest that the service allows, a day, so that a call runs until it is done or interrupted.
NO_DEADLINE = dict.fromkeys(("EFFRES_DEFAULT_TIMEOUT_MS", "EFFRES_MAX_TIMEOUT_MS"), "86400000")
# Flags that name a file, and what writes one for a Python object.
FILE_FLAGS = {"attributes": write_attributes, "remove": write_removals}


class Service(Client):
    """A client that has its own service. That ends at `close`, with the `with` block, or with Python."""

    def __init__(self, process: Process, url: str, api_key: str, admin_key: str) -> None:
        # It is ours alone, so whatever it is busy with is worth waiting for.
        super().__init__(url, api_key, admin_key=admin_key, timeout=None, retry_seconds=math.inf)
        self.pid = process.server.pid
        self._is_piped = process.is_piped
        self._end = weakref.finalize(self, process.end)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is a plain client, which does not end the service."""
        return Client, (self.url,), {name: own for name, own in vars(self).items() if name != "_end"}

    def reload(self) -> Json:
        if self._is_piped:
            raise ValueError("only a file can be read again; call `serve` with the new graph")
        return super().reload()

    def close(self) -> None:
        """Ends the service."""
        super().close()
        self._end()


def serve(graph: Any = None, *, layout: Layout | None = None, progress: bool = True, **flags: Any) -> Service:
    """Starts the service on loopback, with keys of its own, and waits until it is ready.

    `graph` is a path, rows of (source, target[, weight]), a table, an array or a NetworkX graph. Without
    one it is the demo graph. `layout` says what a table or an array means, where its shape leaves that
    open. `flags` are those of `effres serve`, as in `bipartite=True`.

    What was unsure comes as a `GraphWarning`. If the service cannot start, `Error` has its message.
    """
    # Keys go by the environment, since other users can read a command line.
    api_key, admin_key = (flags.pop(key, None) or secrets.token_urlsafe() for key in ("api_key", "admin_key"))
    variables = {name: own for name, own in NO_DEADLINE.items() if name not in os.environ}
    variables |= {"EFFRES_API_KEY": api_key, "EFFRES_ADMIN_KEY": admin_key}
    flags.setdefault("listen", "127.0.0.1:0")
    if graph is None or is_path(graph):
        if layout is not None:
            raise ValueError("`layout` is for tables and arrays; for a file, pass `format`")
        edges, source = None, graph
    else:
        edges = edges_of(graph, layout, flags)
        source = edges.table
    process = start(source, flags, variables)
    try:
        url, doubts = process.await_ready(progress)
        service = Service(process, url, api_key, admin_key)
        if edges:
            service._known = edges.known(service.graph())
        for doubt in doubts:
            warn(doubt)
    except BaseException:
        process.end()
        raise
    return service


def start(graph: Any, flags: Json, variables: dict[str, str]) -> Process:
    """Python objects reach the service in files without a name, so nothing is ever left behind."""
    with contextlib.ExitStack() as files:

        def file_of(value: Any, write: Callable[[Any, IO[bytes]], None]) -> IO[bytes]:
            file = files.enter_context(tempfile.TemporaryFile())
            write(value, file)
            file.seek(0)
            return file

        inherited = []
        for flag, write in FILE_FLAGS.items():
            if flags.get(flag) is not None and not is_path(flags[flag]):
                inherited.append(file_of(flags[flag], write).fileno())
                flags[flag] = f"/dev/fd/{inherited[-1]}"
        if graph is None or is_path(graph):
            path = [] if graph is None else ["--", os.fspath(graph)]
            return Process([*arguments(flags), *path], variables, None, inherited)
        command = [*arguments(flags | {"format": "arrow"}), "-"]
        return Process(command, variables, file_of(graph, write_stream), inherited)
