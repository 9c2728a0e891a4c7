"""A matrix of random nodes through /resistance/matrix, against its pairs through /resistance/batch.

Each round has new nodes, so neither route finds them in the cache more often than the other. The batch
gets each unordered pair once. Both run on one thread, and their intervals must overlap.

With --hubs the nodes are those of most edges, and the matrix alone is timed, on all threads and under the
default deadline. With --hard they are random, and the same is done.
"""

import argparse
import itertools
import statistics

import numpy as np

from common import batches, generated, graphs, report
from common.report import Json, duration
from common.service import TIMEOUT_MS, Service, serve

MOST_PAIRS = 10_000


def one_round(service: Service, nodes: list[str], options: Json, batch_first: bool) -> Json:
    places = list(itertools.combinations(range(len(nodes)), 2))
    pairs = [[nodes[row], nodes[column]] for row, column in places]

    def by_batch() -> tuple[list[Json], float]:
        parts = [pairs[first : first + MOST_PAIRS] for first in range(0, len(pairs), MOST_PAIRS)]
        timed = [service.timed("/resistance/batch", {"pairs": part} | options) for part in parts]
        return [reply for body, _ in timed for reply in body["results"]], sum(time for _, time in timed)

    early = by_batch() if batch_first else None
    matrix, matrix_seconds = service.timed("/resistance/matrix", {"sources": nodes} | options)
    replies, batch_seconds = early or by_batch()
    apart = sum(
        matrix["upper"][row][column] < reply["lower"] or reply["upper"] < matrix["lower"][row][column]
        for (row, column), reply in zip(places, replies, strict=True)
    )
    times = {"matrix": matrix_seconds, "batch": batch_seconds}
    return times | {"pairs": len(pairs), "apart": apart, "converged": matrix["converged"]}


def benchmark(graph: str, args: argparse.Namespace) -> Json:
    file, pairs = generated.with_pairs(graph, args.nodes * args.rounds, args)
    report.progress(file.name)
    options = {"epsilon": args.epsilon, "timeout_ms": TIMEOUT_MS}
    with serve([*file.arguments, *args.service_flags], threads=1) as service:
        service.settle()
        rounds = []
        for turn in range(args.rounds):
            nodes = [source for source, _ in pairs[turn :: args.rounds]]
            rounds.append(one_round(service, nodes, options, batch_first=turn % 2 == 0))
    return (
        {"graph": file.name, "converged": all(each["converged"] for each in rounds)}
        | {key: statistics.mean(each[key] for each in rounds) for key in ("matrix", "batch")}
        | {key: sum(each[key] for each in rounds) for key in ("pairs", "apart")}
    )


def hard(graph: str, args: argparse.Namespace) -> Json:
    file = graphs.graph_file(graph)
    whole = graphs.read(file).largest_component()
    by_degree = np.argsort(-np.diff(whole.adjacency.indptr))
    order = by_degree if args.hubs else np.random.default_rng(args.seed).permutation(whole.nodes)
    request = {"sources": whole.names[order[: args.nodes]].tolist(), "epsilon": args.epsilon}
    with serve([*file.arguments, *args.service_flags]) as service:
        service.settle()
        service.await_rankings()
        matrix, seconds = service.timed("/resistance/matrix", request)
    lower, value, upper = (np.array(matrix[key]) for key in ("lower", "resistance", "upper"))
    widest = (np.maximum(upper - value, value - lower)[value > 0] / value[value > 0]).max()
    return {
        "graph": file.name,
        "time": duration(seconds),
        "converged": matrix["converged"],
        "widest bound": f"{widest:.2g}",
    }


def row(result: Json) -> Json:
    return {
        "graph": result["graph"],
        "matrix": duration(result["matrix"]),
        "batch": duration(result["batch"]),
        "speed-up": report.times(result["batch"] / result["matrix"]),
        "disjoint intervals": f"{result['apart']} of {result['pairs']:,}",
    }


def main() -> None:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("graphs", nargs="+", metavar="GRAPH", help=generated.GRAPH_HELP)
    add("--nodes", type=int, default=140, help="rows of the matrix, up to 500 (%(default)s)")
    add("--rounds", type=int, default=6, help="matrices to time (%(default)s)")
    add("--epsilon", type=float, default=0.01, help="(%(default)s)")
    add("--hubs", action="store_true", help="the nodes of most edges, under the default deadline")
    add("--hard", action="store_true", help="random nodes, under the default deadline")
    generated.add_keep_option(parser)
    args = report.parse(parser)
    if args.hubs or args.hard:
        report.print_table(f"A matrix of {args.nodes} nodes", report.each(args.graphs, hard, args))
        return report.finish()
    results = report.each(args.graphs, benchmark, args)
    report.print_table(f"A matrix of {args.nodes} nodes, at the client", [row(result) for result in results])
    report.finish(
        f"{result['graph']}: not converged, or too many disjoint intervals"
        for result in results
        if not result["converged"] or batches.too_many(result["apart"], 2 * result["pairs"])
    )


if __name__ == "__main__":
    main()
