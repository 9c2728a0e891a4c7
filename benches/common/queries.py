"""Each kind of query as requests for a service, so that two services can take turns at the same ones."""

import io
import json
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from scipy import sparse

from common import graphs
from common.graphs import Graph
from common.report import Json
from common.service import TIMEOUT_MS, Service

ARROW = "application/vnd.apache.arrow.stream"
TOP = 20
BATCH = 2_000
TIGHT_BATCH = 200
USERS = 200
# Of single queries, so many make a turn.
SINGLES = 10


@dataclass(frozen=True)
class Turn:
    """Requests for one route. A batch counts as `items` queries."""

    path: str
    requests: list[Json]
    items: int = 1

    def run(self, service: Service, has_arrow: bool) -> tuple[list[float], list[list[float]]]:
        """The seconds a query for each request, and the intervals that two services must agree on."""
        seconds, intervals = [], []
        for request in self.requests:
            if has_arrow and "pairs" in request:
                took, found = in_arrow(service, request)
            else:
                reply, took = service.timed(self.path, request | {"timeout_ms": TIMEOUT_MS})
                if reply.get("converged") is False:
                    raise SystemExit(f"{self.path} did not converge on {request}")
                rows = reply.get("results", [reply])
                # Near ties may stand in either order, so a ranking is compared place by place, loosely.
                slack = 0.02 if self.path == "/nearest" else 0
                found = [
                    [row["lower"] * (1 - slack), row["upper"] * (1 + slack)] for row in rows if "lower" in row
                ]
            seconds.append(took / self.items)
            intervals += found
        return seconds, intervals


def in_arrow(service: Service, request: Json) -> tuple[float, list[list[float]]]:
    table, body = pa.table(list(zip(*request["pairs"], strict=True)), ["source", "target"]), io.BytesIO()
    with pa.ipc.new_stream(body, table.schema) as writer:
        writer.write_table(table)
    path = f"/resistance/batch?epsilon={json.dumps(request['epsilon'])}"
    start = time.perf_counter()
    service.connection.request("POST", path, body.getvalue(), {"Content-Type": ARROW, "Accept": ARROW})
    reply = service.connection.getresponse().read()
    took = time.perf_counter() - start
    rows = pa.ipc.open_stream(reply).read_all()
    return took, np.column_stack([rows["lower"], rows["upper"]]).tolist()


def turns(graph: Graph, seed: int, recommends: bool) -> Iterator[tuple[str, Turn]]:
    """One turn of each kind, with its name."""
    rng = np.random.default_rng(seed)
    edges = np.array(sparse.triu(graph.adjacency).nonzero()).T
    users = graph.names[graph.side("user")] if graph.names[0].startswith(("user:", "item:")) else graph.names

    def pairs(count: int) -> list[list[str]]:
        return list(graph.names[graphs.random_pairs(graph.nodes, count, int(rng.integers(2**32)))].tolist())

    def batch(own: list[list[str]], epsilon: float) -> Turn:
        return Turn("/resistance/batch", [{"pairs": own, "epsilon": epsilon}], len(own))

    def wishes(count: int) -> list[Json]:
        return [{"source": user, "k": TOP} for user in rng.choice(users, count)]

    yield "a random pair at 1%", batch(pairs(BATCH), 0.01)
    yield "an edge at 1%", batch(graph.names[rng.choice(edges, BATCH)].tolist(), 0.01)
    yield "a random pair at 0.1%", batch(pairs(TIGHT_BATCH), 0.001)
    yield "/flow", Turn("/flow", [{"source": a, "target": b, "k": TOP} for a, b in pairs(SINGLES)])
    yield "/nearest", Turn("/nearest", [{"source": source, "k": TOP} for source, _ in pairs(SINGLES)])
    if recommends:
        yield "/recommend, in a batch", Turn("/recommend/batch", [{"requests": wishes(USERS)}], USERS)
        yield "/recommend, alone", Turn("/recommend", wishes(USERS))
        yield "the exchange alone", Turn("/recommend", [{"k": 1}] * USERS)
