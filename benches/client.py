"""Pairs through the Python package's `resistances`, against the service's own time for them.

The service's time is that of full batches, from sending an encoded body to holding the reply's bytes.
The package's also counts naming the nodes, encoding, and reading every resistance.
"""

import argparse
import sys
import time
from pathlib import Path

from common import generated, report
from common.report import Json, duration, times
from common.service import serve

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python"))
import effres

ROUNDS = 3


def benchmark(graph: str, args: argparse.Namespace) -> Json:
    file, pairs = generated.with_pairs(graph, args.pairs, args)
    report.progress(file.name)
    size = effres.client.MOST_PAIRS
    batches = [{"pairs": pairs[first : first + size]} for first in range(0, len(pairs), size)]
    own, through = [], []
    with serve([*file.arguments, *args.service_flags]) as service, effres.Client(service.url) as client:
        service.settle()
        for _ in range(ROUNDS):
            expected, seconds = [], 0.0
            for batch in batches:
                reply, elapsed = service.timed("/resistance/batch", batch)
                expected += [result["resistance"] for result in reply["results"]]
                seconds += elapsed
            own.append(seconds)
            start = time.perf_counter()
            answers = [reply.resistance for reply in client.resistances(pairs)]
            through.append(time.perf_counter() - start)
    result = {"graph": file.name, "pairs": len(pairs), "same": answers == expected}
    return result | {"service_seconds": min(own), "package_seconds": min(through)}


def row(result: Json) -> Json:
    return {
        "graph": result["graph"],
        "pairs": f"{result['pairs']:,}",
        "the service": duration(result["service_seconds"]),
        "through the package": duration(result["package_seconds"]),
        "ratio": times(result["package_seconds"] / result["service_seconds"]),
    }


def main() -> None:
    parser = report.command_line(__doc__)
    parser.add_argument("graphs", nargs="+", metavar="GRAPH", help=generated.GRAPH_HELP)
    parser.add_argument("--pairs", type=int, default=100_000, help="pairs to ask for (%(default)s)")
    generated.add_keep_option(parser)
    args = report.parse(parser)
    results = report.each(args.graphs, benchmark, args)
    report.print_table(f"Wall time, the best of {ROUNDS} rounds", [row(result) for result in results])
    report.finish(f"{result['graph']}: the answers differ" for result in results if not result["same"])


if __name__ == "__main__":
    main()
