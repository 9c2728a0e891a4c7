"""An older binary against this one, on one thread: time to ready, memory, and each kind of query.

The two take turns at the same requests, and their intervals must overlap. Pairs go to the old one as JSON,
and to this one as Arrow. Times are medians of wall time at the client.
"""

import argparse
import contextlib
import statistics
from collections import defaultdict
from pathlib import Path

from common import batches, generated, graphs, queries, report, solvers
from common.report import Json, duration, megabytes, times
from common.service import binary, serve

FOOTPRINT = {
    "ready_seconds": ("ready", duration),
    "resident_bytes": ("resident", megabytes),
    "peak_bytes": ("peak", megabytes),
}
AGES = ("old", "new")
SOLVES = 5


def fastest_solve(graph: graphs.Graph, seed: int) -> float:
    """By SciPy's conjugate gradients with either preconditioner, to a residual of 1%, without the set-up."""
    laplacian = graphs.laplacian_of(graph.banded().adjacency)
    pairs, seconds = graphs.random_pairs(graph.nodes, SOLVES, seed), []
    for preconditioner in (solvers.approximate_cholesky(laplacian), None):
        solve = solvers.conjugate_gradients(laplacian, solvers.USUAL_TOLERANCE, preconditioner)
        seconds.append(solvers.answer_prefix(solvers.by_solving(laplacian, solve), pairs, 1)[1])
    return min(seconds)


def benchmark(subject: str, args: argparse.Namespace) -> Json:
    is_file = Path(subject.removesuffix(":bipartite")).is_file()
    file = graphs.graph_file(subject) if is_file else graphs.GraphFile(generated.obtain(subject, args).path)
    report.progress(file.name)
    graph = graphs.read(file).largest_component()
    seconds: dict[str, defaultdict[str, list[float]]] = {age: defaultdict(list) for age in AGES}
    result: Json = {"graph": file.name, "compared": 0, "apart": 0}
    with contextlib.ExitStack() as stack:
        services = {}
        for age, program in zip(AGES, (args.old, binary()), strict=True):
            services[age] = stack.enter_context(serve([*file.arguments, *args.service_flags], 1, program))
            # Before the other starts, which would otherwise share the machine with this one's preparations.
            services[age].settle()
            services[age].await_rankings()
        recommends = services["new"].describe()["recommend"]["state"] == "ready"
        for turn_number in range(args.rounds):
            for name, turn in queries.turns(graph, args.seed + turn_number, recommends):
                found = []
                for age in AGES[:: 1 if turn_number % 2 else -1]:
                    took, intervals = turn.run(services[age], age == "new")
                    seconds[age][name] += took
                    found.append(intervals)
                result["compared"] += len(found[0])
                result["apart"] += sum(a[1] < b[0] or b[1] < a[0] for a, b in zip(*found, strict=True))
        for age in AGES:
            medians = {name: statistics.median(own) for name, own in seconds[age].items()}
            result[age] = services[age].footprint() | {"queries": medians}
    return result | {"solve_seconds": fastest_solve(graph, args.seed) if args.solve else None}


def rows(result: Json) -> list[Json]:
    old, new = (result[age] for age in AGES)
    measures = [(name, show, old[key], new[key]) for key, (name, show) in FOOTPRINT.items()]
    measures += [(name, duration, old["queries"][name], own) for name, own in new["queries"].items()]
    table = [
        {"graph": result["graph"], "measure": name, "old": show(a), "new": show(b), "old / new": times(a / b)}
        for name, show, a, b in measures
    ]
    if result["solve_seconds"]:
        table.append({"graph": result["graph"], "measure": "SciPy", "new": duration(result["solve_seconds"])})
    return table


def main() -> None:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("old", metavar="OLD_BINARY")
    add("graphs", nargs="+", metavar="GRAPH", help=generated.GRAPH_HELP)
    add("--rounds", type=int, default=7, help="turns that each takes at each kind (%(default)s)")
    add("--solve", action="store_true", help="also time a solve by SciPy, which a flow or a ranking needs")
    generated.add_keep_option(parser)
    args = report.parse(parser)
    solvers.use_one_thread()
    results = report.each(args.graphs, benchmark, args)
    report.print_table("Old against new", [row for result in results for row in rows(result)])
    report.finish(
        f"{result['graph']}: {result['apart']} of {result['compared']} pairs of intervals are disjoint"
        for result in results
        # Where two intervals are disjoint, one of the two has missed.
        if batches.too_many(result["apart"], 2 * result["compared"])
    )


if __name__ == "__main__":
    main()
