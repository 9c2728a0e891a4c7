"""HTTP requests over kept connections, from any number of threads."""

import http.client
import json
import os
import random
import time
from collections import defaultdict, deque
from decimal import Decimal
from typing import Any
from urllib.parse import urlsplit

from .arrow import ARROW
from .errors import Error

# Up to this share is added to a wait, so that callers who were refused together come back apart.
JITTER = 0.25

Types = tuple[str, str]
# The types of a request's body and of its reply.
JSON = ("application/json", "*/*")
ROWS_BACK = ("application/json", ARROW)
ROWS_BOTH_WAYS = (ARROW, ARROW)


def encode(request: object) -> bytes:
    def plain(value: Any) -> Any:
        if hasattr(value, "isoformat"):
            return value.isoformat()
        # NumPy's times become plain counts in some units.
        if type(value).__name__ == "datetime64":
            return str(value)
        if isinstance(value, Decimal):
            return float(value)
        return value.tolist() if hasattr(value, "tolist") else list(value)

    return json.dumps(request, separators=(",", ":"), default=plain, allow_nan=False).encode()


class Transport:
    def __init__(self, url: str, timeout: float | None, retry_seconds: float) -> None:
        self.url = urlsplit(url)
        if self.url.scheme not in ("http", "https") or not self.url.hostname:
            raise ValueError(f"{url!r} is no URL such as http://127.0.0.1:8080")
        self.timeout = timeout
        self.retry_seconds = retry_seconds
        # By process, since a forked child must not talk on its parent's connections.
        self.idle: defaultdict[int, deque[http.client.HTTPConnection]] = defaultdict(deque)

    def __reduce__(self) -> tuple[Any, ...]:
        return Transport, (self.url.geturl(), self.timeout, self.retry_seconds)

    def call(
        self, method: str, path: str, key: str | None, body: bytes | None = None, types: Types = JSON
    ) -> bytes:
        """The body of a successful reply. A refusal that says when to come back is tried again then."""
        give_up = time.monotonic() + self.retry_seconds
        while True:
            response, reply = self.exchange(method, path, key, body, types)
            if response.status == 200:
                return reply
            wait = response.getheader("Retry-After", "")
            if not wait.isdecimal() or time.monotonic() + int(wait) >= give_up:
                raise problem(response.status, reply)
            time.sleep(int(wait) * (1 + JITTER * random.SystemRandom().random()))

    def exchange(
        self, method: str, path: str, key: str | None, body: bytes | None = None, types: Types = JSON
    ) -> tuple[http.client.HTTPResponse, bytes]:
        headers = {"Content-Type": types[0], "Accept": types[1]}
        if key:
            headers["Authorization"] = f"Bearer {key}"
        while True:
            connection = self.connection()
            was_open = connection.sock is not None
            try:
                connection.request(method, self.url.path.rstrip("/") + path, body, headers)
                response = connection.getresponse()
                reply = response.read()
            except http.client.IncompleteRead as error:
                connection.close()
                raise Error("the service broke off its reply; its log says why", "cut_short") from error
            except BaseException as error:
                connection.close()
                # The service closes connections that lie idle, and every request is safe to repeat.
                if not was_open or not isinstance(error, OSError) or isinstance(error, TimeoutError):
                    raise
            else:
                self.idle[os.getpid()].append(connection)
                return response, reply

    def connection(self) -> http.client.HTTPConnection:
        try:
            return self.idle[os.getpid()].pop()
        except IndexError:
            kind = http.client.HTTPSConnection if self.url.scheme == "https" else http.client.HTTPConnection
            return kind(self.url.netloc, timeout=self.timeout)

    def close(self) -> None:
        for connection in self.idle.pop(os.getpid(), ()):
            connection.close()


def problem(status: int, body: bytes) -> Error:
    try:
        return Error.of(json.loads(body))
    except (ValueError, KeyError, TypeError):
        # A proxy's own page, most likely.
        return Error(f"status {status}: {body[:200].decode(errors='replace')}", "http_error", status)
