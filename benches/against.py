"""An older binary against this one: time to ready, memory, a pair through batches, and one `effres query`.

Both get the same pairs, and their intervals must overlap.
"""

import argparse
import subprocess
import time

from common import batches, generated, report
from common.report import Json, duration, megabytes, times
from common.service import binary, serve

EPSILON = 0.01
MEASURES = {
    "ready_seconds": ("ready", duration),
    "resident_bytes": ("resident", megabytes),
    "peak_bytes": ("peak", megabytes),
    "mean_seconds": ("a pair", duration),
    "query_seconds": ("effres query", duration),
}


def time_query(program: str, arguments: list[str], pair: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run([program, "query", *arguments, "--", *pair], check=True, capture_output=True)
    return time.perf_counter() - start


def benchmark(graph: str, args: argparse.Namespace) -> Json:
    file, pairs = generated.with_pairs(graph, args.pairs + batches.WARM_UP_PAIRS, args)
    arguments = [*file.arguments, *args.service_flags]
    result: Json = {"graph": file.name}
    replies: list[list[Json]] = []
    for age, program in (("old", args.old), ("new", binary())):
        report.progress(f"{file.name}, {age}")
        with serve(arguments, program=program) as service:
            service.settle()
            service.await_rankings()
            # A few slow pairs can make the mean, so the new binary gets no more than the old one answered.
            run = batches.measure(service, pairs, EPSILON, args.seconds, len(replies[0]) if replies else None)
            result[age] = service.footprint() | run.summary()
        replies.append(run.replies)
        if not args.skip_query:
            result[age]["query_seconds"] = time_query(program, arguments, pairs[0])
    both = list(zip(*replies, strict=False))
    apart = sum(old["upper"] < new["lower"] or new["upper"] < old["lower"] for old, new in both)
    return result | {"compared": len(both), "apart": apart}


def rows(result: Json) -> list[Json]:
    old, new = result["old"], result["new"]
    return [
        {
            "graph": result["graph"],
            "measure": name,
            "old": show(old[key]),
            "new": show(new[key]),
            "old / new": times(old[key] / new[key]),
        }
        for key, (name, show) in MEASURES.items()
        if key in old
    ]


def main() -> None:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("old", metavar="OLD_BINARY")
    add("graphs", nargs="+", metavar="GRAPH", help=generated.GRAPH_HELP)
    add("--pairs", type=int, default=50_000, help="most pairs to time (%(default)s)")
    add("--seconds", type=float, default=2, help="time for those pairs (%(default)s)")
    add("--skip-query", action="store_true", help="skip `effres query`, which loads the graph again")
    generated.add_keep_option(parser)
    args = report.parse(parser)
    results = report.each(args.graphs, benchmark, args)
    report.print_table("Old against new, on all threads", [row for result in results for row in rows(result)])
    report.finish(
        f"{result['graph']}: {result['apart']} of {result['compared']} pairs of intervals are disjoint"
        for result in results
        # Where two intervals are disjoint, one of the two has missed.
        if batches.too_many(result["apart"], 2 * result["compared"])
    )


if __name__ == "__main__":
    main()
