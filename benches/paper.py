"""The experiment of "Local Algorithms for Estimating Effective Resistance", on edges and on random pairs.

Each algorithm runs with the paper's own counts at epsilon = lambda = gamma = 0.1, and then with adaptive
sampling at 10%, on one thread. One that is too slow for all the queries does as many as fit --seconds.
"""

import argparse
import csv
import io
import json
import subprocess
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from common import graphs, report, service
from common.report import Json

Pair = tuple[str, str]

# The paper's counts are for a confidence of at least 2/3, so this repeats none of them.
PAPER: Json = {"sampling": "paper", "epsilon": 0.1, "confidence": 0.66, "timeout_ms": service.TIMEOUT_MS}
SERIES: Json = {**PAPER, "lambda": 0.1, "epsilon_mode": "absolute"}
ADAPTIVE: Json = {"epsilon": 0.1, "timeout_ms": 1000}
RUNS: dict[str, Json] = {
    "exact": {"algorithm": "exact"},
    "auto": {"algorithm": "auto", "epsilon": 0.1},
    "tp": {"algorithm": "tp", **SERIES},
    "tpc": {"algorithm": "tpc", **SERIES},
    "mc": {"algorithm": "mc", "gamma": 0.1, **PAPER},
    "mc2": {"algorithm": "mc2", "gamma": 0.1, **PAPER},
    "st": {"algorithm": "st", **PAPER},
    **{f"{name}, adaptive": {"algorithm": name, **ADAPTIVE} for name in ("tp", "tpc", "mc", "mc2", "st")},
}
REFERENCE: Json = {"epsilon": 1e-4, "confidence": 0.999999, "timeout_ms": service.TIMEOUT_MS}


def reference(server: service.Service, pairs: list[Pair]) -> list[float]:
    chunks = [pairs[start : start + 100] for start in range(0, len(pairs), 100)]
    batches = [server.timed("/resistance/batch", {"pairs": chunk, **REFERENCE})[0] for chunk in chunks]
    replies = [reply for batch in batches for reply in batch["results"]]
    if not all(reply["converged"] for reply in replies):
        raise SystemExit("a reference value did not converge")
    return [reply["resistance"] for reply in replies]


def ask(server: service.Service, options: Json, pairs: list[Pair], args: argparse.Namespace) -> list[Json]:
    """Replies for the pairs that fit the time. It stops at a refusal, which is then the last."""
    replies: list[Json] = []
    stop = time.perf_counter() + args.seconds
    for source, target in pairs:
        request = {"source": source, "target": target, "seed": args.seed, **options}
        replies.append(json.loads(server.exchange("/resistance", json.dumps(request).encode())[1]))
        if "code" in replies[-1] or time.perf_counter() > stop:
            break
    return replies


def spanning_trees(file: graphs.GraphFile, pairs: list[Pair], args: argparse.Namespace) -> list[Json]:
    """`ust` measures all edges at once, so each is given the whole time, as in the paper."""
    limit = ["--timeout-ms", str(int(4000 * args.seconds)), "--threads", "1", "--index-memory", "0"]
    command = [service.binary(), "edges", *file.arguments, "--algorithm", "ust", "--seed", str(args.seed)]
    start = time.perf_counter()
    output = subprocess.run(command + limit, capture_output=True, text=True, check=True).stdout
    work = {"compute_us": 1e6 * (time.perf_counter() - start)}
    rows = {frozenset(row[:2]): row[2:] for row in csv.reader(io.StringIO(output))}
    found = [[float(cell) for cell in rows[frozenset(pair)]] for pair in pairs]
    return [
        {"resistance": value, "lower": low, "upper": high, "converged": 0.9 * high <= 1.1 * low, "work": work}
        for value, low, high in found
    ]


def score(replies: list[Json], truths: list[float]) -> Json:
    if "code" in replies[-1]:
        return {"refused": replies[-1]["code"]}
    both = list(zip(replies, truths, strict=False))
    slack = 1 + REFERENCE["epsilon"]
    return {
        "seconds": [reply["work"]["compute_us"] / 1e6 for reply in replies],
        "errors": [abs(reply["resistance"] / truth - 1) for reply, truth in both],
        "held": float(np.mean([r["lower"] / slack <= truth <= r["upper"] * slack for r, truth in both])),
        "converged": float(np.mean([reply["converged"] for reply in replies])),
    }


