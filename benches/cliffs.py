"""Graphs that are hard on the index: does every query converge at default settings, and how soon?

Each graph gets random pairs, and rankings by both scores, one request at a time. A few pairs are checked
against a closed form or a tight solve. On those, Jacobi conjugate gradients are timed until they are
within 1% of the true value, which they could not know in use. They are cut off once they are well behind,
and the speed-up is then a lower bound.
"""

import argparse
import time
from collections.abc import Iterable

import numpy as np

from common import batches, generated, graphs, report, shapes, solvers
from common.report import Json, duration, megabytes
from common.service import Service, serve

CLIFFS = [
    *(
        f"grid:{sides}{weights}"
        for sides in ("1000x1000", "1200x1200", "2000x2000", "70x70x70", "100x100x100", "128x128x128")
        for weights in ("", ":sigma3")
    ),
    "grid:90x100x115",
    "knn:50k:20",
    "social:100k:500k:sigma4",
    "communities:1000:100",
]
SCORES = ("resistance", "cosine")
DEFAULT_EPSILON = 0.01
# Conjugate gradients get this many times the service's mean, to show a speed-up of 100 with a margin.
WELL_BEHIND = 300
SHORTEST_CG_SECONDS = 1


def arguments() -> argparse.Namespace:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("shapes", nargs="*", default=CLIFFS, type=shapes.checked, metavar="SHAPE", help=" ".join(CLIFFS))
    add("--pairs", type=int, default=200, help="most pairs (%(default)s)")
    add("--rankings", type=int, default=20, help="most rankings by each score (%(default)s)")
    add("--seconds", type=float, default=3, help="time for the pairs, and for each score (%(default)s)")
    add("--checked", type=int, default=3, help="pairs to check and to give to CG (%(default)s)")
    add("--cg-seconds", type=float, default=5, help="most time for CG on a pair (%(default)s)")
    generated.add_keep_option(parser)
    return report.parse(parser)


def ask(service: Service, path: str, requests: Iterable[Json], seconds: float, least: int) -> batches.Run:
    run = batches.Run(DEFAULT_EPSILON)
    for request in requests:
        reply, elapsed = service.timed(path, request)
        run.replies.append(reply)
        run.seconds += elapsed
        if len(run.replies) >= least and run.seconds > seconds:
            break
    return run


def time_rankings(service: Service, sources: list[int], score: str, seconds: float) -> Json:
    run = ask(service, "/nearest", ({"source": source, "score": score} for source in sources), seconds, 1)
    converged = sum(reply["converged"] for reply in run.replies)
    return {"asked": len(run.replies), "converged": converged, "mean_seconds": run.mean_seconds}


def benchmark(spec: str, args: argparse.Namespace) -> Json:
    report.progress(spec)
    graph = generated.obtain(spec, args)
    pairs = graphs.random_pairs(graph.shape.nodes, args.pairs, args.seed).tolist()
    sources = [source for source, _ in pairs[: args.rankings]]
    with serve([str(graph.path), *args.service_flags]) as service:
        service.expect_size(graph.shape.nodes, graph.edges)
        report.progress(f"  ready in {duration(service.ready_seconds)}")
        start = time.perf_counter()
        service.await_rankings()
        result: Json = {"graph": spec, "ranking_wait_seconds": time.perf_counter() - start}
        requests = ({"source": source, "target": target} for source, target in pairs)
        run = ask(service, "/resistance", requests, args.seconds, args.checked)
        result |= {score: time_rankings(service, sources, score, args.seconds) for score in SCORES}
        result |= service.footprint() | run.summary() | {"index": service.describe()["index"]}

    resistance = graph.true_resistance()
    truth = [resistance(*pair) for pair in pairs[: args.checked]]
    result |= batches.check(run, list(zip(run.replies, truth, strict=False)))
    limit = np.clip(WELL_BEHIND * result["mean_compute_seconds"], SHORTEST_CG_SECONDS, args.cg_seconds)
    times = [
        solvers.seconds_to_reach(graph.laplacian, pair, (1 - DEFAULT_EPSILON) * value, limit)
        for pair, value in zip(pairs, truth, strict=False)
    ]
    return result | {"cg_seconds": float(np.mean(times)), "cg_cut_off": bool(max(times) >= limit)}


def index_row(result: Json) -> Json:
    index = result["index"]
    parts = {
        "factor": index["factor_entries"],
        f"sketch of {index['sketch_columns']}": index["sketch_columns"],
        f"{index['sketch_modes']} modes": index["sketch_modes"],
        "preconditioner": index["preconditioner"],
    }
    return {
        "graph": result["graph"],
        "ready": duration(result["ready_seconds"]),
        "then, to rank": duration(result["ranking_wait_seconds"]),
        "resident": megabytes(result["resident_bytes"]),
        "peak": megabytes(result["peak_bytes"]),
        "index": megabytes(index["bytes"]),
        "its parts": ", ".join(part for part, size in parts.items() if size) or "none",
    }


def query_row(result: Json) -> Json:
    bound = "over " if result["cg_cut_off"] else ""
    row = {
        "graph": result["graph"],
        "pairs converged": f"{result['pairs'] - result['unconverged']} of {result['pairs']}",
        "mean compute": duration(result["mean_compute_seconds"]),
        "plain CG": bound + duration(result["cg_seconds"]),
        "speed-up": bound + report.times(result["cg_seconds"] / result["mean_compute_seconds"]),
        "intervals held": f"{result['checked'] - result['missed']} of {result['checked']}",
    }
    for score in SCORES:
        ranked = result[score]
        row[f"by {score}"] = f"{ranked['converged']} of {ranked['asked']}, {duration(ranked['mean_seconds'])}"
    return row


def faults(result: Json) -> list[str]:
    unconverged = {"pairs": result["unconverged"]}
    unconverged |= {f"rankings by {s}": result[s]["asked"] - result[s]["converged"] for s in SCORES}
    failures = [f"{count} {what} did not converge" for what, count in unconverged.items() if count]
    return [f"{result['graph']}: {fault}" for fault in [*result["faults"], *failures]]


def main() -> None:
    args = arguments()
    solvers.use_one_thread()
    results = report.each(args.shapes, benchmark, args)
    report.print_table("The index", [index_row(result) for result in results])
    report.print_table("Queries at default settings", [query_row(result) for result in results])
    report.finish(fault for result in results for fault in faults(result))


if __name__ == "__main__":
    main()
