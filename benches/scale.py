"""Start-up, memory and query time on generated graphs, with a sample of the answers checked.

Shapes are those of `generate`: social:1.1M:3M social:1M:10M social:10M:100M grid:1000x1000
grid:100x100x100 cycle:1M. The service loads on all cores; the mean is wall time a pair through
batches on those cores, and the median and p99 are its compute time for one pair. True values come
from closed forms for grids and cycles, and otherwise from tight conjugate gradients.
"""

import argparse
import statistics
import time

from common import batches, generated, graphs, report, shapes, solvers
from common.report import Json, duration, figure, megabytes
from common.service import TIMEOUT_MS, Service, serve

MOST_CHECKED = 2_000
LEAST_TIMED = 5
MOST_TIMED = 200


def arguments() -> argparse.Namespace:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("shapes", nargs="+", type=shapes.checked, metavar="SHAPE")
    add("--epsilon", type=float, default=0.01, help="relative error to ask for (%(default)s)")
    add("--pairs", type=int, default=20_000, help="most pairs to time (%(default)s)")
    add("--seconds", type=float, default=5, help="time for those pairs (%(default)s)")
    add("--check-seconds", type=float, default=20, help="time for finding true values (%(default)s)")
    add("--least-checked", type=int, default=3, help="answers to check however long it takes (%(default)s)")
    add("--no-rankings", action="store_true", help="skip /nearest, and the wait for what it prepares")
    generated.add_keep_option(parser)
    return report.parse(parser)


def median_seconds(service: Service, path: str, requests: list[Json], seconds: float) -> float:
    """The service's compute time for a top 20, over as many requests as fit in `seconds`."""
    times: list[float] = []
    end = time.perf_counter() + seconds
    while len(times) < len(requests) and (len(times) < LEAST_TIMED or time.perf_counter() < end):
        reply = service.timed(path, requests[len(times)] | {"k": 20, "timeout_ms": TIMEOUT_MS})[0]
        times.append(reply["work"]["compute_us"] / 1e6)
    return statistics.median(times)


def benchmark(spec: str, args: argparse.Namespace) -> Json:
    report.progress(spec)
    graph = generated.obtain(spec, args)
    pairs = graphs.random_pairs(graph.shape.nodes, args.pairs + batches.WARM_UP_PAIRS, args.seed)
    with serve([str(graph.path), *args.service_flags]) as service:
        service.expect_size(graph.shape.nodes, graph.edges)
        service.settle()
        run = batches.measure(service, pairs.astype(str).tolist(), args.epsilon, args.seconds)
        result: Json = service.footprint() | run.summary() | {"index": service.describe().get("index")}
        ends = [{"source": source, "target": target} for source, target in pairs[:MOST_TIMED].tolist()]
        result["/flow"] = median_seconds(service, "/flow", ends, args.seconds)
        if not args.no_rankings:
            service.await_rankings()
            sources = [{"source": own["source"]} for own in ends]
            result["/nearest"] = median_seconds(service, "/nearest", sources, args.seconds)
    report.progress(
        f"  ready in {duration(result['ready_seconds'])}, median {duration(result['median_seconds'])}"
    )

    # The service has ended, so the reference has the memory to itself.
    sample = pairs[: min(len(run.replies), MOST_CHECKED)]
    resistance = graph.true_resistance()
    truth, _ = solvers.answer_prefix(resistance, sample, args.check_seconds, args.least_checked)
    checked = batches.check(run, list(zip(run.replies, truth, strict=False)))
    return {"graph": spec, "nodes": graph.shape.nodes, "edges": graph.edges, **result, **checked}


def row(result: Json) -> Json:
    return {
        "graph": result["graph"],
        "edges": f"{result['edges']:,}",
        "ready": duration(result["ready_seconds"]),
        "peak": megabytes(result["peak_bytes"]),
        "resident": megabytes(result["resident_bytes"]),
        "peak bytes an edge": figure(result["peak_bytes"] / result["edges"]),
        "resident bytes an edge": figure(result["resident_bytes"] / result["edges"]),
        **batches.columns(result),
        **{path: duration(result[path]) for path in ("/flow", "/nearest") if path in result},
    }


def main() -> None:
    args = arguments()
    solvers.use_one_thread()
    results = report.each(args.shapes, benchmark, args)
    report.print_table(f"Generated graphs, epsilon {args.epsilon:g}", [row(result) for result in results])
    report.finish(f"{result['graph']}: {fault}" for result in results for fault in result["faults"])


if __name__ == "__main__":
    main()
