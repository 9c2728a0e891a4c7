"""Give every query route more work than its `timeout_ms` allows, and see how late the reply is."""

import argparse
import json
import re
import time
from collections.abc import Iterator
from urllib.parse import urlencode

from common import generated, report
from common.report import Json, duration
from common.service import Service, serve

ALLOWED_SECONDS = 0.1
# The largest batches that the routes take.
PAIRS = 10_000
REQUESTS = 1_000
MATRIX_NODES = 100
TIGHT = {"epsilon": 1e-9}
INDICES = "/graph/indices"
EDGES_ONLY = ("mc2", "ust")


def cases(service: Service, pairs: list[list[str]], timeout_ms: int) -> Iterator[tuple[str, str, Json]]:
    """Each case's route, its variant and its request."""
    deadline = {"timeout_ms": timeout_ms}
    hard = TIGHT | deadline
    source, target = pairs[0]
    sources = [first for first, _ in pairs[:REQUESTS]]
    for algorithm in (entry["name"] for entry in service.timed("/algorithms")[0]["algorithms"]):
        ends = service.describe()["example"] if algorithm in EDGES_ONLY else pairs[0]
        yield "/resistance", algorithm, {"source": ends[0], "target": ends[1], "algorithm": algorithm} | hard
    yield "/resistance/batch", "", {"pairs": pairs} | hard
    for score in ("resistance", "cosine"):
        yield "/nearest", score, {"source": source, "score": score} | deadline
        yield "/nearest", f"{score}, tight", {"source": source, "score": score, "k": 1000} | hard
    yield "/recommend", "", {"source": source, "k": 1000} | deadline
    yield "/recommend/batch", "", {"requests": [{"source": node} for node in sources]} | deadline
    yield "/resistance/matrix", "", {"sources": sources[:MATRIX_NODES]} | hard
    yield "/flow", "", {"source": source, "target": target} | hard
    yield "/flow", "wired", {"source": sources[1:MATRIX_NODES], "target": target} | hard
    yield INDICES, "", hard


def benchmark(graph: str, args: argparse.Namespace) -> list[Json]:
    file, pairs = generated.with_pairs(graph, PAIRS, args)
    report.progress(file.name)
    results = []
    with serve([*([args.snapshot] if args.snapshot else file.arguments), *args.service_flags]) as service:
        # An older binary lacks some routes.
        routes = re.findall(r"(?m)^  (/\S+):", service.exchange("/openapi.yaml")[1].decode())
        if service.describe().get("recommend", {}).get("state") == "off":
            routes = [route for route in routes if not route.startswith("/recommend")]
        if not args.at_once:
            service.await_rankings()
        # Until its lists are built, /recommend refuses at once, which tells nothing of its deadline.
        while "/recommend" in routes and service.exchange("/recommend", b"{}")[0] == 503:
            time.sleep(0.1)
        for turn, timeout_ms in enumerate(args.timeout_ms):
            for route, variant, request in cases(service, pairs[turn:], timeout_ms):
                if route in routes:
                    name = f"{route} {variant}".strip()
                    case = {"graph": file.name, "route": name, "timeout_ms": timeout_ms}
                    results.append(case | time_reply(service, route, request))
    return results


def time_reply(service: Service, route: str, request: Json) -> Json:
    path, body = (
        (f"{route}?{urlencode(request)}", None) if route == INDICES else (route, json.dumps(request).encode())
    )
    start = time.perf_counter()
    status, _ = service.exchange(path, body)
    return {"status": status, "late_seconds": time.perf_counter() - start - request["timeout_ms"] / 1000}


def rows(results: list[Json]) -> list[Json]:
    table: dict[tuple[str, str], Json] = {}
    for result in results:
        graph, route, late = result["graph"], result["route"], result["late_seconds"]
        row = table.setdefault((graph, route), {"graph": graph, "route": route})
        row[f"{result['timeout_ms']} ms"] = duration(late) if late > 0 else "in time"
    return list(table.values())


def faults(results: list[Json]) -> Iterator[str]:
    for result in results:
        case = f"{result['graph']}, {result['route']} in {result['timeout_ms']} ms"
        if result["status"] != 200:
            yield f"{case}: status {result['status']}"
        if result["late_seconds"] > ALLOWED_SECONDS:
            yield f"{case}: {duration(result['late_seconds'])} late"


def main() -> None:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("graph", metavar="GRAPH", help=generated.GRAPH_HELP)
    add("--timeout-ms", nargs="+", type=int, default=[10, 100, 500], help="deadlines to try (10 100 500)")
    add("--snapshot", metavar="FILE", help="serve this snapshot of the graph, to save building its index")
    add("--at-once", action="store_true", help="start while the service is still preparing rankings")
    generated.add_keep_option(parser)
    args = report.parse(parser)
    results = benchmark(args.graph, args)
    report.save(args, results)
    report.print_table("Time past the deadline, at the client", rows(results))
    worst = max(results, key=lambda result: result["late_seconds"])
    print(f"The worst overrun is {duration(max(worst['late_seconds'], 0))}, by {worst['route']}.")
    report.finish(faults(results))


if __name__ == "__main__":
    main()
