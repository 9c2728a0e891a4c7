"""Connections and retries, against a server that gives the replies that it is told to."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import effres

OK = (200, {}, "{}")
BUSY = (429, {"Retry-After": "1"}, json.dumps({"code": "overloaded", "status": 429, "detail": "full"}))


class Scripted(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_GET(self):
        self.server.seen.append((self.path, self.client_address, time.monotonic()))
        status, headers, body = self.server.replies.pop(0)
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Scripted) as server:
        server.seen, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_a_refused_call_comes_back_when_told_on_the_same_connection(server):
    server.replies = [BUSY, OK, OK]
    with effres.Client(server.url + "/behind/a/proxy") as client:
        assert client.graph() == client.graph() == {}
    paths, callers, times = zip(*server.seen, strict=True)
    assert set(paths) == {"/behind/a/proxy/graph"} and len(set(callers)) == 1
    assert times[1] - times[0] >= 1


@pytest.mark.parametrize(("reply", "code"), [(BUSY, "overloaded"), ((502, {}, "<html>"), "http_error")])
def test_what_is_not_worth_waiting_for_is_raised(server, reply, code):
    server.replies = [reply, OK]
    with effres.Client(server.url, retry_seconds=0.5) as client, pytest.raises(effres.Error) as raised:
        client.graph()
    assert (raised.value.code, raised.value.status) == (code, reply[0])


def test_a_url_needs_its_scheme():
    with pytest.raises(ValueError, match="http://"):
        effres.Client("localhost:8080")