def experiment(file: graphs.GraphFile, args: argparse.Namespace) -> list[Json]:
    graph = graphs.read(file).largest_component()
    edges = np.column_stack(graph.adjacency.nonzero())
    chosen = {
        "edges": edges[np.random.default_rng(args.seed).integers(len(edges), size=args.queries)],
        "random pairs": graphs.random_pairs(graph.nodes, args.queries, args.seed),
    }
    queries = {kind: [(graph.names[a], graph.names[b]) for a, b in pairs] for kind, pairs in chosen.items()}
    with service.serve([*file.arguments, *args.service_flags]) as server:
        truths = {kind: reference(server, pairs) for kind, pairs in queries.items()}
    results = []
    with service.serve([*file.arguments, *args.service_flags], threads=1) as server:
        server.settle()
        measured = server.describe()["lambda"]
        for kind, pairs in queries.items():
            report.progress(f"{file.name}: {kind}")
            runs = {name: options for name, options in RUNS.items() if kind == "edges" or "mc2" not in name}
            replies = {name: ask(server, options, pairs, args) for name, options in runs.items()}
            if kind == "edges":
                replies["ust, all edges"] = spanning_trees(file, pairs, args)
            scores = {name: score(own, truths[kind]) for name, own in replies.items()}
            results.append({"graph": file.name, "kind": kind, "lambda": measured, "runs": scores})
    return results


def row(name: str, run: Json) -> Json:
    if "refused" in run:
        return {"algorithm": name, "queries": f"`{run['refused']}`"}
    return {
        "algorithm": name,
        "queries": len(run["errors"]),
        "median time": report.duration(float(np.median(run["seconds"]))),
        "median error": f"{np.median(run['errors']):.1%}",
        "within 10%": f"{np.mean(np.array(run['errors']) <= 0.1):.0%}",
        "converged": f"{run['converged']:.0%}",
        "interval held": f"{run['held']:.0%}",
    }


def plot(results: list[Json], key: str, label: str) -> Figure:
    """Each run's values in increasing order, as the paper draws them."""
    figure = Figure(figsize=(3.2 * len(results), 3.8), layout="constrained")
    colours = {
        name: f"C{index}" for index, name in enumerate(["exact", "auto", "tp", "tpc", "mc", "mc2", "st"])
    }
    first = None
    for index, result in enumerate(results):
        title = f"{result['graph']}, {result['kind']}"
        axes = figure.add_subplot(
            1, len(results), index + 1, title=title, xlabel="share of queries", sharey=first
        )
        first = first or axes
        for name, run in result["runs"].items():
            if key in run and (key, name) != ("errors", "exact"):
                style = "--" if name.endswith("adaptive") else "-"
                values, colour = np.sort(run[key]), colours.get(name.split(",")[0], "C7")
                axes.semilogy(np.linspace(0, 1, len(values)), values, style, color=colour, label=name)
        if key == "errors":
            axes.axhline(0.1, color="black", linewidth=0.6)
            axes.set_ylim(1e-4, 10)
        else:
            axes.yaxis.set_major_formatter(EngFormatter("s"))
    figure.supylabel(label)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    return figure


def main() -> None:
    parser = report.command_line(__doc__)
    parser.add_argument("graphs", nargs="+", type=graphs.graph_file, help=graphs.GRAPH_HELP)
    parser.add_argument("--queries", type=int, default=1000, help="of each kind (%(default)s)")
    parser.add_argument("--seconds", type=float, default=10, help="for each algorithm and kind (%(default)s)")
    parser.add_argument("--plots", type=Path, metavar="FOLDER", help="draw time and error here")
    args = report.parse(parser)
    results = [result for file in args.graphs for result in experiment(file, args)]
    report.save(args, results)
    for result in results:
        title = f"{result['graph']} (measured lambda {result['lambda']:.5f}), {result['kind']}"
        report.print_table(title, [row(name, run) for name, run in result["runs"].items()])
    if args.plots:
        plot(results, "seconds", "time a query").savefig(args.plots / "paper-time.png", dpi=90)
        plot(results, "errors", "relative error").savefig(args.plots / "paper-error.png", dpi=90)
    report.finish()


if __name__ == "__main__":
    main()
