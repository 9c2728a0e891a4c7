"""Check `effres edges` by Foster's theorem: conductance times resistance sums to nodes minus components."""

import io
import subprocess
import time

import pandas as pd
from scipy.sparse import csgraph

from common import graphs, report, service
from common.report import Json

# What each method's sum may be off by: `auto` by its epsilon, and spanning trees by rounding alone.
ALLOWED = {"auto": 0.01, "ust": 1e-9}


def check(file: graphs.GraphFile, algorithm: str, flags: list[str]) -> Json:
    graph = graphs.read(file)
    command = [service.binary(), "edges", *file.arguments, "--algorithm", algorithm, *flags]
    start = time.perf_counter()
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds = time.perf_counter() - start
    rows = pd.read_csv(io.StringIO(output), dtype={"source": str, "target": str}, na_filter=False)
    places = pd.Index(graph.names)
    weights = graph.adjacency[places.get_indexer(rows["source"]), places.get_indexer(rows["target"])]
    lower, total, upper = (float(weights @ rows[column]) for column in ("lower", "resistance", "upper"))
    expected = graph.nodes - csgraph.connected_components(graph.adjacency, directed=False)[0]
    is_close = lower <= expected <= upper and abs(total / expected - 1) <= ALLOWED[algorithm]
    return {
        "graph": file.name,
        "algorithm": algorithm,
        "time": report.duration(seconds),
        "sum": f"{total:.6f}",
        "nodes - components": expected,
        "holds": bool(len(rows) == graph.edges and is_close),
    }


def main() -> None:
    parser = report.command_line(__doc__)
    parser.add_argument("graphs", nargs="+", type=graphs.graph_file, help=graphs.GRAPH_HELP)
    args = report.parse(parser)
    rows = [check(file, algorithm, args.service_flags) for file in args.graphs for algorithm in ALLOWED]
    report.save(args, rows)
    report.print_table("Foster's theorem", rows)
    report.finish(f"{row['graph']} by {row['algorithm']}" for row in rows if not row["holds"])


if __name__ == "__main__":
    main()
