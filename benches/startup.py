"""Time to ready from a graph's own file and from its snapshot, and whether the answers are the same."""

import argparse
import subprocess
import tempfile
from pathlib import Path

from common import graphs, report
from common.report import Json, duration, megabytes, times
from common.service import TIMEOUT_MS, binary, serve

PAIRS = 1_000
COMPARED = ("resistance", "lower", "upper", "graph_version")


def start(arguments: list[str], pairs: list[list[str]]) -> tuple[Json, list[list[object]]]:
    with serve(arguments) as service:
        replies = service.timed("/resistance/batch", {"pairs": pairs, "timeout_ms": TIMEOUT_MS})[0]["results"]
        return service.footprint(), [[reply[key] for key in COMPARED] for reply in replies]


def benchmark(file: graphs.GraphFile, args: argparse.Namespace) -> Json:
    report.progress(file.name)
    graph = graphs.read(file).largest_component()
    pairs = graph.names[graphs.random_pairs(graph.nodes, PAIRS, args.seed)].tolist()
    arguments = [*file.arguments, *args.service_flags]
    with tempfile.TemporaryDirectory() as scratch:
        snapshot = Path(scratch, "graph.effres")
        subprocess.run([binary(), "index", *arguments, "--output", snapshot], check=True, capture_output=True)
        (text, built), (mapped, opened) = start(arguments, pairs), start([str(snapshot)], pairs)
        size = snapshot.stat().st_size
    return {"graph": file.name, "text": text, "snapshot": mapped, "bytes": size, "same": built == opened}


def row(result: Json) -> Json:
    text, snapshot = (result[key]["ready_seconds"] for key in ("text", "snapshot"))
    return {
        "graph": result["graph"],
        "from text": duration(text),
        "from the snapshot": duration(snapshot),
        "sooner": times(text / snapshot),
        "snapshot": megabytes(result["bytes"]),
    }


def main() -> None:
    parser = report.command_line(__doc__)
    parser.add_argument("graphs", nargs="+", type=graphs.graph_file, metavar="GRAPH", help=graphs.GRAPH_HELP)
    args = report.parse(parser)
    results = report.each(args.graphs, benchmark, args)
    report.print_table("Time to ready, with the files in the page cache", [row(r) for r in results])
    report.finish(f"{r['graph']}: the snapshot's answers differ" for r in results if not r["same"])


if __name__ == "__main__":
    main()
