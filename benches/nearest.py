"""Time /nearest on one thread, against one SciPy conjugate-gradient solve (tolerance 0.01).

Each request asks for the top 20, over all nodes or over 500 random candidates, for a random source
of the largest component (a user, if the graph has users). Times are wall time at the client.
"""

import argparse
from collections.abc import Iterator

import numpy as np

from common import batches, graphs, report, solvers
from common.report import Json, duration
from common.service import TIMEOUT_MS, Service, serve

TOP = 20
CANDIDATES = 500
WARM_UP = 2
CHECKED = 5


def requests(graph: graphs.Graph, candidates: int | None, rng: np.random.Generator) -> Iterator[Json]:
    users = graph.side("user")
    for source in rng.permutation(graph.names[users] if users.any() else graph.names):
        request = {"source": source, "k": TOP, "timeout_ms": TIMEOUT_MS}
        if candidates:
            request["candidates"] = rng.choice(
                graph.names, min(candidates, graph.nodes), replace=False
            ).tolist()
        yield request


def time_case(service: Service, asked: Iterator[Json], score: str, seconds: float) -> Json:
    times: list[float] = []
    replies: list[Json] = []
    for request in asked:
        reply, elapsed = service.timed("/nearest", request | {"score": score})
        times.append(elapsed)
        replies.append(reply | {"source": request["source"]})
        if sum(times[WARM_UP:]) > seconds:
            break
    # The first request may prepare what later ones share, so it is shown apart.
    first, times, replies = times[0], times[WARM_UP:], replies[WARM_UP:]
    return {
        "score": score,
        "requests": len(times),
        "first_seconds": first,
        "mean_seconds": float(np.mean(times)),
        "median_seconds": float(np.median(times)),
        "p99_seconds": float(np.quantile(times, 0.99)),
        "unconverged": sum(not reply["converged"] for reply in replies),
        # The last result is at the cut, where a ranking is hardest.
        "sample": [reply["results"][-1] | {"source": reply["source"]} for reply in replies[:CHECKED]],
    }


def benchmark(file: graphs.GraphFile, args: argparse.Namespace) -> Json:
    report.progress(file.name)
    whole = graphs.read(file)
    graph = whole.largest_component()
    rng = np.random.default_rng(args.seed)
    with serve([*file.arguments, *args.service_flags], threads=1) as service:
        service.expect_size(whole.nodes, whole.edges)
        service.settle()
        cases: list[Json] = [
            time_case(service, requests(graph, count, rng), score, args.seconds) | {"candidates": count}
            for count in (None, CANDIDATES)
            for score in ("resistance", "cosine")
        ]

    laplacian = graphs.laplacian_of(graph.adjacency)
    peer = solvers.by_solving(laplacian, solvers.conjugate_gradients(laplacian, solvers.USUAL_TOLERANCE))
    _, solve_seconds = solvers.answer_prefix(
        peer, graphs.random_pairs(graph.nodes, 1000, args.seed), args.seconds
    )

    truth = solvers.reference(laplacian)
    number = {name: node for node, name in enumerate(graph.names)}
    intervals = [item for case in cases if case["score"] == "resistance" for item in case["sample"]]
    missed = sum(not batches.holds(i, truth(number[i["source"]], number[i["node"]])) for i in intervals)
    check = {"checked": len(intervals), "missed": missed}
    return {"graph": file.name, "solve_seconds": solve_seconds, "cases": cases, **check}


def row(result: Json, case: Json) -> Json:
    return {
        "graph": result["graph"],
        "over": f"{case['candidates']} candidates" if case["candidates"] else "all nodes",
        "score": case["score"],
        "requests": f"{case['requests']:,}",
        **{key: duration(case[f"{key}_seconds"]) for key in ("first", "mean", "median", "p99")},
        "converged": f"{1 - case['unconverged'] / case['requests']:.1%}",
        "CG solve": duration(result["solve_seconds"]),
        "mean / solve": report.figure(case["mean_seconds"] / result["solve_seconds"]),
    }


def main() -> None:
    parser = report.command_line(__doc__)
    parser.add_argument("graphs", nargs="+", type=graphs.graph_file, metavar="GRAPH", help=graphs.GRAPH_HELP)
    parser.add_argument("--seconds", type=float, default=2, help="time for each case (%(default)s)")
    args = report.parse(parser)
    solvers.use_one_thread()
    results = report.each(args.graphs, benchmark, args)
    report.print_table(f"Top {TOP}, one thread", [row(r, case) for r in results for case in r["cases"]])
    checked, missed = (sum(result[key] for result in results) for key in ("checked", "missed"))
    print(f"{checked - missed} of {checked} sampled intervals held a tight solve's value.")
    report.finish(["too many intervals missed"] if batches.too_many(missed, checked) else [])


if __name__ == "__main__":
    main()
