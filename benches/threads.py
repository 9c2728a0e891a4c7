"""One thread against several, for building the index and for the same batches of random pairs."""

import argparse

from common import batches, graphs, report
from common.report import Json, duration, times
from common.service import serve


def benchmark(file: graphs.GraphFile, args: argparse.Namespace) -> Json:
    report.progress(file.name)
    graph = graphs.read(file).largest_component()
    pairs = graph.names[
        graphs.random_pairs(graph.nodes, args.pairs + batches.WARM_UP_PAIRS, args.seed)
    ].tolist()
    result: Json = {"graph": file.name, "threads": args.threads}
    timed = args.pairs
    for key, threads in (("one", 1), ("several", args.threads)):
        with serve([*file.arguments, *args.service_flags], threads) as service:
            service.settle()
            run = batches.measure(service, pairs, args.epsilon, args.seconds, most=timed)
            result[key] = service.footprint() | run.summary() | {"index": service.describe()["index"]}
        # A few slow pairs can make the mean, so both runs must have the same ones.
        timed = len(run.replies)
    return result


def row(result: Json) -> Json:
    cells = {"graph": result["graph"], "index": report.megabytes(result["one"]["index"]["bytes"])}
    both = result["one"], result["several"]
    for label, (one, several) in {
        "build": [run["index"]["build_seconds"] for run in both],
        "ready": [run["ready_seconds"] for run in both],
        "pair": [run["mean_seconds"] for run in both],
    }.items():
        cells[f"{label}, 1 thread"] = duration(one)
        cells[f"{label}, {result['threads']} threads"] = duration(several)
        cells[f"{label} speed-up"] = times(one / several)
    return cells


def main() -> None:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("graphs", nargs="+", type=graphs.graph_file, metavar="GRAPH", help=graphs.GRAPH_HELP)
    add("--threads", type=int, default=2, help="threads to compare with one (%(default)s)")
    add("--epsilon", type=float, default=0.01, help="relative error to ask for (%(default)s)")
    add("--pairs", type=int, default=100_000, help="most pairs to time (%(default)s)")
    add("--seconds", type=float, default=3, help="time for those pairs (%(default)s)")
    args = report.parse(parser)
    results = report.each(args.graphs, benchmark, args)
    report.print_table(f"Threads, epsilon {args.epsilon:g}", [row(result) for result in results])
    report.finish()


if __name__ == "__main__":
    main()
