"""Requests a second under `wrk` on loopback: single random pairs, against /healthz on the same server.

`wrk` shares the machine with the service, and goes round a list of distinct pairs.
"""

import argparse

from common import graphs, report, wrk
from common.report import Json, duration
from common.service import serve


def benchmark(file: graphs.GraphFile, args: argparse.Namespace) -> Json:
    report.progress(file.name)
    graph = graphs.read(file).largest_component()
    pairs = graph.names[graphs.random_pairs(graph.nodes, args.pairs, args.seed)]
    bodies = [{"source": source, "target": target} for source, target in pairs]
    load = wrk.Load(args.connections, args.seconds)
    with serve([*file.arguments, *args.service_flags]) as service:
        service.settle()
        return {
            "graph": file.name,
            "healthz": wrk.run(f"{service.url}/healthz", [], load),
            "resistance": wrk.run(f"{service.url}/resistance", bodies, load),
        }


def row(result: Json) -> Json:
    health, pairs = result["healthz"], result["resistance"]
    return {
        "graph": result["graph"],
        "/healthz a second": f"{health['rate']:,.0f}",
        "/resistance a second": f"{pairs['rate']:,.0f}",
        "share": f"{pairs['rate'] / health['rate']:.0%}",
        "median latency": duration(pairs["median_seconds"]),
        "p99 latency": duration(pairs["p99_seconds"]),
    }


def main() -> None:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("graphs", nargs="+", type=graphs.graph_file, metavar="GRAPH", help=graphs.GRAPH_HELP)
    add("--seconds", type=wrk.seconds, default=5, help="load on each route (%(default)s)")
    add("--connections", type=int, default=32, help="open connections (%(default)s)")
    add("--pairs", type=int, default=300_000, help="distinct pairs (%(default)s)")
    args = report.parse(parser)
    results = report.each(args.graphs, benchmark, args)
    report.print_table(f"wrk, {args.connections} connections", [row(result) for result in results])
    report.finish(
        f"{result['graph']}: {failed} requests to /{route} failed or were refused"
        for result in results
        for route in ("healthz", "resistance")
        if (failed := result[route]["lost"] + result[route]["refused"])
    )


if __name__ == "__main__":
    main()
